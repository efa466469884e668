"""Where a measure applies: the stations inside it, and those in the ring around it."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Self, TypeAlias

import geopandas as gpd
import numpy as np
import shapely

from core.data import Observations, Sites
from core.data.arrays import Flags, Floats
from core.data.projection import placed
from core.errors import InputError
from core.readers.geo.areas import read_area
from core.readers.words import fold
from core.study import Study
from core.wording import listed, short

Area: TypeAlias = str | PathLike[str] | shapely.Geometry | gpd.GeoDataFrame


@dataclass(frozen=True, kw_only=True, eq=False)
class Target:
    """``distance`` is each station's from the measure in metres. ``area`` is None for stations."""

    name: str
    area: shapely.Geometry | None
    inside: Flags
    distance: Floats

    @classmethod
    def of(
        cls,
        source: Study | Observations,
        record: Observations,
        stations: Sequence[str],
        zones: Sequence[str],
        area: Area | None,
    ) -> Self:
        if not (len(stations) or len(zones) or area is not None):
            raise InputError("The measure has no place", "Name its stations, zones or area")
        sites, codes = record.stations, source.stations.ids
        named = _positions(stations, [codes, source.stations.names], "station")
        if silent := [codes[at] for at in named if codes[at] not in sites.ids]:
            raise InputError(
                f"There are no {record.pollutant} readings at {listed(silent)}",
                "Choose other stations or another pollutant",
            )
        if len(zones):
            known = source.zones if isinstance(source, Study) else None
            if known is None:
                raise InputError("The study has no zones", "Name stations, or give an area")
            zones = list(known["name"].iloc[_positions(zones, [list(known["name"])], "zone")])
        names = ["the area"] * (area is not None) + [*zones]
        names += [source.stations.names[at] for at in named]
        shape, inside = extent(source, sites, [codes[at] for at in named], zones, area)
        points = shapely.points(sites.xy)
        distance = shapely.distance(points, shapely.union_all([shape, *points[inside]]))
        if not inside.any():
            nearest = int(np.argmin(distance))
            raise InputError(
                f"No {record.pollutant} station lies inside {listed(names)}, so nothing measured "
                f"what happened there. The nearest is {short(sites.names[nearest])}, "
                f"{distance[nearest] / 1000:,.1f} km outside",
                "Choose a place that has a station",
            )
        return cls(name=listed(names, 4), area=shape, inside=inside, distance=distance)


def extent(
    source: Study | Observations,
    sites: Sites,
    codes: Sequence[str],
    zones: Sequence[str],
    area: Area | None,
) -> tuple[shapely.Geometry | None, Flags]:
    """The outline of the zones and the area, and which ``sites`` lie in it or have these codes."""
    shapes = [] if area is None else [_shape(area, sites)]
    if isinstance(source, Study) and source.zones is not None:
        shapes += list(source.zones.geometry[source.zones["name"].isin(zones)])
    shape = shapely.union_all(shapes) if shapes else None
    return shape, np.isin(sites.ids, list(codes)) | shapely.intersects_xy(shape, sites.x, sites.y)


def _shape(area: Area, sites: Sites) -> shapely.Geometry:
    if isinstance(area, gpd.GeoDataFrame):
        area = placed(area, sites.crs).make_valid().union_all()
    shape = area if isinstance(area, shapely.Geometry) else read_area(area, sites)
    if not shape.area:
        raise InputError("The area has no extent", "Give polygons")
    return shape


def _positions(asked: Sequence[str], spellings: list[list[str]], noun: str) -> list[int]:
    """Exact spellings first, then whatever the accents and the letter case."""
    found = []
    for name in map(str, asked):
        exact = ([at for at, own in enumerate(known) if own == name] for known in spellings)
        loose = (
            [at for at, own in enumerate(known) if fold(own) == fold(name) != ""]
            for known in spellings
        )
        matches = next(filter(None, (*exact, *loose)), [])
        if len(matches) != 1:
            raise InputError(
                f"There is {'more than one' if matches else 'no'} {noun} '{short(name)}'",
                f"Use one of {listed([spellings[0][at] for at in matches] or spellings[0], 30)}",
            )
        found += matches
    return list(dict.fromkeys(found))
