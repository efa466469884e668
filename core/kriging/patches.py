"""Kriging for thousands of stations: local systems, blended so that no seam shows.

A square lattice covers the network. Each node has an exact system of the stations around it. A
target takes the four nodes at the corners of its square, with weights that sum to one and fade
smoothly to zero. A result depends on the target's position alone, never on how a map is tiled.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike
from scipy.spatial import KDTree

from core.covariance.families import Covariance
from core.data.arrays import Flags, Floats, Integers
from core.kriging.exact import ExactWeights, System
from core.kriging.points import Points

_NEAREST = 64  # stations that a node has at the least
_PER_SQUARE = 6  # stations to a square of the lattice, where the network is of typical density


class Patches:
    """The local systems of a network, each built when it is first needed."""

    def __init__(self, covariance: Covariance, stations: Points) -> None:
        self.covariance, self.stations = covariance, stations
        self._tree = KDTree(stations.xy[:, :2])
        distance, _ = self._tree.query(stations.xy[:, :2], [min(_NEAREST, len(stations))])
        typical = max(float(np.median(distance)), 1.0)
        self.spacing = typical * np.sqrt(np.pi * _PER_SQUARE / _NEAREST)
        self._systems: dict[tuple[int, int], tuple[Integers, System]] = {}

    def at(self, targets: Points, dtype: DTypeLike) -> "BlendedWeights":
        parts = []
        for node, cells, share in self._shares(targets.xy[:, :2]):
            stations, system = self._system(node)
            parts.append((stations, cells, share.astype(dtype), system.at(targets[cells], dtype)))
        return BlendedWeights(patches=self, targets=targets, dtype=dtype, parts=parts)

    def leave_one_out(self, values: Floats, dtype: DTypeLike = float) -> tuple[Floats, Floats]:
        mean, variance = np.zeros(values.shape), np.zeros(values.shape)
        for node, inside, share in self._shares(self.stations.xy[:, :2]):
            stations, system = self._system(node)
            local = system.leave_one_out(values[:, stations], dtype)
            for total, part in zip((mean, variance), local, strict=True):
                total[:, inside] += share * part[:, np.searchsorted(stations, inside)]
        return mean, variance

    def _shares(self, xy: Floats) -> Iterator[tuple[tuple[int, int], Integers, Floats]]:
        """Each node that reaches some points, with those points and its weight at them."""
        corner, offset = np.divmod(xy / self.spacing, 1)
        rising = offset * offset * (3 - 2 * offset)
        steps = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
        nodes = (corner.astype(int) + steps[:, None]).reshape(-1, 2)
        shares = np.where(steps[:, None], rising, 1 - rising).prod(axis=2).ravel()
        order = np.lexsort(nodes.T)
        for run in np.split(order, np.flatnonzero(np.diff(nodes[order], axis=0).any(axis=1)) + 1):
            if len(run):
                yield (int(nodes[run[0], 0]), int(nodes[run[0], 1])), run % len(xy), shares[run]

    def _system(self, node: tuple[int, int]) -> tuple[Integers, System]:
        if node not in self._systems:
            centre = np.array(node) * self.spacing
            _, nearest = self._tree.query(centre, min(_NEAREST, len(self.stations)))
            around = self._tree.query_ball_point(centre, 1.25 * self.spacing, p=np.inf)
            stations = np.union1d(nearest, around).astype(int)
            self._systems[node] = stations, System(self.covariance, self.stations[stations])
        return self._systems[node]


@dataclass(frozen=True, kw_only=True, eq=False)
class BlendedWeights:
    """For each node: its stations, its targets, its share at them, and its weights."""

    patches: Patches
    targets: Points
    dtype: DTypeLike
    parts: list[tuple[Integers, Integers, Floats, ExactWeights]]

    def mean(self, values: Floats) -> Floats:
        return self._blend(lambda weights, rows: weights.mean(rows), values, ~np.isnan(values))

    def variance(self, present: Flags) -> Floats:
        return self._blend(lambda weights, rows: weights.variance(rows), present, present)

    def _blend(self, evaluate: Callable[..., Floats], rows: np.ndarray, present: Flags) -> Floats:
        total = np.zeros((len(self.targets), len(rows)), dtype=self.dtype)
        for stations, cells, share, weights in self.parts:
            local = evaluate(weights, rows[:, stations])
            # A whole region can fall silent at once; its frames then reach for farther stations.
            for frame in np.flatnonzero(present.any(axis=1) & np.isnan(local[:, 0])):
                farther = self._nearest_present(stations, present[frame])
                system = System(self.patches.covariance, self.patches.stations[farther])
                reach = system.at(self.targets[cells], self.dtype)
                local[frame] = evaluate(reach, rows[[frame]][:, farther])[0]
            total[cells] += (local * share).T
        return np.ascontiguousarray(total.T)

    def _nearest_present(self, stations: Integers, present: Flags) -> Integers:
        xy, candidates = self.patches.stations.xy, np.flatnonzero(present)
        distance = np.linalg.norm(xy[candidates] - xy[stations].mean(axis=0), axis=1)
        return candidates[np.argsort(distance, kind="stable")[:_NEAREST]]
