"""What every reader of measurements returns: readings in µg/m³, cleared of sentinels."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from core.data import UNIT
from core.data.arrays import Flags, Floats, Integers
from core.readers.files.source import Found, Source
from core.readers.quantities import WEATHER, to_micrograms
from core.readers.tables.table import Table
from core.readers.words import fold

#: The quantity of a table whose numbers are no concentrations, and are taken as they stand.
PLAIN = "plain values"
_SENTINELS = (-9, -9.9, -9.99, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 32767, 65535)
_LOWEST, _HIGHEST = -10, 100_000
_POSSIBLE = {"temperature": (-50, 60), "humidity": (0, 100), "wind_speed": (0, 75)}


@dataclass(frozen=True, kw_only=True, eq=False)
class Readings:
    """Valid values of one quantity from one file.

    ``station`` points into ``labels``, the stations as the file calls them. ``seconds`` and
    ``ends`` are as in `clock.Times`. Where it is known when they were ``reported``, NaN
    withdraws an earlier report. `Origin` explains the rest.
    """

    quantity: str
    step: str
    labels: list[str]
    station: Integers
    seconds: Integers
    values: Floats
    file: str
    ends: Integers | None = None
    unverified: Flags | None = None
    reported: Floats | None = None
    floors: tuple[float, ...] = ()
    undated: bool = False

    def __getitem__(self, chosen: Flags | Integers) -> Self:
        arrays = {k: v[chosen] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]


@dataclass(frozen=True, kw_only=True, eq=False)
class Contents:
    """All that a file of measurements holds. ``places`` are the stations that it locates itself."""

    format: str = "Table"
    readings: list[Readings]
    places: list[Table] = field(default_factory=list)
    timezone: str | None = None
    country: str | None = None
    found: Found = field(default_factory=Found)
    withdrawn: list[Readings] = field(default_factory=list)

    def with_withdrawn_apart(self) -> Self:
        """With the reports that call a reading not valid moved to ``withdrawn``."""
        valid, withdrawn = [], []
        for part in self.readings:
            if part.reported is not None and (lost := np.isnan(part.values)).any():
                withdrawn.append(part[lost])
                part = part[~lost]
            valid += [part] * bool(len(part.values))
        return replace(self, readings=valid, withdrawn=withdrawn)


class Collector:
    """Gathers a file's values, then converts and cleans those of each quantity together."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._labels: dict[str, int] = {}
        self._parts: dict[tuple[Any, ...], list[dict[str, Any]]] = defaultdict(list)

    def stations(self, labels: Sequence[str]) -> Integers:
        """The numbers by which `add` knows these stations."""
        numbers = [self._labels.setdefault(label, len(self._labels)) for label in labels]
        return np.array(numbers, dtype=np.int32)

    def add(
        self,
        quantity: str,
        unit: str | None,
        step: str,
        station: Integers,
        seconds: Integers,
        values: Floats,
        **marks: np.ndarray | None,
    ) -> None:
        """``marks`` are the ``ends``, ``unverified`` and ``reported`` of `Readings`."""
        arrays = {"station": station, "seconds": seconds, "values": values}
        arrays |= {name: own for name, own in marks.items() if own is not None}
        if (known := ~np.isnan(values) | ("reported" in arrays)).any():
            part = {name: own[known] for name, own in arrays.items()}
            self._parts[quantity, unit or "", step, *arrays].append(part)

    def finish(self) -> list[Readings]:
        found, labels, facts = [], list(self._labels), self._source.found
        gases = any(to_micrograms(key[0], "ppb") for key in self._parts)
        for key in list(self._parts):
            (quantity, unit, step, *names), parts = key, self._parts.pop(key)
            if gases and self._source.entry.unit and not to_micrograms(quantity, unit or UNIT):
                unit = unit * (quantity in WEATHER)  # A setting of ppb is for the gases.
            arrays = {name: np.concatenate([part.pop(name) for part in parts]) for name in names}
            values, factor = arrays.pop("values"), to_micrograms(quantity, unit or UNIT) or 1
            if quantity == PLAIN:
                values = np.where(np.isin(values, (-999, -9999)), np.nan, values)
            elif quantity in WEATHER:
                values = self._weather(quantity, unit, values)
            else:
                values = self._concentrations(quantity, unit, values)
            readings = Readings(
                quantity=quantity,
                step=step,
                labels=labels,
                values=values,
                file=self._source.label,
                floors=tuple(floor * factor for floor in facts.floors),
                undated=facts.undated,
                **arrays,
            )
            kept = ~np.isnan(values) | (readings.reported is not None)
            found += [readings if kept.all() else readings[kept]] * bool(kept.any())
        return found

    def _concentrations(self, pollutant: str, unit: str, values: Floats) -> Floats:
        source = self._source
        sentinel = (values < 0) | (values > 999)
        sentinel[sentinel] = np.isin(values[sentinel], _SENTINELS)
        rest = values[~sentinel] if sentinel.any() else values
        # These could be readings. They are marks when nothing else comes near them.
        if not ((rest > 500) & (rest != 999)).any():
            sentinel |= values == 999
        if (rest == -1).sum() > max(((rest > -2) & (rest < 2) & (rest != -1)).sum(), 2):
            sentinel |= values == -1
        if (factor := to_micrograms(pollutant, unit or UNIT)) is None:
            remedy = source.remedy(
                "Give it by mass. If it is in µg/m³ after all, set", unit="µg/m³"
            )
            raise source.error(f"{pollutant} cannot be converted from {unit}", remedy)
        impossible = (values < _LOWEST) | (values > _HIGHEST / factor)
        converted = np.where(impossible, np.nan, values)
        converted *= factor
        dropped = sentinel | impossible | (converted < _LOWEST * (100 if pollutant == "CO" else 1))
        source.note(
            "dropped {n} value(s) that stand for no data or are impossible",
            dropped.sum(),
            f"{values[np.argmax(dropped)]:g}",
        )
        converted[dropped] = np.nan
        source.note("raised {n} slightly negative reading(s) to 0", (converted < 0).sum())
        if factor != 1:
            source.note(f"converted {pollutant} from {unit} to {UNIT}, times {factor:g}")
        elif not unit:
            source.note(f"no unit is stated, so the values were taken as {UNIT}")
        converted[converted <= 0] = 0
        return converted

    def _weather(self, quantity: str, unit: str, values: Floats) -> Floats:
        middle, said = np.median(values), fold(unit)
        conversions = {
            ("temperature", "kelvin"): (220 < middle < 330, 1, -273.15),
            ("temperature", "°F"): (said.endswith(("f", "fahrenheit")), 5 / 9, -160 / 9),
            ("humidity", "a share"): (0 < middle <= values.max() <= 1, 100, 0),
            ("wind_speed", "km/h"): (said.endswith(("kmh", "kph")), 1 / 3.6, 0),
            ("wind_speed", "mph"): (said.endswith("mph"), 0.44704, 0),
            ("wind_speed", "knots"): (said.endswith(("kn", "kt", "knots")), 0.51444, 0),
        }
        for (own, name), (applies, factor, shift) in conversions.items():
            if own == quantity and applies:
                self._source.note(f"converted {quantity} from {name}")
                values = values * factor + shift
        low, high = _POSSIBLE[quantity]
        impossible = (values < low) | (values > high)
        self._source.note(
            "dropped {n} impossible weather value(s)",
            impossible.sum(),
            f"{quantity} {values[np.argmax(impossible)]:g}",
        )
        return np.where(impossible, np.nan, values)
