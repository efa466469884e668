"""Many places in a few classes of like ones, so that a year is simulated once for each class."""

import numpy as np
import pandas as pd

from core.assessment.joint import z_order
from core.data import Sites
from core.data.arrays import Floats, Integers
from core.methods import Model
from core.model.error_structure import normal_at, sample_frames

_LEVELS = 60  # across the range of the places
_SITES_AT_ONCE = 10_000
_QUICK_VALUES = 6_000_000  # classes times time steps
_FEWEST, _MOST = 600, 2000


def typical_level(model: Model, sites: Sites) -> Floats:
    """Each site's mean over a sample of the time steps, on the model's own scale."""
    frames = sample_frames(model)
    model.extrapolation(sites)  # samples their features once, for every subset to come
    parts = (slice(at, at + _SITES_AT_ONCE) for at in range(0, len(sites), _SITES_AT_ONCE))
    return np.concatenate(
        [normal_at(model, sites.subset(part), frames).location.mean(axis=0) for part in parts]
    )


def classes_of(
    sites: Sites, level: Floats, weights: Floats, steps: int
) -> tuple[Integers, Integers]:
    """The site that stands for each class, and each site's class.

    A class is a narrow band of ``level`` in one part of the map. Rare levels, which decide the
    count over a high limit, get more classes than their ``weights`` alone would give them.
    """
    count = int(np.clip(_QUICK_VALUES // steps, _FEWEST, _MOST))
    width = max(float(np.ptp(np.quantile(level, [0.001, 0.999]))) / _LEVELS, 1e-9)
    places = pd.DataFrame(
        {"band": level // width, "level": level / width, "weight": weights + 1e-30}
    )
    places = places.iloc[z_order(sites)]
    bands = places.groupby("band")["weight"]
    parts = (count * bands.transform("sum") ** 0.5 / (bands.sum() ** 0.5).sum()).round().clip(1)
    along = parts * (bands.cumsum() - places["weight"] / 2) / bands.transform("sum")
    classes = places.assign(level=places["level"] * places["weight"]).groupby(["band", along // 1])
    mean = classes["level"].transform("sum") / classes["weight"].transform("sum")
    off_centre = (places["level"] - mean).abs() + (along % 1 - 0.5).abs()
    off_centre = off_centre.round(9)  # Two members are equally far off, but for round-off.
    member = classes.ngroup()
    return off_centre.groupby(member).idxmin().to_numpy(), member.sort_index().to_numpy()
