"""Kernel regression for land-use trends

The annual mean NO2 of 403 German sites in 2015 (Fritsch and Behm, smoothLUR) is regressed on the
land-use index and the station type. statsmodels' `KernelReg` searches its bandwidths once, and
scores both its own and ours. Its local line also has a slope in the type's code, so ours is given
the same for that comparison. The whole `NP` fit is the product's: class weights and bandwidths
for the mean, then bandwidths for the standard deviation. The table has no standard deviations, so
half the mean stands in. Times are processor seconds on one thread.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
import pandas as pd
from statsmodels.nonparametric.kernel_regression import KernelReg
from threadpoolctl import threadpool_limits

from benchmarks.harness import Result, reference
from core.data import SITE_TYPES
from core.trends.class_weights import START, land_use_index
from core.trends.kernel_regression import KernelRegression
from core.trends.land_use import LandUse, fit_trends

Value = TypeVar("Value")
#: The group of each of the table's shares. It does not tell arable from other farmland.
_GROUPS = {"HighDens": 0, "LowDens": 1, "UrbGreen": 1, "Ind": 2, "Transp": 3, "Seap": 4}
_GROUPS |= {"Airp": 5, "Constr": 6, "Agri": 7, "Forest": 9}


def run() -> Iterator[Result]:
    table = pd.read_csv(reference() / "germany-2015-land-use" / "DATA_MonitoringSites_DE.csv")
    shares = table[list(_GROUPS)].to_numpy() @ np.eye(len(START))[list(_GROUPS.values())]
    types = table["AQeType"].map(SITE_TYPES.index).to_numpy()
    index, means, codes = land_use_index(shares, START), table["Y"].to_numpy(), types[:, None]
    sites = LandUse(shares=shares, types=types)

    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        peer, slow = _timed(lambda: KernelReg(means, np.column_stack([index, types]), "cu"))
    found, quick = _timed(
        lambda: KernelRegression(x=index, categories=codes, linear=codes).search(means)
    )
    _, whole = _timed(lambda: fit_trends("NP", sites, means[:, None], means[:, None] / 2))

    borrowed = found.borrowing[0] * (len(SITE_TYPES) - 1)
    ours, theirs = (
        peer.cv_loo(np.asarray(bandwidths), peer.est["ll"]).item()
        for bandwidths in ([found.width, borrowed / (1 + borrowed)], peer.bw)
    )
    yield Result(
        "Bandwidth search, faster than statsmodels",
        slow / quick,
        at_least=30,
        detail=f"{quick:.3f} s against {slow:.1f} s",
    )
    yield Result(
        "Cross-validation score, as a multiple of statsmodels' (less is better)",
        round(ours / theirs, 6),
        at_most=1,
        detail=f"{ours:.6f} against {theirs:.6f} (µg/m³)²",
    )
    yield Result(
        "A whole NP fit with class weights, faster than that one statsmodels search",
        slow / whole,
        at_least=1,
        detail=f"{whole:.2f} s; Behm et al. report 3.45 hours for 536 sites, on their machine",
    )


def _timed(work: Callable[[], Value]) -> tuple[Value, float]:
    with threadpool_limits(1):
        start = time.process_time()
        return work(), time.process_time() - start
