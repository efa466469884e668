"""A pin's smooth curves, if its map is by functional kriging."""

from typing import Any

import numpy as np

from core.data import UNIT, Sites
from core.methods import Model
from core.methods.functional.model import FunctionalModel
from core.methods.functional.smooth import spacings, usual_spacing
from dashboard.views.map.scene import step_noun


def smooth_message(model: Model, site: Sites, steps: int) -> dict[str, Any] | None:
    """Every smoothness at once, so that the control answers as it moves. A forecast has none."""
    if not isinstance(model, FunctionalModel) or not (choices := spacings(model)):
        return None
    noun, levels = step_noun(model.observations.step), []
    for spacing in choices:
        found = model.smooth_curves(site, spacing)
        values = np.pad(found.values[:, 0], (0, steps - len(found.values)), constant_values=np.nan)
        total = float(f"{found.trace_variance[0]:.3g}")
        levels.append(
            {
                "values": values.astype("f4"),
                "label": f"{spacing} {noun}",
                "about": (
                    f"The curve is good to about {found.sd[0]:.1f} {UNIT} "
                    f"(trace-variance {total:,.10g} ({UNIT})² × {noun})."
                ),
            }
        )
    return {"levels": levels, "usual": choices.index(usual_spacing(model))}
