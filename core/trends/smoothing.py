"""The knots and the roughness penalty of a network's curves, chosen by cross-validation."""

import hashlib
import threading
from collections import OrderedDict
from dataclasses import dataclass

import numpy as np

from core.data.arrays import Floats
from core.progress import track
from core.trends.splines import SplineBasis

PENALTIES = (0.001, 0.01, 0.1, 1.0, 10.0, 100.0)
_SPACINGS = (2, 3, 4, 6, 12, 24, 48)
_READINGS_AT_ONCE = 250_000
_MOST_REMEMBERED = 8192

# A score depends on one station's series alone, so the folds of a validation can share it.
_remembered: OrderedDict[tuple[bytes, int], Floats] = OrderedDict()
_lock = threading.Lock()


@dataclass(frozen=True, kw_only=True, eq=False)
class Smoothing:
    """The best pair, and the RMSE at left-out readings as (``spacings``, `PENALTIES`)."""

    spacing: int
    penalty: float
    spacings: tuple[int, ...]
    scores: Floats


def choose_smoothing(values: Floats, spacing: int | None = None) -> Smoothing:
    """One knot spacing, unless it is given, and one penalty for all of (stations, times)."""
    length = values.shape[1]
    spacings = (spacing,) if spacing else tuple(s for s in _SPACINGS if s <= max(length // 4, 2))
    # A line fits two readings exactly, so leaving one out says nothing.
    scored = values[(~np.isnan(values)).sum(axis=1) > 2]
    squares = np.zeros((len(spacings), len(PENALTIES)))
    for row, one in enumerate(track(spacings, "Choosing the smoothing")):
        squares[row] = sum(_squared_errors(scored, SplineBasis(length, one)))
    scores = np.sqrt(squares / max((~np.isnan(scored)).sum(), 1))
    best, penalty = np.unravel_index(scores.argmin(), scores.shape)
    return Smoothing(
        spacing=spacings[best], penalty=PENALTIES[penalty], spacings=spacings, scores=scores
    )


def _squared_errors(values: Floats, basis: SplineBasis) -> list[Floats]:
    keys = [(hashlib.sha256(series.tobytes()).digest(), basis.spacing) for series in values]
    with _lock:
        known = {key: _remembered[key] for key in keys if key in _remembered}
    new = [index for index, key in enumerate(keys) if key not in known]
    batch = max(_READINGS_AT_ONCE // basis.length, 1)
    for start in range(0, len(new), batch):
        chosen = new[start : start + batch]
        errors = basis.cross_validate(values[chosen], PENALTIES)
        known.update(zip((keys[index] for index in chosen), errors, strict=True))
    with _lock:
        _remembered.update(known)
        while len(_remembered) > _MOST_REMEMBERED:
            _remembered.popitem(last=False)
    return [known[key] for key in keys]
