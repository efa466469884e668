from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core import InputError, Observations, Timeline
from tests.simulated import scattered


def hours(first, values):
    """One station's readings from a local time in Madrid."""
    times = pd.date_range(first, periods=len(values), freq="h", tz="Europe/Madrid")
    timeline = Timeline(times=times, step="hour", timezone="Europe/Madrid", country="ES")
    return Observations(pollutant="NO2", stations=scattered(1), timeline=timeline, values=[values])


def test_a_day_needs_eighteen_hours():
    days = hours("2019-01-07", [10] * 18 + [np.nan] * 13 + [20] * 17).aggregate("day")
    np.testing.assert_array_equal(days.values, [[10, np.nan]])
    assert "became gaps" in days.notes[0]


@pytest.mark.parametrize(("day", "length"), [("2019-03-31", 23), ("2019-10-27", 25)])
def test_days_are_local_on_both_clock_changes(day, length):
    readings = hours(day, [*range(length), *[100] * 24])
    assert readings.aggregate("day").values.tolist() == [[(length - 1) / 2, 100]]
    assert readings.aggregate("daily-max").values.tolist() == [[length - 1, 100]]
    assert len(readings.between(day, day).timeline) == length


def test_the_typical_working_day_leaves_out_weekends_and_holidays():
    by_day = [1, 2, 900, 3, 6, 900, 900]  # 1 May 2019 was a Wednesday
    typical = hours("2019-04-29", np.repeat(by_day, 24) + np.tile(np.arange(24), 7))
    np.testing.assert_allclose(typical.aggregate("working-day").values[0], 3 + np.arange(24))


def test_a_period_without_readings_names_the_period_that_has_them():
    with pytest.raises(InputError, match="from 2019-01-07 to 2019-01-07"):
        hours("2019-01-07", [1, 2]).between("2020-01-01")


def test_days_cannot_become_hours():
    with pytest.raises(InputError, match="no step 'hour'"):
        hours("2019-01-07", [1] * 24).aggregate("day").aggregate("hour")


def test_flags_of_the_wrong_length_choose_no_steps():
    with pytest.raises(IndexError):
        hours("2019-01-07", [10, 20, 30]).during(np.ones(2, dtype=bool))


def test_readings_do_not_follow_the_array_that_they_were_made_from():
    given, like = np.array([[10.0, 20.0]]), hours("2019-01-07", [0, 0])
    view = given[:]
    view.flags.writeable = False
    made = [replace(like, values=values) for values in (given, view)]
    given[:] = 99
    assert [own.values.tolist() for own in made] == [[[10, 20]]] * 2
