"""The page of one browser tab: the header, and tabs that are built when first shown."""

from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent
from panel.io.resources import get_dist_path

from dashboard.reports import manual
from dashboard.runtime.background import explain
from dashboard.session import link
from dashboard.session.arrival import Arrival
from dashboard.session.live import LiveFeed
from dashboard.session.state import PRIVATE, State
from dashboard.ui.theme import MANUAL_IMAGES, STATIC, WEB
from dashboard.ui.widgets import Status, Text, page
from dashboard.views import MANUAL_PAGES, TABS

_TEMPLATE = (WEB.parent / "templates" / "page.html").read_text("utf-8")
#: The page asks for all of its scripts at once, but for those that the first map does not need.
_LATER = ("change/", "data/", "map/site_table", "map/still", "map/types", "widgets/preview")
_ALL = sorted(path.relative_to(WEB).as_posix() for path in WEB.rglob("*.js"))
_SCRIPTS = [script for script in _ALL if not script.startswith(_LATER)]


class Header(JSComponent):
    """The study, the tabs, and the address bar, which always holds a link to the view."""

    studies = param.List()
    study = param.String()
    simulated = param.Boolean()
    tabs = param.List(list(TABS))
    tab = param.String()
    built = param.String(doc="The tab that the server has built. The browser turns `tab` first.")
    query = param.String("")
    shared = param.Boolean(True, doc="False for a view that only this browser tab can restore.")
    manual = param.String(doc="The address of the tab's page of the manual.")
    logout = param.Boolean()
    _esm = "export const render = async (view) => (await window.airkrige).header(view)"

    def __init__(self, state: State, asked: str) -> None:
        logout = pn.state.user not in (None, "guest")
        super().__init__(study=asked, logout=logout, sizing_mode="stretch_width", margin=0)
        self._state = state
        state.param.watch(
            self._follow,
            ["study_key", "selection", "display", "time", "view", "pins", "measure_draft", "tab"],
        )
        self._follow()
        self.param.watch(self._turn, "tab")

    def _follow(self, *_: Any) -> None:
        state = self._state
        studies = [[key, entry.title] for key, entry in state.entries.items()]
        if state.study_key == PRIVATE:
            studies.append([PRIVATE, f"{state.selection.study.title} (this browser tab only)"])
        self.param.update(
            studies=studies,
            study=state.study_key or self.study,
            simulated=bool(state.selection and state.selection.study.simulated),
            tab=state.tab,
            built=state.tab,
            query=link.query(state, own=True),
            shared=state.study_key != PRIVATE,
            manual=manual.address(_manual_page(state)),
        )

    def _turn(self, _: Any) -> None:
        if self.tab in TABS:
            self._state.tab = self.tab

    def _handle_msg(self, key: Any) -> None:
        if key in self._state.entries:
            self._state.open(key)
        else:
            self._state.opening.reset()


def _manual_page(state: State) -> str:
    method = state.selection and f"methods/{state.selection.method.name}"
    if state.tab == "Model" and method in manual.pages():
        return method
    return MANUAL_PAGES.get(state.tab, manual.HOME)


class Shell(pn.viewable.Viewer):
    """Notices that concern every tab, above the tab that is showing."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self.tabs: dict[str, pn.viewable.Viewable] = {}
        self.live = LiveFeed(state)
        self._notice = Text(kind="warning")
        self._layout = pn.Column(
            Status(state.opening), self._notice, self.live, sizing_mode="stretch_both", margin=0
        )
        state.param.watch(self._show, "tab")
        state.param.watch(self._warn, ["notice", "selection"])
        self._warn()
        self._show()

    def __panel__(self) -> pn.Column:
        return self._layout

    def _warn(self, *_: Any) -> None:
        notice, selection = self.state.notice, self.state.selection
        self._notice.object = f"{notice} {selection.grid_note if selection else ''}".strip()

    def _show(self, *_: Any) -> None:
        title = self.state.tab
        for other, view in self.tabs.items():
            view.visible = other == title
        if title not in self.tabs:
            try:
                view = resolve_name(TABS[title])(self.state).__panel__()
            except Exception as error:
                view = page([], Text(explain(error), "error"))
            view.styles = {"min-height": "0"} | view.styles
            self.tabs[title] = view
            self._layout.append(view)


class _Template(pn.Template):
    def __repr__(self) -> str:
        """Panel works this out for every page, from every parameter of every component."""
        return "AirKrige"


def create_app(sources: Sequence[str] = ()) -> pn.Template:
    """The page for one browser tab, on these studies or folders; by default, on the examples."""
    pn.config.css_files = [f"{STATIC}/components.css"]
    if pn.state.curdoc:
        # Panel sets this when it sends the page, and until then points stylesheets at its CDN. A
        # session that expired before a slow page connected is made anew, and no page is sent.
        pn.state.curdoc.template_variables["dist_url"] = get_dist_path(cdn=False)
    asked = link.arguments(pn.state.session_args or {})
    if "manual" in asked:
        # A page of the app, since ``panel serve`` offers no other route behind the login.
        text = manual.page_html(asked["manual"][0], STATIC, MANUAL_IMAGES)
        (template := _Template("{{ text | safe }}")).add_variable("text", text)
        return template
    state = State(sources)
    state.tab = next((tab for tab in asked.get("tab", ()) if tab in TABS), "Map")
    arrival = Arrival(state, asked)
    shell, header = Shell(state), Header(state, arrival.wanted)
    shell.__panel__().insert(0, arrival)

    template = _Template(_TEMPLATE, items={"header": header, "main": shell.__panel__()})
    template.add_variable("static", STATIC)
    template.add_variable("scripts", _SCRIPTS)
    template.add_variable("app_favicon", "")
    template.add_variable("apple_icon", "")
    if pn.state.curdoc:
        pn.state.curdoc.title = "AirKrige"
    return template
