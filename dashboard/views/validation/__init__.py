"""The Validation tab."""

from dashboard.views.validation.tab import ValidationTab

__all__ = ["ValidationTab"]
