"""The dashboard with a method that never finishes, and a page that counts the living sessions."""

import gc
import sys
from dataclasses import dataclass

import panel as pn

from core import progress
from core.methods import METHODS, Ordinary
from dashboard.session.state import State
from dashboard.shell import create_app

if "endless" not in METHODS:

    @dataclass(frozen=True, kw_only=True)
    class Endless(Ordinary):
        name, label = "endless", "Endless"

        # Bokeh empties this module when its session ends, so nothing here may be a global.
        def _fit(self, observations, report=progress.report):
            """Plain Python, which holds the interpreter's lock as hard as any fit can."""
            while True:
                report("Fitting for ever", sum(range(20_000)) % 2)

    METHODS["endless"] = Endless

if "count" in pn.state.session_args:
    gc.collect()
    pn.state.curdoc.title = f"{sum(isinstance(item, State) for item in gc.get_objects())} alive"
else:
    create_app(sys.argv[1:]).servable()
