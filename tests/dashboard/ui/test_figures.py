import holoviews as hv
import numpy as np
import pandas as pd

from core import Study
from dashboard.reports import scales
from dashboard.ui.still_map import still_map
from dashboard.ui.widgets import Text, tabulated
from tests.town import MARKUP, write_town


def test_text_stays_text():
    markup = Text(MARKUP).get_root().text
    assert "&amp;lt;img" in markup


def test_a_table_sorts_numbers_as_numbers_and_shows_gaps():
    rows = tabulated(pd.DataFrame({"Share": [0.5, np.nan]}), {"Share": "{:.0%}"})["rows"]
    assert rows == [[["50%", 0.5]], [["–", None]]]


def test_scales_darken_steadily():
    for colours in (scales.CONCENTRATION, scales.UNCERTAINTY, scales.PROBABILITY):
        palette = scales.Scale(label="", unit="", colours=colours).palette(32)
        light = [np.dot(list(bytes.fromhex(colour[1:])), [0.21, 0.72, 0.07]) for colour in palette]
        assert (np.diff(light) < 0).all()


def test_a_still_map_is_north_up_in_the_studys_metres_with_classes_closed_above(tmp_path):
    study = Study.open(write_town(tmp_path, days=1))
    grid = study.grid(2000)
    values = np.where(grid.y > grid.y.mean(), 10.1, 10.0)[:, None] * np.ones(grid.shape)
    scale = scales.classes("Index", ["Good", "Fair"], ["#ffffff", "#000000"], edges=(10,))
    figure = hv.render(still_map(study, grid, values, scale).figure.object)
    data = next(r.data_source.data for r in figure.renderers if "image" in r.data_source.data)
    np.testing.assert_allclose([data["x"][0], data["y"][0]], grid.bounds[:2])
    assert (data["image"][0][0, 0], data["image"][0][-1, 0]) == (0, 1)
