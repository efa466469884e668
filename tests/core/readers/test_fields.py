"""Model fields are read as their publishers write them, at the right place and time."""

import io
import pickle
import zipfile

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS, Transformer

from core import Sites, Study
from core.data import Timeline
from core.errors import InputError
from core.readers.study.survey import survey
from tests.netcdf_files import as_bytes, as_cams, plane, regular

AT_STATIONS = plane(np.array([11.5, 11.6, 11.55]), np.array([48.1, 48.15, 48.2]))


@pytest.fixture
def field_of(study_of, tmp_path):
    """The study with these files as its field, and that field at the stations at given times."""

    def make(files, settings="", *, path=None, **more):
        files = files if isinstance(files, dict) else {"model.nc": files}
        files = {
            name: as_bytes(own, tmp_path) if isinstance(own, xr.Dataset) else own
            for name, own in files.items()
        }
        entry = f'path = "{path or next(iter(files))}"{", " * bool(settings)}{settings}'
        study = study_of(files=files, keys=f"[fields]\nmodel = {{ {entry} }}\n", **more)

        def at(times, step="hour"):
            timeline = Timeline(times=pd.DatetimeIndex(times), step=step, timezone=study.timezone)
            (field,) = study.surroundings.fields_for("NO2").values()
            return field.at(study.stations, timeline)

        return study, at

    return make


def _on_axes(crs, x, y, scale=1, **about):
    lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(*np.meshgrid(x, y))
    values = plane(lon, lat, np.arange(96)[:, None, None])
    return xr.Dataset(
        {
            "no2": (("time", "y", "x"), values, {"units": "ug/m3", "grid_mapping": "crs"}),
            "crs": ((), 0, {k: v for k, v in CRS(crs).to_cf().items() if k != "crs_wkt"}),
        },
        {"time": regular().time, "y": ("y", y / scale, about), "x": ("x", x / scale, about)},
    )


def _projected():
    x, y = np.arange(4400e3, 4480e3, 4e3), np.arange(2740e3, 2820e3, 4e3)
    return _on_axes(3035, x, y, 1000, units="km")


def _rotated():
    pole = {"grid_north_pole_latitude": 40, "grid_north_pole_longitude": -170}
    crs = CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **pole})
    found = _on_axes(crs, np.arange(0.5, 1.6, 0.05), np.arange(-2.4, -1.3, 0.05))
    return found.rename(x="rlon", y="rlat")


def _chimere():
    row, column = np.mgrid[:20, :20]
    lon, lat = 11 + 0.06 * column + 0.01 * row, 47.6 + 0.05 * row + 0.0003 * column**2
    cells, stamps = ("south_north", "west_east"), regular().indexes["time"]
    values = plane(lon, lat, np.arange(96)[:, None, None, None])
    return xr.Dataset(
        {
            "lon": (cells, lon),
            "lat": (cells, lat),
            "Times": ("Time", np.array(stamps.strftime("%Y-%m-%d_%H:%M:%S"), dtype="S19")),
            "NO2": (("Time", "bottom_top", *cells), values / 1.9125, {"units": "ppb vol"}),
        }
    )


def _cmaq():
    crs = "+proj=lcc +lat_1=45 +lat_2=55 +lat_0=48 +lon_0=11 +R=6370000"
    centres = np.arange(20) * 4e3 + 2e3
    values = _on_axes(crs, centres, centres - 20e3).no2.to_numpy()[:, None] / 1912.5
    flags = [[[2020012 + hour // 24, hour % 24 * 10000]] for hour in range(96)]
    grid = {"GDTYP": 2, "P_ALP": 45, "P_BET": 55, "P_GAM": 11, "XCENT": 11, "YCENT": 48}
    return xr.Dataset(
        {
            "TFLAG": (("TSTEP", "VAR", "DATE-TIME"), np.array(flags, dtype="i4")),
            "NO2": (("TSTEP", "LAY", "ROW", "COL"), values, {"units": "ppmV   "}),
        },
        attrs=grid | {"XORIG": 0, "YORIG": -20e3, "XCELL": 4e3, "YCELL": 4e3},
    )


def _new_era5():
    data = regular().rename(time="valid_time", lon="longitude", lat="latitude")
    return data.assign_coords(number=0, expver=("valid_time", ["0001"] * 96))


def _emep():
    """Hourly means, stamped at their middle."""
    data = regular(name="SURF_ug_NO2", units="ug/m3").assign(DDEP_NO2=lambda d: d.SURF_ug_NO2)
    days = (pd.Timestamp("2020-01-12") - pd.Timestamp("1900")).days + (np.arange(96) + 0.5) / 24
    return data.assign_coords(time=("time", days, {"units": "days since 1900-1-1 0:0:0"}))


def _packed():
    data = regular(units="kg m**-3")
    data["no2"] = (data.no2.astype(float) / 1e9).assign_attrs(units="kg m**-3")
    data.no2.encoding = {"dtype": "i2", "scale_factor": 1e-11, "_FillValue": -32767}
    return data


LAYOUTS = {
    "plain": regular,
    "cams": lambda: as_cams(regular()),
    "transposed": lambda: regular().transpose("lon", "time", "lat").sortby("lat"),
    "projected": _projected,
    "rotated": _rotated,
    "chimere": _chimere,
    "cmaq": _cmaq,
    "era5": _new_era5,
    "emep": _emep,
    "packed": _packed,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_hours_and_local_days(field_of, layout):
    _, at = field_of(LAYOUTS[layout]())
    assert at(["2020-01-13 05:00"])[0] == pytest.approx(AT_STATIONS + 29, abs=0.02)
    # 13 January in Berlin is the records 23 to 46.
    assert at(["2020-01-13"], "day")[0] == pytest.approx(AT_STATIONS + 34.5, abs=0.02)
    assert at(["2020-01-13"], "daily-max")[0] == pytest.approx(AT_STATIONS + 46, abs=0.02)
    assert np.isnan(at(["2020-01-16", "2021-01-01"], "day")).all()


@pytest.mark.parametrize("zone", ["America/Los_Angeles", "Europe/Berlin", "Asia/Tokyo"])
@pytest.mark.parametrize("stamp", ["00:00", "12:00", "23:00", "local midnight"])
def test_a_day_is_never_shifted(field_of, zone, stamp):
    start = pd.Timestamp("2020-01-12", tz=zone).tz_convert(None)
    start = start if stamp == "local midnight" else pd.Timestamp(f"2020-01-12 {stamp}")
    ambiguous = (zone, stamp) == ("Europe/Berlin", "23:00")  # That is a local midnight too.
    study, at = field_of(regular(start, 4, "D"), timezone=f'"{zone}"')
    assert not ambiguous or any("local midnights" in note for note in study.notes)
    assert at(["2020-01-13"], "day")[0] == pytest.approx(AT_STATIONS + 1 - ambiguous)
    hours = pd.date_range("2020-01-13", periods=24, freq="h", tz=zone)
    assert at(hours)[:, 0] == pytest.approx(AT_STATIONS[0] + 1 - ambiguous)


def test_values_three_hours_apart_are_joined_and_that_is_said(field_of):
    study, at = field_of(regular(count=32, freq="3h"))
    assert at(["2020-01-13 01:00"])[0] == pytest.approx(AT_STATIONS + 25 / 3)
    assert any("every 3 hours, with straight lines" in note for note in study.notes)


def test_settings_override_the_clock_and_the_level(field_of):
    _, at = field_of(regular(), 'timezone = "UTC+1", stamps = "end"')
    assert at(["2020-01-13 05:00"])[0] == pytest.approx(AT_STATIONS + 31)
    _, at = field_of(as_cams(regular()), "level = 500")
    assert not at(["2020-01-13 05:00"]).any()


def test_a_global_grid_is_read_across_its_seam(field_of):
    lon, lat = np.arange(0, 360.0), np.arange(53, 49.0, -1)
    values = np.broadcast_to((lon + 180) % 360 - 170, (96, 4, 360))
    axes = {"time": regular().time, "latitude": lat, "longitude": lon}
    data = xr.Dataset({"no2": (tuple(axes), values, {"units": "ug/m3"})}, axes)
    stations = "station,lon,lat\nA,-0.5,51.4\nB,0.25,51.5\n007,-0.1,51.6\n"
    _, at = field_of(data, stations=stations, timezone='"Europe/London"')
    assert at(["2020-01-13 05:00"])[0] == pytest.approx([9.5, 10.25, 9.9])


def _zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("path", ["cams", "cams/*.nc", "cams.zip"])
def test_files_are_joined_and_the_shortest_lead_wins(field_of, tmp_path, path):
    runs = {
        f"cams/{day}.nc": as_bytes(as_cams(regular(count=48), day), tmp_path)
        for day in ("20200112", "20200113")
    }
    study, at = field_of({"cams.zip": _zipped(runs)} if "zip" in path else runs, path=path)
    times = ["2020-01-12 05:00", "2020-01-13 05:00", "2020-01-14 05:00"]
    assert at(times)[:, 0] == pytest.approx(AT_STATIONS[0] + np.array([5, 5, 29]))
    field = pickle.loads(pickle.dumps(study.surroundings.fields["model"][0]))
    assert field.records.read(np.array([5]), field.window).mean() > 20


def test_a_table_gives_a_field_at_the_stations_only(field_of):
    table = "time,007,A,Z\n2020-01-13,3,1,9\n2020-01-14,6,,9\n"
    study, at = field_of({"emep.csv": table}, 'pollutant = "NO2"')
    expected = [[1, np.nan, 3], [np.nan, np.nan, 6]]
    np.testing.assert_array_equal(at(["2020-01-13", "2020-01-14"], "day"), expected)
    field, between = study.surroundings.fields["model"][0], Sites.at([11.52], [48.1], crs=4326)
    assert np.isnan(field.at(between, study.measured().timeline)).all()


def _no_origin():
    return regular().assign_coords(time=("time", np.arange(96.0), {"units": "hours"}))


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (lambda: regular("2018-01-01"), "", "2018-01-01 to 2018-01-04.*2020-01-13.*Download it"),
        (
            lambda: regular().assign_coords(lon=lambda d: d.lon - 20),
            "",
            "longitude -9.0 to -7.9.*does not cover.*for this region",
        ),
        (regular, 'variable = "no3"', "no variable 'no3'.*one of no2"),
        (regular, 'pollutant = "O3"', "holds no O3, only NO2"),
        (lambda: regular(name="o3"), "", "is for O3, and the study measures NO2"),
        (lambda: regular(units=""), "", "does not state its unit.*unit = "),
        (_no_origin, "", "does not say since when.*time_units = "),
        (lambda: regular().isel(time=0, drop=True), "", "has no times.*covariates"),
        (lambda: _projected().drop_vars("crs"), "", "what its x and y are.*crs = "),
        (lambda: b"GRIB\0\0\0\2" + bytes(99), "", "GRIB file.*as NetCDF"),
    ],
)
def test_a_wrong_field_names_the_cause_and_the_remedy(field_of, data, settings, message):
    with pytest.raises(InputError, match=message):
        field_of(data(), settings)


def test_the_offered_settings_mend_a_file(field_of):
    data = _no_origin()
    data.no2.attrs.clear()
    _, at = field_of(data, 'unit = "µg/m³", time_units = "hours since 2020-01-12"')
    assert at(["2020-01-13 05:00"])[0] == pytest.approx(AT_STATIONS + 29)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"])
@pytest.mark.parametrize("share", [0.002, 0.5, 0.99])
def test_a_file_that_is_cut_short_is_refused(field_of, tmp_path, form, share):
    whole = as_bytes(regular(), tmp_path, format=form, unlimited_dims=["time"])
    with pytest.raises(InputError, match=r"damaged or cut short.*again"):
        field_of(whole[: int(share * len(whole))])


@pytest.mark.parametrize("route", ["link", "soft link", "storage", "virtual"])
def test_an_upload_cannot_read_another_file(field_of, tmp_path, tmp_path_factory, route):
    regular().to_netcdf(other := tmp_path_factory.mktemp("other") / "other.nc")
    regular().drop_vars("no2").to_netcdf(path := tmp_path / ".own")
    with h5py.File(path, "a") as file:
        group = file.create_group("inner")
        if route == "storage":
            group.create_dataset("no2", (9,), "f4", external=[(str(other), 0, 36)])
        elif route == "virtual":
            layout = h5py.VirtualLayout(regular().no2.shape, "f4")
            layout[:] = h5py.VirtualSource(other, "no2", layout.shape)
            group.create_virtual_dataset("no2", layout)
        else:
            group["no2"] = (
                h5py.ExternalLink(other, "no2") if route == "link" else h5py.SoftLink("/")
            )
    with pytest.raises(InputError, match="keeps its values in another file"):
        field_of(path.read_bytes())


def test_a_small_file_that_claims_vast_axes_is_refused_before_they_are_read(field_of, tmp_path):
    with netCDF4.Dataset(path := tmp_path / ".own", "w") as file:
        for name in "abcdefghijk":
            file.createVariable(name, "f8", file.createDimension(name, 10**6), zlib=True)
    with pytest.raises(InputError, match="values on all its axes"):
        field_of(path.read_bytes())


def test_an_ensembles_members_are_averaged(field_of):
    members = xr.concat([regular(), regular().map(lambda own: own + 2, keep_attrs=True)], "number")
    _, at = field_of(members)
    assert at(["2020-01-13 05:00"])[0] == pytest.approx(AT_STATIONS + 30)


def test_a_description_that_points_elsewhere_is_not_followed(field_of, tmp_path):
    with pytest.raises(InputError, match="neither NetCDF nor a table"):
        field_of(b'<netcdf location="../other.nc"/>')
    data = _projected()
    data.crs.attrs = {"proj4": f"+proj=utm +zone=32 +nadgrids={tmp_path}/grid.gsb"}
    with pytest.raises(InputError, match="file"):
        field_of(data)


def test_init_makes_one_entry_of_a_series_and_keeps_a_models_table_from_the_readings(
    study_of, tmp_path
):
    files = {f"cams_2020011{d}.nc": as_bytes(regular(f"2020-01-1{d}", 24), tmp_path) for d in "34"}
    files["forecast_no2.csv"] = "time,A,B,007\n2020-01-13,1,2,3\n2020-01-14,1,2,3\n"
    files["era5.nc"] = as_bytes(regular(name="blh", units="m"), tmp_path)
    study_of(files=files)
    found = survey(tmp_path, adopt=False)
    assert found.study_file().keys()["fields"] == {
        "cams": "cams_*.nc",
        "era5": "era5.nc",
        "forecast_no2": "forecast_no2.csv",
    }
    study = Study.from_survey(found)
    assert np.nanmin(study.measured().values) == 10
    assert list(study.surroundings.fields_for("O3")) == ["era5"]


def test_a_survey_keeps_two_entries_that_read_one_file(study_of, tmp_path):
    both = as_bytes(regular().assign(blh=regular(units="m").no2), tmp_path)
    keys = '[fields]\na = { path = "m.nc", variable = "blh" }\nb = "m.nc"\n'
    study_of(files={"m.nc": both}, keys=keys)
    assert survey(tmp_path).text().endswith(keys)


@pytest.mark.parametrize(
    ("name", "variable", "cell", "time", "step", "pinned"),
    [
        ("cams_europe_analysis_2024", "o3_conc", (121, 0, 1, 2), "2024-03-01 15:00", "hour", 83.17),
        ("chimere_native", "pm10", (7, 0, 40, 90), "2015-03-02 07:00", "hour", 44.21),
        ("era5_land_monthly", "t2m", (13, 6, 18), "1982-02-28", "day", 276.96),
    ],
)
def test_publishers_files_agree_with_the_netcdf_library(
    reference, field_of, name, variable, cell, time, step, pinned
):
    """The pinned values are GDAL's."""
    path = reference / "formats" / "model-fields" / f"{name}.nc"
    with netCDF4.Dataset(path) as file:
        expected = float(file[variable][cell])
        if "lon" in file.variables:
            lon, lat = (float(file[axis][cell[-2:]]) for axis in ("lon", "lat"))
        else:
            lon, lat = float(file["longitude"][cell[-1]]), float(file["latitude"][cell[-2]])
    lon = (lon + 180) % 360 - 180
    stations = f"station,lon,lat\nA,{lon},{lat}\nB,{lon - 0.05},{lat}\n007,{lon},{lat + 0.05}\n"
    table = f"time,A,B,007\n{time[:10]},1,2,3\n"
    _, at = field_of(path.read_bytes(), f'variable = "{variable}"', stations=stations, table=table)
    assert at([time], step)[0, 0] == pytest.approx(expected, rel=1e-4)
    assert expected == pytest.approx(pinned, abs=0.01)
