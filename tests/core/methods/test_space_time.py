from dataclasses import replace

import numpy as np
import pytest

import core
from core import progress
from core.data import Sites
from core.errors import Cancelled, InputError
from core.methods import Functional, Ordinary, SpaceTime
from core.simulation import simulate_city
from tests.simulated import network, observed, scattered


def rmse(errors):
    return np.sqrt(np.nanmean(np.square(errors)))


def inside(block, readings):
    within = (block.quantile(0.05) <= readings) & (readings <= block.quantile(0.95))
    return within[~np.isnan(readings)]


@pytest.fixture(scope="module")
def city():
    return simulate_city(0, days=40).observations("NO2", step="hour")


@pytest.fixture(scope="module")
def model(city):
    return SpaceTime().fit(city)


def test_a_forecast_grows_less_sure_and_keeps_the_rush_hour(model, city):
    ahead = city.timeline.following(96)
    block = model.predict(city.stations, ahead).distribution()
    assert (np.diff(block.variance, axis=0) > -1e-12).all()
    assert (block.variance[-1] > 2 * block.variance[0]).all()
    by_hour = block.median.mean(axis=1)
    assert by_hour[ahead.local.hour == 8].mean() > 1.3 * by_hour[ahead.local.hour == 3].mean()


def test_frames_may_be_asked_for_in_any_order_and_across_the_end(model, city):
    times = city.times[-3:].append(city.timeline.following(3).times)
    sites = Sites.at(city.stations.x[:2] + 500, city.stations.y[:2], crs=city.stations.crs)
    together = model.predict(sites, times[::-1])
    for time in times:
        alone = model.predict(sites, [time])
        np.testing.assert_allclose(together.mean.sel(time=time), alone.mean[0])
        np.testing.assert_allclose(together.sd.sel(time=time), alone.sd[0])


def test_a_station_uses_its_own_history_and_a_new_monitor_beside_it_does_not(model, city):
    station = city.stations.subset(slice(1))
    beside = Sites.at(station.x, station.y, crs=station.crs, ids=["new"])
    own, new = model.predict(station), model.predict(beside)
    seen = city.present[0]
    np.testing.assert_allclose(own.median[seen, 0], city.values[0, seen], atol=1e-6)
    assert (own.sd > 0).all()
    assert (own.distribution().variance < new.distribution().variance).all()


def test_an_hour_with_no_reading_is_bridged_from_the_hours_around_it(model, city):
    hours = np.arange(20, 900, 17)
    values = city.values.copy()
    values[:, hours] = np.nan
    filled = model.on(replace(city, values=values)).predict(city.stations).mean.values[hours]
    truth = city.values.T
    assert rmse(filled - truth[hours]) < 0.8 * rmse(truth[hours - 1] - truth[hours])


def test_the_diagnostics_show_the_parts_and_the_variogram_with_its_fit(model):
    shown = {item.title.split(" at ")[0]: item for item in model.diagnostics()}
    assert {"Trend", "Cycle and remainder", "Which pairs of readings were used"} < set(shown)
    found, fitted = shown["Likeness over time"].series[2:4]
    np.testing.assert_allclose(np.interp(found.x, fitted.x, fitted.y)[:4], found.y[:4], rtol=0.25)
    table = shown["The space-time covariance"].frame
    assert (table["Standard error"].isna() == (table["Remark"] == "On bound")).all()


def test_the_typical_working_day_is_mapped_and_forecast(city):
    typical = city.aggregate("working-day")
    ahead = typical.timeline.following(24)
    curve = SpaceTime().fit(typical).predict(city.stations, ahead).mean.mean("station").values
    usual = typical.to_frame().groupby(typical.timeline.local.hour).mean().mean(axis=1)
    assert np.corrcoef(curve, usual[ahead.local.hour])[0, 1] > 0.9


def test_too_short_a_period_is_refused_with_the_remedy():
    with pytest.raises(InputError, match="Choose a longer period"):
        SpaceTime().fit(network(frames=5))


def test_a_wide_window_is_cut_for_a_large_network_and_the_user_is_told():
    model = SpaceTime(covariance="exponential", window=24).fit(network(count=40, frames=20))
    assert model.reach == 18
    assert any("only 18 step" in note for note in model.notes)


@pytest.mark.parametrize("method", [SpaceTime(), Functional()], ids=lambda method: method.name)
class TestBothMethods:
    def test_a_saved_model_maps_one_new_step_with_a_missing_and_a_new_station(
        self, method, tmp_path
    ):
        readings = network(frames=100, gaps=0)
        model = method.fit(readings.subset(slice(14)).during(slice(99)))
        core.save_model(model, tmp_path / "model.json")
        latest, sites = readings.subset(slice(1, None)).during(slice(99, None)), scattered(5, 9)
        loaded = core.load_model(tmp_path / "model.json", latest).predict(sites)
        np.testing.assert_array_equal(loaded.sd, model.on(latest).predict(sites).sd)
        assert rmse(loaded.mean - Ordinary().fit(readings).on(latest).predict(sites).mean) < 3

    @pytest.mark.parametrize("level", [0, 25])
    def test_a_constant_network_gives_that_constant(self, method, level):
        readings = observed(scattered(5), np.full((30, 5), float(level)))
        model = method.fit(readings)
        maps = model.predict(scattered(3, seed=4))
        np.testing.assert_allclose(maps.mean, level, atol=0.01)
        assert (maps.sd < 0.01).all()
        assert model.diagnostics()

    def test_awkward_networks_give_sensible_answers(self, method):
        readings = network(count=6, frames=300)
        table, values = readings.stations.table.copy(), readings.values.copy()
        table.iloc[1] = table.iloc[0]
        values[:, 50:220], values[1:, 240:260], values[5, 1:], values[:, -4:] = [np.nan] * 4
        values[5, 0], values[2, :20] = 30, 0
        readings = replace(
            readings, stations=replace(readings.stations, table=table), values=values
        )
        model = method.fit(readings)
        sites = Sites.at(table["x"] + np.arange(6), table["y"], crs=readings.stations.crs)
        block = model.predict(sites).distribution()
        assert 0 <= block.median.min() < block.median.max() < 100
        assert np.isfinite(block.sd).all()
        assert block.variance[135].min() > np.median(block.variance[20:40])
        assert model.diagnostics()

    def test_a_fit_reports_progress_and_can_be_cancelled(self, method):
        def stop(label, done):
            if 0.3 < done < 1:
                raise Cancelled

        with progress.listen(stop), pytest.raises(Cancelled):
            method.fit(network())

    def test_a_grid_in_single_precision_agrees_with_its_cells_as_sites(self, method):
        city = simulate_city(1, days=14)
        grid, model = city.grid(3000), method.fit(city.observations("NO2", step="day"))
        cells, sites = (model.predict(where).distribution() for where in (grid, grid.sites))
        assert cells.mean.dtype == np.float32
        np.testing.assert_allclose([cells.mean, cells.sd], [sites.mean, sites.sd], rtol=1e-3)


@pytest.mark.parametrize(("study", "pollutant"), [("madrid-2019", "NOx"), ("germany-2005", "PM10")])
def test_unseen_stations_are_predicted_about_as_well_as_by_ordinary_kriging(
    reference, study, pollutant
):
    """In five folds, to be quick; docs/methods has the figures with one station left out."""
    readings = core.Study.open(reference / study / "study.toml").observations(pollutant)
    errors, covered = {}, {}
    for fold in range(5):
        held = np.arange(len(readings.stations)) % 5 == fold
        truth = readings.values[held].T
        for method in (Ordinary(), SpaceTime(), Functional()):
            model = method.fit(readings.subset(~held))
            block = model.predict(readings.stations.subset(held)).distribution()
            errors.setdefault(method.name, []).append(block.mean - truth)
            covered.setdefault(method.name, []).append(inside(block, truth))
    assert rmse(np.hstack(errors["space-time"])) < 1.03 * rmse(np.hstack(errors["ordinary"]))
    for name in ("space-time", "functional"):
        assert 0.85 < np.concatenate(covered[name]).mean() < 0.95


@pytest.fixture(scope="module")
def madrid(reference):
    return core.Study.open(reference / "madrid-2019" / "study.toml").observations("NO2")


def test_forecasts_beat_persistence_in_madrid(madrid):
    model, ahead = SpaceTime().fit(madrid.during(slice(4380))), np.array([1, 6, 24])
    ours, persistence = [], []
    for origin in range(4380, 8700, 61):
        recent = model.on(madrid.during(slice(origin - 671, origin + 1)))
        truth = madrid.values[:, origin + ahead].T
        persistence.append(madrid.values[:, origin] - truth)
        mean = recent.predict(madrid.stations, madrid.timeline[origin + ahead]).mean.values
        ours.append(np.where(np.isnan(persistence[-1]), np.nan, mean - truth))
    for row in range(3):
        assert rmse(np.array(ours)[:, row]) < rmse(np.array(persistence)[:, row])


def test_a_hidden_day_in_madrid_is_filled_better_than_by_ordinary_kriging(madrid):
    hidden = np.arange(len(madrid.timeline)) // 24 % 24 == np.arange(24)[:, None]
    rest = replace(madrid, values=np.where(hidden, np.nan, madrid.values))
    ours, baseline = (
        rmse((method.fit(rest).predict(madrid.stations).mean.values.T - madrid.values)[hidden])
        for method in (SpaceTime(), Ordinary())
    )
    assert ours < 0.85 * baseline
