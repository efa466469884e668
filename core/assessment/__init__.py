"""From maps to decisions: standards, compliance, exposure and station siting."""

from core.assessment.rules import Rule, Standard
from core.assessment.standards import default_limit, index_bands, standard_named

__all__ = ["Rule", "Standard", "default_limit", "index_bands", "standard_named"]
