from dataclasses import replace

import numpy as np
import pytest
import shapely

from core import Grid, InputError, progress
from core.assessment import Rule, Standard, assess, compliance, exposure, suggest_stations
from core.errors import Cancelled
from core.methods import METHODS, method_named
from core.simulation import simulate_city
from tests.simulated import network


def daily_limit(limit):
    rule = Rule(pollutant="PM10", average="day", limit=limit, allowed=35)
    return Standard(name=str(limit), title="Own", rules=(rule,))


@pytest.fixture(scope="module")
def model():
    return method_named().fit(network(frames=120))


@pytest.fixture(scope="module")
def grid(model):
    stations = model.observations.stations
    return Grid.covering(
        shapely.MultiPoint(stations.xy).convex_hull, crs=stations.crs, cell_size=8000
    )


def test_a_seed_gives_the_same_result_and_another_a_near_one(model, grid):
    first, again, other = (assess(model, grid, seed=seed).table() for seed in (3, 3, 4))
    assert first.equals(again)
    assert 0 < (first["probability"] - other["probability"]).abs().max() < 0.1


def test_a_place_gets_the_same_result_alone_or_in_any_company(model, grid, monkeypatch):
    whole = assess(model, grid).outcome("eu-2008", "daily")
    monkeypatch.setattr(compliance, "_SITES_AT_ONCE", 2)
    alone = assess(model, grid.sites.subset(slice(5, 10)), "eu-2008").outcome("eu-2008", "daily")
    for part in ("estimate", "lower", "upper", "probability"):
        expected = getattr(whole, part).values[grid.mask][5:10]
        assert getattr(alone, part).values == pytest.approx(expected, abs=0.01)


def test_the_expected_values_are_those_of_the_maps(model, grid):
    result, maps = assess(model, grid), model.predict(grid)
    np.testing.assert_allclose(result.mean.estimate, maps.mean.mean("time"), rtol=0.01)
    count = maps.exceedance(50.5).sum("time", skipna=False)
    np.testing.assert_allclose(result.outcome("eu-2008", "daily").estimate, count, atol=0.8)


def test_probabilities_stay_between_0_and_1_and_fall_as_the_limit_rises(model, grid):
    result = assess(model, grid, [daily_limit(limit) for limit in (0, 40, 48, 50, 52, 60, 1000)])
    chances = np.array([found.probability.values[grid.mask] for found in result.outcomes])
    assert (chances[0] == 1).all()
    assert (chances[-1] == 0).all()
    assert (np.diff(chances, axis=0) <= 0).all()
    assert np.isnan(result.outcomes[0].verdict.values[~grid.mask]).all()


def test_a_day_on_which_none_exceed_and_one_on_which_all_do_give_clean_maps(model, grid):
    values = model.observations.values.copy()
    values[:, 10], values[:, 11], values[:, 12] = values[:, 10] / 5, values[:, 11] + 100, 0
    maps = method_named().fit(replace(model.observations, values=values)).predict(grid)
    risks = np.array([maps.exceedance(t).values[:, grid.mask] for t in (0, 20, 50, 51, 300)])
    assert risks[2, [10, 12]].max() < 0.01
    assert risks[2, 11].min() > 0.99
    assert ((risks >= 0) & (risks <= 1)).all()
    assert (np.diff(risks, axis=0) <= 0).all()


def test_progress_is_reported_and_the_work_can_be_cancelled(model, grid):
    seen = []
    with progress.listen(lambda label, done: seen.append((label, done))):
        assess(model, grid)
    assert seen[-1] == ("Simulating the year", 1)

    def cancel(*_):
        raise Cancelled

    with progress.listen(cancel), pytest.raises(Cancelled):
        assess(model, grid)


@pytest.mark.parametrize("name", METHODS)
def test_every_method_is_assessed_or_refused_with_the_reason(name):
    city, method = simulate_city(1, days=28), method_named(name)
    if not {"maps", "concentrations"} <= method.offers:
        with pytest.raises(InputError, match="maps no concentrations"):
            compliance.require_concentrations(method)
        return
    readings = city.observations("PM10", step="day")
    result = assess(method.fit(readings), city.grid(2000))
    truth = city.true_mean("PM10", result.where.sites)
    lower, upper = (end.values[result.where.mask] for end in (result.mean.lower, result.mean.upper))
    assert ((lower < truth) & (truth < upper)).mean() > 0.4
    assert exposure(result, city.zones).limits.notna().all(axis=None)
    assert (suggest_stations(result, city.zones, count=2).new["gain"] > 0).all()
