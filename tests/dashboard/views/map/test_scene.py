"""What the server prepares for the Map tab."""

import io

import numpy as np
import pandas as pd
import pytest

from core import Study
from core.errors import InputError
from core.methods import method_named
from dashboard.session.display import Display
from dashboard.session.pins import Pin
from dashboard.session.selection import Selection
from dashboard.views.map.curves import curve_message, curves_csv
from dashboard.views.map.entry import typed_site
from dashboard.views.map.messages import GAP, block_message, pack, scene_message
from dashboard.views.map.scene import Scene
from tests.town import write_town


@pytest.fixture(scope="module")
def selection(tmp_path_factory):
    study = Study.open(write_town(tmp_path_factory.mktemp("town")))
    return Selection.of(study).changed(
        method=method_named("ordinary"), cell_size=1000, threshold=40
    )


def test_packing_keeps_each_row_to_its_own_precision_and_keeps_gaps():
    rows = np.array([[0, 0.0123, 0.02], [5, 777.7, 900], [7, 7, 7], [1, np.nan, 2]], dtype="f4")
    packed = pack(np.vstack([rows, np.full(3, np.nan, "f4")]))
    codes = packed["codes"].reshape(5, 3)
    values = np.where(
        codes == GAP, np.nan, packed["low"][:, None] + codes * packed["step"][:, None]
    )
    np.testing.assert_allclose(values[:4], rows, rtol=2e-5)
    assert np.isnan(values[4]).all()


@pytest.mark.parametrize(
    ("season", "months"), [("winter", [3]), ("summer", [4]), ("period", [3, 4])]
)
def test_averaged_risk_is_the_mean_over_the_seasons_local_steps(selection, season, months):
    panel = Scene.of(selection, Display(layer="exceedance", average=season)).panels[0]
    observations = selection.observations()
    chosen = observations.timeline.local.month.isin(months)
    risk = selection.prediction().distribution().exceedance(40)
    np.testing.assert_allclose(panel.values("exceedance")[0], 100 * risk[chosen].mean(0), rtol=1e-4)
    measured = 100 * (observations.values[:, chosen] > 40).mean(axis=1)
    np.testing.assert_allclose(panel.station_values("exceedance")[0], measured)


def test_an_average_is_not_held_against_the_limit_of_one_step(selection):
    assert Scene.of(selection, Display()).scale.mark == 40
    assert Scene.of(selection, Display(average="period")).scale.mark is None


def test_a_season_outside_the_period_is_refused(selection):
    march = selection.changed(end=pd.Timestamp("2021-03-30").date())
    with pytest.raises(InputError, match="no summer months"):
        Scene.of(march, Display(average="summer"))


def test_the_index_colours_no2_and_never_nox(selection):
    assert Scene.of(selection, Display(scale="index")).scale.edges == (10, 25, 60, 100, 150)
    nox = Scene.of(selection.changed(pollutant="NOx"), Display(scale="index", layer="exceedance"))
    assert (nox.layer, nox.scale.classes, nox.scale.mark) == ("mean", (), None)


def test_a_method_of_risks_only_shows_that_layer_and_needs_a_threshold(selection):
    risks = selection.changed(method=method_named("indicator"), step="day", threshold=35)
    scene = Scene.of(risks, Display(layer="mean"))
    assert scene.layer == "exceedance"
    assert list(scene.panels[0].detail(0, scene.layer)) == ["exceedance"]
    assert list(curve_message(Pin(letter="A", x=690e3, y=5333e3), scene)["series"]) == [
        "exceedance"
    ]
    with pytest.raises(InputError, match="gives only the risk of passing a threshold"):
        Scene.of(risks.changed(threshold=None), Display())


@pytest.mark.parametrize("step", ["daily-max", "working-day", "week"])
def test_every_kind_of_step_makes_a_scene_and_a_curve(selection, step):
    days = selection.changed(step=step, method=method_named("idw"))
    scene = Scene.of(days, Display(layer="sd"))
    curve = curve_message(Pin(letter="A", x=690e3, y=5333e3), scene)
    assert len(curve["series"]["mean"]) == scene_message(scene, 0)["count"]


def test_the_last_block_ends_with_the_record(selection):
    scene = Scene.of(selection.changed(step="day"), Display())
    message = scene_message(scene, 0)
    last = block_message(scene, (message["count"] - 1) // message["block"])["panes"][0]
    assert len(last["cells"]["low"]) == message["count"] % message["block"]


def test_a_stations_profile_is_by_local_hour_across_the_change_of_clocks(selection):
    pin = Pin.at_station("A", selection.study.stations, "S3")
    day = curve_message(pin, Scene.of(selection, Display()))["profiles"]["day"]
    measured = (
        selection.observations().to_frame()["S3"].tz_localize("UTC").tz_convert("Europe/Berlin")
    )
    np.testing.assert_allclose(
        day["observed"], measured.groupby(measured.index.hour).mean(), rtol=1e-6
    )


def test_the_curves_file_marks_forecasts_and_held_out_stations(selection):
    scene = Scene.of(selection.changed(method=method_named("space-time")), Display(ahead=5))
    pins = (Pin.at_station("A", selection.study.stations, "S3"), Pin(letter="B", x=690e3, y=5333e3))
    table = pd.read_csv(io.BytesIO(curves_csv(pins, scene))).set_index("station")
    assert table.groupby("station")["forecast"].sum().to_dict() == {"B": 5, "S3": 5}
    assert table.groupby("station")["held_out"].all().to_dict() == {"B": False, "S3": True}
    assert table["time"].iloc[-1] == "2021-04-06T06:00:00+02:00"


@pytest.mark.parametrize(
    "text", ["48.1 11.5", "48,1; 11,5", "48,1 11,5", "48.1° N, 11.5° E", "11.5E 48.1N", "48.1,11.5"]
)
def test_coordinates_are_read_as_people_write_them(selection, text):
    assert typed_site(selection.study, text) == typed_site(selection.study, "48.1, 11.5")


@pytest.mark.parametrize("text", ["", "Munich", "48.1", "148.1, 11.5", "48.1 S, 11.5 E"])
def test_other_text_is_refused(selection, text):
    with pytest.raises(InputError):
        typed_site(selection.study, text)
