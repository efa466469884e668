"""Small model fields in NetCDF, whose value tells where and when it was taken."""

import numpy as np
import pandas as pd
import xarray as xr

LON, LAT = np.arange(11.0, 12.2, 0.1), np.arange(48.6, 47.7, -0.1)


def plane(lon, lat, record=0):
    """Linear, so that interpolation is exact."""
    return 20 + 10 * (lon - 11) + 30 * (lat - 48) + record


def regular(start="2020-01-12", count=96, freq="h", name="no2", units="ug m-3"):
    values = plane(LON, LAT[:, None], np.arange(count)[:, None, None]).astype("f4")
    axes = {"time": pd.date_range(start, periods=count, freq=freq), "lat": LAT, "lon": LON}
    return xr.Dataset({name: (tuple(axes), values, {"units": units} if units else {})}, axes)


def as_cams(data, day="20200112"):
    hours = np.arange(data.sizes["time"], dtype="f4")
    about = {"units": "hours", "long_name": f"FORECAST time from {day}"}
    data = data.rename(no2="no2_conc", lon="longitude", lat="latitude")
    data = data.assign_coords(time=("time", hours, about))
    ground = data.expand_dims(level=[0.0], axis=1)
    aloft = ground.assign_coords(level=[500.0]).map(lambda own: own * 0)
    return xr.concat([aloft, ground], "level").assign(
        no2_conc=lambda own: own.no2_conc.assign_attrs(units="µg/m3")
    )


def as_bytes(data, folder, **options):
    data.to_netcdf(path := folder / ".written", **options)
    return path.read_bytes()
