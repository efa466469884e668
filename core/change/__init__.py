"""Is it getting better, and did the measure work?"""

from core.change.effects import Effect, effect
from core.change.findings import Measure
from core.change.periods import Difference, difference
from core.change.trends import Trend, trend

__all__ = ["Difference", "Effect", "Measure", "Trend", "difference", "effect", "trend"]
