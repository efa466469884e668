"""The Map tab's layout."""

import panel as pn

from dashboard.session.state import State
from dashboard.ui.widgets import Status, Text, sidebar
from dashboard.views.downloads import DownloadMenu
from dashboard.views.map.controls import Controls, Layers
from dashboard.views.map.footer import Footer
from dashboard.views.map.search import Search
from dashboard.views.map.site_table import SiteTable
from dashboard.views.map.sites import Sites
from dashboard.views.map.stage import Stage
from dashboard.views.tab import Tab


class MapTab(Tab):
    """Controls, the animated map, and the curves of the pinned sites."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.controls, self.layers, self.stage = Controls(state), Layers(state), Stage(state)
        self.sites, self.footer = Sites(state), Footer(state)
        self.search, self.downloads = Search(state), DownloadMenu(state)
        self.listed = SiteTable(state, self.stage)
        self.cautions = {False: Text(kind="note"), True: Text(kind="warning")}
        for part in (self.stage, self.controls, self.layers):
            self.follow(part.refresh, "selection", "display")
        self.follow(self.sites.refresh, "scene", "pins")
        self.follow(self.footer.refresh, "scene", "window")
        self.follow(self.listed.refresh, "selection", "listed")
        self.follow(self._caution, "scene")

    def _caution(self) -> None:
        contrast = self.state.scene and self.state.scene.contrast
        for warns, text in self.cautions.items():
            text.object = contrast.text if contrast and contrast.warns == warns else ""

    def __panel__(self) -> pn.Row:
        toolbar = pn.Row(
            self.layers,
            self.search,
            self.downloads,
            sizing_mode="stretch_width",
            css_classes=["ak-toolbar"],
        )
        status = Status(self.stage.job, css_classes=["ak-over-map"])
        middle = pn.Column(
            toolbar,
            *self.cautions.values(),
            status,
            self.stage,
            sizing_mode="stretch_both",
            css_classes=["ak-middle"],
        )
        beside = {"sizing_mode": "stretch_width", "margin": 0, "styles": {"gap": "8px"}}
        buttons = pn.Row(self.listed.upload, **beside)
        right = pn.Column(
            self.sites,
            self.sites.download,
            buttons,
            sizing_mode="stretch_both",
            css_classes=["ak-right"],
        )

        def add_list(*_: object) -> None:
            """Only once there is a list, since even a hidden part holds up the first map."""
            if self.listed.visible and self.listed not in right.objects:
                right.insert(2, self.listed)
                buttons.insert(0, self.listed.download)

        self.listed.param.watch(add_list, "visible")
        add_list()
        body = pn.Row(
            middle, right, sizing_mode="stretch_both", css_classes=["ak-middle", "ak-beside"]
        )
        return pn.Row(
            sidebar(self.controls),
            pn.Column(body, self.footer, sizing_mode="stretch_both", css_classes=["ak-middle"]),
            sizing_mode="stretch_both",
        )
