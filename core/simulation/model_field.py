"""What a regional chemistry-transport model would make of the simulated city."""

from dataclasses import replace

import numpy as np
import xarray as xr

from core.data import Sites
from core.data.arrays import Floats
from core.simulation.canvas import CENTRE, CITY_CRS
from core.simulation.city import City
from core.simulation.drivers import draw_drivers, persistent_noise
from core.simulation.field import TrueField

_CELL, _COLUMNS, _ROWS = 4000, 8, 7
_AHEAD = 48  # hours past the last reading
_SKILL = 0.75  # the correlation of its passing plumes with the true ones
#: Each variable's pollutant, and the share of the truth that the model gives of it.
_MODELLED = {"no2": ("NO2", 0.65), "pm10": ("PM10", 0.75)}


def model_field(city: City) -> xr.Dataset:
    """Hourly NO2 and PM10 in cells of 4 km, running two days past the readings.

    It knows no street and nothing that the inventory lacks, it is too low, and it misjudges whole
    days by about a fifth.
    """
    random, true = np.random.default_rng([city.seed, 2]), city.field
    own = persistent_noise(random, true.amplitudes.shape, hours=7) * true.amplitudes.std()
    amplitudes = _SKILL * true.amplitudes + np.sqrt(1 - _SKILL**2) * own
    seen = replace(true, level=0 * true.level, kerb=0 * true.kerb, amplitudes=amplitudes)
    timeline = city.timeline.extended(_AHEAD)
    # The two days have their own weather, which is joined to the last hour of the year's.
    later = TrueField.draw(random, draw_drivers(random, timeline[-_AHEAD - 1 :]))
    later = replace(later, level=seen.level, kerb=seen.kerb)
    x, y = (
        centre + _CELL * (np.arange(count) - (count - 1) / 2)
        for centre, count in zip(CENTRE, (_COLUMNS, _ROWS), strict=True)
    )
    variables = {"crs": xr.Variable((), 0, CITY_CRS.to_cf())}
    for name, (pollutant, share) in _MODELLED.items():
        past, future = (_cell_means(one, pollutant, x, y) for one in (seen, later))
        fading = np.exp(-np.arange(1, _AHEAD + 1) / 12)[:, None, None]
        values = np.concatenate([past, future[1:] * (past[-1] / future[0]) ** fading])
        values *= share * np.exp(0.2 * persistent_noise(random, len(values), 30))[:, None, None]
        about = {"long_name": f"Simulated {pollutant}", "units": "ug m-3", "grid_mapping": "crs"}
        whole = values.round().clip(1, 250).astype("u1")
        variables[name] = xr.Variable(("time", "y", "x"), whole, about)
    title = "Simulated by AirKrige: no real place and no real model"
    return xr.Dataset(variables, {"time": timeline.times, "y": y, "x": x}, {"title": title})


def _cell_means(field: TrueField, pollutant: str, x: Floats, y: Floats) -> Floats:
    """(hours, rows, columns), from nine points in each cell."""
    east, north = (axis.ravel() for axis in np.meshgrid(x, y))
    thirds = np.array([-1, 0, 1]) * _CELL / 3
    points = (Sites.at(east + dx, north + dy, crs=CITY_CRS) for dx in thirds for dy in thirds)
    mean = np.mean([field.at(pollutant, sites) for sites in points], axis=0)
    return mean.T.reshape(-1, len(y), len(x))
