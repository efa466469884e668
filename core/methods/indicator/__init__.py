"""Indicator kriging, which gives probabilities of exceedance only."""

from core.methods.indicator.method import Indicator

__all__ = ["Indicator"]
