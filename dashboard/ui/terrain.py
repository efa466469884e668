"""The cartography as the browser takes it, for the animated map and the still ones alike."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from core import Study
from core.data import Grid, Sites
from core.data.arrays import Floats
from core.data.projection import LON_LAT, project
from dashboard.reports.cartography.atlas import AREAS, LINES, Bounds
from dashboard.reports.cartography.basemap import Basemap, coordinates, rings, widened
from dashboard.reports.cartography.labels import labels
from dashboard.reports.cartography.style import STYLE
from dashboard.reports.scales import LAND_COVER, Scale
from dashboard.runtime.cache import Cache

Message = dict[str, Any]
_LATTICE = 33
#: The least bend that is kept, as a part of the map's size.
_BORDER_DETAIL, _ATLAS_DETAIL = 6000, 2500
#: Roads reach this share of a view beyond it, so that a short pan shows no edge.
_ROADS_BEYOND = 0.2
_messages = Cache(items=16, megabytes=64)


def origin(study: Study) -> tuple[float, float]:
    """The browser counts metres from here, so that 32 bits place things exactly."""
    west, south, *_ = study.outline.bounds
    return float(round(west)), float(round(south))


def seen(study: Study, message: Message) -> tuple[Bounds, float] | None:
    """The bounds of the browser's view in the study's CRS, and its metres to the pixel."""
    try:
        west, south, east, north = np.array(message["bounds"], float) + np.tile(origin(study), 2)
        pixel = float(message["pixel"])
    except (KeyError, TypeError, ValueError):
        return None
    sized = all(0 < side < 20_000 * pixel < np.inf for side in (east - west, north - south))
    return ((west, south, east, north), pixel) if sized else None


def scale_message(scale: Scale) -> Message:
    plain = {name: getattr(scale, name) for name in ("title", "unit", "low", "high", "mark")}
    lists = {"edges": list(scale.edges), "classes": list(scale.classes)}
    return plain | lists | {"palette": scale.palette(), "open": scale.unit != "%"}


def cells_message(study: Study, grid: Grid) -> Message:
    return {
        "bounds": _shifted(grid.bounds, study),
        "rows": grid.shape[0],
        "columns": grid.shape[1],
        "cell": float(grid.cell_size),
        "mask": grid.mask.astype(np.uint8).ravel(),
    }


def stations_message(study: Study, stations: Sites) -> Message:
    x, y = (stations.xy - origin(study)).T.copy()
    about = {"codes": stations.ids, "names": stations.names, "types": stations.types.tolist()}
    return {"x": x, "y": y, **about}


def terrain_message(study: Study) -> Message:
    """What the first picture needs: the style, the outline and the zones."""

    def make() -> Message:
        basemap, (west, south, east, north) = Basemap.of(study), study.outline.bounds
        tolerance = basemap.size / _BORDER_DETAIL
        zones = basemap.zones if len(basemap.zones) > 1 else []
        x, y = np.meshgrid(np.linspace(west, east, _LATTICE), np.linspace(south, north, _LATTICE))
        return {
            "key": _key(study),
            "style": STYLE,
            "credit": basemap.credit,
            "streets": study.surroundings.roads is not None,
            "origin": list(origin(study)),
            "extent": _shifted(study.outline.bounds, study),
            "outline": strokes(study, rings(study.outline, tolerance)),
            "zones": [
                {"name": name, "rings": strokes(study, rings(shape, tolerance))}
                for name, shape in zones
            ],
            "lattice": np.column_stack(project(x.ravel(), y.ravel(), study.crs, LON_LAT)).ravel(),
        }

    return _messages.get(("terrain", _key(study)), make)


def ground_message(study: Study) -> Message:
    """What can follow the first picture: the atlas's shapes and the land cover."""

    def make() -> Message:
        basemap = Basemap.of(study)
        shapes = basemap.shapes(basemap.size / _ATLAS_DETAIL)
        cover = basemap.cover and {
            "bounds": _shifted(basemap.cover.bounds, study),
            "rows": basemap.cover.groups.shape[0],
            "columns": basemap.cover.groups.shape[1],
            "groups": basemap.cover.groups.ravel(),
            "scale": scale_message(LAND_COVER),
        }
        atlas = {kind: strokes(study, shapes[kind]) for kind in AREAS + LINES if kind in shapes}
        return {"type": "ground", "key": _key(study), "shapes": atlas, "cover": cover}

    return _messages.get(("ground", _key(study)), make)


def view_message(study: Study, stations: Sites | None, bounds: Bounds, pixel: float) -> Message:
    """The names and roads that a view has room for."""
    basemap, (east, north) = Basemap.of(study), origin(study)
    around = widened(bounds, _ROADS_BEYOND * (bounds[2] - bounds[0]))
    roads = basemap.streets.lines(around, pixel)
    return {
        "type": "view",
        "key": _key(study),
        "roads": {kind: strokes(study, coordinates(lines)) for kind, lines in roads.items()},
        "labels": [
            [text, kind, float(x - east), float(y - north), float(angle)]
            for text, kind, x, y, angle in labels(basemap, stations, bounds, pixel)
        ],
    }


def strokes(study: Study, lines: Iterable[Floats]) -> Floats:
    """Lines as one run of x and y, with a pair of NaN between them."""
    lifted = np.full((1, 2), np.nan)
    points = np.concatenate([lifted, *(part for line in lines for part in (line, lifted))])
    return (points - origin(study)).astype("f4").ravel()


def _key(study: Study) -> str:
    """Names a study's terrain without telling the browser its path."""
    return hashlib.sha256(f"{study.path} {study.fingerprint}".encode()).hexdigest()[:16]


def _shifted(bounds: Sequence[float], study: Study) -> list[float]:
    return (np.array(bounds) - np.tile(origin(study), 2)).tolist()
