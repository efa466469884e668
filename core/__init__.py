"""AirKrige: kriged maps of air quality, with their uncertainty."""
