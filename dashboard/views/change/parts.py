"""What both questions lay out alike."""

from collections.abc import Iterable
from typing import Any

import panel as pn

from core import Study
from dashboard.ui.widgets import Text


def stack(*content: Any, gap: int = 12, **params: Any) -> pn.Column:
    styles = {"gap": f"{gap}px"}
    return pn.Column(*content, sizing_mode="stretch_width", margin=0, styles=styles, **params)


def answer(study: Study, headline: str, details: Iterable[str], notes: Iterable[str]) -> list[Text]:
    """The sentence to quote, what backs it, and what the reader must know."""
    marked = f"Simulated data. {headline}" if study.simulated else headline
    return [Text(marked, "title"), *map(Text, details), Text("\n".join(notes), "warning")]
