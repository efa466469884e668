from dataclasses import replace

import pandas as pd
import pytest

from core import InputError
from core.methods import Hierarchical, Ordinary
from core.validation import leave_one_out
from tests.simulated import network

READINGS = network(count=8, frames=40)
PREDICTED = ["mean", "median", "sd", "lower", "upper", "exceedance"]


def test_changing_a_station_moves_every_prediction_but_its_own():
    values = READINGS.values.copy()
    values[2] = values[2] * 3 + 100
    before, after = (
        leave_one_out(Hierarchical(), readings, threshold=50).rows.set_index("station")
        for readings in (READINGS, replace(READINGS, values=values))
    )
    pd.testing.assert_frame_equal(
        before.loc["S2", PREDICTED], after.loc["S2", PREDICTED], check_exact=True
    )
    assert (before["mean"] != after["mean"]).drop("S2").all()


def test_every_reading_is_scored_once_in_any_count_of_folds():
    for folds in (None, 3):
        rows = leave_one_out(Ordinary(), READINGS, folds=folds).rows
        table = rows.pivot(index="time", columns="station", values="observed")
        pd.testing.assert_frame_equal(
            table, READINGS.to_frame(), check_names=False, check_freq=False
        )


def test_three_stations_cannot_be_validated():
    with pytest.raises(InputError, match="at least four"):
        leave_one_out(Ordinary(), READINGS.subset(slice(0, 3)))
