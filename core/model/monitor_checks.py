"""Whether new readings still behave like those of a fit.

Air quality is too skewed and too persistent for a textbook test. So each statistic is held against
the most that it reached in any stretch of the fitted record of about the same length.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from core.data.arrays import Floats, Integers, known_mean

_MARGIN = 1.5  # times the most that the record showed
_SHORTEST = 8  # time steps in a record that can say what is usual
_LISTED = 5
# Shifts under these shares of the usual level do not matter, however sure they are.
_LEAST_NETWORK, _LEAST_PATTERN, _LEAST_STATION = 0.4, 0.15, 0.25


@dataclass(frozen=True, kw_only=True, eq=False)
class Usual:
    """What the fitted record looked like.

    ``offsets`` and ``spreads`` are the mean and sd of each station's error when it is predicted
    from the others. The other arrays hold the extremes over stretches of each of ``lengths``.
    """

    offsets: Floats
    spreads: Floats
    lengths: Integers
    highest: Floats
    lowest: Floats
    pattern: Floats
    station: Floats

    @classmethod
    def of(cls, network: Floats, errors: Floats) -> Self | None:
        """From the network's departure from its trend (frames,), and errors (frames, stations)."""
        steps = int((~np.isnan(errors)).any(axis=1).sum())
        if steps < _SHORTEST:
            return None
        offsets = known_mean(errors)
        spreads = np.sqrt(known_mean((errors - offsets) ** 2))
        spreads = np.fmax(spreads, max(np.nanmedian(spreads) / 2, 1e-6))
        lengths = 2 ** np.arange(int(np.log2(steps / 4)) + 1)
        sums = _running(np.column_stack([network, (errors - offsets) / spreads]))
        extremes = []
        for length in lengths:
            total, count = (part[length:] - part[:-length] for part in sums)
            means = np.where(count > length / 2, total / count.clip(1), np.nan)
            level, shifts = means[:, 0], np.abs(means[:, 1:])
            found = (level, -level, np.sqrt(known_mean(shifts.T**2)), shifts)
            extremes.append([np.nanmax(values, initial=0) for values in found])
        highest, lowest, pattern, station = np.array(extremes).T
        kept = station > 0  # gaps may leave no stretch of a length
        kept[0] = True
        return cls(
            offsets=offsets,
            spreads=spreads,
            lengths=lengths[kept],
            highest=highest[kept],
            lowest=lowest[kept],
            pattern=pattern[kept],
            station=station[kept],
        )

    def warnings(
        self, network: Floats, errors: Floats, known: Integers, codes: list[str], typical: float
    ) -> tuple[str, ...]:
        """For new readings. ``known`` gives each station's position in the fit, or -1.

        ``typical`` is the usual level of the network.
        """
        notes = []
        level, steps = known_mean(network), np.sum(~np.isnan(network))
        limit = self._limit(self.highest if level > 0 else self.lowest, steps)
        if abs(level) > np.maximum(limit, _LEAST_NETWORK * typical):
            notes.append(
                f"Drift: the network reads {abs(level):.0f} µg/m³ "
                f"{'above' if level > 0 else 'below'} its fitted trend, far more than in any such "
                "stretch of the fit. Unusual weather can do this, and so can a wrong unit; "
                "if it lasts, fit again."
            )
        shifts = np.where(known >= 0, known_mean(errors) - self.offsets[known], np.nan)
        # In an episode all differences grow with the level.
        sizes = np.abs(shifts) / np.fmax(1 + level / max(typical, 1e-6), 1)
        scores, counts = sizes / self.spreads[known], (~np.isnan(errors)).sum(axis=0)
        large = known_mean(sizes**2) > (_LEAST_PATTERN * typical) ** 2
        if large and known_mean((scores / self._limit(self.pattern, counts)) ** 2) > 1:
            notes.append(
                "Drift: the differences between the stations no longer follow the fitted trend, "
                "so the map may mislead. Fit the model again on recent readings."
            )
        unusual = scores > self._limit(self.station, counts)
        odd = np.flatnonzero(unusual & (sizes > _LEAST_STATION * typical))
        if len(odd):
            worst = odd[np.argsort(-scores[odd])][:_LISTED]
            listed = ", ".join(f"{codes[i]} ({shifts[i]:+.0f} µg/m³)" for i in worst)
            more = f" and {len(odd) - _LISTED} more" if len(odd) > _LISTED else ""
            notes.append(
                f"Drift: against the fitted trend and the other stations, there is a shift at "
                f"{listed}{more}. Check the monitor, or fit again if its surroundings have changed."
            )
        return tuple(notes)

    def _limit(self, extremes: Floats, steps: Integers) -> Floats:
        stretch = (np.searchsorted(self.lengths, steps, side="right") - 1).clip(0)
        return _MARGIN * extremes[stretch] + 1e-3


def _running(values: Floats) -> tuple[Floats, Floats]:
    padded = np.vstack([np.full(values.shape[1], np.nan), values])
    return np.nancumsum(padded, axis=0), np.cumsum(~np.isnan(padded), axis=0)
