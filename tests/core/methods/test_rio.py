import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import core
from core.data import Sites
from core.data.land_cover import GROUPS
from core.methods import Ordinary, Rio
from core.model.diagnostics import Chart
from core.simulation import simulate_city
from core.simulation.files import write_city
from core.trends.detrending import periods_of
from core.trends.land_use import SPECIFICATIONS, LandUse
from core.validation import leave_one_out, score, validate_at


@pytest.fixture(scope="module")
def city():
    return simulate_city(3, days=42)


@pytest.fixture(scope="module")
def hours(city):
    return city.observations("NO2")


@pytest.fixture(scope="module")
def days(city):
    return city.observations("NO2", step="day")


@pytest.fixture(scope="module")
def model(hours):
    """Fitted on the first four weeks."""
    return Rio().fit(hours.during(slice(28 * 24)))


@pytest.fixture(scope="module")
def week(hours):
    return hours.during(slice(28 * 24, 35 * 24))


def with_table(readings, table):
    return replace(readings, stations=replace(readings.stations, table=table))


def drift(model):
    return " ".join(note for note in model.notes if note.startswith("Drift"))


def test_buffer_shares_on_a_grid_equal_a_direct_count(city):
    cells, cover = city.grid(700).sites, city.surroundings.land_cover
    shares = LandUse.around(cells, 2000).shares
    rows, columns = np.indices(cover.values.shape) + 0.5
    x, y = cover.transform @ (columns, rows)
    assert cover.crs == cells.crs
    for cell in np.linspace(0, len(cells) - 1, 25).astype(int):
        codes = cover.values[(x - cells.x[cell]) ** 2 + (y - cells.y[cell]) ** 2 <= 2000**2]
        counts = np.array([np.isin(codes, list(group)).sum() for group in GROUPS.values()])
        assert shares[cell] == pytest.approx(counts / counts.sum(), abs=1e-12)


def test_detrending_then_retrending_returns_the_input(model):
    values = model.observations.values.T
    assert np.nanmax(np.abs(model.detrended - values)) > 10
    np.testing.assert_allclose(model.filter.retrend(model.detrended), values, atol=1e-10)


def test_detrending_evens_out_the_stations(model):
    for statistic in (np.nanmean, np.nanstd):
        before = statistic(model.observations.values, axis=1).std()
        assert statistic(model.detrended, axis=0).std() < before / 2


def test_a_prediction_equals_the_papers_equations_with_a_dense_solve(city, days):
    days = days.subset(days.coverage == 1)
    model, site = Rio(trend="TypeQL").fit(days), city.grid(3000).sites.subset(slice(30, 31))
    fitted, xy, count = model.parameters, days.stations.xy, len(days.stations)
    system = np.ones((count + 1, count + 1))
    system[:count, :count], system[count, count] = fitted.covariance.among(xy), 0
    weights = np.linalg.solve(system, np.append(fitted.covariance.between(xy, site.xy), 1))[:count]
    mean_ref, sd_ref = fitted.reference_mean, fitted.reference_sd

    for period in (0, 1):
        chosen = periods_of(days.timeline) == period
        (mean, sd), (mean_0, sd_0) = (
            [
                trend.at(LandUse.around(where, 2000)).values(np.array([period]))
                for trend in (fitted.trends.mean, fitted.trends.sd)
            ]
            for where in (days.stations, site)
        )
        shifted = days.values.T[chosen] + mean_ref - mean
        kriged = ((shifted - shifted.mean(0)) * sd_ref / sd + shifted.mean(0)) @ weights
        expected = (
            (kriged - kriged.mean()) * sd_0[0] / sd_ref + kriged.mean() - mean_ref + mean_0[0]
        )
        assert model.predict(site).median.values[chosen, 0] == pytest.approx(expected.clip(0))


@pytest.mark.parametrize("trend", SPECIFICATIONS)
def test_each_trend_beats_ordinary_kriging_where_land_use_matters(days, trend):
    rio, ordinary = (
        score(leave_one_out(m, days, folds=5).rows) for m in (Rio(trend=trend), Ordinary())
    )
    assert rio.rmse < ordinary.rmse
    assert rio.coverage > 0.8


def test_the_uncertainty_includes_the_trends(model, city):
    sites = city.grid(4000).sites
    for errors in ("mean_errors", "sd_errors"):
        exact = replace(model, parameters=replace(model.parameters, **{errors: np.zeros(48)}))
        wider = model.predict(sites).quantile(0.95) - exact.predict(sites).quantile(0.95)
        assert wider.min() >= 0
        assert wider.mean() > 0.01


def test_a_trend_through_few_stations_allows_for_its_overfitting(days):
    orders = [np.random.default_rng(seed).permutation(30) for seed in range(8)]
    fits = [(Rio().fit(days.subset(order[:8])), days.subset(order[8:])) for order in orders]
    assert np.mean([score(validate_at(*fit).rows).coverage for fit in fits]) > 0.8
    assert "8 stations are few" in " ".join(fits[0][0].notes)


def test_a_held_out_station_moves_nothing_in_its_own_fold(days):
    values = days.values.copy()
    values[0] = values[0] * 3 + 40
    before, after = (
        leave_one_out(Rio(), readings, folds=3).rows.set_index("station")[["mean", "sd"]]
        for readings in (days, replace(days, values=values))
    )
    held, other = days.stations.ids[:2]
    assert before.loc[held].equals(after.loc[held])
    assert not before.loc[other].equals(after.loc[other])


def test_one_hour_maps_as_it_does_within_its_week(model, week, city):
    sites = city.grid(4000).sites
    whole, alone = (model.on(part).predict(sites) for part in (week, week.during(slice(32, 33))))
    assert alone.mean.values[0] == pytest.approx(whole.mean.values[32])
    assert alone.sd.values[0] == pytest.approx(whole.sd.values[32])


def test_an_unseen_hour_maps_with_one_station_missing_and_one_new(hours, week):
    new, lost = hours.stations.ids[:2]
    model = Rio().fit(hours.without(new).during(slice(28 * 24)))
    hour = week.without(lost).during(slice(32, 33))
    assert hour.present[0, 0]
    raised = replace(hour, values=hour.values + 50 * (np.arange(len(hour.stations)) == 0)[:, None])
    there = hours.stations.subset(slice(2))

    mapped, moved = (model.on(part).predict(there) for part in (hour, raised))

    assert (np.abs(mapped.mean.values[0] - week.values[:2, 32]) < 3 * mapped.sd.values[0]).all()
    assert moved.mean.values[0, 0] > mapped.mean.values[0, 0] + 1


@pytest.mark.parametrize("trend", SPECIFICATIONS)
def test_a_saved_model_predicts_exactly_as_before(days, city, trend, tmp_path):
    fitted, sites = Rio(trend=trend, monotone=True).fit(days), city.grid(4000).sites
    core.save_model(fitted, tmp_path / "model.json")
    loaded = core.load_model(tmp_path / "model.json", days)
    assert loaded.predict(sites).mean.equals(fitted.predict(sites).mean)
    assert loaded.predict(sites).sd.equals(fitted.predict(sites).sd)
    assert len(loaded.diagnostics()) == len(fitted.diagnostics())


def test_a_new_process_reproduces_a_saved_models_predictions_exactly(tmp_path):
    study = core.Study.open(write_city(simulate_city(3, days=7), tmp_path))
    fitted = Rio(trend="NP").fit(study.observations("NO2"))
    core.save_model(fitted, tmp_path / "model.json")
    script = (
        "import sys, core, numpy; study = core.Study.open(sys.argv[1]);"
        "model = core.load_model(sys.argv[1] + '/model.json', study.observations('NO2'));"
        "maps = model.predict(study.grid(4000));"
        "numpy.save(sys.argv[1] + '/maps.npy', [maps.mean, maps.sd])"
    )
    subprocess.run([sys.executable, "-c", script, str(tmp_path)], check=True)
    maps = fitted.predict(study.grid(4000))
    np.testing.assert_array_equal(np.load(tmp_path / "maps.npy"), [maps.mean, maps.sd])


def test_readings_like_those_of_the_fit_raise_no_drift_warning(model, week):
    parts = [model.observations, week, *(week.during(slice(n, n + 1)) for n in range(0, 168, 7))]
    assert [drift(model.on(part)) for part in parts] == [""] * len(parts)


def test_drift_of_one_station_is_named(model, week):
    values = week.values.copy()
    values[4] += 25
    assert f"shift at {week.stations.ids[4]} (+2" in drift(model.on(replace(week, values=values)))


def test_drift_of_the_whole_network_is_reported(model, week):
    assert "above its fitted trend" in drift(model.on(replace(week, values=week.values * 2.5)))


def test_drift_of_the_pattern_is_reported(model, week):
    assert "no longer follow" in drift(model.on(replace(week, values=week.values[::-1])))


def test_a_record_too_short_to_judge_drift_says_so(days):
    assert "too short" in Rio().fit(days.during(slice(3))).on(days).notes[-1]


def test_without_land_cover_it_says_so(days, model, week):
    def bare(readings):
        return replace(readings, stations=replace(readings.stations, surroundings=None))

    with pytest.raises(core.InputError, match="needs land cover"):
        Rio(trend="LL").fit(bare(days))
    with pytest.raises(core.InputError, match="needs land cover"):
        replace(model, observations=bare(week)).predict(bare(week).stations).mean  # noqa: B018


def test_without_station_types_only_the_plain_trends_run(days):
    untyped = with_table(days, days.stations.table.drop(columns="type"))
    reasons = {trend: Rio(trend=trend).unmet(untyped) for trend in SPECIFICATIONS}
    assert [trend for trend, reason in reasons.items() if reason is None] == ["QL", "LL"]
    assert "needs station types" in reasons["NP"]
    assert Rio(trend="QL").fit(untyped).predict(days.stations).mean.notnull().all()


def test_a_place_off_the_land_cover_is_flagged_and_less_certain(days):
    table = days.stations.table.copy()
    table.iloc[0, table.columns.get_loc("x")] += 200_000
    model = Rio().fit(with_table(days, table))
    sites = model.observations.stations.subset(slice(2))
    assert "no land cover" in model.notes[0]
    assert model.extrapolation(sites).tolist() == [True, False]
    assert model.predict(sites).sd.notnull().all()


@pytest.mark.parametrize("trend", ["TypeQL", "NP"])
@pytest.mark.parametrize("case", ["constant", "zeros", "one step", "three", "empty", "co-located"])
def test_awkward_records_give_finite_maps(days, city, trend, case):
    values, table = days.values.copy(), days.stations.table.copy()
    values[:, 5], values[1:, 6] = np.nan, np.nan
    table.iloc[1] = table.iloc[0]
    readings = {
        "constant": replace(days, values=np.full_like(values, 20)),
        "zeros": replace(days, values=np.zeros_like(values)),
        "one step": days.during(slice(1)),
        "three": days.subset(slice(3)),
        "empty": replace(days, values=values),
        "co-located": with_table(days, table),
    }[case]
    model = Rio(trend=trend).fit(readings)
    maps = model.on(readings).predict(Sites.at(*city.grid(6000).sites.xy.T, crs=days.stations.crs))
    assert ((maps.mean >= 0) & (maps.mean < 300) & np.isfinite(maps.sd)).all()
    assert model.diagnostics()
    if case == "constant":
        assert maps.mean.values == pytest.approx(20)


def test_the_diagnostics_show_each_type_on_both_kinds_of_day(model):
    charts = {item.title: item for item in model.diagnostics() if isinstance(item, Chart)}
    working, off = (
        {s.label: s.y.mean() for s in charts[f"Average level, {days}"].series if s.style == "line"}
        for days in ("working days", "weekends and holidays")
    )
    assert working["Traffic"] > working["Background"] > off["Background"]
    assert charts["How much each kind of land counts"].series[0].x == list(GROUPS)


def test_the_default_trend_meets_its_target_in_bavaria(reference):
    no2 = core.Study.open(reference / "bavaria-2020").observations("NO2")
    scores = score(leave_one_out(Rio(), no2).rows)
    assert scores.rmse <= 11.8
    assert 0.85 <= scores.coverage <= 0.95
