"""Model fields, from NetCDF files as their publishers write them or from a table."""
