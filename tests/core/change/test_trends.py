from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

from core import Grid, InputError
from core.change import trend
from core.change.annual import Network, Years
from core.change.outlook import outlook
from core.change.slopes import Line, fit_line
from tests.records import long_record


def monthly(seed=0, **design):
    return long_record(seed, step="month", **design)


def test_station_slopes_are_scipys_theil_sen():
    readings, _ = long_record(years=6, count=3, pace=-0.03)
    frame = readings.to_frame().interpolate(limit_direction="both")
    found = trend(replace(readings, values=frame.to_numpy().T)).of_kind("station")
    annual = frame.groupby(frame.index.year).mean()
    expected = [stats.theilslopes(annual[code], annual.index).slope for code in annual]
    np.testing.assert_allclose(found["slope"], expected, rtol=1e-9)


def test_the_interval_holds_a_known_trend_as_often_as_it_says():
    held = []
    for seed in range(80):
        readings, levels = monthly(seed, years=6, count=6, pace=-0.03, turnover=0.3)
        years = Years.of(readings)
        network = Network.of(years)
        line = fit_line(years.years, network.means, network.months)
        held.append(abs(line.slope + 0.03 * levels.mean()) <= line.margin)
    assert 0.82 <= np.mean(held) <= 0.97


def test_closing_the_dirtiest_stations_makes_no_trend():
    readings, _ = monthly(1)
    values = readings.values.copy()
    values[-4:, 48:] = np.nan
    closed = replace(readings, values=values)
    whole, found = trend(readings).overall, trend(closed)
    plain = closed.to_frame().mean(axis=1).groupby(closed.times.year).mean()
    assert stats.theilslopes(plain, plain.index).slope < whole["slope"] - 0.7
    assert found.overall["slope"] == pytest.approx(whole["slope"], abs=0.15)
    assert found.overall["direction"] == "unclear"
    assert "partial" in [note.kind for note in found.notes]


def test_a_missing_winter_does_not_make_a_clean_year():
    readings, _ = monthly(2, count=4)
    values = readings.values.copy()
    values[:, -12:-10] = np.nan
    whole, found = (Years.of(one).means for one in (readings, replace(readings, values=values)))
    assert np.nanmean(values[:, -12:]) < 0.96 * np.nanmean(whole[:, -1])
    assert np.nanmean(found[:, -1] / whole[:, -1]) == pytest.approx(1, abs=0.03)


def test_a_trend_that_the_weather_made_goes_out_with_it():
    readings, _ = long_record(3, years=6, count=3)
    age = np.linspace(-1, 1, len(readings.times))
    wind = 4 + 0.8 * age + np.random.default_rng(0).normal(size=len(age))
    weather = pd.DataFrame({"wind_speed": wind}, readings.times)
    windy = replace(readings, values=readings.values * np.exp(0.3 * (4 - wind)), weather=weather)
    found, true = trend(windy), trend(readings)
    assert true.without_weather is None
    assert found.overall["direction"] == "falling"
    assert found.without_weather.overall["direction"] == "unclear"
    assert found.without_weather.overall["slope"] == pytest.approx(true.overall["slope"], abs=0.4)


def test_the_map_falls_fastest_where_the_stations_do():
    readings, _ = monthly(4)
    stations, age = readings.stations, np.linspace(-4, 4, 96)
    east = (stations.x - stations.x.min()) / np.ptp(stations.x)
    values = readings.values / np.nanmean(readings.values, axis=1, keepdims=True) * 30
    hull = shapely.MultiPoint(stations.xy).envelope
    grid = Grid.covering(hull, crs=stations.crs, cell_size=3000)
    found = trend(replace(readings, values=values - 2 * np.outer(east, age)), grid=grid)
    slope = found.maps["slope"].mean("y")
    assert slope[-1] < slope[0] - 1
    assert (found.maps["lower"] < found.maps["upper"]).values[grid.mask].all()
    area = found.of_kind("area").iloc[0]
    assert area["slope"] == pytest.approx(float(found.maps["slope"].mean()), abs=0.02)


@pytest.mark.parametrize(
    ("slope", "latest", "expected"),
    [
        (-2, 19, ("met", None, None)),
        (-0.4, 30, ("cannot tell", None, None)),
        (1, 30, ("not at this pace", None, None)),
        (-0.6, 30, ("would be met", 2039, None)),
    ],
)
def test_the_outlook_promises_no_more_than_the_interval(slope, latest, expected):
    line = Line(slope=slope, margin=0.5, level=40, middle=2020, spread=3)
    assert outlook(line, 20, 2025, latest) == expected


def test_annual_readings_give_a_trend():
    readings, _ = long_record(5, count=4, pace=-0.06)
    assert trend(readings.aggregate("year")).overall["direction"] == "falling"


def test_a_constant_record_has_no_trend():
    readings, _ = monthly(count=3, years=4)
    found = trend(replace(readings, values=np.full(readings.values.shape, 30.0)))
    assert set(found.rows["direction"]) == {"unclear"}


def test_a_short_record_is_refused_with_its_years():
    with pytest.raises(InputError, match=r"too short.*it has 2 \(2010, 2011\)"):
        trend(monthly()[0], end="2012-06")
