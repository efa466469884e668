"""What each model field gave a fit, for people."""

import pandas as pd

from core.model.diagnostics import Diagnostic, Listing
from core.trends.shared import SharedTrend


def field_diagnostics(trend: SharedTrend) -> list[Diagnostic]:
    """Each field's weight in a place's usual level, in each step, and in a forecast."""
    if not (trend.fields and trend.site):
        return []
    known = zip(trend.site.features.features, trend.site.level.inclusion, strict=True)
    chances = {feature.name: chance for feature, chance in known if feature.pattern}
    rows = []
    for at, (term, feature) in enumerate(
        zip(trend.fields.terms, trend.fields.features(), strict=True)
    ):
        moment = f"Explains {term.gain:.0%}" if term.gain >= 0.005 else "Explains under 1%"
        ahead = bool(trend.outlook and trend.outlook.slopes[at].any())
        rows.append(
            {
                "Field": term.name,
                "Usual levels": f"{min(chances.get(feature.name, 0), 0.99):.0%} likely to matter",
                "Each step": f"{moment} (slope {term.slope:.2g})" if term.slope else "Not used",
                "Forecasts": "Used" if ahead else "Not used",
            }
        )
    caption = (
        "A field counts only as far as it foretold stations that were left out. At each step it "
        "explains a share of what the neighbouring stations miss. A model of the pollutant whose "
        "every plume is real has a slope near 1."
    )
    title = "What each model field adds"
    return [Listing(title=title, caption=caption, frame=pd.DataFrame(rows))]
