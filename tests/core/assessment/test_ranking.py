import numpy as np
import pytest

from core import InputError
from core.assessment import VERDICTS, Rule, Standard, assess, ranked_sites
from core.data import Grid
from core.methods import Ordinary
from tests.simulated import network, scattered

RULES = (
    Rule(pollutant="PM10", average="year", limit=40),
    Rule(pollutant="PM10", average="day", limit=50, allowed=35),
)
STANDARD = Standard(name="own", title="Own", rules=RULES)


@pytest.fixture(scope="module")
def model():
    return Ordinary().fit(network())


def test_sites_are_ranked_with_the_assessments_own_figures(model):
    sites = scattered(40, seed=5, name=[f"School {n}" for n in range(40)])
    found = assess(model, sites, STANDARD)
    table = ranked_sites(found)
    assert table["rank"].iloc[[0, -1]].tolist() == [1, 40]
    assert table["mean"].is_monotonic_decreasing
    assert table["name"].tolist() == [f"School {n}" for n in table.index]
    listed, daily = table.sort_index(), found.outcome("own", "daily")
    np.testing.assert_allclose(listed["upper"], found.mean.upper, atol=0.005)
    np.testing.assert_allclose(listed["own_daily_estimate"], daily.estimate, atol=0.005)
    assert listed["own_daily_verdict"].tolist() == [VERDICTS[int(v)] for v in daily.verdict]
    assert listed["own_daily_verdict"].nunique() > 1
    assert ranked_sites(found, daily)["own_daily_probability"].is_monotonic_decreasing


def test_equal_sites_share_a_rank(model):
    twice = scattered(2, seed=5).subset(np.array([0, 1, 0, 1]))
    assert ranked_sites(assess(model, twice, STANDARD))["rank"].tolist() == [1, 1, 3, 3]


def test_a_map_is_refused(model):
    crs = model.observations.stations.crs
    grid = Grid(west=4.3e6, north=3.1e6, cell_size=5e4, mask=np.ones((1, 2), bool), crs=crs)
    with pytest.raises(InputError, match="no sites to rank"):
        ranked_sites(assess(model, grid, STANDARD))
