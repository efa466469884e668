"""Space-time kriging of what STL leaves (Montero-Lorenzo et al. 2013)."""

from core.methods.space_time.method import SpaceTime as SpaceTime
