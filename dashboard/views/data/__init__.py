"""The Data tab."""

from dashboard.views.data.tab import DataTab

__all__ = ["DataTab"]
