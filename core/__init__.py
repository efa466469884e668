"""AirKrige: kriged maps of air quality, with their uncertainty."""

from core.study import Study

__all__ = ["Study"]
