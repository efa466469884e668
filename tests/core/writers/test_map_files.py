import json
import shutil
import subprocess
import tracemalloc

import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from pyproj import CRS

from core import netcdf_paths
from core.data import Grid, Timeline
from core.errors import InputError
from core.methods import method_named
from core.study import Study
from core.version import __version__
from core.writers.geotiff import write_geotiff
from core.writers.maps import Block, Maps, Quantity
from core.writers.netcdf import write_netcdf
from core.writers.provenance import Provenance

WRITERS = {".nc": write_netcdf, ".tif": write_geotiff}
MADE = Provenance(
    study="Città <b>", method="idw", settings={"power": 2}, details={"pollutant": "NO2"}
)
PLACE = 4_331_250, 3_205_750


def value(step, x, y):
    return step + (x - 4_300_000) / 1e3 + (y - 3_200_000) / 1e5


def sloping(count=5, step="hour", crs=3035):
    """Maps whose value tells the time step and the place."""
    outline = shapely.Point(4_321_000, 3_210_000).buffer(20_000)
    grid = Grid.covering(outline, crs=CRS(crs), cell_size=500)
    frequency = {"hour": "h", "day": "D", "month": "MS"}[step]
    times = pd.date_range("2020-01-01", periods=count, freq=frequency)

    def blocks():
        for first in range(0, count, 2):
            steps = np.arange(first, min(first + 2, count))[:, None]
            values = {"mean": grid.spread(value(steps, grid.sites.x, grid.sites.y))}
            yield Block(values, slice(first, first + len(steps)), slice(0, 80), slice(0, 80))

    return Maps(
        grid=grid,
        timeline=Timeline(times=times, step=step, timezone="Europe/Berlin"),
        quantities={"mean": Quantity("NO2")},
        blocks=blocks,
        provenance=MADE,
    )


def test_xarray_reads_values_times_units_and_provenance(tmp_path):
    write_netcdf(maps := sloping(), tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as file:
        assert list(file.data_vars) == ["mean"]
        assert file["mean"].dims == ("time", "y", "x")
        at = file["mean"].sel(x=PLACE[0], y=PLACE[1])
        np.testing.assert_allclose(at, value(np.arange(5), *PLACE), rtol=1e-6)
        np.testing.assert_array_equal(file["mean"][0].notnull(), maps.grid.mask)
        np.testing.assert_array_equal(file.time, maps.timeline.times)
        assert file["mean"].units == "ug m-3"
        assert file["mean"].standard_name == "mass_concentration_of_nitrogen_dioxide_in_air"
        assert CRS.from_cf(file["crs"].attrs).to_epsg() == 3035
        assert (file.study, file.method, file.airkrige_version) == (MADE.study, "idw", __version__)
        assert json.loads(file.settings) == {"power": 2}


def test_a_month_is_bounded_by_its_first_day_and_the_next(tmp_path):
    write_netcdf(sloping(2, "month"), tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as file:
        assert file.time_bounds[1].dt.strftime("%F").values.tolist() == ["2020-02-01", "2020-03-01"]


def test_geotiff_bands_name_their_time_and_unit(tmp_path):
    write_geotiff(sloping(), tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as file:
        assert file.descriptions[1] == "mean 2020-01-01T02:00:00+01:00"
        assert set(file.units) == {"µg/m³"}
        assert (file.tags()["study"], file.tags()["method"]) == (MADE.study, "idw")
        np.testing.assert_allclose(next(file.sample([PLACE])), value(np.arange(5), *PLACE), 1e-6)


@pytest.mark.skipif(not shutil.which("gdallocationinfo"), reason="GDAL's programs are missing")
@pytest.mark.parametrize("suffix", WRITERS)
def test_gdal_finds_the_value_at_a_longitude_and_latitude(tmp_path, suffix):
    WRITERS[suffix](sloping(), path := tmp_path / f"a{suffix}")
    # The origin of EPSG:3035 is 10° E, 52° N; this lies in the cell to its north-east.
    command = ["gdallocationinfo", "-valonly", "-wgs84", path, "10.003", "52.002"]
    found = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    expected = value(np.arange(5), 4_321_250, 3_210_250)
    np.testing.assert_allclose(np.array(found, float), expected, rtol=1e-6)


def test_still_maps_have_no_time_and_a_count_of_days_stays_a_number(tmp_path):
    grid = sloping().grid
    layers = {
        "days": (np.full(len(grid.sites), 36), Quantity("Days above", "days")),
        "chance": (np.where(grid.mask, 0.5, np.nan), Quantity("Chance", "")),
    }
    for suffix, write in WRITERS.items():
        write(Maps.still(grid, layers, MADE), tmp_path / f"a{suffix}")
    with xr.open_dataset(tmp_path / "a.nc") as file:
        assert (file["days"].dims, file["days"].max().item()) == (("y", "x"), 36)
    with rasterio.open(tmp_path / "a.tif") as file:
        assert (file.descriptions, file.units) == (("days", "chance"), ("days", "1"))
        assert next(file.sample([PLACE])).tolist() == [36, 0.5]


def test_too_many_bands_are_refused_before_any_work(tmp_path):
    with pytest.raises(InputError, match="65,535 bands"):
        write_geotiff(sloping(70_000), tmp_path / "a.tif")


def test_a_long_series_is_never_whole_in_memory(tmp_path):
    maps = sloping(400)
    tracemalloc.start()
    write_netcdf(maps, tmp_path / "a.nc")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 400 * maps.grid.mask.size * 4 / 5


@pytest.fixture(scope="module")
def germany():
    """Three days on a grid of several tiles."""
    study = Study.open("example:germany")
    model = method_named("idw").fit(study.observations(start="2005-02-06", end="2005-02-08"))
    return model.predict(study.grid(2000))


def test_tiles_join_into_the_prediction(tmp_path, germany):
    maps = Maps.predicted(germany, MADE, threshold=50)
    assert min(maps.grid.shape) > 256
    expected = np.concatenate([germany.mean, germany.sd, germany.exceedance(50)])
    for suffix, write in WRITERS.items():
        write(maps, tmp_path / f"a{suffix}")
    with xr.open_dataset(tmp_path / "a.nc") as file:
        stored = np.concatenate([file[name] for name in ("mean", "sd", "exceedance")])
        np.testing.assert_allclose(stored, expected, rtol=1e-4, atol=1e-5)
        assert file["exceedance"].threshold == 50
        np.testing.assert_array_equal(file["extrapolation"], germany.extrapolation)
    with rasterio.open(tmp_path / "a.tif") as file:
        np.testing.assert_array_equal(file.read(), stored)


def test_without_a_threshold_exceedance_is_empty_and_says_why(tmp_path, germany):
    write_netcdf(Maps.predicted(germany, MADE, layers=["exceedance"]), tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as file:
        assert file["exceedance"].isnull().all()
        assert file["exceedance"].comment == "No threshold is set."


@pytest.mark.parametrize("temporary", ["plain", "Jürgen"])
def test_netcdf_needs_no_ascii_folder_where_its_library_does(tmp_path, monkeypatch, temporary):
    def as_on_windows(path, *mode, opened=netCDF4.Dataset):
        if not str(path).isascii():
            raise PermissionError(13, "Permission denied")
        return opened(path, *mode)

    folders = {tmp_path / "Łódź", tmp_path / temporary}
    for folder in folders:
        folder.mkdir()
    monkeypatch.setattr(netcdf_paths, "_ASCII_ONLY", True)
    monkeypatch.setattr(netCDF4, "Dataset", as_on_windows)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / temporary))
    write_netcdf(sloping(2), target := tmp_path / "Łódź" / "pył.nc")
    with netcdf_paths.readable(target) as path, netCDF4.Dataset(path) as file:
        assert file["mean"].shape == (2, 80, 80)
    assert set(tmp_path.rglob("*")) == folders | {target}
