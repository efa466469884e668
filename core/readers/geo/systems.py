"""The coordinate systems that would put some projected coordinates where a study lies."""

import math

import numpy as np
from pyproj import CRS, Proj
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from core.data.arrays import Floats
from core.readers.files.source import Source
from core.readers.timezones import city_of, zone_at

_REACH = 4  # degrees around the zone's city
_MOST_TRIED = 150
_SAME_PLACE = 0.03  # degrees; the datums of one projection differ by less


def crs_remedy(source: Source, x: Floats, y: Floats) -> str:
    """Each system is offered with the place that it leads to, since UTM zones look alike."""
    fitting = _fitting(float(np.nanmedian(x)), float(np.nanmedian(y)), source.timezone)
    places = {
        code: f"near longitude {lon:.1f}, latitude {lat:.1f}"
        for code, (lon, lat) in fitting.items()
    }
    if not places:
        return source.remedy("Set the EPSG code that their publisher gives:", crs="...")
    first, *others = places
    rest = "".join(f"; {code} puts them {places[code]}" for code in others[:3])
    return source.remedy(f"If they lie {places[first]}, set", rest, crs=first)


def _fitting(x: float, y: float, zone: str) -> dict[str, tuple[float, float]]:
    """The systems that put a point inside their area of use and in the time zone."""
    if not (city := city_of(zone)) or not np.isfinite(x + y):
        return {}
    near = AreaOfInterest(*(own + side * _REACH for side in (-1, 1) for own in city))
    known = query_crs_info("EPSG", PJType.PROJECTED_CRS, near)
    known = [own for own in known if "(N-E)" not in own.name]  # twins with the axes turned
    # Of systems that agree, the first is named: that on today's datum.
    known.sort(key=lambda own: ("ETRS89 / " not in own.name, "UTM" not in own.name, int(own.code)))
    found: dict[str, tuple[float, float]] = {}
    for own in known[:_MOST_TRIED]:
        try:
            lon, lat = Proj(CRS.from_epsg(own.code))(x, y, inverse=True)
        except ProjError:
            continue
        area = own.area_of_use
        used = (
            area
            and area.west <= lon <= area.east < area.west + 90
            and area.south <= lat <= area.north
        )
        new = all(np.hypot(lon - a, lat - b) > _SAME_PLACE for a, b in found.values())
        if used and new and zone_at(np.array([lon]), np.array([lat])) == zone:
            found[f"EPSG:{own.code}"] = lon, lat
    return dict(sorted(found.items(), key=lambda pair: math.dist(pair[1], city)))
