from dataclasses import replace

import numpy as np
import pytest

from core import InputError
from core.change import difference
from core.change.periods import Periods
from core.methods import InverseDistance
from tests.records import long_record


def between(readings, where, *years, **options):
    maps = InverseDistance().fit(readings).predict
    return difference(*(maps(where, slice(year, year)) for year in years), **options)


def test_weather_alone_is_seldom_told_from_none():
    told = []
    for seed in range(4):
        readings, _ = long_record(seed, years=6, count=4)
        for month in ("02", "08"):
            parts = [readings.between(*[f"{year}-{month}"] * 2) for year in range(2010, 2016)]
            for pair in zip(parts[::2], parts[1::2], strict=True):
                found = Periods.of(*((one, one.timeline) for one in pair)).overall
                told.append(not found["lower"] <= 0 <= found["upper"])
    assert np.mean(told) <= 0.17


def test_a_cut_in_the_east_is_marked_there_alone():
    readings, _ = long_record(1, years=2, count=24)
    sites, values = readings.stations, readings.values.copy()
    values[np.ix_(sites.x > np.median(sites.x), readings.times.year == 2011)] *= 0.5
    ends = sites.subset(np.argsort(sites.x)[[0, -1]])
    found = between(replace(readings, values=values), ends, "2010", "2011")
    assert found.unclear.values.tolist() == [True, False]
    assert found.same_seasons
    exact = between(replace(readings, values=values), ends, "2010", "2011", weather=False)
    assert (exact.upper - exact.lower < found.upper - found.lower).all()


def test_other_seasons_are_warned_of():
    readings, _ = long_record(years=1, count=4)
    found = between(readings, readings.stations, "2010-01", "2010-07")
    assert [note.kind for note in found.notes] == ["seasons"]


def test_periods_with_no_stations_in_common_are_refused():
    readings, _ = long_record(years=2, count=6)
    values = readings.values.copy()
    values[:3, :365] = values[3:, 365:] = np.nan
    with pytest.raises(InputError, match="enough readings in both periods"):
        between(replace(readings, values=values), readings.stations, "2010", "2011")
