import base64
import io
import tempfile

import numpy as np
import pandas as pd
import pytest

from core import InputError, Study
from core.assessment import assess
from core.methods import Ordinary
from dashboard.session.arrival import Arrival
from dashboard.session.site_list import SiteList
from dashboard.session.state import State
from dashboard.views.map.site_table import SiteTable
from dashboard.views.map.stage import Stage
from tests.networks import days, write
from tests.town import FORMULA, write_town


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return Study.open(write_town(tmp_path_factory.mktemp("town"), days=3))


def schools(count):
    lon, lat = np.random.default_rng(0).uniform([11.42, 48.08], [11.68, 48.2], (count, 2)).T
    names = [FORMULA, "École", *(f"School {n}" for n in range(2, count))]
    return pd.DataFrame({"name": names, "lon": lon, "lat": lat})


def listing(town, sites):
    state = State()
    state.use(town)
    state.choose(method=Ordinary())
    table = SiteTable(state, stage := Stage(state))
    content = base64.b64encode(sites.to_csv(index=False).encode()).decode()
    table.upload._handle_msg({"name": "schools.csv", "content": content})
    table.refresh()
    assert (table.upload.job.error, table.job.error) == ("", "")
    return state, table, stage


def names(table):
    return [row["name"] for row in table.rows]


def test_a_long_list_is_ranked_sorted_found_mapped_and_downloaded(town):
    sites = schools(250)
    state, table, stage = listing(town, sites)
    means = assess(state.selection.model(), town.sites(sites)).mean.estimate.values
    mean_at = dict(zip(sites["name"], means, strict=True))
    assert mean_at[names(table)[0]] == pytest.approx(means.max(), abs=0.01)
    assert (len(table.rows), table.matches, len(stage._listed["x"])) == (100, 250, 250)
    assert not state.pins

    table._handle_msg({"sort": 0})
    assert mean_at[names(table)[0]] == pytest.approx(means.min(), abs=0.01)
    table._handle_msg({"sort": 1})
    assert names(table)[9:11] == ["School 9", "School 10"]
    table._handle_msg("more")
    assert len(table.rows) == 200
    table._handle_msg({"filter": "ECOLE"})
    assert names(table) == ["École"]

    file = pd.read_csv(io.BytesIO(table.download._prepare()[1]()))
    np.testing.assert_allclose(file["mean"], np.sort(means)[::-1], atol=0.006)
    assert f"'{FORMULA}" in file["name"].tolist()
    assert set(file["eu-2008_annual_verdict"]) == {"no verdict"}, "three days are no year"
    assert {len(row["cells"]) for row in table.rows} == {4}

    table._handle_msg("close")
    table.refresh()
    assert (table.visible, len(stage._listed["x"])) == (False, 0)


def test_a_whole_year_gives_each_site_a_verdict_on_each_standard(tmp_path):
    study = Study.open(write(tmp_path, days([29, 30, 31, 30], swing=0.02)))
    sites = pd.DataFrame(study.stations.lon_lat + 0.001, columns=["lon", "lat"])
    _, table, _ = listing(study, sites.assign(name=list("abcd")))
    verdicts = {tuple(cell[0] for cell in row["cells"][4:]) for row in table.rows}
    assert verdicts == {("Very likely within", "Very likely over")}


def test_a_list_outlasts_a_reload_until_it_is_closed(town, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def load(secret="a"):
        state = State([str(town.path)])
        Arrival(state, {})._handle_msg(32 * secret)
        return state

    content = schools(20).to_csv(index=False).encode()
    first = load()
    first.listed = SiteList.read(first.selection.study, "schools.csv", content)
    first.desk.close()
    assert load("b").listed is None
    again = load()
    assert (again.listed.name, again.listed.sites.names) == (
        "schools.csv",
        first.listed.sites.names,
    )
    assert not again.desk.uploads.sizes
    again.listed = None
    assert load().listed is None


def test_a_short_list_is_pinned_too_with_its_types(town):
    state, table, _ = listing(town, schools(2).assign(type=["traffic", ""]))
    assert [pin.columns for pin in state.pins] == [(("type", "traffic"),), ()]
    assert len(table.rows) == 2


def test_sites_far_off_the_map_are_named_and_the_rest_are_kept(town):
    sites = schools(9)
    sites.loc[1, "lat"] = 48.6
    _, table, _ = listing(town, sites)
    assert table.matches == 8
    assert "1 left out, far outside the map: École" in table.notes


def test_rural_stations_give_no_verdict_on_a_school_in_a_city():
    sites = pd.DataFrame({"name": ["Berlin", "Heath"], "lon": [13.4, 9.95], "lat": [52.52, 53.17]})
    _, table, _ = listing(Study.open("example:germany"), sites)
    verdicts = {row["name"].split()[0]: row["cells"][4][0] for row in table.rows}
    assert verdicts == {"Berlin": "Unknown", "Heath": "Very likely within"}
    assert table.found.table.set_index("name").at["Berlin", "eu-2008_daily_verdict"] == "unknown"


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"station,height\nk1,3\n", r"^mine\.csv"),
        (b"station,lon,lat\nk1,11.5,48.7\n", "no site lies on the map"),
        (b"x" * 10_000_001, "larger than 10 MB"),
    ],
    ids=["no position", "elsewhere", "too large"],
)
def test_a_file_that_will_not_do_is_refused_by_its_own_name(town, content, reason):
    with pytest.raises(InputError, match=reason):
        SiteList.read(town, "mine.csv", content)
