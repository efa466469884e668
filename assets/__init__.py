"""Example studies, styles and templates that ship with the package."""
