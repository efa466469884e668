"""The entry for ``panel serve dashboard/app.py [--args STUDY_OR_FOLDER ...]``."""

import sys

from dashboard.shell import create_app

if __name__.startswith("bokeh_app"):
    create_app(sys.argv[1:]).servable(title="AirKrige")
