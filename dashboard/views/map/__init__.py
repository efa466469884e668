"""The Map tab."""

from dashboard.views.map.tab import MapTab

__all__ = ["MapTab"]
