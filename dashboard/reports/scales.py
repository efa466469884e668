"""Colours and colour scales, for the screen and for print. Imports no plotting library."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.data.land_cover import GROUPS
from core.data.observations import UNIT

INK, MUTED, RULE, PAPER, ACCENT, LIMIT = (
    "#1c2733",
    "#566473",
    "#d9dfe5",
    "#f3f5f7",
    "#0b6480",
    "#b3261e",
)
#: For lines and pins. Told apart with any colour vision, and dark enough to carry white text.
SERIES = ("#0b66a8", "#b85400", "#00785a", "#9c3f86", "#5b4bc4", "#7d6600", "#3d4b59", "#b02a45")

# Each sequence darkens steadily, so its order survives colour blindness and a grey printer.
CONCENTRATION = ("#fffbe3", "#fde697", "#f9b65a", "#ec7a45", "#c7425a", "#84246e", "#331551")
UNCERTAINTY = ("#f4faee", "#c9e9c8", "#86ccbe", "#45a3b9", "#2a72a8", "#27437f", "#161f47")
PROBABILITY = ("#f8f9fc", "#d3dcf0", "#aab3df", "#9283c8", "#8a4fab", "#771f80", "#45063f")
DIFFERENCE = ("#17487f", "#4a8fc2", "#b1d3e7", "#f8f8f6", "#f6bfa0", "#d2604a", "#861426")
_LAND = (
    *("#a8233c", "#ee9c94", "#9a62b8", "#3f3f46", "#6f7fb5", "#cdbde0", "#94683c"),
    *("#faf1bd", "#dfd98a", "#6fa86f", "#8fc7e8"),
)


@dataclass(frozen=True, kw_only=True)
class Scale:
    """Colours for values: blended from ``low`` to ``high``, or one for each of ``classes``.

    A class runs up to and including its entry in ``edges``. ``mark`` is a limit to point out.
    """

    label: str
    unit: str
    colours: tuple[str, ...]
    low: float = 0
    high: float = 1
    edges: tuple[float, ...] = ()
    classes: tuple[str, ...] = ()
    mark: float | None = None

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def palette(self, count: int = 256) -> list[str]:
        """Evenly spaced colours, or those of the classes."""
        if self.classes:
            return list(self.colours)
        anchors = np.array([list(bytes.fromhex(colour[1:])) for colour in self.colours])
        at, known = np.linspace(0, 1, count), np.linspace(0, 1, len(anchors))
        channels = np.column_stack([np.interp(at, known, channel) for channel in anchors.T])
        return [f"#{bytes(row).hex()}" for row in channels.round().astype(np.uint8)]


def pin_colour(letter: str) -> str:
    return SERIES[(ord(letter[0]) - ord("A")) % len(SERIES)]


def length_words(metres: float) -> str:
    return f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"


def round_up(value: float) -> float:
    """The next value that makes a tidy end for a scale.

    >>> round_up(73.2), round_up(0.013), round_up(0)
    (80.0, 0.015, 1.0)
    """
    if not (math.isfinite(value) and value > 0):
        return 1.0
    decade = 10.0 ** math.floor(math.log10(value))
    steps = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
    return next(float(f"{step * decade:.2g}") for step in steps if step * decade >= value * 0.9999)


def top_of(values: ArrayLike, percentile: float = 99) -> float:
    """A round value that few of these pass."""
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    return round_up(float(np.percentile(finite, percentile))) if finite.size else 1.0


def concentration(
    label: str, values: ArrayLike, limit: float | None = None, *, top: float | None = None
) -> Scale:
    """From zero to near the highest of ``values``; and past the limit, if that is within reach.

    The scale takes in the episodes, unless that would leave a usual day in its palest fifth.
    """
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    usual, high, episode = np.percentile(known, [50, 99, 99.9]) if known.size else (0, 0, 0)
    high = round_up(max(high, min(episode, 5 * usual)))
    if limit and high <= limit <= 1.3 * high:
        high = round_up(1.05 * limit)
    return Scale(label=label, unit=UNIT, colours=CONCENTRATION, high=top or high, mark=limit)


def average(
    label: str, measured: ArrayLike, limit: float | None = None, *, top: float | None = None
) -> Scale:
    """For a period's mean, by the stations' means, so that every kind of place has the same.

    Means vary little, and without room above them would all fall in the darkest colours.
    """
    means = np.asarray(measured, dtype=float)
    high = np.percentile(means[np.isfinite(means)], 98) if np.isfinite(means).any() else 0
    return concentration(label, [1.2 * high], limit, top=top)


def uncertainty(values: ArrayLike, label: str = "Standard deviation") -> Scale:
    return Scale(label=label, unit=UNIT, colours=UNCERTAINTY, high=top_of(values))


def probability(label: str) -> Scale:
    """For values in per cent."""
    return Scale(label=label, unit="%", colours=PROBABILITY, high=100)


def difference(values: ArrayLike, unit: str = UNIT, label: str = "Difference") -> Scale:
    reach = top_of(np.abs(values))
    return Scale(label=label, unit=unit, colours=DIFFERENCE, low=-reach, high=reach)


def classes(label: str, names: Sequence[str], colours: Sequence[str], **details: Any) -> Scale:
    """By default, for the values 0, 1, 2 and so on."""
    details = {"unit": "", "edges": tuple(n + 0.5 for n in range(len(names) - 1))} | details
    return Scale(label=label, classes=tuple(names), colours=tuple(colours), **details)


LAND_COVER = classes("Land cover", list(GROUPS), _LAND)
