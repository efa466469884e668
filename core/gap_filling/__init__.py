"""Filling the gaps in stations' records. No mapping method needs it.

`IMPUTATIONS` holds the four ways by name, each with a ``label`` and a ``summary``.
"""

from core.gap_filling.comparison import compare_imputations
from core.gap_filling.filled import Filled, fill_gaps
from core.gap_filling.imputations import IMPUTATIONS

__all__ = ["IMPUTATIONS", "Filled", "compare_imputations", "fill_gaps"]
