"""What both questions lay out alike."""

from collections.abc import Iterable, Sequence
from typing import Any

import panel as pn

from core import Study
from core.wording import kind_of
from dashboard.ui.widgets import Text

#: The kinds of note that explain, and do not warn.
_PLAIN = ("partial", "left out")


def stack(*content: Any, gap: int = 12, **params: Any) -> pn.Column:
    styles = {"gap": f"{gap}px"}
    return pn.Column(*content, sizing_mode="stretch_width", margin=0, styles=styles, **params)


def answer(study: Study, headline: str, details: Iterable[str], notes: Sequence[str]) -> list[Text]:
    """The sentence to quote, what backs it, and what the reader must know."""
    marked = f"Simulated data. {headline}" if study.simulated else headline
    plain = [note for note in notes if kind_of(note) in _PLAIN]
    warnings = "\n".join(note for note in notes if note not in plain)
    body = (*details, *plain)
    return [Text(marked, "title"), Text(warnings, "warning"), *map(Text, body)]
