"""The city on the ground: land cover, roads, people and districts."""

from dataclasses import dataclass
from functools import cache

import geopandas as gpd
import numpy as np
import shapely
from affine import Affine
from rasterio.features import shapes
from scipy import ndimage
from scipy.spatial import KDTree

from core.data.arrays import Flags, Floats, Integers
from core.data.land_cover import LandCover
from core.data.raster import Raster
from core.data.roads import Roads
from core.data.surroundings import Surroundings
from core.simulation.canvas import (
    CITY_CRS,
    EAST,
    NORTH,
    RADIUS,
    SHAPE,
    TRANSFORM,
    blur,
    distance_to,
    paint,
    smooth_noise,
)
from core.simulation.streets import as_roads, lay_streets
from core.threads import remembered

# CORINE grid codes.
DENSE, SUBURB, INDUSTRY, ROAD, PORT, AIRPORT, QUARRY, PARK, SPORT = 1, 2, 3, 4, 5, 6, 7, 10, 11
ARABLE, PASTURE, MIXED_FARMS, BROADLEAF, CONIFER, MIXED_FOREST = 12, 18, 20, 23, 24, 25
MARSH, RIVER, LAKE = 35, 40, 41

# Places, as kilometres east and north of the centre, with a radius.
_VILLAGES = [(-11, 7, 1.0), (10.5, 8.5, 0.8), (-9.5, -8.5, 0.9), (3, -10.5, 0.7), (-2, 10.8, 0.6)]
_WORKS = [(5.2, -3.2, 1.5), (-6.2, 2.6, 0.9), (2.4, 6.0, 0.8), (-3.2, -5.8, 0.6)]
_PARKS = [(-2.3, 1.5, 0.75), (2.6, 2.3, 0.55), (-0.6, -3.6, 0.6), (-4.2, -2.9, 0.5)]
_DISTRICTS = {
    "Old Town": (0, 0.3),
    "Northgate": (0.2, 3.6),
    "Eastfield": (3.6, 0.9),
    "Southbank": (0.4, -3.2),
    "Westpark": (-3.5, 0.2),
    "Harbour": (5.8, -3.8),
    "Airport": (8.2, 3.8),
    "North Heath": (1.8, 8.2),
    "High Woods": (-5.6, 6.2),
    "Upriver": (-8.6, 0.4),
    "Mill End": (-5.6, -5.8),
    "South Meadows": (1.0, -8.2),
}
_PEOPLE_PER_HECTARE = {DENSE: 120, SUBURB: 34, INDUSTRY: 1.5, MIXED_FARMS: 0.6, ARABLE: 0.1}


@dataclass(frozen=True, kw_only=True, eq=False)
class Townscape:
    """Layers on the canvas. ``traffic`` is 1 on the ring road; ``district`` is 0 outside."""

    cover: Integers
    traffic: Floats
    people: Floats
    district: Integers
    streets: gpd.GeoDataFrame

    @remembered
    def surroundings(self) -> Surroundings:
        """What a study is told: land cover at 100 m, people at 200 m and the streets' classes."""
        people = self.people.reshape(SHAPE[0] // 2, 2, -1, 2).sum(axis=(1, 3)).astype(np.float32)
        coarse = Affine(200, 0, TRANSFORM.c, 0, -200, TRANSFORM.f)
        return Surroundings(
            land_cover=LandCover(values=self.cover, transform=TRANSFORM, crs=CITY_CRS),
            population=Raster(values=people, transform=coarse, crs=CITY_CRS),
            roads=as_roads(self.streets),
        )

    @property
    def roads(self) -> Roads:
        assert self.surroundings.roads
        return self.surroundings.roads

    @remembered
    def zones(self) -> gpd.GeoDataFrame:
        parts = shapes(self.district, mask=self.district > 0, transform=TRANSFORM)
        table = gpd.GeoDataFrame(
            [{"geometry": shapely.geometry.shape(part), "code": int(code)} for part, code in parts]
        ).dissolve("code")
        # With a vertex at every pixel corner, neighbours share each edge and are smoothed alike.
        edges = shapely.set_precision(table.geometry.segmentize(100).to_numpy(), 1)
        people = ndimage.sum_labels(self.people, self.district, table.index)
        return gpd.GeoDataFrame(
            {"name": district_names(), "population": people.astype(int)},
            geometry=shapely.coverage_simplify(edges, 220),
            crs=CITY_CRS,
        )


def district_names() -> list[str]:
    return list(_DISTRICTS)


@cache
def townscape() -> Townscape:
    """The one layout that every seed shares."""
    rng = np.random.default_rng(2025)
    river, ring, inner_ring, radials = _lines()
    to_river = distance_to(paint(river))
    to_radial = distance_to(paint(radials))
    cover = _parcels(rng, to_river, to_radial)

    cover[paint(shapely.LineString([(7.9, 3.2), (10.3, 4.4)]).buffer(0.55, cap_style="square"))] = (
        AIRPORT
    )
    cover[paint(shapely.LineString([(0.9, 1.0), (3.3, -0.4)]).buffer(0.13))] = ROAD
    cover[paint(ring.buffer(0.08)) | ((to_radial < 0.05) & (RADIUS > 6.3))] = ROAD
    cover[(to_river < 0.55) & (abs(EAST - 5) < 1.2)] = PORT
    cover[np.hypot((EAST + 9) / 1.5, NORTH + 3) + 0.12 * smooth_noise(rng, 0.3) < 0.65] = LAKE
    cover[to_river < 0.13 + 0.003 * EAST] = RIVER

    built = blur(np.isin(cover, (DENSE, SUBURB, INDUSTRY, PORT)), 0.4)
    traffic = np.maximum.reduce(
        [
            1.0 * paint(ring),
            0.6 * paint(inner_ring),
            paint(radials) * (0.2 + 0.5 * built) * (RADIUS > 0.5),
        ]
    )
    density = np.array([_PEOPLE_PER_HECTARE.get(code, 0) for code in range(45)])[cover]
    density *= (0.6 + 0.7 * np.exp(-RADIUS / 4)) * np.exp(0.25 * smooth_noise(rng, 0.3))
    people = rng.poisson(density).astype(float)
    district = _districts(rng)
    streets = lay_streets(
        ring, inner_ring, radials, np.isin(cover, (DENSE, SUBURB, INDUSTRY)), district
    )
    return Townscape(
        cover=cover, traffic=traffic, people=people, district=district, streets=streets
    )


def _lines() -> tuple[shapely.Geometry, ...]:
    """The river, the ring road, the inner ring and the roads out of town."""
    x = np.linspace(-16, 16, 300)
    y = -1.0 - 0.33 * x + 0.9 * np.sin(x / 1.7 + 1.2) + 0.3 * np.sin(x / 0.8)
    turn = np.linspace(0, 2 * np.pi, 200)
    reach = 6.2 + 0.45 * np.sin(2 * turn + 1) + 0.3 * np.sin(3 * turn)
    ring = np.column_stack([1.08 * reach * np.cos(turn), 0.92 * reach * np.sin(turn)])
    out = np.linspace(0, 21, 80)
    bearings = [
        np.radians(degrees) + 0.09 * np.sin(out / 3 + degrees)
        for degrees in (-8, 42, 98, 146, 222, 283)
    ]
    radials = [np.column_stack([out * np.cos(way), out * np.sin(way)]) for way in bearings]
    return (
        shapely.LineString(np.column_stack([x, y])),
        shapely.LineString(ring),
        shapely.LineString(0.31 * ring + (0, 0.3)),
        shapely.MultiLineString(radials),
    )


def _parcels(rng: np.random.Generator, to_river: Floats, to_radial: Floats) -> Integers:
    """Give each parcel of about 25 ha, CORINE's smallest unit, the class of one pixel in it."""

    def near(places: list[tuple[float, float, float]]) -> Flags:
        return np.any([np.hypot(EAST - x, NORTH - y) < reach for x, y, reach in places], axis=0)

    chance = rng.random(SHAPE)
    town = RADIUS + 0.9 * smooth_noise(rng, 0.8) - 2.0 * np.exp(-to_radial / 0.7)
    woods = smooth_noise(rng, 0.9) + 0.06 * (NORTH - EAST)
    kind = smooth_noise(rng, 0.6)
    rules = [
        (near(_PARKS), PARK),
        (near(_WORKS), INDUSTRY),
        (town + 0.3 * RADIUS < 2.6, DENSE),
        ((town < 5.9) & (chance < 0.04), SPORT),
        ((town < 5.9) & (chance < 0.10), PARK),
        ((town < 6.6) & (chance > 0.94), INDUSTRY),
        ((town < 5.9) | near(_VILLAGES) | (chance < 0.015), SUBURB),
        (near([(11.5, -9, 0.6)]), QUARRY),
        ((to_river < 0.5) & (chance < 0.2), MARSH),
        (to_river < 0.9, PASTURE),
        ((woods > 0.6) & (kind > 0.5), CONIFER),
        ((woods > 0.6) & (kind > -0.2), MIXED_FOREST),
        (woods > 0.6, BROADLEAF),
        (kind > 1.0, PASTURE),
        ((chance < 0.12) | (town < 6.8), MIXED_FARMS),
    ]
    conditions, codes = zip(*rules, strict=True)
    classes = np.select(conditions, codes, default=ARABLE).astype(np.uint8).ravel()
    centres = rng.choice(classes.size, 3200, replace=False)
    places = np.column_stack([EAST.ravel(), NORTH.ravel()])[centres]
    return classes[centres][_nearest(rng, places, wobble=0.07, scale=0.2)]


def _districts(rng: np.random.Generator) -> Integers:
    nearest = _nearest(rng, np.array(list(_DISTRICTS.values())), wobble=0.25, scale=0.9)
    inside = np.hypot(EAST / 1.16, NORTH) + 0.45 * smooth_noise(rng, 1.1) < 10.3
    return np.where(inside, nearest + 1, 0).astype(np.uint8)


def _nearest(rng: np.random.Generator, places: Floats, *, wobble: float, scale: float) -> Integers:
    """Each pixel's nearest place, with the borders bent so that they look surveyed."""
    bent = [axis + wobble * smooth_noise(rng, scale) for axis in (EAST, NORTH)]
    return KDTree(places).query(np.stack(bent, axis=-1))[1]
