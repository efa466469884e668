"""What the map writers take: layers on a grid, made a few time steps at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from core.data import UNIT, Grid, Timeline
from core.data.arrays import Floats
from core.writers.provenance import Provenance

#: Each layer's values as (time steps, rows, columns).
Block = Mapping[str, Floats]


@dataclass(frozen=True)
class Quantity:
    """What a layer holds. ``attributes`` are further CF attributes."""

    long_name: str
    units: str = UNIT
    attributes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def cf_units(self) -> str:
        """The unit as UDUNITS spells it. A count of days is "1", or readers take it for a time."""
        return {UNIT: "ug m-3", "days": "1", "hours": "1", "": "1"}.get(self.units, self.units)


@dataclass(frozen=True, kw_only=True, eq=False)
class Maps:
    """Layers over ``timeline``, or without one, a single map of each.

    ``blocks()`` yields consecutive runs of the time steps, so that they are never whole in memory.
    """

    grid: Grid
    quantities: Mapping[str, Quantity]
    blocks: Callable[[], Iterable[Block]]
    provenance: Provenance
    timeline: Timeline | None = None

    @classmethod
    def still(
        cls, grid: Grid, layers: Mapping[str, tuple[ArrayLike, Quantity]], provenance: Provenance
    ) -> Self:
        """One map a layer, each given as (rows, columns) or as the grid's mapped cells."""
        block = {}
        for name, (given, _) in layers.items():
            values = np.asarray(given, dtype=np.float32)
            block[name] = (grid.spread(values) if values.ndim == 1 else values)[None]
        quantities = {name: quantity for name, (_, quantity) in layers.items()}
        return cls(grid=grid, quantities=quantities, blocks=lambda: [block], provenance=provenance)

    def __len__(self) -> int:
        return 1 if self.timeline is None else len(self.timeline)

    def placed_blocks(self) -> Iterator[tuple[slice, Block]]:
        """Each block in single precision, with the time steps that it covers."""
        start = 0
        for block in self.blocks():
            values = {name: np.asarray(block[name], dtype=np.float32) for name in self.quantities}
            stop = start + len(next(iter(values.values())))
            yield slice(start, stop), values
            start = stop
