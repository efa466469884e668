from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from core import InputError, Sites
from core.assessment import Rule, Standard, assess, exposure, joint, suggest_stations
from core.assessment.compliance import assess_again
from core.assessment.joint import JointErrors
from core.assessment.population import zoning_of
from core.assessment.siting import _Doubt
from core.kriging import Kriging
from core.methods import method_named
from core.model.error_structure import ErrorField
from core.simulation import simulate_city


def annual_limit(limit):
    rule = Rule(pollutant="NO2", average="year", limit=limit)
    return Standard(name="own", title="Own", rules=(rule,))


@pytest.fixture(scope="module")
def city():
    return simulate_city(2, days=30)


@pytest.fixture(scope="module")
def result(city):
    model = method_named().fit(city.observations("NO2", step="day"))
    return assess(model, city.grid(1000), annual_limit(30))


def test_zones_add_up_to_the_whole_and_to_the_citys_people(city, result):
    limits = exposure(result, city.zones).limits
    for column in ("area", "people", "total_people"):
        assert limits[column][1:].sum() == pytest.approx(limits[column][0])
    assert limits["total_people"][0] == pytest.approx(city.zones["population"].sum())
    assert 0 < limits["people_lower"][0] < limits["people"][0] < limits["people_upper"][0]
    assert limits.equals(exposure(result, city.zones).limits)


def test_intervals_from_anchors_match_a_dense_simulation(city, result, monkeypatch):
    result = assess(
        method_named("ordinary").fit(result.model.observations), result.where, annual_limit(30)
    )
    errors, people = JointErrors.of(result), zoning_of(result.where, city.zones).weights
    cells = np.arange(len(people))
    matrix = errors.correlation(result.outcomes[0]._lasting, cells, cells)
    np.fill_diagonal(matrix, 1)
    bound = -special.ndtri(result.outcomes[0].probability.values[result.where.mask])[:, None]
    noise = np.random.default_rng(0).standard_normal((len(cells), 4000))
    dense, independent = (
        np.ptp(np.quantile(people @ (scores > bound), [0.05, 0.95]))
        for scores in (np.linalg.cholesky(matrix) @ noise, noise)
    )
    monkeypatch.setattr(joint, "_ANCHORS", len(cells) // 3)
    whole = exposure(result, city.zones).limits.iloc[0]
    assert whole["people_upper"] - whole["people_lower"] == pytest.approx(dense, rel=0.12)
    assert dense > 1.4 * independent


def test_the_weighted_mean_follows_the_people(city, result):
    by_people = exposure(result, city.zones).means.iloc[0]
    empty = replace(result, where=replace(result.where, surroundings=None))
    by_area = exposure(empty, city.zones.drop(columns="population"))
    assert by_people["lower"] < by_people["mean"] < by_people["upper"]
    assert by_people["mean"] > by_area.means["mean"][0] + 3
    assert not by_area.by_people
    assert by_area.limits["people"].isna().all()


def test_no_people_are_counted_over_a_level_for_vegetation(city):
    model = method_named().fit(city.observations("NOx", step="day"))
    limits = exposure(assess(model, city.grid(2000)), city.zones).limits
    assert limits["people"].isna().all()
    assert limits["area"][0] > 0
    none = exposure(assess(model, city.grid(2000), "who-2021"), city.zones)
    assert none.table().empty
    assert none.means["mean"].notna().all()


def test_totals_need_a_grid(result):
    with pytest.raises(InputError, match="need a map"):
        exposure(assess(result.model, result.model.observations.stations))


def test_the_doubt_settled_matches_owens_function():
    margin, explained = 0.7, np.array([[0], [0.1], [0.5], [0.95]])
    doubt = _Doubt(targets=np.arange(1), weights=np.ones(1), margins=np.array([[margin]]))
    left = 2 * special.owens_t(margin, np.sqrt((1 - explained) / (1 + explained)))[:, 0]
    assert doubt.settled(explained) == pytest.approx(left[0] - left, abs=1e-4)


def test_closing_a_station_grows_the_variance_as_a_new_solve_does(result):
    field = JointErrors.of(result).lasting
    fewer = Kriging(field.kriging.covariance, field.kriging.stations[1:])
    grown = ErrorField(fewer, field.points, field.trend).variance / field.variance
    assert field.growth(np.arange(len(grown)))[0] == pytest.approx(grown)


def test_new_places_lie_apart_and_near_the_doubt(city, result):
    new = suggest_stations(result, city.zones, count=4).new
    fronts = Sites.at(new["x"], new["y"], crs=result.where.crs, type="home")
    there, chance = (
        assess_again(result, s).outcomes[0].probability for s in (fronts, city.homes(200))
    )
    assert (there * (1 - there)).mean() > 1.5 * (chance * (1 - chance)).mean()
    assert not new.duplicated(["x", "y"]).any()
    assert new["gain"].idxmax() == 0
    assert 0 < new["gain"].sum() < 1
    assert set(new["zone"]) <= set(city.zones["name"])


def test_a_station_with_a_twin_adds_less(city, result):
    before = suggest_stations(result, city.zones).existing.iloc[-1]
    readings = result.model.observations
    twinned = readings.subset(np.r_[0:30, readings.stations.ids.index(before["station"])])
    table = twinned.stations.table.set_axis([*readings.stations.ids, "twin"])
    twinned = replace(twinned, stations=replace(twinned.stations, table=table))
    again = assess(method_named().fit(twinned), result.where, annual_limit(30))
    after = suggest_stations(again, city.zones).existing.set_index("station")
    assert after.loc["twin", "loss"] < before["loss"] / 2


def test_with_no_doubt_about_compliance_the_mean_is_sharpened(city, result):
    siting = suggest_stations(assess(result.model, result.where, annual_limit(500)), city.zones)
    assert "hardly in doubt" in siting.notes[-1]
    assert (siting.new["gain"] > 0).all()
    assert not siting.existing["over"].any()
