from dataclasses import replace

import numpy as np
import pytest

import core
from core.errors import InputError
from core.methods import Kalman, Ordinary, Persistence
from core.simulation import simulate_city
from core.validation import hidden_stretches, rolling_origin, score
from core.validation.scores import scores_by
from tests.simulated import network

QUICK = Kalman(draws=20)


@pytest.fixture(scope="module")
def no2():
    return simulate_city(0, days=20).observations("NO2").covered(0.8).subset(slice(6))


@pytest.fixture(scope="module")
def madrid(reference):
    return core.Study.open(reference / "madrid-2019").observations("NO2")


def test_a_forecast_sees_no_reading_and_no_weather_after_its_origin(no2):
    first = rolling_origin(QUICK, no2, origins=1).rows
    origin = no2.times.get_loc(first["time"].min()) - 1
    values, weather = no2.values.copy(), no2.weather.copy()
    values[:, origin + 1 :] += 50
    weather.loc[no2.times[origin + 1] :] *= 2
    second = rolling_origin(QUICK, replace(no2, values=values, weather=weather), origins=1).rows
    assert first[["mean", "sd"]].equals(second[["mean", "sd"]])
    np.testing.assert_allclose(second["observed"] - first["observed"], 50)


def test_horizons_count_steps_from_the_origin():
    readings = network(gaps=0)
    rising = replace(readings, values=np.tile(np.arange(60.0), (15, 1)))
    rows = rolling_origin(Persistence(), rising, horizons=[1, 5]).rows
    assert set(rows["horizon"]) == {1, 5}
    assert (rows["observed"] - rows["mean"] == rows["horizon"]).all()


def test_origins_go_round_the_clock(no2):
    rows = rolling_origin(Persistence(), no2, horizons=[1], origins=48).rows
    assert rows["time"].dt.hour.nunique() == 24


def test_a_station_that_opens_late_is_forecast_once_a_fit_has_seen_it():
    readings = network(gaps=0)
    values = readings.values.copy()
    values[0, :35] = np.nan
    rows = rolling_origin(Persistence(), replace(readings, values=values)).rows
    assert rows.loc[rows["station"] == "S0", "time"].min() > readings.times[35]


def test_hidden_readings_do_not_reach_their_predictions(no2):
    first = hidden_stretches(QUICK, no2).rows
    table = no2.to_frame().copy()
    for station, rows in first.groupby("station"):
        table.loc[rows["time"], station] += 50
    second = hidden_stretches(QUICK, replace(no2, values=table.to_numpy().T)).rows
    assert first["time"].is_unique
    assert first["station"].nunique() == 6
    assert first[["mean", "sd"]].equals(second[["mean", "sd"]])
    np.testing.assert_allclose(second["observed"] - first["observed"], 50)


@pytest.mark.parametrize(
    ("validate", "method", "options", "message"),
    [
        (rolling_origin, Ordinary(), {}, "makes no forecasts"),
        (rolling_origin, Persistence(), {"horizons": [0]}, "1 or more"),
        (rolling_origin, Persistence(), {"horizons": [1.5]}, "whole numbers"),
        (rolling_origin, Persistence(), {"horizons": [40]}, "too short"),
        (hidden_stretches, Ordinary(), {"length": 0}, "1 or more"),
        (hidden_stretches, Ordinary(), {"length": 40}, "longer period"),
    ],
)
def test_what_cannot_be_checked_is_explained(validate, method, options, message):
    with pytest.raises(InputError, match=message):
        validate(method, network(), **options)


def test_kalman_beats_persistence_in_madrid(madrid):
    ours, baseline = (
        scores_by(rolling_origin(method, madrid).rows, "horizon")["rmse"]
        for method in (QUICK, Persistence())
    )
    assert ours.index.tolist() == [1, 6, 24]
    assert (ours < baseline).all()


def test_kalman_fills_a_hidden_day_in_madrid_better_than_ordinary_kriging(madrid):
    ours, baseline = (score(hidden_stretches(m, madrid).rows) for m in (QUICK, Ordinary()))
    assert ours.rmse < 0.85 * baseline.rmse
    assert 0.85 < ours.coverage < 0.95
