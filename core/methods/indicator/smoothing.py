"""From a station's readings to its risk over time. Arrays are (times, stations), NaN at a gap.

Each risk is an average of indicators with weights that do not depend on the threshold, so it lies
in [0, 1] and cannot rise with the threshold.
"""

import numpy as np
import pandas as pd
import scipy

from core.data.arrays import Floats, known_mean

EDF_WINDOW = 7  # time steps
BANDWIDTHS = np.geomspace(0.5, 16, 11)  # time steps
_LONGEST = 2000  # time steps that choose the bandwidth
_MOST_STATIONS, _ROUNDS, _NARROWEST = 24, 11, 0.5  # of the plug-in rule
_GAUSSIAN = 5**0.5 / 3  # the sd of the rule's kernel for R″ over that of its kernel for R


def risks(values: Floats, threshold: float, smoothing: str, bandwidth: float) -> Floats:
    """IND is the raw indicator. EDF weighs a window by each reading's rank, and KER by a kernel.

    >>> risks(np.array([[50.0], [60.0], [np.nan]]), 50, "IND", 1).ravel()
    array([ 0.,  1., nan])
    """
    present, above = ~np.isnan(values), values > threshold
    if smoothing == "IND":
        return np.where(present, above, np.nan)
    if smoothing == "EDF":
        ranks = pd.DataFrame(values).rank(method="max", pct=True).fillna(0).to_numpy()
        averaged = _average(above, ranks, np.ones(EDF_WINDOW))
    else:
        averaged = _average(above, present.astype(float), _kernel(bandwidth))
    return np.where(present, averaged, np.nan)


def bandwidth_scores(values: Floats, thresholds: Floats) -> Floats:
    """For each of `BANDWIDTHS`, the Brier score of each indicator from the steps around it.

    The score is averaged over thresholds, so that one bandwidth serves them all.
    """
    start = max(len(values) - _LONGEST, 0) // 2
    values = values[start : start + _LONGEST, :, None]
    present, above = ~np.isnan(values), values > thresholds
    # Every bandwidth is scored on the same readings: those with a neighbour.
    scored = present & (scipy.ndimage.correlate1d(1.0 * present, [1, 0, 1], 0, mode="constant") > 0)
    scores = np.zeros(len(BANDWIDTHS))
    for index, bandwidth in enumerate(BANDWIDTHS):
        kernel = _kernel(bandwidth)
        kernel[len(kernel) // 2] = 0
        errors = (_average(above, 1.0 * present, kernel) - above) ** 2
        scores[index] = (errors * scored).sum() / max(scored.sum() * len(thresholds), 1)
    return scores


def plug_in_bandwidth(values: Floats, thresholds: Floats) -> float:
    """The one bandwidth with the least asymptotic squared error: remark 3.2 of the paper.

        b⁵ = V / (2 √π × mean of R″²)

    As in Gasser et al. (1991), the indicators' variance V comes from their differences, and the
    risk's curvature R″ from a bandwidth that is wider by n^(1/10), until b settles.
    """
    from scipy import signal  # It takes half a second to load, and nothing else needs it.

    start = max(len(values) - _LONGEST, 0) // 2
    values = values[start : start + _LONGEST, :: -(-values.shape[1] // _MOST_STATIONS)]
    present = np.repeat(~np.isnan(values), len(thresholds), axis=1)
    above = (values[:, :, None] > thresholds).reshape(present.shape)
    steps, widest = len(values), max(len(values) / 6, _NARROWEST)

    def risk(bandwidth: float) -> Floats:
        total, weight = (
            signal.fftconvolve(1.0 * part, _kernel(bandwidth, 5)[:, None], "same", axes=0)
            for part in (above, present)
        )
        return np.where(present, total / np.maximum(weight, 1e-9), np.nan)

    changes = np.diff(np.where(present, above, np.nan), axis=0)
    variance, bandwidth = known_mean(changes.ravel() ** 2, empty=0) / 2, _NARROWEST
    for _ in range(_ROUNDS):
        bends = np.diff(risk(bandwidth * _GAUSSIAN * steps**0.1), 2, axis=0)
        roughness = known_mean(bends.ravel() ** 2, empty=0)
        best = float(variance / (2 * np.sqrt(np.pi) * max(float(roughness), 1e-30))) ** 0.2
        before, bandwidth = bandwidth, float(np.clip(best, _NARROWEST, widest))
        if abs(bandwidth - before) < 0.02 * before:
            break
    return bandwidth


def _kernel(bandwidth: float, sds: float = 3) -> Floats:
    reach = int(np.ceil(sds * bandwidth))
    return np.exp(-0.5 * (np.arange(-reach, reach + 1) / bandwidth) ** 2)


def _average(above: np.ndarray, weights: Floats, kernel: Floats) -> Floats:
    total, weight = (
        scipy.ndimage.correlate1d(part, kernel, axis=0, mode="constant")
        for part in (above * weights, weights)
    )
    return total / np.where(weight > 0, weight, 1)
