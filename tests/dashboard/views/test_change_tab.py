import io
from urllib.parse import parse_qs

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from core.change import Measure, effect
from dashboard.session import link
from dashboard.session.state import State
from dashboard.views.change import ChangeTab

CITY = "example:city-years"


def opened(study):
    state = State([study], tab="Change")
    state.open(study)
    state.choose(cell_size=2000 if study == CITY else None)
    return state


def downloaded(button):
    return button._prepare()[1]()


def test_several_years_open_on_their_trend():
    tab = ChangeTab(opened(CITY))
    assert (tab.questions.shown, tab.trend.job.error) == ("trend", "")
    table = pd.read_csv(io.BytesIO(downloaded(tab.trend.downloads["csv"])))
    assert table["slope"][0] == pytest.approx(tab.trend.found.overall["slope"], abs=1e-3)
    assert downloaded(tab.trend.downloads["tif"])[:2] == b"II"
    tab.trend.form.edit("first", "2024")
    assert "too short for a trend" in tab.trend.job.error
    assert tab.trend.found is None


@pytest.fixture
def germany():
    state = opened("example:germany")
    return state, ChangeTab(state)


def test_a_measure_is_judged_linked_and_taken_back(germany):
    state, tab = germany
    view, study = tab.measure, state.selection.study
    assert tab.questions.shown == "measure"
    view.form.edit("place", "station:DEHE046")
    view.form.edit("after", 90)
    assert view.found is None
    view.timeline._handle_msg("2005-07-01")
    assert view.found.lower == effect(study, "2005-07-01", stations=["DEHE046"], after=90).lower
    assert (view.job.error, state.measure) == ("", state.measure_draft)

    restored = link.restore(parse_qs(link.query(state)), "example:germany", study)
    assert restored["measure"] == state.measure

    view.form.edit("date", "2005-01-10")
    assert "too short" in view.job.error
    assert (view.found, state.measure) == (None, None)
    view.form.edit("station:DEHE046", False)
    assert not state.measure_draft.placed
    state.open("example:germany")
    assert state.measure_draft == Measure()


def test_an_outline_comes_from_a_file_and_stays_out_of_the_link(germany):
    state, tab = germany
    view, study = tab.measure, state.selection.study
    area = gpd.GeoSeries([shapely.Point(study.stations.xy[5]).buffer(500)], crs=study.crs)
    view.form.edit("date", "2005-07-01")
    view._use_area(view._read_area("zone.geojson", area.to_crs(4326).to_json().encode()))
    assert view.found.codes("inside") == [study.stations.ids[5]]
    assert "measure" not in link.query(state)
