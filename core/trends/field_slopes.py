"""How much weight each field earns, from its leave-one-out errors and those of the readings."""

import numpy as np

from core.data import Timeline
from core.data.arrays import Flags, Floats
from core.kriging import Kriging

#: The t statistic that a slope must reach: that of a model of the pollutant, and any other.
_CONVINCING = 1.0, 2.0
_MOST_FRAMES = 3000


def earned_slopes(
    kriging: Kriging, readings: Floats, fields: list[Floats], signed: Flags, timeline: Timeline
) -> tuple[Floats, Floats]:
    """Each field's slope, and the share of the errors' variance that it explains.

    All arrays are anomalies as (times, stations). A ``signed`` field's slope cannot be negative.
    The least convincing field leaves until all convince, and each slope then shrinks by 1 − 1/t².
    Errors at one station hang together, and so do those of one time: t takes the worse view.
    """
    stride = -(-len(readings) // _MOST_FRAMES)
    stride += np.gcd(stride, 24) > 1
    columns = []
    for values in (readings, *fields):
        mean, variance = kriging.leave_one_out(values[::stride])
        columns.append((values[::stride] - mean) / np.sqrt(variance))
    errors = np.stack(columns, axis=-1)
    errors[np.isnan(errors).any(axis=-1)] = 0
    spell = np.arange(len(readings))[::stride] // (24 if timeline.hourly else 1)
    y, x = errors[..., 0], errors[..., 1:]
    sizes, total = np.sqrt((x**2).sum(axis=(0, 1))), float((y**2).sum())
    kept = np.flatnonzero((sizes > 1e-6 * np.sqrt(total)) & (total > 0))
    slopes, needed = np.zeros(len(fields)), np.where(signed, *_CONVINCING)
    while len(kept) and spell[-1] > 0:
        found, t = _regression(x[..., kept] / sizes[kept], y, spell)
        margin = np.where(signed[kept], t, np.abs(t)) - needed[kept]
        if margin.min() > 0:
            slopes[kept] = found * (1 - 1 / t**2) / sizes[kept]
            break
        kept = np.delete(kept, margin.argmin())
    alone = (slopes * sizes) ** 2
    explained = max(total - float(((y - x @ slopes) ** 2).sum()), 0)
    return slopes, alone / max(alone.sum(), 1e-300) * explained / max(total, 1e-300)


def _regression(x: Floats, y: Floats, spell: np.ndarray) -> tuple[Floats, Floats]:
    """Slopes, and their t statistics from sandwich estimates by station and by spell."""
    flat = x.reshape(-1, x.shape[-1])
    inverse = np.linalg.inv(flat.T @ flat + 1e-4 * np.eye(flat.shape[1]))
    slopes = inverse @ flat.T @ y.ravel()
    scores = (x * (y - x @ slopes)[..., None]) @ inverse
    by_spell = np.add.reduceat(scores.sum(axis=1), np.unique(spell, return_index=True)[1])
    variances = [
        (own**2).sum(axis=0) * len(own) / max(len(own) - len(slopes), 0.1)
        for own in (scores.sum(axis=0), by_spell)
    ]
    return slopes, slopes / np.sqrt(np.maximum(*variances) + 1e-300)
