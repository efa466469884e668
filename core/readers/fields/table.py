"""A field that is known at the stations only, from a table in any form that measurements take."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.data import UNIT, Sites
from core.data.arrays import Floats, Integers
from core.data.fields import Clock, Field, Posts, Window
from core.readers.files.source import Source
from core.readers.formats import read_measurements
from core.readers.geo.region import Region
from core.readers.measurements.assembly import assemble
from core.readers.measurements.readings import PLAIN, Readings
from core.readers.notes import Unnamed
from core.readers.quantities import WEATHER
from core.readers.words import fold
from core.wording import listed


@dataclass(frozen=True, eq=False)
class Columns:
    """(times, stations)."""

    values: Floats

    def read(self, records: Integers, window: Window) -> Floats:
        return self.values[records, None, window.left : window.right]


def values_of(source: Source) -> list[Readings]:
    """Numbers that nothing calls a pollutant are taken as they stand."""
    try:
        found = read_measurements(source).readings
    except Unnamed:
        plain = replace(source, entry=replace(source.entry, pollutant=PLAIN), named=True)
        found = read_measurements(plain).readings
    if any(part.ends is not None for part in found) and not source.entry.step:
        return values_of(source.with_defaults(step="day"))  # A field has no steps of other lengths.
    if not found:
        raise source.error("it holds no values", "Give a column of times, and one for each station")
    return found


def read_table(source: Source, parts: Sequence[Readings], region: Region, name: str) -> list[Field]:
    """One field for each quantity."""
    groups = defaultdict(list)
    for part in parts:
        groups[part.quantity].append(part)
    fields = []
    for quantity, own in groups.items():
        alone = len(groups) == 1 or quantity not in (PLAIN, *WEATHER)  # among its pollutant's
        fields.append(_field(source, own, region.stations, name if alone else f"{name} {quantity}"))
    return fields


def _field(source: Source, parts: list[Readings], stations: Sites, name: str) -> Field:
    known = {
        fold(text): at for own in (stations.names, stations.ids) for at, text in enumerate(own)
    }
    labels = list(dict.fromkeys(label for part in parts for label in part.labels))
    places = {label: known[fold(label)] for label in labels if fold(label) in known}
    own = [part for part in parts if part.step == parts[0].step]
    if (found := assemble(own, places, stations.ids, source.notes)) is None:
        raise source.error(
            f"none of its columns ({listed(labels, 3)}) is a station of the study",
            f"Name them by the stations' codes, such as {stations.ids[0]}",
        )
    used, times, values = found
    held = ~np.isnan(values).all(axis=0)
    pollutant = None if parts[0].quantity in (PLAIN, *WEATHER) else parts[0].quantity
    return Field(
        name=name,
        pollutant=pollutant,
        concentration=pollutant is not None,
        unit=UNIT if pollutant else "",
        clock=Clock(starts=times[held], step=parts[0].step),
        mesh=Posts(xy=stations.xy[used], crs=stations.crs),
        stations=Posts(xy=stations.xy, crs=stations.crs),
        window=Window(0, 1, 0, len(used)),
        records=Columns(values.T[held].astype(np.float32)),
    )
