"""What the map writers take: layers on a grid, made a block at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from core import progress
from core.data import UNIT, Grid, Timeline
from core.data.arrays import Flags, Floats
from core.methods import Method, Prediction
from core.model.curves import statistic
from core.model.distributions import Distribution
from core.threads import one_blas_thread
from core.writers.provenance import Provenance

#: Cells along the squares that are computed, and stored, one after another.
TILE = 256
LAYERS = ("mean", "sd", "exceedance")
#: Time steps in a block.
STEPS = 32
_CF_UNITS = {UNIT: "ug m-3", "days": "1", "hours": "1", "": "1"}
_CF_UNITS[f"{UNIT} a year"] = "ug m-3 year-1"


class Block(NamedTuple):
    """Each layer's values as (time steps, rows, columns), and where they belong.

    ``extrapolation`` marks the cells that are far from the stations or unlike them.
    """

    values: Mapping[str, Floats]
    steps: slice
    rows: slice
    columns: slice
    extrapolation: Flags | None = None


@dataclass(frozen=True)
class Quantity:
    """What a layer holds. ``attributes`` are further CF attributes."""

    long_name: str
    units: str = UNIT
    attributes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def cf_units(self) -> str:
        """The unit as UDUNITS spells it. A count of days is "1", or readers take it for a time."""
        return _CF_UNITS.get(self.units, self.units)


@dataclass(frozen=True, kw_only=True, eq=False)
class PredictedBlocks:
    """A prediction's blocks: all of them when called, or some through `part`.

    ``lacking`` has each layer's name, and why it is empty if it is.
    """

    prediction: Prediction
    lacking: Mapping[str, str | None]
    threshold: float | None

    def __call__(self) -> Iterator[Block]:
        assert isinstance(self.prediction.where, Grid)
        tiles, count = self.prediction.where.tiles(TILE), len(self.prediction.timeline)
        for index, (rows, columns) in enumerate(tiles):
            for block in self.part(rows, columns, slice(0, count)):
                progress.report("Writing maps", (index + block.steps.start / count) / len(tiles))
                yield block
        progress.report("Writing maps", 1)

    def part(self, rows: slice, columns: slice, run: slice) -> Iterator[Block]:
        """The blocks of one square over a run of the time steps."""
        assert isinstance(self.prediction.where, Grid)
        window = self.prediction.where.window(rows, columns)
        tile = replace(self.prediction, where=window)
        for start in range(run.start, run.stop, STEPS):
            steps = slice(start, min(start + STEPS, run.stop))
            # With one thread of BLAS, the digits are those that a cluster's worker gives.
            with progress.listen(None), one_blas_thread():
                found = tile.distribution(steps)
                values = {
                    name: np.full((steps.stop - start, *window.shape), np.nan, np.float32)
                    if reason
                    else window.spread(layer_values(found, name, self.threshold))
                    for name, reason in self.lacking.items()
                }
            yield Block(values, steps, rows, columns, tile._beyond)


@dataclass(frozen=True, kw_only=True, eq=False)
class Maps:
    """Layers over ``timeline``, or without one, a single map of each.

    ``blocks()`` yields them in parts, so that they are never whole in memory. Squares of `TILE`
    cells with nothing mapped may be left out.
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
        laid = {}
        for name, (given, _) in layers.items():
            values = np.asarray(given, dtype=np.float32)
            laid[name] = (grid.spread(values) if values.ndim == 1 else values)[None]
        block = Block(laid, slice(0, 1), slice(0, grid.shape[0]), slice(0, grid.shape[1]))
        quantities = {name: quantity for name, (_, quantity) in layers.items()}
        return cls(grid=grid, quantities=quantities, blocks=lambda: [block], provenance=provenance)

    @classmethod
    def predicted(
        cls,
        prediction: Prediction,
        provenance: Provenance,
        *,
        layers: Sequence[str] = LAYERS,
        threshold: float | None = None,
    ) -> Self:
        """A prediction on a grid. A layer that it cannot give is empty, and says why."""
        grid, pollutant = prediction.where, prediction.model.observations.pollutant
        assert isinstance(grid, Grid)
        lacking = {name: why_lacking(name, prediction.model.method, threshold) for name in layers}
        quantities = {name: quantity_of(name, pollutant, threshold) for name in layers}
        for name, reason in lacking.items():
            if reason:
                quantities[name] = replace(quantities[name], attributes={"comment": f"{reason}."})

        blocks = PredictedBlocks(prediction=prediction, lacking=lacking, threshold=threshold)
        return cls(
            grid=grid,
            timeline=prediction.timeline,
            quantities=quantities,
            blocks=blocks,
            provenance=provenance,
        )

    def __len__(self) -> int:
        return 1 if self.timeline is None else len(self.timeline)


def layer_values(distribution: Distribution, layer: str, threshold: float | None) -> Floats:
    """One of `LAYERS`, in single precision."""
    return np.asarray(statistic(distribution, layer, threshold), dtype=np.float32)


def quantity_of(layer: str, pollutant: str, threshold: float | None) -> Quantity:
    if layer != "exceedance":
        names = {"mean": f"{pollutant} concentration", "sd": f"Standard deviation of {pollutant}"}
        return Quantity(names[layer])
    if threshold is None:
        return Quantity(f"Probability of {pollutant} above a threshold", "")
    attributes = {"threshold": float(threshold), "threshold_units": _CF_UNITS[UNIT]}
    return Quantity(f"Probability of {pollutant} above {threshold:g} {UNIT}", "", attributes)


def why_lacking(layer: str, method: Method, threshold: float | None) -> str | None:
    """Why a layer cannot be mapped, or None if it can."""
    offer = "probabilities" if layer == "exceedance" else "concentrations"
    if offer not in method.offers:
        return f"The method {method.name} gives no {offer}"
    return "No threshold is set" if layer == "exceedance" and threshold is None else None
