"""Functional ordinary kriging (Montero-Lorenzo et al. 2013; Montero and Fernández-Avilés 2015)."""

from core.methods.functional.method import Functional as Functional
