"""The study's roads as a map draws them: the busiest first, and more as the view closes in."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from core.data import Surroundings
from core.data.arrays import Floats, Integers
from dashboard.reports.cartography.atlas import Bounds

#: The vehicles a day from which a road is drawn in each of the style's lines.
_KINDS = {"main": 15_000, "street": 2_000, "lane": -np.inf}
#: Square pixels of map for each pixel of road, below which roads would hide the values.
_ROOM = 22
_MOST = 50_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Streets:
    """Lines or counting points, by falling traffic. A road without a name has an empty one."""

    shapes: np.ndarray
    traffic: Floats
    names: np.ndarray
    boxes: Floats
    lengths: Floats

    @classmethod
    def of(cls, surroundings: Surroundings) -> Self:
        roads = surroundings.roads
        shapes = np.asarray(roads.geometry if roads else [], dtype=object)
        traffic = np.asarray(roads.traffic if roads else [], dtype=float)
        names = np.asarray(roads.name if roads else [], dtype=object)
        lengths = shapely.length(shapes)
        order = np.lexsort((-lengths, -traffic))
        return cls(
            shapes=shapes[order],
            traffic=traffic[order],
            names=names[order],
            boxes=shapely.bounds(shapes)[order].reshape(-1, 4),
            lengths=lengths[order],
        )

    def touching(self, bounds: Bounds) -> Integers:
        """The positions of the roads whose boxes meet the bounds."""
        (west, south, east, north), boxes = bounds, self.boxes.T
        across = (boxes[2] >= west) & (boxes[0] <= east)
        return np.flatnonzero(across & (boxes[3] >= south) & (boxes[1] <= north))

    def shown(self, bounds: Bounds, pixel: float) -> Integers:
        """The positions of the roads that there is room for at ``pixel`` metres to the pixel."""
        found = self.touching(bounds)
        if not len(found):
            return found
        boxes = self.boxes[found]
        low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        sides = (np.minimum(high, bounds[2:]) - np.maximum(low, bounds[:2])) / pixel
        ink = np.cumsum(np.clip(self.lengths[found] / pixel, 0, sides.max()))
        count = min(max(int(np.searchsorted(ink, sides.prod() / _ROOM)), 50), _MOST)
        if count >= len(found):
            return found
        # Part of a class would be roads with gaps in them.
        whole = found[self.traffic[found] > self.traffic[found[count]]]
        return whole if len(whole) else found[:count]

    def lines(self, bounds: Bounds, pixel: float) -> dict[str, np.ndarray]:
        """The `shown` roads as simplified lines, by their kind. A counting point is a dot."""
        chosen, found = self.shown(bounds, pixel), {}
        for kind, least in _KINDS.items():
            busy = self.traffic[chosen] >= least
            parts, chosen = shapely.get_parts(self.shapes[chosen[busy]]), chosen[~busy]
            points = shapely.get_dimensions(parts) == 0
            dots = shapely.get_coordinates(parts[points])[:, None] + [[-pixel, 0], [pixel, 0]]
            lines = shapely.simplify(parts[~points], pixel / 2, preserve_topology=False)
            found[kind] = np.concatenate([lines, shapely.linestrings(dots)])
        return found
