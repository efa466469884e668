import numpy as np
import pandas as pd
import pytest

from core.data.profiles import profile, profiles_of
from core.data.timeline import Timeline
from core.errors import InputError

HOURS = Timeline(
    times=pd.date_range("2019-03-18", periods=24 * 28, freq="h"),
    step="hour",
    timezone="Europe/Madrid",
)


def test_the_day_profile_follows_the_local_clock_through_its_change():
    rush = pd.DataFrame({"mean": np.where(HOURS.local.hour == 8, 90.0, 10.0)})
    rush.iloc[:30] = np.nan
    assert profile(rush, HOURS, "day")["mean"].tolist() == [10] * 8 + [90] + [10] * 15


def test_the_week_profile_counts_days_from_monday():
    noon = (HOURS.local.day_name() == "Tuesday") & (HOURS.local.hour == 12)
    week = profile(pd.DataFrame({"mean": noon * 1.0}), HOURS, "week")["mean"]
    assert (len(week), week.sum(), week.idxmax()) == (168, 1, 1.5)


def test_daily_readings_have_no_day_profile():
    days = Timeline(times=pd.date_range("2019-01-01", periods=9), step="day")
    assert profiles_of(days) == ("week",)
    with pytest.raises(InputError, match="needs hours"):
        profile(pd.DataFrame({"mean": range(9)}), days, "day")
