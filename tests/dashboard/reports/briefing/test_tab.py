import datetime as dt

from core import Study
from core.methods import method_named
from dashboard.session.state import State
from dashboard.views.briefing import BriefingTab
from tests.awkward import write_study


def test_the_preview_follows_the_controls_and_a_stale_one_cannot_be_sent(tmp_path):
    state = State(["example:germany"])
    state.use(Study.open(write_study(tmp_path, days=30)))
    state.choose(method=method_named("idw"), cell_size=4000)
    state.tab = "Briefing"
    tab = BriefingTab(state)
    tab.notes.value = "For the council"
    tab.form.edit("right", "who-2021")
    assert "WHO daily guideline" in tab.preview.html and "For the council" in tab.preview.html
    assert not any(download.disabled for download in tab.downloads)

    tab.sender.edit("agency", "Umweltamt")
    tab.sender.edit("language", "de")
    assert "Umweltamt" in tab.preview.html and "WHO-Tagesrichtwert" in tab.preview.html
    assert tab.downloads[1]._prepare()[1]().startswith(b"PK")
    tab.logo._handle_msg({"name": "logo.png", "content": "bm8gcGljdHVyZQ=="})
    assert "not a whole PNG" in tab.logo.job.error

    tab.notes.value = "line\n" * 40
    assert "room for 15 lines" in tab.refusal.object

    state.choose(start=dt.date(2030, 1, 1))
    assert "no NO2 readings" in tab.job.error
    assert "For the council" in tab.preview.html
    assert all(download.disabled for download in tab.downloads)
