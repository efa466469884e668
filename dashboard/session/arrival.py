"""How a page finds its study: by its link, by the browser tab's unsaved work, or by default."""

import re
from functools import partial
from typing import Any

import panel as pn
from panel.custom import JSComponent

from dashboard.runtime.background import Job
from dashboard.session import link
from dashboard.session.site_list import SiteList
from dashboard.session.state import PRIVATE, State
from dashboard.studies.desk import Desk
from dashboard.studies.locker import Locker, keep_sweeping
from dashboard.studies.uploads import kept_for


class Arrival(JSComponent):
    """Opens the study. In the browser it reloads the page once a lost connection is back.

    The browser tab holds a secret, which is in no link and no cookie. It sends that when the page
    is up, and gets back the uploads, drafts and list of sites that it had.
    """

    _esm = "export const render = async (view) => (await window.airkrige).connection(view)"

    def __init__(self, state: State, asked: link.Arguments) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._state, self._asked, self._user = state, asked, pn.state.user or ""
        self._greeted, self._listing = False, Job()
        state.param.watch(self._keep_sites, "listed")
        state.param.watch(self._recall_sites, ["desk", "study_key"])
        self._listing.param.watch(self._warn, "error")
        self.wanted = next(iter(asked.get("study", ())), "")
        if self.wanted in state.entries:
            restore = partial(link.restore, asked, self.wanted)
            state.open(self.wanted, restore, slow="exclude" in asked)
        elif self.wanted != PRIVATE:
            state.land(partial(link.restore, asked))
        if pn.state.curdoc and pn.state.curdoc.session_context:
            keep_sweeping()
            pn.state.on_session_destroyed(lambda _: state.desk.close())

    def _keep_sites(self, _: Any) -> None:
        desk, listed = self._state.desk, self._state.listed
        if listed is None:
            desk.drop_sites()
        else:
            desk.keep_sites(str(listed.study.path), listed.name, listed.content)

    def _recall_sites(self, *_: Any) -> None:
        """Once both the study and the desk are there, whichever comes first."""
        state = self._state
        study = state.selection and state.selection.study

        def show(listed: SiteList) -> None:
            if state.listed is None and state.selection.study.path == study.path:
                state.listed = listed

        if study and state.listed is None and (file := state.desk.sites(str(study.path))):
            self._listing.run(partial(SiteList.read, study, *file), show)

    def _warn(self, _: Any) -> None:
        if error := self._listing.error:
            self._state.notice = f"Your list of sites no longer opens. {error}"
            self._state.desk.drop_sites()

    def _handle_msg(self, secret: Any) -> None:
        if self._greeted or not re.fullmatch(r"[0-9a-f]{32}", str(secret)):
            return
        state, self._greeted = self._state, True
        if state.desk.empty:
            state.desk = Desk(state.data_root, Locker(secret, self._user))
        if self.wanted != PRIVATE or state.selection or state.opening.running:
            return
        if state.desk.used:
            state.use_again(state.desk.used, partial(link.restore, self._asked, PRIVATE))
        else:
            notice = (
                "This link is to a study that was not saved on the server. Only the browser tab "
                f"that made it can open it, {kept_for()}."
            )
            state.land(lambda *_: {"notice": notice})
