"""A model field on the Map tab: its forecast, the field itself, and what the stations changed."""

import datetime as dt

import numpy as np
import pytest

from core.methods import Hierarchical
from dashboard.session.display import Display
from dashboard.session.selection import Selection
from dashboard.views.map.on_screen import OnScreen
from dashboard.views.map.scene import Scene, offered_layers, shown_layer
from tests import plumes
from tests.plumes import AHEAD, DAYS


@pytest.fixture(scope="module")
def selection(tmp_path_factory):
    study = plumes.write(tmp_path_factory.mktemp("plume"), ctm=plumes.modelled())
    return Selection.of(study).changed(cell_size=10_000)


def test_the_map_runs_on_as_far_as_the_field_does(selection):
    assert len(Scene.of(selection, Display()).timeline) == DAYS + AHEAD
    assert len(Scene.of(selection, Display(ahead=30)).timeline) == DAYS + AHEAD
    assert len(Scene.of(selection.changed(end=dt.date(2021, 3, 9)), Display()).timeline) == 9
    alone = selection.changed(method=Hierarchical(fields=False))
    assert len(Scene.of(alone, Display()).timeline) == DAYS
    assert shown_layer(alone, Display(layer="correction")) == "mean"


@pytest.mark.parametrize("average", ["none", "period"])
def test_the_field_and_the_correction_add_up_to_the_map(selection, average):
    layers = "mean", "field", "correction"
    scenes = {n: Scene.of(selection, Display(layer=n, average=average)) for n in layers}
    frames = slice(0, 1) if average == "period" else slice(DAYS - 1, DAYS + 1)
    mean, field, correction = (scenes[n].panels[0].values(n, frames) for n in layers)
    beyond = np.isnan(field)  # the field's edge
    assert 0 < beyond.mean() < 0.3
    np.testing.assert_allclose(field + correction, np.where(beyond, np.nan, mean), rtol=1e-4)
    assert scenes["field"].scale.high == scenes["mean"].scale.high
    assert scenes["correction"].scale.low == -scenes["correction"].scale.high

    grid, modelled = scenes["field"].grid, plumes.modelled()
    expected = modelled[:DAYS].mean("time") if average == "period" else modelled[DAYS - 1]
    expected = expected.interp(x=grid.x, y=grid.y).to_numpy()
    inside = grid.mask & ~np.isnan(expected)
    np.testing.assert_allclose(grid.spread(field[0])[inside], expected[inside], rtol=1e-4)
    assert (scenes["correction"].panels[0].station_values("correction", frames)[0] > 3).all()
    assert list(OnScreen(scene=scenes["field"], position=0).layers().quantities) == ["field"]


def test_a_study_without_a_field_is_offered_neither_layer(tmp_path, selection):
    bare = Selection.of(plumes.write(tmp_path))
    assert offered_layers(selection).keys() - offered_layers(bare).keys() == {"field", "correction"}
    assert shown_layer(bare, Display(layer="field")) == "mean"
