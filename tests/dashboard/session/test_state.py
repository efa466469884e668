"""The state of a browser tab, the studies on offer, and the link that restores a view."""

import datetime as dt
from urllib.parse import parse_qs

import pandas as pd
import pytest
import rasterio

from core.errors import InputError
from core.methods import method_named
from dashboard.session import link
from dashboard.session.live import LiveFeed
from dashboard.session.state import State
from dashboard.studies.catalogue import catalogue
from dashboard.views.choices import choices
from dashboard.views.map import MapTab
from tests.town import MARKUP, readings, write_readings, write_town


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("studies") / "town")


def opened(file, query=""):
    state, asked = State([str(file)]), parse_qs(query)
    key = next(iter(state.entries))
    state.open(key, lambda study: link.restore(asked, key, study))
    return state


def test_a_folder_offers_its_studies_under_keys_that_hold_no_path(tmp_path):
    for name in ("a/town", "b/town", "a/.draft"):
        write_town(tmp_path / name, days=1)
    entries = catalogue([str(tmp_path / "a"), str(tmp_path / "b")])
    assert {key: entry.title for key, entry in entries.items()} == {
        "town": "Town",
        "town (2)": "Town (2)",
    }


def test_germany_is_the_first_example():
    assert list(catalogue())[:2] == ["example:germany", "example:city"]


def test_two_users_share_a_fit_and_nothing_else(file):
    one, other = opened(file), opened(file)
    one.choose(method=method_named("idw"))
    other.choose(method=method_named("idw"), threshold=1)
    one.pin(1, 2)
    assert one.selection.model() is other.selection.model()
    assert (one.selection.threshold, other.pins) == (200, ())
    other.choose(method=method_named("idw", {"power": 3}))
    assert one.selection.model() is not other.selection.model()


def test_the_threshold_follows_the_limit_until_the_user_sets_one(file):
    state = opened(file)
    state.choose(step="day")
    assert state.selection.threshold == 50
    state.choose(threshold=33)
    state.choose(step="hour")
    assert state.selection.threshold == 33
    state.choose(pollutant="NOx")
    assert state.selection.threshold is None


def test_a_method_that_cannot_run_is_greyed_out_with_its_reason(file):
    method = choices(opened(file), "method").fields[0]
    reasons = {name: reason for name, _, reason in method["options"]}
    assert "land cover" in reasons["rio"]
    assert reasons["ordinary"] is None
    assert "arima" not in reasons


def test_a_refused_edit_shows_beside_its_field_and_changes_nothing(file):
    state = opened(file)
    form, before = choices(state, "period", "threshold"), state.selection
    form.edit("threshold", -5)
    assert ["error" in field for field in form.fields] == [False, False, True]
    assert state.selection is before


def test_a_link_carries_the_whole_view(file):
    state = opened(file)
    method = method_named("ordinary", {"covariance": "spherical"})
    state.choose(start=dt.date(2021, 3, 28), method=method, threshold=None, cell_size=750.0)
    state.choose(site_type="traffic")
    other = method_named("idw", {"power": 1.5})
    state.show(layer="sd", compare="method", other_method=other, top=90.0, ahead=0, scale="index")
    state.pin_station("S0")
    state.pin(690_000, 5_330_000, name=f"{MARKUP}, & more", columns=(("altitude", 520.5),))
    state.time = pd.Timestamp("2021-03-29 07:00")
    again = opened(file, link.query(state))
    for name in ("selection", "display", "pins", "time", "notice"):
        assert getattr(again, name) == getattr(state, name)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("pollutant=O3", "There is no pollutant 'O3'. Use one of NO2, NOx"),
        ("method=arima", "no method 'arima'"),
        ("set=colour:red", "no setting 'colour'"),
        ("threshold=nan", "cannot be nan"),
        ("start=1999-01-01&end=1999-02-01", "no readings in that period"),
        ("time=soon", "could not be read"),
        ("pin=A,1,inf", "not a place"),
        ("pin=A,station,X", "not a place"),
        ('pin=A,1,2,{"type":[1]}', "not a place"),
        ("study=../elsewhere", "not on this server"),
        ("v=2", "another version"),
    ],
)
def test_a_faulty_link_says_why_and_still_opens(file, query, cause):
    state = opened(file, query)
    assert cause in state.notice
    assert state.selection.pollutant == "NO2"


def test_a_ninth_pin_is_refused_and_a_freed_letter_is_used_again(file):
    state = opened(file)
    for x in range(8):
        state.pin(x, 0)
    with pytest.raises(InputError, match="room for 8"):
        state.pin(9, 0)
    state.unpin("C")
    state.pin(9, 0)
    assert state.pins[-1].letter == "C"


def _far_raster(file):
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(1, 0, -50, 0, -1, 10)}
    shape = {"width": 1, "height": 1, "count": 1, "dtype": "uint8"}
    with rasterio.open(file.with_name("far.tif"), "w", driver="GTiff", **place, **shape) as raster:
        raster.write(pd.DataFrame([[2]]).to_numpy("uint8"), 1)


@pytest.mark.parametrize(
    ("extra", "spoil", "cause"),
    [
        ("", lambda file: file.unlink(), "no such file"),
        ("", lambda file: file.with_name("stations.csv").unlink(), "stations.csv"),
        ("colour = 1", lambda file: None, "colour"),
        ('land_cover = "far.tif"', _far_raster, "far.tif"),
        (
            "",
            lambda file: write_readings(file.with_name("no2.csv"), readings()[["S0", "S1"]]),
            "three",
        ),
    ],
    ids=["no study", "missing file", "unknown key", "raster elsewhere", "two stations"],
)
def test_a_study_that_cannot_be_mapped_names_the_cause(tmp_path, extra, spoil, cause):
    spoil(file := write_town(tmp_path, extra=extra))
    state = opened(file)
    tab = MapTab(state)
    assert cause in state.opening.error + tab.stage.job.error
    assert state.scene is None


def test_a_half_written_feed_is_reported_and_read_once_it_is_whole(tmp_path):
    file = write_town(tmp_path)
    state = opened(file)
    state.choose(threshold=70)
    feed, table = LiveFeed(state), file.with_name("no2.csv")
    assert feed.look() == (None, "", "")

    write_readings(table, readings(days=11))
    whole = table.read_bytes()
    table.write_bytes(whole[:-20])
    feed.present(*feed.look())
    assert "no2.csv" in feed.warning

    table.write_bytes(whole)
    feed.present(*feed.look())
    assert not feed.warning
    assert len(state.selection.observations().times) == 240
    feed.accept()
    assert len(state.selection.observations().times) == 264
    assert state.selection.threshold == 70
