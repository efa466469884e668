import datetime as dt
from urllib.parse import parse_qs

import numpy as np
import pytest

from core.change import difference
from dashboard.session import link
from dashboard.session.display import Display
from dashboard.session.state import State
from dashboard.views.map.controls import Controls
from dashboard.views.map.messages import muted_cells
from dashboard.views.map.on_screen import OnScreen
from dashboard.views.map.periods import two_periods
from dashboard.views.map.scene import Scene

GERMANY = "example:germany"


def days(text):
    return tuple(map(dt.date.fromisoformat, text.split()))


@pytest.fixture
def state():
    state = State([GERMANY])
    state.open(GERMANY)
    Controls(state)._edit("method", "idw")
    state.choose(cell_size=50_000)
    return state


@pytest.mark.parametrize(
    ("record", "chosen", "first", "second"),
    [
        ("2010-01-01 2020-03-31", "", "2018-01-01 2018-12-31", "2019-01-01 2019-12-31"),
        ("2018-07-01 2020-06-30", "", "2018-07-01 2019-06-30", "2019-07-01 2020-06-30"),
        ("2019-01-01 2020-12-31", "2019-02-01 2019-02-28", "", "2020-02-01 2020-02-29"),
        ("2019-01-01 2019-12-31", "2019-01-01 2019-01-10", "", "2019-01-11 2019-01-20"),
    ],
)
def test_a_comparison_starts_with_like_seasons_where_it_can(record, chosen, first, second):
    found = two_periods(days(record), *(days(chosen) or (None, None)))
    assert found == (days(first or chosen), days(second))


def test_leaving_a_comparison_restores_the_period_also_after_a_reload(state):
    before = state.selection
    Controls(state)._edit("compare", "period")
    assert state.selection.end == dt.date(2005, 7, 1)
    Controls(state)._edit("compare", "none")
    assert (state.selection, state.display) == (before, Display())

    state.choose(start=dt.date(2005, 3, 1), end=dt.date(2005, 3, 31))
    before = state.selection
    for name, value in (("compare", "period"), ("end", "2005-03-10")):
        Controls(state)._edit(name, value)
    state.param.update(link.restore(parse_qs(link.query(state)), GERMANY, before.study))
    Controls(state)._edit("compare", "method")
    assert state.selection == before


def test_the_difference_has_its_interval_on_screen_and_in_the_file(state):
    first, (start, end) = days("2005-02-01 2005-02-28"), days("2005-06-01 2005-06-30")
    selection = state.selection.changed(start=first[0], end=first[1])
    display = Display(compare="period", average="period", other_start=start, other_end=end)
    scene = Scene.of(selection, display)
    found, mask = difference(*(panel.prediction for panel in scene.panels)), scene.grid.mask
    assert scene.contrast.warns
    assert "different seasons" in scene.contrast.text
    np.testing.assert_array_equal(muted_cells(scene)[2], found.unclear.values[mask])
    maps = OnScreen(scene=scene, position=0).layer()
    (block,) = maps.blocks()
    for end in ("lower", "upper"):
        stored = block.values[f"mean_difference_{end}"][0]
        np.testing.assert_allclose(stored, getattr(found, end), atol=1e-3)
    assert "different seasons" in maps.provenance.details["comparison"]
    assert len(next(iter(OnScreen(scene=scene, position=0).still().frames())).values) == 3
