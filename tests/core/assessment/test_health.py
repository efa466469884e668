import numpy as np
import pytest

from core import InputError, Study
from core.assessment.health import HealthFunction, health_functions
from tests.networks import days, facts_of, write


def test_the_worked_example_of_healthiar():
    function = HealthFunction(risk=1.369, lower=1.124, upper=1.664, above=5)
    assert round(30_747 * float(function.attributable(8.85))) == 3502
    assert function.attributable([5, 2]).tolist() == [0, 0]


def test_drawn_risks_have_the_published_interval():
    who = health_functions("NO2")[0]
    ends = np.quantile(who.risks(4000, 0), [0.025, 0.5, 0.975])
    assert ends == pytest.approx([1.01, 1.02, 1.04], abs=1e-4)
    assert health_functions("pm25")[0].above == 5 and not health_functions("NOx")


def whole(facts):
    return facts.health.iloc[0]


def test_an_even_level_gives_the_formulas_share_with_the_functions_interval(tmp_path):
    readings = days([30] * 5, swing=0.001)
    found = whole(facts_of(write(tmp_path, readings, keys="death_rate = 950")))
    assert found["share"] == pytest.approx(1 - 1.02**-2, rel=0.02)
    # The 90% ends of a risk whose 95% interval is 1.01 to 1.04.
    ends = 1.02 * (np.array([1.01, 1.04]) / 1.02) ** (1.645 / 1.96)
    assert found[["share_lower", "share_upper"]].tolist() == pytest.approx(1 - ends**-2, rel=0.04)
    assert found["deaths"] == pytest.approx(3800 * found["share"], rel=0.01)


def test_an_unsure_map_widens_the_interval_and_no_baseline_gives_no_deaths(tmp_path):
    facts = facts_of(write(tmp_path, days([12, 50, 14, 48, 20])))
    found, function = (
        facts.health.query("function == 'hrapie-2'").iloc[1],
        health_functions("NO2")[1],
    )
    alone = function.attributable(facts.exposure.means["mean"][1], function.risks(500, 0))
    assert found["share_upper"] - found["share_lower"] > 1.1 * np.ptp(
        np.quantile(alone, [0.05, 0.95])
    )
    assert facts.health["deaths"].isna().all()


def test_the_zones_own_deaths_add_up(tmp_path):
    zones = [{"population": 100_000, "deaths": 2000}, {"population": 300_000, "deaths": 1000}]
    rows = facts_of(write(tmp_path, days([45, 40, 25, 20]), zones=zones)).health.iloc[:3]
    assert rows["baseline"].tolist() == pytest.approx([3000, 2000, 1000], rel=0.01)
    assert rows["deaths"][0] == pytest.approx(rows["deaths"][1:].sum(), rel=0.01)
    assert rows["share"][1] > rows["share"][0] > rows["share"][2]


def test_what_is_missing_for_it_is_named(tmp_path):
    with pytest.raises(InputError, match="whole calendar year; background stations in towns"):
        facts_of(write(tmp_path, days([30] * 4, 31), area="rural")).burden()


@pytest.mark.parametrize("rate", ["9.5", "0.0095", "'950'", "true", "nan", "200000"])
def test_a_death_rate_in_another_unit_is_refused(tmp_path, rate):
    with pytest.raises(InputError, match="per 100,000 residents"):
        Study.open(write(tmp_path, days([30] * 4, 3), keys=f"death_rate = {rate}"))
