"""The names on a map: which are worth writing in a view, and where they collide with nothing.

``assets/web/map/labels.js`` places them in the browser by the same rule as `placed`.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from core.data import Sites
from core.data.arrays import Floats
from dashboard.reports.cartography.atlas import Bounds, folded
from dashboard.reports.cartography.basemap import Basemap
from dashboard.reports.cartography.streets import Streets
from dashboard.reports.cartography.style import STYLE

_EDGE = 3
#: A city's own stations crowd it, and its name goes around them. Far off, a line leads to it.
_FAR, _LED = (15, 21, 28, 37, 48), 14
_BEADS = 9  # small boxes that stand for such a line
#: The gap that takes a name past a station on the town's own spot.
_PAST = 11
_PIXELS_A_TOWN = 10_000
_PIXELS_A_STATION = 30_000
_PIXELS_A_LETTER = 6
_MOST_ZONES, _MOST_STREETS, _LONGEST = 150, 120, 36
#: Metres to the pixel: streets are named below the first, and countries above the second.
_STREETS_BELOW, _COUNTRIES_ABOVE = 9, 150


class Label(NamedTuple):
    """``kind`` is a key of the style's labels, and ``angle`` is in degrees, anticlockwise."""

    text: str
    kind: str
    x: float
    y: float
    angle: float = 0


def labels(basemap: Basemap, stations: Sites | None, bounds: Bounds, pixel: float) -> list[Label]:
    """The names for a view at ``pixel`` metres to the pixel, the most wanted first."""
    west, south, east, north = bounds
    area = (east - west) * (north - south) / pixel**2
    towns = basemap.towns
    towns = towns[towns["x"].between(west, east) & towns["y"].between(south, north)]
    zones = list(_zones(basemap, bounds, pixel))
    if len(zones) > 3:  # A city's own districts, and not a second set beside them.
        towns = towns[~(towns["part"] & towns["inside"])]
    places = _towns(towns, math.ceil(area / _PIXELS_A_TOWN), {folded(z.text) for z in zones})
    first = len(places) // 4 + 1
    named = _stations(stations, bounds) if stations else []
    few = len(named) <= area / _PIXELS_A_STATION
    codes = set(stations.ids if stations else ())
    streets = list(_streets(basemap.streets, bounds, pixel)) if pixel < _STREETS_BELOW else []
    found = [
        *places[:first],
        *(_countries(towns, pixel) if pixel > _COUNTRIES_ABOVE else ()),
        *zones,
        *(label for label in named if few and label.text not in codes),
        *places[first:],
        *streets,
        # Bare codes say little, and so does a crowd of stations, unless nothing else is named.
        *(named if not streets and (few or not (places or zones)) else ()),
    ]
    return [label._replace(text=_short(label.text)) for label in found if label.text.strip()]


def placed(
    wanted: Iterable[Label],
    size: tuple[float, float],
    marks: Floats,
    width_of: Callable[[Label], float],
) -> Iterator[tuple[Label, float, float, tuple[float, float] | None]]:
    """Those that fit, each with the middle of its text, and the end of any line that leads to it.

    All is in pixels, with y upwards. ``marks`` are boxes to keep clear, as (boxes, 4). A label
    takes the first free one of its spots.
    """
    marks, names, written = marks.reshape(-1, 4), np.empty((0, 4)), list[Label]()

    def framed(boxes: Floats) -> bool:
        return bool((boxes[:, :2] > _EDGE).all() and (boxes[:, 2:] + _EDGE < size).all())

    for rank, label in enumerate(wanted):
        if any(
            other.text == label.text and math.dist(other[2:4], label[2:4]) < STYLE["repeat"]
            for other in written
        ):
            continue
        style = STYLE["labels"][label.kind]
        half, high, gap = width_of(label) / 2, style["size"] / 2 + 1, style["beside"]
        spots: list[tuple[float, float]] = [(0, 0)] if label.angle else [(0, 0), (0, 7), (0, -7)]
        if gap:
            # Outwards first, or a neighbour's name would lie across the mapped area.
            side = 1 if label.x > size[0] / 2 else -1
            spots = _around(half, high, gap, side) + _around(half, high, _PAST, side)
            leads = label.kind == "city" and rank < STYLE["leaders"]
            for far in _FAR[: len(_FAR) if leads else style["bold"]]:
                spots += _ring(half, high, far)
        dot = np.array([label[2:4] * 2]) + np.array([-3, -3, 3, 3])
        if style.get("dot") and (_overlap(dot, names) or not framed(dot)):
            continue
        for right, up in spots:
            boxes = _boxes(label.x + right, label.y + up, half, high, label.angle)
            roomy = boxes + style["room"] * np.array([-1, -0.5, 1, 0.5])
            if not framed(boxes) or _overlap(boxes, marks) or _overlap(roomy, names):
                continue
            x, y = right - np.clip(right, -half, half), up - np.clip(up, -high, high)
            led = (label.x + x, label.y + y) if math.hypot(x, y) > _LED else None
            # A line that ran under another name would leave its own name adrift.
            along = label[2:4] + np.linspace(0, 1, _BEADS if led else 0)[:, None] * [x, y]
            if _overlap(line := np.hstack([along - 1, along + 1]), names):
                continue
            names = np.vstack([names, boxes, line, *([dot] if style.get("dot") else [])])
            written.append(label)
            yield label, label.x + right, label.y + up, led
            break


def _around(half: float, high: float, gap: float, side: int) -> list[tuple[float, float]]:
    x, y = side * (half + gap), high + gap
    return [(x, 0), (-x, 0), (0, y), (0, -y), (x, high), (x, -high), (-x, high), (-x, -high)]


def _ring(half: float, high: float, far: float) -> list[tuple[float, float]]:
    """The middles of a text whose nearest edge or corner is so ``far`` from its point."""
    ways = ((math.cos(n * math.pi / 8), math.sin(n * math.pi / 8)) for n in range(16))
    return [
        (far * x + half * np.sign(round(x, 3)), far * y + high * np.sign(round(y, 3)))
        for x, y in ways
    ]


def _boxes(x: float, y: float, half: float, high: float, angle: float) -> Floats:
    """Slanted text takes a row of squares."""
    if not angle:
        return np.array([[x - half, y - high, x + half, y + high]])
    along = np.linspace(-half + high / 2, half - high / 2, math.ceil(2 * half / high))[:, None]
    middles = [x, y] + along * [math.cos(math.radians(angle)), math.sin(math.radians(angle))]
    return np.hstack([middles - high, middles + high])


def _overlap(some: Floats, others: Floats) -> bool:
    meet = (some[:, None, :2] < others[:, 2:]) & (some[:, None, 2:] > others[:, :2])
    return bool(meet.all(axis=2).any())


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def _towns(towns: pd.DataFrame, count: int, zones: set[str]) -> list[Label]:
    """Those on the map come before larger ones around it, and a borough after a town."""
    weight = towns["population"] * np.where(towns["inside"], 4, 1) * np.where(towns["part"], 0.1, 1)
    chosen = towns.loc[weight.nlargest(count).index]
    large = max(chosen["population"][chosen["inside"]].max() / 6, 100_000)
    return [
        Label(name, "district" if part else "city" if people >= large else "town", x, y)
        for name, people, part, x, y in chosen[["name", "population", "part", "x", "y"]].to_numpy()
        if not (part and folded(name) in zones)
    ]


def _countries(towns: pd.DataFrame, pixel: float) -> Iterator[Label]:
    """Each neighbour's name, at the town in the midst of those in view."""
    for name, own in towns.groupby("country"):
        points = own[["x", "y"]].to_numpy()
        # The name of a small country would lie across its neighbours.
        roomy = len(own) >= 12 and np.ptp(points[:, 0]) / pixel > _PIXELS_A_LETTER * len(str(name))
        if roomy and own["inside"].mean() < 0.1:
            middle = points[np.hypot(*(points - np.median(points, axis=0)).T).argmin()]
            yield Label(str(name).removeprefix("The ").upper(), "country", *middle)


def _zones(basemap: Basemap, bounds: Bounds, pixel: float) -> Iterator[Label]:
    zones = basemap.zones if len(basemap.zones) > 1 else []
    shapes = np.array([shape for _, shape in zones], dtype=object)
    near = shapely.intersects(shapely.envelope(shapes), shapely.box(*bounds))
    for index in np.flatnonzero(near)[:_MOST_ZONES]:
        name, shape = zones[index]
        middle = shape.centroid if shape.contains(shape.centroid) else shape.point_on_surface()
        if math.sqrt(shape.area) / pixel > 0.8 * _PIXELS_A_LETTER * len(_short(name)):
            yield Label(name, "zone", middle.x, middle.y)


def _stations(stations: Sites, bounds: Bounds) -> list[Label]:
    seen = ((stations.xy > bounds[:2]) & (stations.xy < bounds[2:])).all(axis=1)
    near = stations.subset(np.flatnonzero(seen))
    return [Label(name, "station", *at) for name, at in zip(near.names, near.xy, strict=True)]


def _streets(streets: Streets, bounds: Bounds, pixel: float) -> Iterator[Label]:
    """Along a stretch of the street that is straight for the length of its name."""
    shown = streets.shown(bounds, pixel)
    shown = shown[(streets.names[shown] != "") & (streets.lengths[shown] > 0)]
    for name in pd.unique(streets.names[shown])[:_MOST_STREETS]:
        parts = shapely.get_parts(streets.shapes[shown[streets.names[shown] == name]])
        joined = shapely.line_merge(shapely.multilinestrings(parts))
        lines = shapely.get_parts(shapely.clip_by_rect(joined, *bounds))
        needed = len(_short(name)) * _PIXELS_A_LETTER * pixel
        for line in sorted(lines, key=lambda line: -line.length)[:2]:
            for share in (0.5, 0.3, 0.7) if line.length > 0.8 * needed else ():
                at = np.clip(line.length * share + needed * np.array([-0.4, 0, 0.4]), 0, None)
                start, middle, end = shapely.get_coordinates(line.interpolate(at))
                if math.dist(start, end) > 0.76 * needed:
                    slope = math.degrees(math.atan2(*(end - start)[::-1]))
                    x, y = (start + 2 * middle + end) / 4
                    yield Label(name, "street", x, y, (slope + 90) % 180 - 90 or 1e-3)
