from dataclasses import replace

import numpy as np
import pytest

import core
from core.errors import InputError
from core.methods import Kalman, Ordinary
from core.methods.kalman import smoothing
from core.simulation import simulate_city
from core.validation import leave_one_out, score
from tests.simulated import network, observed, scattered

QUICK = Kalman(draws=20)


@pytest.fixture(scope="module")
def no2():
    return simulate_city(0, days=30).observations("NO2").covered(0.8).subset(slice(14))


@pytest.fixture(scope="module")
def model(no2):
    return QUICK.fit(no2)


@pytest.fixture(scope="module")
def sites(no2):
    x, y = (no2.stations.xy[:3] + 700).T
    return core.Sites.at(x, y, crs=no2.stations.crs)


def test_windows_agree_with_one_pass_over_the_record(model, sites, monkeypatch):
    whole = model.predict(sites)
    mean, sd = whole.mean.values, whole.sd.values
    monkeypatch.setattr(smoothing, "WINDOW", 250)
    order = np.random.default_rng(0).permutation(len(mean))
    pieces = replace(model).predict(sites).distribution(order)
    np.testing.assert_allclose(pieces.mean, mean[order], rtol=1e-4)
    np.testing.assert_allclose(pieces.sd, sd[order], rtol=1e-4)


def test_a_station_gets_its_own_readings_and_a_new_monitor_there_does_not(model, no2):
    station = no2.stations.subset(slice(1))
    twin = core.Sites.at(station.x, station.y, crs=station.crs, ids=["new"])
    own, other, read = model.predict(station), model.predict(twin), no2.present[0]
    np.testing.assert_allclose(own.median.values[read, 0], no2.values[0, read], atol=1e-6)
    assert 0 < own.sd.mean() < other.sd.mean()


def test_forecasts_widen_with_the_horizon(model, no2):
    ahead = model.predict(no2.stations, no2.timeline.following(48)).distribution()
    variance = ahead.variance.mean(axis=1)
    assert variance[0] < variance[5] < variance[47]


def test_a_short_records_forecast_allows_for_its_overfitted_regression(model, no2):
    short = QUICK.fit(no2.during(slice(96)))
    regression = short.parameters.regression
    assert regression.optimism > model.parameters.regression.optimism
    trusting = replace(short.parameters, regression=replace(regression, optimism=0.0))
    times = no2.timeline[np.array([50, 140])]
    ours, naive = (
        one.predict(no2.stations, times).distribution().variance
        for one in (short, replace(short, parameters=trusting))
    )
    assert np.array_equal(ours[0], naive[0])
    np.testing.assert_allclose(
        ours[1] - naive[1], regression.optimism * short.trend.widening.rest, rtol=0.05
    )


def test_a_weather_forecast_moves_the_forecast(model, no2):
    past, times = no2.during(slice(600)), no2.timeline[610:620]

    def forecast(wind):
        weather = no2.weather.copy()
        weather.loc[no2.times[600] :, "wind_speed"] = wind
        return model.on(replace(past, weather=weather)).predict(no2.stations, times).mean.mean()

    assert forecast(0.5) > 1.2 * forecast(5.0)


def test_uncertainty_grows_away_from_stations_and_in_an_outage(model, no2, sites):
    far = core.Sites.at(sites.x + 200_000, sites.y, crs=sites.crs)
    values = no2.values.copy()
    values[:, 300:340] = np.nan

    def variance(model, where):
        return model.predict(where).distribution(slice(310, 330)).variance.mean()

    assert variance(model, far) > variance(model, sites)
    assert variance(model.on(replace(no2, values=values)), sites) > variance(model, sites)


def test_it_runs_without_weather_and_says_so(no2):
    bare = QUICK.fit(replace(no2, weather=None))
    assert "has no weather" in " ".join(bare.notes)
    assert bare.parameters.anova.terms == ("weekday", "hour", "time")
    assert replace(QUICK, weather=False).fit(no2).parameters.anova.terms[-1] == "time"


def test_a_saved_model_predicts_the_same(model, no2, sites, tmp_path):
    core.save_model(model, tmp_path / "model.json")
    loaded = core.load_model(tmp_path / "model.json", no2)
    np.testing.assert_allclose(loaded.predict(sites).sd, model.predict(sites).sd)


def test_new_readings_may_lack_stations_add_them_and_drift(no2, sites):
    model = QUICK.fit(no2.subset(slice(12)))
    values = no2.values.copy()
    values[2] *= 5
    moved = model.on(replace(no2, values=values, weather=None).subset(slice(1, None)))
    notes, ids = " ".join(moved.notes), no2.stations.ids
    assert np.isfinite(moved.predict(sites).sd).all()
    assert f"regression at {ids[2]}." in notes
    assert f"their own: {ids[12]}, {ids[13]}." in notes
    assert "lacks temperature" in notes
    assert model.on(model.observations).notes == model.notes


def test_an_unsettled_sampler_is_reported(model):
    assert "had not settled" in " ".join(model.notes)


def test_diagnostics_show_each_part(model):
    titles = " ".join(item.title for item in model.diagnostics())
    for part in ("Analysis of variance", "each spatial pattern", "pattern 1", "settled", "Trace"):
        assert part in titles


def test_errors_keep_the_level_apart(model, no2, sites):
    assert (model.errors(sites).share > 0.2).all()
    assert (model.errors(no2.stations).share == 0).all()


def awkward():
    usual = network(count=6, frames=40)
    table = usual.stations.table.copy()
    table.iloc[1, :2] = table.iloc[0, :2]
    sparse = usual.values.copy()
    sparse[0, 1:] = sparse[:, 5:9] = sparse[1:, 20] = np.nan
    apart = np.where(np.arange(40) % 6 == np.arange(6)[:, None], usual.values, np.nan)
    return {
        "co-located": replace(usual, stations=replace(usual.stations, table=table)),
        "one place": replace(usual, stations=replace(usual.stations, table=table.assign(x=0, y=0))),
        "constant": observed(scattered(4), np.full((40, 4), 7.0)),
        "zeros": observed(scattered(4), np.zeros((600, 4)), step="hour"),
        "sparse": replace(usual, values=sparse),
        "never together": replace(usual, values=apart),
        "smallest": network(count=3, frames=10, gaps=0),
    }


@pytest.mark.parametrize("case", awkward())
def test_awkward_networks_get_sensible_answers(case):
    observations = awkward()[case]
    if case == "never together":
        with pytest.raises(InputError, match="No two stations have readings at the same time"):
            QUICK.fit(observations)
        return
    model = replace(QUICK, fields=2).fit(observations)
    for times in (None, observations.timeline.following(3)):
        for where in (scattered(2, seed=5), observations.stations):
            prediction = model.predict(where, times)
            assert np.isfinite(prediction.sd).all()
            assert prediction.mean.max() <= 1.5 * np.nanmax(observations.values) + 0.01
            assert prediction.mean.min() >= 0.5 * np.nanmin(observations.values)
    assert model.diagnostics()


def test_too_short_a_record_is_refused():
    with pytest.raises(InputError, match="10 time steps"):
        QUICK.fit(network(frames=5))


def test_it_is_close_to_ordinary_kriging_at_unseen_german_stations():
    pm10 = core.Study.open("example:germany").observations("PM10")
    ours, baseline = (score(leave_one_out(m, pm10, folds=5).rows) for m in (QUICK, Ordinary()))
    assert ours.rmse < 1.1 * baseline.rmse
    assert 0.85 < ours.coverage < 0.95
