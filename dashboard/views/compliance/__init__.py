"""The Compliance tab."""

from dashboard.views.compliance.tab import ComplianceTab

__all__ = ["ComplianceTab"]
