"""The city's monitors: where they stand, and what they make of the truth."""

from collections import Counter
from itertools import product

import numpy as np
import shapely

from core.data.arrays import Floats
from core.data.sites import Sites
from core.simulation.canvas import CENTRE, CITY_CRS, EAST, NORTH, RADIUS, blur
from core.simulation.streets import NOMINAL, exhaust
from core.simulation.townscape import (
    AIRPORT,
    DENSE,
    INDUSTRY,
    LAKE,
    PARK,
    PORT,
    RIVER,
    SUBURB,
    district_names,
    townscape,
)

_PLACES = {
    "background": ("School", "Green", "Library", "Gardens", "Clinic"),
    "traffic": ("High Street", "Crossing", "Avenue", "Parade", "Bridge"),
    "industrial": ("Works", "Depot", "Yard"),
    "rural": ("Farm", "Common", "Lodge"),
}


def draw_stations(rng: np.random.Generator) -> Sites:
    """Thirty stations, placed as an agency would: mostly where people live, and kept apart."""
    town = townscape()
    dry = ~np.isin(town.cover, (RIVER, LAKE, AIRPORT)) & (town.district > 0)
    quiet = blur(town.traffic, 0.1) < 0.01
    built = np.isin(town.cover, (DENSE, SUBURB, PARK))
    plan = [
        (3, "background", "rural", quiet & (town.cover > 11) & (RADIUS > 8), 7.0),
        (4, "industrial", "suburban", blur(np.isin(town.cover, (INDUSTRY, PORT)), 0.3) > 0.7, 2.0),
        (6, "background", "urban", quiet & built & (RADIUS < 3.5), 1.6),
        (8, "background", "suburban", quiet & built & (RADIUS > 3.5), 2.6),
        (6, "traffic", "urban", built & (town.traffic > 0.4) & (RADIUS < 4), 1.0),
        (3, "traffic", "suburban", (town.traffic > 0.4) & (RADIUS > 4.5), 1.6),
    ]
    clearance = np.full(RADIUS.shape, np.inf)
    taken: Counter[tuple[str, str]] = Counter()
    rows = []
    for count, kind, area, suitable, spacing in plan:
        for _ in range(count):
            room = np.where(suitable & dry, clearance, 0)
            pixel = rng.choice(np.flatnonzero(room >= min(spacing, room.max())))
            east, north = EAST.flat[pixel], NORTH.flat[pixel]
            clearance = np.minimum(clearance, np.hypot(EAST - east, NORTH - north))
            key = district_names()[town.district.flat[pixel] - 1], area if area == "rural" else kind
            places = _PLACES[key[1]]
            name = f"{key[0]} {places[taken[key] % len(places)]}"
            taken[key] += 1
            spot = _spot(np.add(CENTRE, [1000 * east, 1000 * north]), kind)
            rows.append((*spot, name, kind, area))
    x, y, names, kinds, areas = zip(*sorted(rows, key=lambda row: row[2]), strict=True)
    return Sites.at(
        np.array(x).round(),
        np.array(y).round(),
        crs=CITY_CRS,
        ids=[f"SIM{number + 1:02}" for number in range(len(rows))],
        surroundings=town.surroundings,
        name=names,
        type=kinds,
        area=areas,
    )


def _spot(near: Floats, kind: str) -> Floats:
    """A traffic station stands at a main road's kerb, and any other in a yard or garden."""
    roads = townscape().roads
    if kind == "traffic":
        main = roads.pieces[roads.traffic[roads.pieces.road] > NOMINAL["tertiary"]]
        _, piece, along, across = main.nearest(near[None], 1000)
        return piece.beside(along, np.copysign(8 if roads.fronted[piece.road] else 25, across))[0]
    area = townscape().zones.union_all()
    while not area.intersects(shapely.Point(near)):  # The districts' smooth edges cut pixels off.
        near = near + 0.01 * np.subtract(CENTRE, near)
    spots = near + np.array(list(product((0, -45, 45), repeat=2)))
    spots = spots[shapely.intersects_xy(area, *spots.T)]
    return spots[exhaust(roads, roads.traffic, spots).argmin()]


def draw_homes(rng: np.random.Generator, count: int) -> Sites:
    """The house fronts of so many residents of the districts, set back 7 to 16 m on a street."""
    town = townscape()
    people, roads = (town.people * (town.district > 0)).ravel(), town.roads
    pixels = rng.choice(people.size, count, p=people / people.sum())
    xy = 1000 * np.column_stack([EAST.flat[pixels], NORTH.flat[pixels]]) + CENTRE
    xy += rng.uniform(-50, 50, xy.shape)
    homes, street, along, across = roads.pieces[roads.fronted[roads.pieces.road]].nearest(xy, 150)
    xy[homes] = street.beside(along, np.copysign(rng.uniform(7, 16, len(homes)), across))
    homes, ring, along, across = roads.pieces[~roads.fronted[roads.pieces.road]].nearest(xy, 35)
    xy[homes] = ring.beside(along, np.copysign(35, across))
    return Sites.at(xy[:, 0], xy[:, 1], crs=CITY_CRS, surroundings=town.surroundings, type="home")


def measure(rng: np.random.Generator, truth: Floats) -> Floats:
    """One station's readings: 5% of noise, whole µg/m³, calibrations, faults and a rare closure."""
    hours = len(truth)
    readings = np.round(truth * np.exp(rng.normal(-(0.05**2) / 2, 0.05, hours)))
    readings[rng.integers(168) :: 168] = np.nan
    for per_year, typical_hours in ((14, 5), (2.5, 60), (0.12, 900)):
        for start in rng.integers(hours, size=rng.poisson(per_year * hours / 8760)):
            readings[start : start + int(typical_hours * rng.uniform(0.3, 2))] = np.nan
    return readings
