"""Places as the solver sees them."""

from dataclasses import dataclass
from typing import Self

from core.data.arrays import Flags, Floats, Integers
from core.reprs import Brief


@dataclass(frozen=True, eq=False)
class Points(Brief):
    """Coordinates in metres, one row per place, with what else the covariance or mean depends on.

    ``features`` add their dot product to the covariance: scale each by the size of its effect.
    ``drift`` columns have unknown, unshrunk coefficients in each frame (external drift).
    ``noise`` is a variance that a place has on top of the nugget.

    >>> import numpy as np
    >>> len(Points(xy=np.array([[0.0, 0.0], [2000.0, 0.0]]))[:1])
    1
    """

    xy: Floats
    features: Floats | None = None
    drift: Floats | None = None
    noise: Floats | None = None

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, chosen: slice | Integers | Flags) -> Self:
        optional = (self.features, self.drift, self.noise)
        return type(self)(self.xy[chosen], *(a if a is None else a[chosen] for a in optional))
