"""The dashboard without its atlas, names and roads."""

import sys

from dashboard.shell import create_app
from dashboard.ui import terrain

terrain.ground_message = terrain.view_message = lambda *_: None
create_app(sys.argv[1:]).servable()
