"""The effect of a measure: the stations inside it, against what those outside say."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy import special

from core.change.controls import FEWEST_CONTROLS, Contrast, Controls, Window, margin
from core.change.placebos import Placebos
from core.change.records import LEVEL, Z, record_of
from core.change.targets import Area, Target
from core.data import Observations
from core.data.arrays import Flags
from core.data.screening import cautions
from core.errors import InputError
from core.reprs import Brief
from core.study import Study
from core.threads import one_blas_thread
from core.wording import Note, listed

DAYS = 365  # on each side of the date, unless asked otherwise
RING = 2000.0  # metres
LEAST_BEFORE, LONGEST = 28, 3660  # days that can be asked for
_ENOUGH_BEFORE, _ENOUGH_AFTER = 56, 28  # days, unless fewer are asked for
_POWER = 0.8
_FIGURES = ("effect", "lower", "upper")


@dataclass(frozen=True, kw_only=True, eq=False)
class Effect(Brief):
    """What changed at the stations of a ``place`` from a ``date`` on. `effect` makes it.

    Attributes
    ----------
    effect, lower, upper
        Measured against expected after the date, with its 90% interval: −0.12 is 12% less.
    measured, expected
        The means of the stations inside after the date, in µg/m³.
    raw
        Their plain change from before to after, as a fraction. It is mostly weather and season.
    detectable
        The cut that this network would detect four times in five, as a positive fraction.
    before, after
        The first and the last day of each period.
    series
        ``measured`` and ``expected`` in µg/m³ by time, on both sides of the date.
    placebos
        The ``effect`` found for ``stations`` on a ``date`` where nothing was done, scaled to the
        steadiness of the stations inside, and the ``weight`` that it has in the interval.
    ring, ring_width
        The same figures, as a dict, for the stations within so many metres outside, or None.
    stations
        By code: ``name``, ``role`` (inside, ring, control or left out), and for the first two
        roles the station's own ``effect``, ``lower`` and ``upper``.
    observations, area, notes
        The readings, the measure's outline if it has one, and what the reader must know.

    Examples
    --------
    >>> import core
    >>> found = effect(core.Study.open("example:germany"), "2005-07-01", stations=["DEHE046"])
    >>> found.detected, found.series.columns.tolist()
    (False, ['measured', 'expected'])
    """

    place: str
    date: pd.Timestamp
    effect: float
    lower: float
    upper: float
    measured: float
    expected: float
    raw: float
    detectable: float
    before: tuple[pd.Timestamp, pd.Timestamp]
    after: tuple[pd.Timestamp, pd.Timestamp]
    series: pd.DataFrame
    placebos: pd.DataFrame
    ring: dict[str, float] | None
    ring_width: float
    stations: pd.DataFrame
    observations: Observations
    area: shapely.Geometry | None
    notes: tuple[str, ...]
    _shown = ("place", "date", "effect", "lower", "upper", "detectable", "stations", "notes")

    @property
    def detected(self) -> bool:
        """Whether the interval leaves out zero."""
        return not self.lower <= 0 <= self.upper

    def codes(self, role: str) -> list[str]:
        """The stations that have a ``role``."""
        return self.stations.index[self.stations["role"] == role].tolist()

    def smoothed(self) -> pd.DataFrame:
        """`series` as means over blocks that start from the date, each at its middle."""
        span = (self.after[1] - self.before[0]).days
        known = self.series.dropna().reset_index()
        blocks = (known["time"] - self.date).dt.days // (7 if span < 300 else 365 / 12)
        return known.groupby(blocks.to_numpy()).mean().set_index("time")

    def record(self) -> dict[str, Any]:
        """Everything but the series, as values that JSON can hold."""
        figures = ("effect", "lower", "upper", "detected", "detectable", "measured", "expected")
        placebos = self.placebos.assign(date=self.placebos["date"].dt.strftime("%Y-%m-%d"))
        return {
            "format": 1,
            "pollutant": self.observations.pollutant,
            "place": self.place,
            "date": f"{self.date:%Y-%m-%d}",
            **{name: getattr(self, name) for name in (*figures, "raw")},
            "level": LEVEL,
            "before": [f"{day:%Y-%m-%d}" for day in self.before],
            "after": [f"{day:%Y-%m-%d}" for day in self.after],
            "ring": self.ring,
            "ring_width": self.ring_width,
            "stations": json.loads(self.stations.reset_index().to_json(orient="records")),
            "placebos": json.loads(placebos.to_json(orient="records")),
            "notes": list(self.notes),
        }


def effect(
    source: Study | Observations,
    date: Any,
    *,
    stations: Sequence[str] = (),
    zones: Sequence[str] = (),
    area: Area | None = None,
    pollutant: str | None = None,
    before: int = DAYS,
    after: int = DAYS,
    ring: float = RING,
    step: str | None = None,
    start: Any = None,
    end: Any = None,
) -> Effect:
    """The effect of a measure at the stations inside it, with an interval from placebos.

    The stations outside share the weather, the season and the renewal of the fleet. How they went
    with those inside before the date says what would have happened after it. Anything else that
    changed only inside at that time, such as road works or a moved inlet, counts as effect.

    Parameters
    ----------
    source, pollutant
        A study and one of its pollutants, or readings. Hours are gathered into days.
    date
        The first local day of the measure.
    stations, zones, area
        Where it applies: stations by code or name, zones of the study by name, or polygons as a
        file, a GeoDataFrame or a shape in the stations' CRS. They add up.
    before, after
        The days to learn from, and the days to judge. The record may cut them short.
    ring
        In metres. Stations this near outside are reported apart and are no controls, since traffic
        may have moved there.
    step, start, end
        A study's time step, such as "daily-max", and local dates that bound the record.

    References
    ----------
    Abadie, Diamond and Hainmueller (2010), for synthetic controls and placebos.

    Examples
    --------
    >>> import core
    >>> city = core.Study.open("example:city-years")
    >>> found = effect(city, "2023-01-01", zones=["Old Town"], start="2022", end="2023")
    >>> found.detected, found.effect < 0
    (True, True)
    """
    day = _checked(date, before, after, ring)
    record = record_of(source, pollutant, step=step, start=start, end=end)
    stations, zones = ([one] if isinstance(one, str) else one for one in (stations, zones))
    target = Target.of(source, record, stations, zones, area)
    window = Window.around(record, day, before, after)
    _require_record(record, window, before, after)
    inside, near, outside, notes = _roles(record, window, target, ring)

    with one_blas_thread():
        controls = Controls(window, np.flatnonzero(outside))
        placebos = Placebos.of(record, controls, target.distance <= ring)
        tables = {n: placebos.table(n) for n in {1, int(inside.sum()), int(near.sum())} - {0}}
        margins = {n: margin(*t[["score", "weight"]].to_numpy().T) for n, t in tables.items()}

        def estimate(group: Any) -> tuple[Contrast, dict[str, float]]:
            found = controls.contrast(group)
            ends = found.log_ratio + np.array([0, -1, 1]) * margins[len(group)] * found.scale
            return found, dict(zip(_FIGURES, np.expm1(ends).tolist(), strict=True))

        main, figures = estimate(np.flatnonzero(inside))
        around = estimate(np.flatnonzero(near))[1] if near.any() else None
        own = {record.stations.ids[at]: estimate([at])[1] for at in np.flatnonzero(inside | near)}
    if np.isnan(main.log_ratio):
        raise InputError("The stations inside and outside have no readings on the same days")

    count, tried = int(inside.sum()), tables[int(inside.sum())]
    stretch = 1 + special.ndtri(_POWER) / Z
    roles = np.select([inside, near, outside], ["inside", "ring", "control"], "left out")
    table = pd.DataFrame({"name": record.stations.names, "role": roles}, record.stations.ids)
    measured = float(np.nanmean(main.measured[window.after]))
    first, later, last = window.times[0], window.times[window.after][0], window.ends[-1]
    a_day = pd.Timedelta(days=1)
    used = record.during((record.times >= first) & (record.times < last))
    return Effect(
        place=target.name,
        date=day,
        effect=figures["effect"],
        lower=figures["lower"],
        upper=figures["upper"],
        measured=measured,
        expected=float(np.nanmean(main.expected[window.after])),
        raw=measured / float(np.nanmean(main.measured[~window.after])) - 1,
        detectable=float(-np.expm1(-stretch * margins[count] * main.scale)),
        before=(first, window.ends[~window.after][-1] - a_day),
        after=(later, last - a_day),
        series=pd.DataFrame({"measured": main.measured, "expected": main.expected}, window.times),
        placebos=tried[["date", "stations", "weight"]].assign(
            effect=np.expm1(tried["score"] * main.scale)
        ),
        ring=around,
        ring_width=float(ring),
        stations=table.join(pd.DataFrame.from_dict(own, orient="index")).rename_axis("station"),
        observations=record,
        area=target.area,
        notes=(*notes, *_cautions(window, before, after, tried), *cautions(used)),
    )


def _checked(date: Any, before: int, after: int, ring: float) -> pd.Timestamp:
    for name, days, least in (("before", before, LEAST_BEFORE), ("after", after, 1)):
        if not least <= days <= LONGEST:
            fault = "long" if days > least else "short"
            raise InputError(
                f"A period of {days} days {name} the date is too {fault}",
                f"Give {least} to {LONGEST:,} days",
            )
    if not 0 <= ring < np.inf:
        raise InputError(f"A ring of {ring:g} m is not possible", "Give 0 or more metres")
    try:
        day = pd.to_datetime(str(date)[:10], format="%Y-%m-%d").as_unit("ns")
    except (ValueError, AttributeError):
        day = pd.NaT
    if day is pd.NaT or not 1800 < day.year < 2200:
        raise InputError(f"'{str(date)[:40]}' is not a date", "Write it as 2020-01-31")
    return day


def _require_record(record: Observations, window: Window, before: int, after: int) -> None:
    days = record.times[record.present.any(axis=0)]
    sides = [
        ("before", ~window.after, min(before, _ENOUGH_BEFORE)),
        ("after", window.after, min(after, _ENOUGH_AFTER)),
    ]
    for name, side, least in sides:
        if (found := window.days(side)) < 0.9 * least:
            raise InputError(
                f"The record is too short: it has {found} day(s) of {record.pollutant} readings "
                f"{name} {window.date:%Y-%m-%d}, and an effect needs {least}",
                f"The readings run from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}, by the "
                f"{record.step}. Choose another date or longer periods, or add readings",
            )


def _roles(
    record: Observations, window: Window, target: Target, ring: float
) -> tuple[Flags, Flags, Flags, list[Note]]:
    """The stations inside, those in the ring and the controls, with notes on the rest."""
    usable, names = window.usable, np.array(record.stations.names)
    inside, outside = usable & target.inside, usable & ~target.inside
    if target.inside.all():
        raise InputError(
            "The measure covers the whole network, so there is no control: no station says what "
            "would have happened without it, and a change cannot be told from the weather",
            "Add stations from outside it, such as a neighbouring town's, or look at the trend",
        )
    if not inside.any():
        raise InputError(
            f"No station inside has enough readings both before and after {window.date:%Y-%m-%d} "
            f"({listed(names[target.inside])})",
            "Choose shorter periods, or another date",
        )
    if outside.sum() < FEWEST_CONTROLS:
        raise InputError(
            f"Too few stations outside the measure can serve as controls: {outside.sum()} with "
            f"readings before and after the date, and placebos need {FEWEST_CONTROLS}",
            "Add stations from outside it, or choose a smaller area",
        )
    near, notes = outside & (target.distance <= ring) & (ring > 0), []
    if (outside & ~near).sum() < FEWEST_CONTROLS:
        near = np.zeros_like(near)
        text = (
            f"Too few stations lie more than {ring / 1000:g} km outside, so those nearer are "
            "controls too. Whatever the measure did to them biases the result."
        )
        notes.append(Note(text, kind="ring in controls"))
    if (thin := ~usable & (target.inside | ~np.isnan(window.values).all(axis=0))).any():
        text = f"Left out for too few readings before or after the date: {listed(names[thin])}."
        notes.append(Note(text, kind="left out"))
    return inside, near, outside & ~near, notes


def _cautions(window: Window, before: int, after: int, placebos: pd.DataFrame) -> list[str]:
    notes: list[str] = []
    have = window.days(~window.after), window.days(window.after)
    if have[0] < 0.9 * before or have[1] < 0.9 * after:
        text = f"The record has only {have[0]} days before the date and {have[1]} from it on."
        notes.append(Note(text, kind="short record"))
    months = window.times.month
    if not set(months[window.after]) <= set(months[~window.after]):
        text = (
            "The period after the date has seasons that the one before lacks. The placebos share "
            "that, so the interval allows for it, and a whole year before would narrow it."
        )
        notes.append(Note(text, kind="seasons"))
    if placebos["weight"].sum() < 10:
        notes.append(Note("Few placebos were possible, so the interval is rough.", kind="placebos"))
    return notes
