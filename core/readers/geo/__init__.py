"""Rasters, vectors and coordinates, read within a region."""
