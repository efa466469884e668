"""A model's answer for some places and times, computed a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from core import progress
from core.data import UNIT, Grid, Sites, Timeline
from core.data.arrays import Flags, Floats, Integers
from core.model.bands import FEWEST_FRAMES, Banded
from core.model.distributions import LOWER, UPPER, Distribution, Statistic
from core.model.period import period_mean
from core.reprs import Brief
from core.threads import each, remembered

if TYPE_CHECKING:
    import xarray as xr

    from core.model.contract import Model, Predictor

_BLOCK = 2**22  # values in a block
_TILE = 256  # cells along a tile


@dataclass(frozen=True, kw_only=True, eq=False)
class Prediction(Brief):
    """What a monitor would read, in µg/m³, over (time, y, x) or (time, station).

    `Model.predict` makes it, from a ``model``, for the grid or sites ``where`` and a ``timeline``.
    Its statistics are xarray arrays, in single precision on a grid. A large one is lazy:
    ``maps.mean.isel(time=0)`` computes one frame, and ``.values`` all.

    >>> import core
    >>> study = core.Study.open("example:germany")
    >>> model = core.methods.Ordinary().fit(study.observations(end="2005-01-07"))
    >>> maps = model.predict(study.grid(cell_size=100_000))
    >>> maps.exceedance(50).dims
    ('time', 'y', 'x')
    """

    model: "Model"
    where: Grid | Sites
    timeline: Timeline

    @remembered
    def mean(self) -> "xr.DataArray":
        """The expected reading, in µg/m³."""
        return self._result("mean", lambda block: block.mean)

    @remembered
    def sd(self) -> "xr.DataArray":
        """The standard deviation of a reading, in µg/m³. It includes the nugget."""
        return self._result("sd", lambda block: block.sd)

    @remembered
    def median(self) -> "xr.DataArray":
        """The value in µg/m³ that a reading is as likely to pass as not."""
        return self._result("median", lambda block: block.median)

    def quantile(self, level: float) -> "xr.DataArray":
        """The value in µg/m³ that a reading stays below with the probability ``level``."""
        return self._result("quantile", lambda block: block.quantile(level), level=level)

    def exceedance(self, threshold: float) -> "xr.DataArray":
        """The probability of a reading above the threshold."""
        return self._result(
            "exceedance", lambda block: block.exceedance(threshold), units="1", threshold=threshold
        )

    def period_mean(self, threshold: float | None = None) -> "xr.Dataset":
        """The mean over all times, with the uncertainty of that mean.

        It holds ``mean``, ``sd`` and the central 90% interval from ``lower`` to ``upper``, in
        µg/m³. With a ``threshold``, ``exceedance`` is the chance that the mean is above it.
        """
        import xarray as xr

        found = period_mean(self)
        values = {"mean": found.mean, "sd": found.sd}
        values |= {"lower": found.quantile(LOWER), "upper": found.quantile(UPPER)}
        if threshold is not None:
            values["exceedance"] = found.exceedance(threshold)
        layers = {
            name: (
                tuple(self._space),
                self.where.spread(cells[0]) if isinstance(self.where, Grid) else cells[0],
                {"units": "1" if name == "exceedance" else UNIT},
            )
            for name, cells in values.items()
        }
        return xr.Dataset(layers, self._space, {"pollutant": self.model.observations.pollutant})

    @remembered
    def extrapolation(self) -> "xr.DataArray":
        """True for places far from any station, or unlike all of them."""
        import xarray as xr

        return xr.DataArray(self._beyond, self._space, tuple(self._space), name="extrapolation")

    @remembered
    def _beyond(self) -> Flags:
        flags = self.model.extrapolation(self.sites)
        return self.where.spread(flags, fill=False) if isinstance(self.where, Grid) else flags

    @remembered
    def sites(self) -> Sites:
        """The sites, or the mapped cells row by row."""
        sites = self.where.sites if isinstance(self.where, Grid) else self.where
        return sites.like(self.model.observations.stations)

    def distribution(self, frames: slice | Integers = slice(None)) -> Distribution:
        """Some frames by position, over (frames, `sites`). `Grid.spread` lays them out."""
        return self._predictor(self._positions[frames])

    def blocks(self, frames: int | None = None) -> Iterator[tuple[slice, Distribution]]:
        """All frames in order, a few megabytes or ``frames`` at a time."""
        size = frames or self._block_size
        for start in progress.track(range(0, len(self.timeline), size), "Predicting"):
            chosen = slice(start, min(start + size, len(self.timeline)))
            yield chosen, self.distribution(chosen)

    def tiles(self, size: int = _TILE) -> Iterator[tuple[slice, slice, Self]]:
        """A grid's mapped squares of ``size`` cells a side: rows, columns, and their prediction.

        Going through each tile's blocks keeps memory flat for any grid and any period.
        """
        assert isinstance(self.where, Grid)
        for rows, columns in self.where.tiles(size):
            yield rows, columns, replace(self, where=self.where.window(rows, columns))

    @remembered
    def _positions(self) -> Integers:
        return self.model._positions(self.timeline)

    @remembered
    def _predictor(self) -> "Predictor":
        dtype = np.float32 if isinstance(self.where, Grid) else np.float64
        return self.model._at(self.sites, dtype)

    @property
    def _block_size(self) -> int:
        return max(_BLOCK // max(len(self.sites), len(self.model.observations.stations)), 1)

    @remembered
    def _space(self) -> dict[str, Any]:
        if isinstance(self.where, Grid):
            return {"y": self.where.y, "x": self.where.x}
        return {"station": self.where.ids}

    def _result(self, name: str, statistic: Statistic, **attrs: Any) -> "xr.DataArray":
        import xarray as xr

        from core.model.lazy_frames import frames_of

        where = self.where
        space, dtype = (
            (where.shape, np.float32) if isinstance(where, Grid) else ((len(where),), float)
        )
        data = frames_of(partial(self._evaluate, statistic), (len(self.timeline), *space), dtype)
        attrs = {"units": UNIT, "pollutant": self.model.observations.pollutant} | attrs
        if isinstance(self.where, Grid):
            attrs["crs"] = self.where.crs.to_string()
        variable = xr.Variable(("time", *self._space), data, attrs)
        return xr.DataArray(variable, {"time": self.timeline.times, **self._space}, name=name)

    def _evaluate(self, statistic: Statistic, frames: Integers) -> Floats:
        where = self.where
        if isinstance(where, Grid) and where.mask.size > 8 * _TILE**2:
            result: Floats = np.full((len(frames), *where.shape), np.nan, dtype=np.float32)
            for rows, columns, tile in self.tiles():
                result[:, rows, columns] = tile._evaluate(statistic, frames)
            return result
        predictor = self._predictor  # set up once, before the threads share it
        if not isinstance(where, Grid):
            result = np.empty((len(frames), len(where)))
        elif isinstance(predictor, Banded) and len(frames) >= FEWEST_FRAMES:
            return predictor.rasters(where.mask, statistic, self._positions[frames])
        else:
            result = np.empty((len(frames), *where.shape), dtype=np.float32)
        count = -(-len(frames) // self._block_size)
        size = -(-len(frames) // count) if count else 1  # equal blocks end together

        def fill(start: int) -> None:
            values = statistic(self.distribution(frames[start : start + size]))
            if isinstance(where, Grid):
                where.spread(values, out=result[start : start + size])
            else:
                result[start : start + size] = values

        each(fill, range(0, len(frames), size), "Predicting")
        return result
