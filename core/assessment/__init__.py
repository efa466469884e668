"""From maps to decisions: standards, compliance, exposure and station siting.

`VERDICTS` are the five verdicts' words, by their codes.
"""

from core.assessment.compliance import assess, period_to_fit
from core.assessment.exposed import Exposure, exposure
from core.assessment.periods import Period, period_of
from core.assessment.ranking import ranked_sites
from core.assessment.results import VERDICTS, Assessment, Outcome
from core.assessment.rules import Rule, Standard
from core.assessment.siting import Siting, suggest_stations
from core.assessment.standards import default_limit, index_bands, standard_named

__all__ = [
    "VERDICTS",
    "Assessment",
    "Exposure",
    "Outcome",
    "Period",
    "Rule",
    "Siting",
    "Standard",
    "assess",
    "default_limit",
    "exposure",
    "index_bands",
    "period_of",
    "period_to_fit",
    "ranked_sites",
    "standard_named",
    "suggest_stations",
]
