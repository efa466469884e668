"""RIO: take out what land use explains, krige the rest, and put it back (Behm et al. 2018)."""

from core.methods.rio.method import Rio as Rio
