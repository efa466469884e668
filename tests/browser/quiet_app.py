"""The dashboard, but that the typical error waits to be asked for: few tests read it."""

import sys

from dashboard.shell import create_app
from dashboard.views.map import footer

footer._UNASKED_SECONDS = 0
create_app(sys.argv[1:]).servable(title="AirKrige")
