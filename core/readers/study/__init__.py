"""The study file, and the reading of all that it names."""
