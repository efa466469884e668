from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core import Sites, Study
from core.methods import Hierarchical, Ordinary
from core.simulation import simulate_city
from core.validation import leave_one_out, score
from tests.simulated import field, network, observed, scattered, with_gaps

ALTITUDE = np.random.default_rng(5).uniform(0, 1000, 40)
TYPES = np.where(np.arange(40) % 3 == 0, "traffic", "background")
SITES = scattered(40, altitude=ALTITUDE, type=TYPES)


@pytest.fixture(scope="module")
def model():
    """Altitude takes 12 µg/m³ in 1,000 m, and a road adds 6, or 16 at eight in the morning."""
    hours = pd.date_range("2021-03-01", periods=24 * 21, freq="h", tz="UTC")
    rush = (hours.tz_convert("Europe/Berlin").hour == 8)[:, None]
    values = 40 - 0.012 * ALTITUDE + (TYPES == "traffic") * (6 + 10 * rush)
    values = values + 0.2 * field(SITES, 1, 3) + 0.4 * field(SITES, len(hours))
    return Hierarchical().fit(observed(SITES, with_gaps(values, 0.1), "hour", "NO2"))


def at_centre(model, **columns):
    count = len(next(iter(columns.values())))
    x, y = np.full(count, 4_350_000), np.full(count, 3_050_000)
    return model.predict(Sites.at(x, y, crs=SITES.crs, **columns))


def test_the_effects_of_features_are_recovered(model):
    found = at_centre(model, altitude=[100, 900, 100], type=["background"] * 2 + ["traffic"]).mean
    assert (found[:, 1] - found[:, 0]).mean() == pytest.approx(-9.6, abs=1.5)
    by_hour = (found[:, 2] - found[:, 0]).groupby("time.hour").mean()
    assert by_hour.sel(hour=7) == pytest.approx(16, abs=2.5)
    assert by_hour.sel(hour=12) == pytest.approx(6, abs=1.5)
    assert "Altitude: lowers" in model.diagnostics()[0].caption


def test_a_feature_is_held_to_the_range_of_the_stations_and_flagged(model):
    found = at_centre(model, altitude=[ALTITUDE.max(), 3000])
    np.testing.assert_allclose(found.mean[:, 0], found.mean[:, 1])
    assert found.extrapolation.values.tolist() == [False, True]


def test_a_type_that_no_station_has_is_flagged(model):
    found = at_centre(model, altitude=[500, 500], type=["traffic", "industrial"])
    assert found.extrapolation.values.tolist() == [False, True]


def test_an_unknown_feature_widens_the_interval_and_is_reported(model):
    found = at_centre(model, altitude=[500, np.nan])
    assert found.sd[:, 1].mean() > 1.3 * found.sd[:, 0].mean()
    assert "Altitude is unknown" in " ".join(model.site_notes(found.sites))
    assert "known at the stations only" in " ".join(model.notes)


def test_a_station_open_only_in_clean_weeks_does_not_look_clean():
    values = np.repeat([[10.0], [60.0]], 30, axis=0) * np.ones(8)
    values[30:, 0] = np.nan
    readings = observed(scattered(8), values)
    found = Hierarchical().fit(readings).predict(readings.stations).mean
    assert found[45, 0] == pytest.approx(60, rel=0.01)


def test_a_step_with_no_reading_follows_its_neighbours_with_more_doubt():
    readings = network(gaps=0)
    values = readings.values.copy()
    values[:, 6] = np.nan
    found = Hierarchical().fit(replace(readings, values=values)).predict(scattered(1, 9))
    assert found.mean[6, 0] == pytest.approx(found.mean[[5, 7], 0].mean(), abs=3)
    assert found.sd[6, 0] > found.sd[[5, 7], 0].max()


def test_a_single_step_maps_with_honest_intervals():
    sites = scattered(90)
    rows = leave_one_out(Hierarchical(), observed(sites, 40 + field(sites, 1)), folds=9).rows
    assert 0.8 < score(rows).coverage < 0.98


@pytest.mark.parametrize("method", [Hierarchical(), Ordinary()])
def test_drift_is_reported_only_when_there_is_some(method):
    readings = network(frames=200)
    model, later = method.fit(readings.during(slice(0, 150))), readings.during(slice(150, 200))
    assert model.on(later).notes == model.notes
    shifted = later.values + 40 * (np.arange(15) == 3)[:, None]
    assert "shift at S3 (+" in " ".join(model.on(replace(later, values=shifted)).notes)


@pytest.mark.parametrize(
    ("study", "pollutant", "year", "rmse"),
    [
        ("germany-2005", "PM10", None, 5.40),
        ("bavaria-2020", "NO2", None, 11.3),
        ("madrid-2019", "NO2", None, 12.5),
        ("madrid-2019", "NOx", None, 41.5),
        ("madrid-2001-2009", "NOx", "2009", 27.5),
    ],
)
def test_accuracy_at_left_out_stations(reference, study, pollutant, year, rmse):
    readings = Study.open(reference / study).observations(pollutant, start=year, end=year)
    scores = score(leave_one_out(Hierarchical(), readings).rows)
    assert scores.rmse <= rmse
    assert 0.87 <= scores.coverage <= 0.93


def test_accuracy_at_the_validation_stations_of_piemonte(reference):
    folder = reference / "piemonte-2005"
    study = Study.open(folder)
    sites = study.sites(folder / "stations_validation.csv")
    measured = pd.read_csv(folder / "pm10_validation.csv", index_col=0)[sites.ids].to_numpy()
    found = Hierarchical().fit(study.observations()).predict(sites)
    assert np.sqrt(np.nanmean(np.log(found.median.values / measured) ** 2)) <= 0.340
    inside = (found.quantile(0.05).values <= measured) & (measured <= found.quantile(0.95).values)
    assert 0.87 <= inside[~np.isnan(measured)].mean() <= 0.93


def test_a_large_record_left_out_in_pieces_gives_the_same_map(monkeypatch):
    city = simulate_city(2, days=6)
    readings, sites = city.observations("NO2"), city.grid(3000).sites
    whole = Hierarchical().fit(readings).predict(sites).sd
    monkeypatch.setattr("core.methods.hierarchical.model._WHOLE", 0)
    monkeypatch.setattr("core.methods.hierarchical.model._PIECE", 7 * len(readings.stations))
    monkeypatch.setattr("core.kriging.exact._FRAME_VALUES", 50 * len(readings.stations))
    model = Hierarchical().fit(readings)
    first = model.predict(sites, readings.times[9]).sd
    np.testing.assert_allclose(first[0], whole[9], rtol=1e-5)
    np.testing.assert_allclose(model.predict(sites).sd, whole, rtol=1e-5)
