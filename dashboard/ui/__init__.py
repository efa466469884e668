"""Widgets, forms, figures and the theme."""
