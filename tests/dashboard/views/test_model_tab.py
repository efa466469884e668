import datetime as dt

import panel as pn
import pytest

from core.methods import METHODS, Rio, method_named
from core.model.settings import settings_of
from dashboard.session.state import State
from dashboard.ui.widgets import Text
from dashboard.views.model import ModelTab


def opened(method, study="example:city"):
    state = State([study])
    state.open(study)
    state.choose(step="day", end=state.selection.span[0] + dt.timedelta(days=27), method=method)
    state.tab = "Model"
    return ModelTab(state)


def texts(tab):
    return [text.object for text in tab.__panel__().select(Text)]


@pytest.mark.parametrize("name", [name for name, kind in METHODS.items() if "maps" in kind.offers])
def test_every_diagnostic_of_every_method_is_drawn(name):
    tab = opened(method_named(name, {"draws": 20} if "draws" in settings_of(METHODS[name]) else {}))
    assert not tab.job.error
    titles = [item.title for item in tab.state.selection.model().diagnostics()]
    assert titles
    assert set(titles) <= set(texts(tab))
    for pane in tab.__panel__().select(pn.pane.HoloViews):
        assert pane.get_root()


def test_a_method_that_cannot_run_says_why_and_the_last_fit_stays():
    tab = opened(method_named("ordinary"), "example:germany")
    tab.state.choose(method=Rio())
    assert "needs land cover" in tab.job.error
    assert "Ordinary kriging" in texts(tab)
