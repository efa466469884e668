import io

import pandas as pd
import pytest

from core import Study
from core.methods import method_named
from core.simulation import simulate_city
from core.simulation.files import write_city
from dashboard.session.state import State
from dashboard.ui.widgets import Table, Text
from dashboard.views.compliance import ComplianceTab
from tests.networks import days, write


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = write_city(simulate_city(3, days=10), tmp_path_factory.mktemp("city"))
    (path.parent / "standards").mkdir()
    (path.parent / "standards" / "faulty.toml").write_text("[[rule]]\nlimit = 5")
    return Study.open(path)


@pytest.fixture
def tab(study):
    state = State([])
    state.use(study)
    state.choose(cell_size=2000)
    state.tab = "Compliance"
    return ComplianceTab(state)


def turn_to(tab, study, **choices):
    """From another tab, so that the study is assessed once."""
    tab.state.tab = "Map"
    tab.state.use(study)
    tab.state.choose(**choices)
    tab.state.tab = "Compliance"


def said(part):
    return " ".join(text.object for text in part.select(Text))


def test_it_opens_on_todays_limits_beside_those_of_2030(tab):
    assert [found.standard.name for found in tab.shown] == ["eu-2008", "eu-2030"]
    assert tab.title.object == "NO2, 1 Jan 2025 to 10 Jan 2025 (simulated data)"
    assert "too little of a calendar year" in tab.warning.object
    assert "No people or area are counted" in said(tab.maps) and "so far" in said(tab.maps)
    assert [len(table.rows) for table in tab.tables.select(Table)] == [5, 12, 30]
    assert len(tab.siting.siting.new) == 5


def test_the_map_tabs_step_does_not_change_the_assessment(tab):
    before = tab.assessed
    tab.state.choose(step="week")
    assert tab.assessed is before


def test_a_rule_that_one_standard_lacks_is_said_to_be_absent(tab):
    tab.form.edit("rule", "daily")
    tab.form.edit("layer", "estimate")
    assert [found.standard.name for found in tab.shown] == ["eu-2030"]
    assert "no daily rule on NO2" in said(tab.maps)


def test_nox_gets_no_health_verdict_until_the_user_sets_a_threshold(tab):
    tab.state.choose(pollutant="NOx")
    assert "their homes" not in said(tab.maps)
    tab.form.edit("left", "who-2021")
    tab.form.edit("right", "who-2021")
    assert "No rule to assess for NOx" in said(tab.maps)
    tab.state.choose(threshold=150)
    tab.form.edit("right", "own")
    assert [(found.rule.name, found.rule.limit) for found in tab.shown] == [("hourly", 150)]


def test_pinned_sites_get_every_rule(tab):
    tab.state.pin(*tab.assessed.grid.sites.xy[40], name="School")
    (table,) = tab.pins.select(Table)
    assert [row[0][0] for row in table.rows] == ["A: School"] * 5


def test_an_error_leaves_the_last_result_in_place(tab):
    before = tab.assessed
    tab.form.edit("left", "faulty")
    assert "rule 1: pollutant is missing" in "".join(f.get("error", "") for f in tab.form.fields)
    tab.state.choose(method=method_named("arima"))
    assert "maps no concentrations" in tab.job.error
    assert tab.assessed is before


def test_downloads_hold_what_is_on_screen(tab):
    name, make = tab.downloads["exposure.csv"]._prepare()
    table = pd.read_csv(io.BytesIO(make()))
    assert name.endswith("exposure.csv")
    assert table["people"].to_numpy() == pytest.approx(tab.assessed.exposure.limits["people"])
    assert '"simulated": true' in table["provenance"][0]
    assert tab.downloads["maps.nc"]._prepare()[1]().startswith(b"\x89HDF")


def test_a_rural_network_is_said_to_miss_the_towns(tab):
    assert "countryside" not in tab.warning.object
    turn_to(tab, Study.open("example:germany"), cell_size=50_000)
    assert tab.warning.object.startswith("All background stations in this study are rural")


def test_a_method_that_ignores_station_types_claims_no_kind_of_place(tab):
    assert "The maps show the air" in tab.summary.object
    tab.state.choose(method=method_named("ordinary"))
    assert "spreads roadside readings" in tab.warning.object
    assert "The maps show the air" not in tab.summary.object


def test_it_opens_on_a_broken_rule_even_if_only_the_second_standard_has_it(tab, tmp_path):
    readings = days([30, 30, 45, 30], 31, swing=0.02)
    readings.iloc[:24, 0] = 60
    turn_to(tab, Study.open(write(tmp_path, readings)), method=method_named("idw"), cell_size=5000)
    assert [(found.standard.name, found.rule.name) for found in tab.shown] == [("eu-2030", "daily")]
    assert {field["name"]: field["value"] for field in tab._fields()}["layer"] == "estimate"


def test_a_whole_year_has_its_health_by_zone(tab, tmp_path):
    assert not tab.downloads["health.csv"].visible
    study = Study.open(write(tmp_path, days([45, 38, 30, 22]), keys="death_rate = 950"))
    turn_to(tab, study, method=method_named("idw"), cell_size=5000)
    assert "deaths from natural causes" in said(tab.tables)
    table = pd.read_csv(io.BytesIO(tab.downloads["health.csv"]._prepare()[1]()))
    assert table["zone"].tolist() == ["Whole area", "Aville", "Beville"] * 2
    assert "Deaths a year" in str(tab.tables.select(Table)[1].columns)
