"""An upload reads nothing outside its folder, and input past a limit is refused early."""

import gzip
import io
import json
import socket
import sqlite3
import tarfile
import tracemalloc
import zipfile
from contextlib import closing

import geopandas as gpd
import h5py
import openpyxl
import pandas as pd
import pytest
import shapely

from core import Study
from core.errors import InputError
from core.readers import limits
from core.readers.study.survey import survey

TABLE = "time,A,B,007\n2020-01-13,1,2,3\n"
VRT = """<VRTDataset rasterXSize="9" rasterYSize="9"><VRTRasterBand dataType="Byte" band="1">
<SimpleSource><SourceFilename>/vsicurl/{url}</SourceFilename></SimpleSource>
</VRTRasterBand></VRTDataset>"""


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.fixture
def url(monkeypatch):
    """The address of this test's own listener, which must never be called."""
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/x.tif"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.fixture
def outside(tmp_path_factory):
    path = tmp_path_factory.mktemp("other") / "no2.csv"
    path.write_text(TABLE)
    return path


@pytest.mark.parametrize(
    "path",
    ["{absolute}", "../{folder}/no2.csv", "../*/no2.csv", "*/../../{folder}/*", "..", "C:/x"],
)
def test_a_study_file_cannot_name_a_path_outside(study_of, outside, path):
    name = path.format(absolute=outside.as_posix(), folder=outside.parent.name)
    with pytest.raises(InputError, match="outside the study's folder"):
        study_of(None, name=name)


def test_a_link_cannot_lead_outside_unless_the_study_is_trusted(study_of, tmp_path, outside):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "no2.csv").symlink_to(outside)
    for name in ("data/no2.csv", "data/*.csv", "data"):
        with pytest.raises(InputError, match="outside the study's folder"):
            study_of(None, name=name)
    assert Study.open(tmp_path).pollutants == ["NO2"]


@pytest.mark.parametrize("member", ["../no2.csv", "/no2.csv", "a\\..\\..\\no2.csv", "C:no2.csv"])
def test_an_archive_cannot_write_outside(study_of, member):
    with pytest.raises(InputError, match="leads outside the archive"):
        study_of(zipped({member: TABLE}), name="data.zip")


def test_a_compressed_tar_is_read(study_of):
    member = tarfile.TarInfo("./data/no2.csv")
    member.size = len(TABLE)
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:xz") as archive:
        archive.addfile(member, io.BytesIO(TABLE.encode()))
    assert study_of(file.getvalue(), name="d.tar.xz").observations().values.sum() == 6


def test_an_archive_cannot_hold_a_link(study_of, outside):
    link = tarfile.TarInfo("no2.csv")
    link.type, link.linkname = tarfile.SYMTYPE, str(outside)
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(link)
    with pytest.raises(InputError, match="is a link"):
        study_of(file.getvalue(), name="data.tgz")


def test_no_address_is_fetched(study_of, write_raster, tmp_path, url):
    for path in (url, f"/vsicurl/{url}"):
        with pytest.raises(InputError, match="only files on disk"):
            study_of(land_cover=f'"{path}"')
    with pytest.raises(InputError, match="not a GeoTIFF"):
        study_of(files={"c.tif": VRT.format(url=url)}, land_cover='"c.tif"')
    linked = {"type": "FeatureCollection", "features": [], "crs": {"properties": {"href": url}}}
    with pytest.raises(InputError, match="CRS is a link"):
        study_of(files={"z.geojson": json.dumps(linked)}, zones='"z.geojson"')
    with pytest.raises(InputError, match="refers to another file"):
        study_of(crs=f'"+proj=longlat +nadgrids={url}"')
    companions = {f"good.tif.{suffix}": VRT.format(url=url) for suffix in ("ovr", "msk")}
    study = study_of(files=companions, land_cover=write_raster("good.tif"))
    assert (study.surroundings.land_cover.values == 2).all()
    roles = {f.path: f.role for f in survey(tmp_path, within=tmp_path, adopt=False).findings}
    assert roles["c.tif"] == "ignore"


def test_a_geopackage_cannot_read_through_a_virtual_table(study_of, tmp_path, outside):
    gpd.GeoSeries([shapely.box(11, 48, 12, 49)], crs=4326).to_file(tmp_path / "z.gpkg")
    statement = f"CREATE VIRTUAL TABLE t USING VirtualOGR('{outside}')"
    with closing(sqlite3.connect(tmp_path / "z.gpkg")) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 't', 't', 0, ?)", [statement])
    with pytest.raises(InputError, match="virtual table"):
        study_of(zones='"z.gpkg"')


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    return file.getvalue()


def shared_text():
    cells = '<row><c t="s"><v>0</v></c></row>' * 50_000
    strings = f"<sst><si><t>{'x' * 30_000}</t></si></sst>"
    parts = {"workbook": "<workbook/>", "sharedStrings": strings, "worksheets/sheet1": cells}
    return zipped({f"xl/{name}.xml": text for name, text in parts.items()})


def many_stations(count, times):
    codes = [f"S{n}" for n in range(count)]
    rows = "".join(f"{code},11,48,{time},1\n" for code in codes for time in times)
    return f"site,lon,lat,time,no2\n{rows}"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: TABLE + "9999-12-31 08:00,1,2,3\n", "line 3: the date 9999-12-31 is past"),
        (lambda: TABLE + "2020-01-14,1,2,3\n2099-01-15,1,2,3\n", "line 4: the date 2099-01-15"),
        (lambda: many_stations(50_001, ["2020-01-13"]), "50,001 stations are past"),
        (lambda: many_stations(300, ["1970-01-01 01:00", "2020-01-01 02:00"]), "values .* past"),
        (lambda: zipped({f"{n}": "" for n in range(limits.MAX_FILES + 1)}), "members are past"),
        (lambda: zipped({"a.csv": bytes(101_000_000)}), "expands more than 500 times"),
        (lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"x")))), "nested"),
        (lambda: "time," * 1_000_000, "line is longer"),
        (lambda: "," * 50_000 + "\n" + "x,1\n" * 50_000, "cells are past"),
        (far_cell, "cells are past"),
        (shared_text, "bytes of text are past"),
    ],
)
def test_input_past_a_limit_is_refused_in_little_memory(study_of, content, message):
    data = content()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            study_of(data, stations=None if "site" in str(data[:4]) else "station,lon,lat\nA,11,48")
        assert tracemalloc.get_traced_memory()[1] < 100_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("MAX_ARCHIVE_BYTES", zipped({"no2.csv": TABLE})),
        ("MAX_ARCHIVE_BYTES", gzip.compress(TABLE.encode())),
        ("MAX_TEXT_BYTES", TABLE),
        ("MAX_ROWS", TABLE * 9),
        ("MAX_ROWS", pd.DataFrame({"time": range(11)}).to_parquet()),
    ],
    ids=["zip", "gzip", "text", "lines", "parquet"],
)
def test_each_size_limit_is_enforced(study_of, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(InputError, match=r"no2\.csv: .* past the limit of 10\."):
        study_of(content)


def test_a_field_asks_no_host(study_of, tmp_path, url):
    with h5py.File(tmp_path / "linked.nc", "w") as file:
        file["no2"] = h5py.ExternalLink(url, "no2")
    (tmp_path / "described.nc").write_text(f'<netcdf location="{url}"/>')
    refusals = {url: "only files on disk", "linked.nc": "is a link", "described.nc": "neither"}
    for path, message in refusals.items():
        with pytest.raises(InputError, match=message):
            study_of(keys=f'[fields]\ncams = "{path}"\n')
