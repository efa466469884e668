import io
from dataclasses import replace

import pandas as pd
import pytest

from core import Study
from core.methods import METHODS, InverseDistance, Ordinary, Rio
from core.simulation import simulate_city
from core.simulation.files import write_city
from core.validation import compare
from dashboard.session.state import State
from dashboard.ui.widgets import Text
from dashboard.views.validation import ValidationTab
from dashboard.views.validation.tab import against_best


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return Study.open(write_city(simulate_city(5, days=10), tmp_path_factory.mktemp("city")))


def opened(study, *methods, **options):
    """The tab, set up while it is hidden so that only these methods run."""
    state = State()
    state.use(study)
    state.choose(step="day", threshold=30.0)
    state.tab = "Validation"
    state.selection, selection = None, state.selection
    tab = ValidationTab(state)
    skipped = frozenset(METHODS) - set(methods)
    tab.options = replace(tab.options, skipped=skipped, quick=True, **options)
    tab.seen = []
    tab.table.param.watch(lambda event: tab.seen.append(len(event.new)), "rows")
    state.selection = selection
    return tab


def test_no_method_is_too_close_to_call_below_one_that_is_clearly_worse():
    table = pd.DataFrame({"against_best": ["best", "within noise", "worse", "within noise", ""]})
    words = ["Best", "Too close to call", "Clearly worse", "Worse, but uneven", "–"]
    assert against_best(table).tolist() == words


def test_the_table_fills_one_method_at_a_time_with_the_librarys_scores(study):
    tab = opened(study, "idw", "ordinary", "rio")
    readings = study.observations("NO2", step="day")
    expected = compare(readings, [InverseDistance(), Ordinary(), Rio()], threshold=30, folds=5)
    assert tab.seen == [1, 2, 3]
    assert [row[1][1] for row in tab.table.rows] == pytest.approx(expected.table()["rmse"].tolist())
    assert pd.read_csv(io.BytesIO(tab._prepare()[1]()))["method"][0] == expected.best().name


def test_the_button_maps_with_the_best_variant(study):
    tab = opened(study, "rio", variants=True)
    assert len(tab.table.rows) == 6
    best = tab.league.best().method
    tab.button.clicks += 1
    assert (tab.state.tab, tab.state.selection.method) == ("Map", best)


def test_a_fault_in_one_method_leaves_the_others(study, monkeypatch):
    monkeypatch.setattr(InverseDistance, "_fit", lambda *_: 1 / 0)
    tab = opened(study, "ordinary")
    tab.state.choose(threshold=31.0)
    tab.form.edit("use.idw", True)
    assert "Inverse distance. Something went wrong" in tab.absent.object
    assert tab.league.table().index.tolist() == ["ordinary"]


def test_a_forecaster_that_makes_no_map_cannot_be_mapped_with(study):
    tab = opened(study, "persistence", hold_out="future")
    assert tab.league.standings[tab.league.best()].horizons.index.tolist() == [1, 2, 3]
    assert tab.button.disabled


def test_options_can_be_set_while_the_study_is_still_opening():
    tab = ValidationTab(State())
    tab.form.edit("quick", True)
    assert tab.options.quick
    assert not any("error" in field for field in tab.form.fields)


def test_a_map_of_risk_alone_is_ranked_and_shown_by_its_risk(study):
    tab = opened(study, "indicator")
    assert tab.button.disabled
    tab.form.edit("rank", "brier")
    assert not tab.button.disabled
    titles = [text.object for text in tab.detail.__panel__().select(Text)]
    assert "Darker: the risk is judged worse." in titles
    assert "Measured against predicted" not in titles
