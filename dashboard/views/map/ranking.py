"""Whether pinned sites are worse than the monitored places, by functional kriging."""

from typing import Any

from core.errors import InputError
from core.methods.functional.comparison import compare_sites
from core.methods.functional.model import FunctionalModel
from dashboard.session.pins import Pin, pinned_sites
from dashboard.ui.widgets import tabulated
from dashboard.views.map.scene import Scene

_COLUMNS = ["Place", "Mean", "Mean rank", "Spread", "Spread rank"]


def ranking_message(pins: tuple[Pin, ...], scene: Scene) -> dict[str, Any] | None:
    """None unless a map is by that method and some pin is not a station."""
    models = (panel.prediction.model for panel in scene.panels)
    model = next((model for model in models if isinstance(model, FunctionalModel)), None)
    pins = tuple(pin for pin in pins if pin.station is None)
    if model is None or not pins:
        return None
    try:
        found = compare_sites(model, pinned_sites(pins, scene.selection.study))
    except InputError:
        return None
    table = tabulated(found.table[_COLUMNS], {"Mean": "{:.1f}", "Spread": "{:.1f}"})
    marked = [row for row, kind in enumerate(found.table["Kind"]) if kind == "Site"]
    return {
        "stations": [curve.to_numpy("f4") for _, curve in found.stations.items()],
        "sites": [
            {"values": found.sites[p.letter].to_numpy("f4"), "colour": p.colour} for p in pins
        ],
        "verdicts": list(found.verdicts),
        "table": table | {"marked": marked, "caption": "Means and spreads"},
    }
