"""Rasters of many frames, made a band of rows at a time, so that the work stays in the cache."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from core.data.arrays import Flags, Floats, Integers, true_runs
from core.model.distributions import Distribution, Statistic
from core.threads import each, together

#: Some frames, at any run of the sites.
Prepared = Callable[[slice], Distribution]

#: With fewer frames, whole maps are quicker.
FEWEST_FRAMES = 64
_FRAMES = 512  # that are prepared together, at the most
_BAND, _BLANKED = 3 * 2**18, 2**21  # values at a time


@dataclass(frozen=True)
class Banded:
    """A predictor that can also ``prepare`` some frames once, for many runs of its sites."""

    predict: Callable[[Integers], Distribution]
    prepare: Callable[[Integers], Prepared]

    def __call__(self, frames: Integers) -> Distribution:
        return self.predict(frames)

    def rasters(self, mask: Flags, statistic: Statistic, frames: Integers) -> Floats:
        """As (frames, rows, columns), where the sites are the cells of the ``mask``."""
        laid = np.empty((len(frames), mask.size), dtype=np.float32)
        count = -(-len(frames) // _FRAMES)
        outs = np.array_split(laid, count)
        blocks = [self.prepare(some) for some in np.array_split(frames, count)]
        # One cell sets off the work that all bands share, while other threads blank the rasters.
        pieces = np.array_split(laid, laid.size // _BLANKED + 1)
        together(
            *(partial(statistic, block(slice(1))) for block in blocks),
            *(partial(piece.fill, np.nan) for piece in pieces),
        )
        width, before = mask.shape[1], np.append(0, mask.sum(axis=1).cumsum())
        step = max(_BAND // (len(outs[0]) * width), 1)

        def fill(task: tuple[int, int]) -> None:
            block, top = task
            end = min(top + step, len(mask))
            if before[top] < before[end]:
                values = statistic(blocks[block](slice(before[top], before[end])))
                _lay_out(values, mask[top:end].ravel(), outs[block][:, top * width : end * width])

        each(fill, list(product(range(count), range(0, len(mask), step))), "Predicting")
        return laid.reshape(len(frames), *mask.shape)


def _lay_out(values: Floats, mapped: Flags, out: Floats) -> None:
    """Each run of ``mapped`` cells is copied for all frames at once."""
    taken = 0
    for start, stop in true_runs(mapped).tolist():
        out[:, start:stop] = values[:, taken : taken + stop - start]
        taken += stop - start
