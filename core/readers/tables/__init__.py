"""Cells: dialects, headers, numbers and dates as people write them."""
