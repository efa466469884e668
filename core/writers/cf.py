"""The coordinates and attributes that the CF conventions ask of a map, whatever holds it."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.assessment.rules import pollutant_key
from core.data import Grid, Timeline
from core.version import __version__
from core.writers.maps import Maps

_SUBSTANCES = {
    "NO2": "mass_concentration_of_nitrogen_dioxide_in_air",
    "NO": "mass_concentration_of_nitrogen_monoxide_in_air",
    "O3": "mass_concentration_of_ozone_in_air",
    "SO2": "mass_concentration_of_sulfur_dioxide_in_air",
    "PM10": "mass_concentration_of_pm10_ambient_aerosol_particles_in_air",
    "PM25": "mass_concentration_of_pm2p5_ambient_aerosol_particles_in_air",
}
_MODIFIERS = {"mean": "", "sd": " standard_error"}
_EPOCH = pd.Timestamp("1970-01-01")

EXTRAPOLATION = {
    "long_name": "far from any station, or unlike all of them",
    "flag_values": np.array([0, 1], np.int8),
    "flag_meanings": "supported extrapolated",
    "grid_mapping": "crs",
}


class Coordinate(NamedTuple):
    dimensions: tuple[str, ...]
    values: NDArray[Any]
    attributes: dict[str, Any]


def global_attributes(maps: Maps) -> dict[str, str]:
    return {
        "Conventions": "CF-1.8",
        "title": maps.provenance.study,
        "source": f"AirKrige {__version__}",
        "history": maps.provenance.line(),
        # Tells xarray that these describe the layers, and are none themselves.
        "coordinates": "crs" if maps.timeline is None else "crs time_bounds",
        **maps.provenance.tags(),
    }


def layer_attributes(maps: Maps, name: str) -> dict[str, Any]:
    quantity = maps.quantities[name]
    attributes = {
        "long_name": quantity.long_name,
        "units": quantity.cf_units,
        "grid_mapping": "crs",
    }
    substance = _SUBSTANCES.get(pollutant_key(maps.provenance.details.get("pollutant", "")))
    if substance and name in _MODIFIERS:
        attributes["standard_name"] = substance + _MODIFIERS[name]
        if maps.timeline is not None:
            statistic = {"max": "maximum"}.get(maps.timeline.rule.statistic, "mean")
            attributes["cell_methods"] = f"time: {statistic}"
    return attributes | dict(quantity.attributes)


def coordinates(maps: Maps) -> dict[str, Coordinate]:
    """``time`` with its bounds, ``y``, ``x``, and the grid mapping ``crs``."""
    found = {} if maps.timeline is None else _time(maps.timeline)
    for axis, values in (("y", maps.grid.y), ("x", maps.grid.x)):
        attributes = {
            "standard_name": f"projection_{axis}_coordinate",
            "long_name": f"{axis} of the cell's centre",
            "units": "m",
            "axis": axis.upper(),
        }
        found[axis] = Coordinate((axis,), values.astype(float), attributes)
    return found | {"crs": Coordinate((), np.array(0, np.int32), _grid_mapping(maps.grid))}


def _grid_mapping(grid: Grid) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore"):  # The WKT keeps what CF has no name for.
        attributes = grid.crs.to_cf()
    transform = " ".join(repr(float(term)) for term in grid.transform.to_gdal())
    return attributes | {"spatial_ref": attributes["crs_wkt"], "GeoTransform": transform}


def _time(timeline: Timeline) -> dict[str, Coordinate]:
    unit = "hours" if timeline.hourly else "days"
    ends = timeline.times + pd.tseries.frequencies.to_offset(timeline.rule.frequency)
    bounds = np.column_stack(
        [(edge - _EPOCH) / pd.Timedelta(**{unit: 1}) for edge in (timeline.times, ends)]
    )
    clock = "in UTC" if timeline.hourly else f"as a local date in {timeline.timezone}"
    attributes = {
        "standard_name": "time",
        "long_name": f"start of the interval, {clock}",
        "units": f"{unit} since {_EPOCH}",
        "calendar": "standard",
        "axis": "T",
        "bounds": "time_bounds",
    }
    return {
        "time": Coordinate(("time",), bounds[:, 0], attributes),
        "time_bounds": Coordinate(("time", "bound"), bounds, {}),
    }
