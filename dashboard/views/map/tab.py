"""The Map tab's layout."""

import panel as pn

from dashboard.views.choices import choices
from dashboard.views.tab import Tab
from dashboard.widgets import page


class MapTab(Tab):
    def __panel__(self) -> pn.Row:
        return page([choices(self.state, "pollutant", "step", "period", "method", "threshold")])
