"""The city's streets, and the exhaust that hangs over them."""

from itertools import cycle, product

import geopandas as gpd
import numpy as np
import shapely
from rasterio.features import shapes
from scipy.spatial import KDTree

from core.data.arrays import Flags, Floats, Integers
from core.data.roads import FRONT, PIECE, Roads
from core.simulation.canvas import CENTRE, CITY_CRS, TRANSFORM, blur

#: Vehicles a day by class, as the reader of roads assumes them.
NOMINAL = {"motorway": 60000, "primary": 16000, "secondary": 8000, "tertiary": 4000}
_QUIET = 500
_BLOCK = 210  # metres between streets
_WORDS = """Alder Ash Beech Birch Cedar Elm Hazel Holly Larch Linden Maple Oak Pine Poplar Rowan
    Willow Barley Clover Fern Heather Orchard Brook Spring Well Mill Forge Market Chapel Tower
    Garden Meadow Quarry Anchor Lantern Swan Heron Finch Otter Fox Amber"""
_WAYS_OUT = ("Harbour", "Airport", "North", "Woodland", "Mill End", "South")
_WIDTH, _REACH = 12.0, 150.0  # metres


def lay_streets(
    ring: shapely.Geometry,
    inner_ring: shapely.Geometry,
    radials: shapely.Geometry,
    built: Flags,
    district: Integers,
) -> gpd.GeoDataFrame:
    """The main roads, given in kilometres, and a bent grid of streets where it is ``built``.

    The columns are OpenStreetMap's ``highway`` and ``name``.
    """
    rng = np.random.default_rng(2026)
    town = shapely.Point(0, 0).buffer(7.5)
    rows = [("motorway", "Ring Road", ring), ("primary", "Inner Ring", inner_ring)]
    for way, line in zip(_WAYS_OUT, radials.geoms, strict=True):
        line = line.intersection(shapely.box(-15, -13, 15, 13)) - shapely.Point(0, 0).buffer(0.5)
        rows += [("primary", f"{way} Road", line & town), ("secondary", f"{way} Road", line - town)]
    rows = [(*row[:2], shapely.transform(row[2], lambda km: 1000 * km + CENTRE)) for row in rows]

    local = [" ".join(pair) for pair in product(_WORDS.split(), ("Street", "Lane", "Row", "Way"))]
    names = {"residential": cycle(rng.permutation(local))}
    names["tertiary"] = cycle(f"{word} Avenue" for word in rng.permutation(_WORDS.split()))
    settled = _outline(blur(built, 0.1) > 0.4)
    for number in range(1, district.max() + 1):
        area = _outline(district == number) & settled
        for rank, line in _bent_grid(rng, area):
            kind = "residential" if rank % 6 else "tertiary"
            parts = shapely.get_parts(line & area)
            if len(parts := parts[shapely.length(parts) > 120]):
                rows.append((kind, str(next(names[kind])), shapely.multilinestrings(parts)))
    table = gpd.GeoDataFrame(rows, columns=["highway", "name", "geometry"], crs=CITY_CRS)
    table.geometry = table.geometry.simplify(4).set_precision(1)
    return table.explode(ignore_index=True)


def as_roads(streets: gpd.GeoDataFrame) -> Roads:
    """What a study is told: each street's class, and not its true traffic."""
    return Roads(
        geometry=streets.geometry.to_numpy(),
        traffic=streets["highway"].map(NOMINAL).fillna(_QUIET).to_numpy(dtype=float),
        name=streets["name"].to_numpy(dtype=object),
        fronted=(streets["highway"] != "motorway").to_numpy(),
        crs=CITY_CRS,
    )


def exhaust(roads: Roads, traffic: Floats, xy: Floats) -> Floats:
    """The ``traffic`` of each road as places feel it: all of it at its house fronts.

    It thins out about as one over the distance, as the plume of a line does.
    """

    def kernel(squared: Floats) -> Floats:
        return (1 / (squared + _WIDTH**2) - 1 / (_REACH**2 + _WIDTH**2)).clip(min=0)

    pieces = roads.pieces
    pairs = KDTree(xy).sparse_distance_matrix(pieces.tree, _REACH + PIECE, output_type="ndarray")
    near = pieces[pairs["j"]]
    felt = kernel(((near.points(6) - xy[pairs["i"], None]) ** 2).sum(axis=2)).mean(axis=1)
    at_a_front = kernel(np.arange(-_REACH, _REACH) ** 2 + FRONT**2).sum()
    return np.bincount(pairs["i"], felt * near.length * traffic[near.road], len(xy)) / at_a_front


def _outline(pixels: Flags) -> shapely.Geometry:
    parts = shapes(pixels.astype(np.uint8), mask=pixels, transform=TRANSFORM)
    return shapely.union_all([shapely.geometry.shape(part) for part, _ in parts]).simplify(75)


def _bent_grid(
    rng: np.random.Generator, area: shapely.Geometry
) -> list[tuple[int, shapely.Geometry]]:
    """Lines across an area in two directions, each with its number in the row."""
    turn, (first, second) = rng.uniform(0, np.pi / 2), rng.uniform(0, 2 * np.pi, 2)
    half = int(shapely.minimum_bounding_radius(area) * 1.5 / _BLOCK) + 1
    steps = _BLOCK * (np.arange(-half, half + 1) + rng.uniform(-0.2, 0.2, 2 * half + 1))
    u, v = np.meshgrid(steps, steps)
    bent = u + 110 * np.sin(v / 600 + first) + 1j * (v + 110 * np.sin(u / 700 + second))
    nodes = bent * np.exp(1j * turn) + complex(*area.centroid.coords[0])
    return [
        (rank, shapely.linestrings(line.real, line.imag))
        for lines in (nodes, nodes.T)
        for rank, line in enumerate(lines)
    ]
