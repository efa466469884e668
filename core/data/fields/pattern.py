"""A field's mean over a period, small enough for a saved model to carry."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pyproj import CRS

from core.data.arrays import Floats
from core.data.fields.field import Field
from core.data.fields.mesh import Posts
from core.data.fields.sampling import Sampling, bilinear
from core.data.projection import project

_MOST_PIXELS = 300  # along a side


@dataclass(frozen=True, kw_only=True, eq=False)
class Pattern:
    """``values`` and the ``trust`` in them, from 0 to 1, in the CRS of a fit.

    They are (y, x) on even axes, or for a field that is known at the stations only, one for each
    pair of ``x`` and ``y``.
    """

    x: Floats
    y: Floats
    values: Floats
    trust: Floats

    def __post_init__(self) -> None:
        shape = self.values.shape
        fits = shape == (len(self.y), len(self.x)) or shape == self.x.shape == self.y.shape
        if not (fits and self.trust.shape in (shape, (1,)) and np.isfinite(self.values).all()):
            raise ValueError("a field's mean does not agree with its axes")

    @classmethod
    def of(cls, source: Field, cells: Floats, crs: CRS) -> Self:
        """From ``cells`` on the field's own window."""
        own = source.stations.crs
        if source.gridded:
            west, south, east, north = source.bounds
            x, y = project(np.array([west, east] * 2), np.repeat([south, north], 2), own, crs)
            size = max(source.spacing / 2, float(np.ptp([x, y], axis=1).max()) / _MOST_PIXELS)
            x, y = (np.arange(axis.min(), axis.max() + size, size).round() for axis in (x, y))
            xy, shape = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2), (len(y), len(x))
        else:
            x, y = project(source.stations.xy[:, 0], source.stations.xy[:, 1], own, crs)
            xy, shape = np.column_stack([x, y]), (len(x),)  # type: ignore[assignment]
        values, trust = Sampling(source, xy, crs).blend(cells[None])
        trust = np.broadcast_to(trust, values.shape)[0].astype(float).round(2).reshape(shape)
        trust = np.ones(1) if (trust == 1).all() else trust
        return cls(x=x, y=y, values=_rounded(values).reshape(shape), trust=trust)

    def at(self, xy: Floats, crs: CRS) -> tuple[Floats, Floats]:
        """The values at some places, all finite, and the trust in them."""
        trust = np.broadcast_to(self.trust, self.values.shape)
        if self.values.ndim == 1:
            found = Posts(xy=np.column_stack([self.x, self.y]), crs=crs).among(xy, crs)
            return self.values[found], trust[found] * (found >= 0)
        at = [(xy[:, 1] - self.y[0]) / np.ptp(self.y), (xy[:, 0] - self.x[0]) / np.ptp(self.x)]
        weights = bilinear(at[0] * (len(self.y) - 1), at[1] * (len(self.x) - 1), trust.shape)
        # The edge's values fade out over a twentieth of the map.
        inside = (11 - 20 * np.abs(np.array(at) - 0.5).max(axis=0)).clip(0, 1)
        share = weights @ trust.ravel()
        values = weights @ (self.values * trust).ravel() / share.clip(1e-12)
        return values, (share * inside).round(4)


def _rounded(values: Floats) -> Floats:
    """To a thousandth of their spread, which keeps a saved model short."""
    return values.astype(float).round(3 - int(np.floor(np.log10(values.std() + 1e-12))))
