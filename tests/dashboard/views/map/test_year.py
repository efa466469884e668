"""The average of a year, and scales that every kind of place shares."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from core import Study
from core.methods import method_named
from core.model.averages import is_annual, period_mean
from dashboard.reports.exports.predicted import Predicted
from dashboard.session.display import Display
from dashboard.session.pins import Pin, pinned_sites
from dashboard.session.selection import Selection
from dashboard.views.map.curves import curve_message
from dashboard.views.map.footer import typical_error
from dashboard.views.map.messages import scene_message
from dashboard.views.map.scene import Scene
from tests.town import write_town

YEAR = Display(average="period")


@pytest.fixture(scope="module")
def hours(tmp_path_factory):
    study = Study.open(write_town(tmp_path_factory.mktemp("town"), days=365))
    return Selection.of(study).changed(method=method_named("idw"), cell_size=4000)


@pytest.mark.parametrize(
    ("days", "step", "annual"),
    [
        (365, "hour", True),
        (335, "month", True),
        (730, "day", True),
        (182, "hour", False),
        (550, "day", False),
        (365, "daily-max", False),
    ],
)
def test_only_whole_years_of_plain_means_are_annual(days, step, annual):
    first = dt.date(2021, 1, 1)
    assert is_annual(first, first + dt.timedelta(days=days - 1), step) == annual


def test_a_year_has_the_annual_limit_and_a_season_has_none(hours):
    message = scene_message(Scene.of(hours, YEAR), 0)
    assert (hours.threshold, message["threshold"], message["scale"]["mark"]) == (200, 40, 40)
    assert message["key"][0]["text"] == "Annual limit 40"
    assert Scene.of(hours, Display(average="period", annual_limit=20)).scale.mark == 20
    assert Scene.of(hours, Display(average="winter")).scale.mark is None
    still = Predicted(study=hours.study, prediction=hours.prediction(), threshold=200).still()
    assert still.panels[0].scale.mark == 40


def test_its_risk_is_of_the_mean_unless_the_user_has_a_threshold_for_steps(hours):
    display = Display(average="period", layer="exceedance", annual_limit=37)
    risk = Scene.of(hours, display).panels[0].values("exceedance")
    wanted = 100 * period_mean(hours.prediction()).exceedance(37)
    np.testing.assert_allclose(risk, wanted, atol=0.01)
    assert risk.min() < 30 < 70 < risk.max()
    own = Scene.of(hours.changed(threshold=50), display)
    assert own.scale.label == "Share of hours above 50"


def test_a_pin_has_the_interval_of_the_mean_not_of_an_hour(hours):
    pin = Pin(letter="A", x=690e3, y=5333e3)
    message = curve_message(pin, Scene.of(hours, YEAR))
    mean = period_mean(hours.model().predict(pinned_sites([pin], hours.study)))
    lower, upper = (message["average"][end] for end in ("lower", "upper"))
    np.testing.assert_allclose([lower, upper], [mean.quantile(p)[0, 0] for p in (0.05, 0.95)])
    assert upper - lower < 0.9 * np.mean(message["series"]["upper"] - message["series"]["lower"])
    assert f"{lower:.1f} to {upper:.1f}. The chance that it is above 40" in message["summary"]


def test_the_error_is_that_of_annual_means(hours):
    rows = hours.held_out().rows
    errors = pd.Series(rows["mean"] - rows["observed"]).groupby(rows["station"]).mean()
    wanted = f"annual means at unseen stations: {np.sqrt((errors**2).mean()):.1f} µg"
    assert wanted in typical_error(Scene.of(hours, YEAR).panels[0])


@pytest.mark.parametrize("display", [Display(), YEAR, Display(layer="sd")])
def test_background_home_and_roadside_maps_share_a_scale(hours, display):
    week = hours.changed(method=method_named(), end=dt.date(2021, 3, 30))
    kinds = ("background", "home", "traffic")
    first, *others = (Scene.of(week.changed(site_type=kind), display) for kind in kinds)
    assert others[-1].panels[0].values("mean").mean() > first.panels[0].values("mean").mean()
    assert first.stands_for == "Estimated away from busy roads"
    assert all(other.scale == first.scale for other in others)
