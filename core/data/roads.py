"""Roads with their traffic, as lines or as counting points."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from scipy.spatial import KDTree

from core.data.arrays import Flags, Floats, Integers
from core.threads import remembered

PIECE = 50.0  # metres; the longest straight piece
FRONT = 10.0  # metres from a street's centre line to its house fronts
_COUNTED = 100.0  # metres of road that a counting point stands for
_BLOCK = 50.0  # metres from a street within which a home fronts it
_VERGE = 30.0  # metres from a motorway's centre line within which nobody lives


@dataclass(frozen=True, eq=False)
class Pieces:
    """Straight pieces from south to north. ``half`` runs from a piece's middle to its end."""

    middle: Floats
    half: Floats
    length: Floats
    road: Integers

    def __len__(self) -> int:
        return len(self.length)

    def __getitem__(self, chosen: Integers | Flags) -> "Pieces":
        return Pieces(
            self.middle[chosen], self.half[chosen], self.length[chosen], self.road[chosen]
        )

    def within(self, west: float, south: float, east: float, north: float) -> "Pieces":
        first, end = np.searchsorted(self._north, [south, north])
        x = self.middle[first:end, 0]
        return self[first + np.flatnonzero((x >= west) & (x <= east))]

    def points(self, count: int) -> Floats:
        """Evenly along each piece, as (pieces, count, 2)."""
        along = (2 * np.arange(count) + 1) / count - 1
        return self.middle[:, None] + along[:, None] * self.half[:, None]

    def beside(self, along: Floats | float, across: Floats | float) -> Floats:
        """A point for each piece: from −1 to 1 along it, and some metres to its left."""
        left = self.half[:, ::-1] * [-1, 1] / (self.length[:, None] / 2)
        return self.middle + np.c_[along] * self.half + np.c_[across] * left

    def nearest(self, xy: Floats, reach: float) -> tuple[Integers, "Pieces", Floats, Floats]:
        """The points within ``reach`` of a piece, that piece, and their place `beside` it."""
        if not len(self):
            return np.empty(0, dtype=int), self, np.empty(0), np.empty(0)
        found = self.tree.query(xy, range(1, 7), distance_upper_bound=reach + PIECE / 2)[1]
        near = self[found.clip(max=len(self) - 1)]
        offset, size = xy[:, None] - near.middle, near.length / 2
        along = ((offset * near.half).sum(axis=2) / size**2).clip(-1, 1)
        distance = np.linalg.norm(offset - along[..., None] * near.half, axis=2)
        points = np.flatnonzero(distance.min(axis=1) <= reach)
        best = points, distance[points].argmin(axis=1)
        half, offset = near.half[best], offset[best]
        side = np.where(half[:, 0] * offset[:, 1] >= half[:, 1] * offset[:, 0], 1.0, -1.0)
        return points, self[found[best].clip(max=len(self) - 1)], along[best], side * distance[best]

    @remembered
    def tree(self) -> KDTree:
        return KDTree(self.middle, leafsize=32, balanced_tree=False, compact_nodes=False)

    @remembered
    def _north(self) -> Floats:
        return self.middle[:, 1].copy()


@dataclass(frozen=True, kw_only=True, eq=False)
class Roads:
    """Single lines, or else counting points, in a CRS whose unit is the metre.

    Each has its ``traffic`` in vehicles a day and its ``name``, which may be empty. ``fronted`` is
    false for a road that no home can front, such as a motorway. Tunnels are not among them.
    """

    geometry: NDArray[np.object_] = field(repr=False)
    traffic: Floats = field(repr=False)
    name: NDArray[np.object_] = field(repr=False)
    fronted: Flags = field(repr=False)
    crs: CRS = field(repr=False)
    _derived: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.traffic)

    @property
    def lines(self) -> bool:
        """False for counting points."""
        return bool(shapely.get_dimensions(self.geometry[0]))

    @remembered
    def pieces(self) -> Pieces:
        xy, road = shapely.get_coordinates(self.geometry, return_index=True)
        if self.lines:
            step = np.diff(xy, axis=0)
            length = np.hypot(*step.T) * (road[1:] == road[:-1])
            count = np.ceil(length / PIECE).astype(np.int32)
            edge = np.repeat(np.arange(len(count), dtype=np.int32), count)
            rank = np.arange(len(edge)) - (np.cumsum(count) - count)[edge]
            half = (step / (2 * count.clip(1))[:, None]).astype(np.float32)[edge]
            xy, road = xy[edge] + (2 * rank[:, None] + 1) * half, road[edge]
            length = 2 * np.hypot(*half.T)
        else:
            half, length = np.zeros_like(xy), np.full(len(xy), _COUNTED)
        return Pieces(xy, half, length, road.astype(np.int32))[np.argsort(xy[:, 1], kind="stable")]

    def covers(self, xy: Floats) -> Flags:
        """Whether the layer speaks for these places. Beyond it, traffic is unknown, not nil."""
        return shapely.contains_xy(self._outline, *xy.T)

    def house_fronts(self, xy: Floats) -> Floats:
        """Where the homes at these places take their air from.

        A home near a street fronts the nearest one. Any other stays where it is, so a layer of
        main roads alone does not put everyone on a main road. None stands on a motorway.
        """
        placed = xy.copy()
        if self.lines:
            streets, motorways = self._streets_and_motorways
            points, street, along, across = streets.nearest(xy, _BLOCK)
            placed[points] = street.beside(along, np.copysign(FRONT, across))
            points, motorway, along, across = motorways.nearest(placed, _VERGE)
            placed[points] = motorway.beside(along, np.copysign(_VERGE, across))
        return placed

    @remembered
    def _streets_and_motorways(self) -> tuple[Pieces, Pieces]:
        fronted = self.fronted[self.pieces.road]
        return self.pieces[fronted], self.pieces[~fronted]

    @remembered
    def _outline(self) -> shapely.Geometry:
        """Counting points thin out long before the roads do, so they speak for more around them."""
        xy = self.pieces.middle
        hull = shapely.multipoints(xy[:: -(-len(xy) // 50_000)]).convex_hull
        size = float(np.hypot(*np.ptp(xy, axis=0)))
        outline = hull.buffer(max(2000, size * (0.03 if self.lines else 0.2)))
        shapely.prepare(outline)
        return outline
