import json
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.methods import METHODS, InverseDistance, Ordinary, Rio
from core.validation import League, compare, leave_one_out
from core.validation.contenders import Contender, contenders, methods_for
from core.validation.noise import gap
from core.validation.trials import Trial
from tests.simulated import network


@dataclass(frozen=True, kw_only=True)
class RiskOnly(Ordinary):
    name, label = "risk", "Risk only"
    offers = frozenset({"maps", "probabilities"})


@pytest.fixture(scope="module")
def readings():
    found = network(12, 40)
    table = found.stations.table.assign(type=["traffic"] * 4 + ["background"] * 7 + [None])
    return replace(found, stations=replace(found.stations, table=table))


@pytest.fixture(scope="module")
def held_out(readings):
    return leave_one_out(Ordinary(), readings, threshold=45)


@pytest.fixture(scope="module")
def league(readings):
    return compare(readings, [RiskOnly(), Rio(), InverseDistance(), Ordinary()], threshold=45)


def league_of(held_out, **changes):
    """The same validation several times over, each with some columns changed."""
    league = League(observations=held_out.observations, trial=Trial(threshold=45))
    for name, columns in changes.items():
        contender = Contender(method=Ordinary(), variant=(("as", name),))
        league = league.adding(contender, replace(held_out, rows=held_out.rows.assign(**columns)))
    return league


def test_a_method_that_cannot_run_says_why_and_the_rest_still_run(league):
    assert [(c.name, "needs land cover" in why) for c, why in league.absent.items()] == [
        ("rio", True)
    ]
    assert set(league.table().index) == {"ordinary", "idw", "risk"}


def test_the_table_is_ranked_and_holds_the_pooled_error(league, held_out):
    table, rows = league.table(), held_out.rows
    assert table["rmse"].dropna().is_monotonic_increasing
    assert table.index[0] == league.best().name
    expected = ((rows["mean"] - rows["observed"]) ** 2).mean() ** 0.5
    assert table.loc["ordinary", "rmse"] == pytest.approx(expected)


def test_a_map_of_risk_alone_is_ranked_only_by_risk(league, readings):
    assert league.table().iloc[-1][["against_best"]].to_dict() == {"against_best": ""}
    by_risk = league.table("brier")
    assert by_risk.loc["risk", "brier"] == by_risk.loc["ordinary", "brier"]
    assert by_risk.loc["risk", "against_best"]
    assert "needs a threshold" in next(iter(compare(readings, [RiskOnly()]).absent.values()))


def test_stations_and_types_add_up_to_the_whole(league):
    standing = league.standings[league.best()]
    assert standing.types["stations"].to_dict() == {"background": 7, "traffic": 4, "unknown": 1}
    assert standing.types["mqi"].notna().all()
    for part in (standing.types, standing.stations):
        pooled = np.average(part["rmse"] ** 2, weights=part["count"]) ** 0.5
        assert pooled == pytest.approx(standing.scores.rmse)
    assert standing.density.sum() == standing.reliability["count"].sum() == standing.scores.count


def test_a_lead_from_one_station_is_noise_and_one_from_all_is_not(held_out):
    rows = held_out.rows
    miss = rows["mean"] - rows["observed"]
    league = league_of(
        held_out,
        same={},
        once={"mean": rows["mean"] + 3 * miss * (rows["station"] == "S3")},
        always={"mean": rows["mean"] + 0.1 * miss},
    )
    assert league.table()["against_best"].to_dict() == {
        "ordinary as=same": "best",
        "ordinary as=always": "worse",
        "ordinary as=once": "within noise",
    }
    assert "once is less than the noise across stations" in league.verdict()[1]


def test_equally_good_methods_are_told_apart_about_one_time_in_twenty():
    rng = np.random.default_rng(0)

    def table():
        return pd.DataFrame({"count": 100, "rmse": rng.gamma(9, 1, 30)})

    assert 8 <= sum(not gap(table(), table(), "rmse").within_noise for _ in range(400)) <= 36


def test_an_overconfident_leader_is_called_so(held_out):
    mean = held_out.rows["mean"]
    league = league_of(held_out, narrow={"lower": mean - 1, "upper": mean + 1})
    assert "overconfident" in league.verdict()[-1]


def test_the_record_is_strict_json(league):
    record = json.loads(json.dumps(league.record(), allow_nan=False))
    risk = record["methods"][-1]
    assert (risk["method"], risk["rmse"], len(risk["by_station"])) == ("risk", None, 12)


def test_by_default_every_method_that_maps_takes_part():
    expected = {name for name, kind in METHODS.items() if "maps" in kind.offers}
    assert {method.name for method in methods_for()} == expected


def test_entries_are_named_by_what_sets_them_apart():
    methods = methods_for(["rio", "idw"], {"radius": ["500"]}, variants=True)
    names = [contender.name for contender in contenders([*methods, *methods])]
    assert (len(names), names[0], names[-1]) == (7, "rio trend=QL", "idw")


def test_a_setting_goes_to_the_methods_that_allow_its_value():
    chosen = methods_for(["ordinary", "space-time"], {"covariance": ["spherical"]})
    assert [method.covariance for method in chosen] == ["spherical", "gneiting"]


@pytest.mark.parametrize(
    ("settings", "cause"), [({"colour": ["red"]}, "has a setting"), ({"trend": ["X"]}, "one of QL")]
)
def test_a_setting_that_fits_no_method_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        methods_for(["rio", "idw"], settings)
