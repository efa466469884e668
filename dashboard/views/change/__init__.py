"""The Change tab."""

from dashboard.views.change.tab import ChangeTab

__all__ = ["ChangeTab"]
