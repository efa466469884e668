import datetime as dt
import json

import numpy as np
import pytest
import rasterio
import xarray as xr

from core import Study
from core.methods import method_named
from dashboard.reports.exports import FORMATS
from dashboard.reports.exports.sheet import Sheet
from dashboard.session.display import Display
from dashboard.session.selection import Selection
from dashboard.views.map import on_screen
from dashboard.views.map.on_screen import OnScreen
from dashboard.views.map.scene import Scene


@pytest.fixture(scope="module")
def selection():
    first = Selection.of(Study.open("example:city"))
    return first.changed(end=dt.date(2025, 1, 2), method=method_named("idw"), cell_size=1000)


def showing(selection, position=8, **display):
    return OnScreen(scene=Scene.of(selection, Display(**display)), position=position, most_frames=5)


def test_a_geotiff_holds_the_frame_and_the_layer_on_screen(selection, tmp_path):
    source = showing(selection.changed(threshold=30), layer="exceedance")
    FORMATS[".tif"].write(source, tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as file:
        assert file.descriptions == ("exceedance 2025-01-01T08:00:00+01:00",)
        np.testing.assert_allclose(
            file.read(1), selection.prediction().exceedance(30)[8], atol=1e-5
        )


@pytest.mark.parametrize(("position", "first"), [(8, 8), (46, 38)])
def test_a_long_period_is_cut_from_the_frame_on_screen(
    selection, tmp_path, monkeypatch, position, first
):
    monkeypatch.setattr(on_screen, "MOST_VALUES", 10 * 3 * selection.grid().mask.size)
    monkeypatch.setattr(on_screen, "_BLOCK_VALUES", 4 * selection.grid().mask.size)
    FORMATS[".nc"].write(showing(selection, position), tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as file:
        expected = selection.prediction().sd[first : first + 10]
        xr.testing.assert_allclose(file["sd"].reset_coords(drop=True), expected)


def test_a_comparison_holds_both_maps_their_difference_and_both_methods(selection, tmp_path):
    other = method_named("idw", {"power": 4})
    source = showing(selection, compare="method", other_method=other, average="period")
    FORMATS[".nc"].write(source, tmp_path / "a.nc")
    change = selection.changed(method=other).prediction().mean - selection.prediction().mean
    with xr.open_dataset(tmp_path / "a.nc") as file:
        assert list(file.data_vars) == ["mean", "mean_second", "mean_difference"]
        np.testing.assert_allclose(file["mean_difference"], change.mean("time"), atol=1e-3)
        assert json.loads(file.second_settings)["power"] == 4
        assert file.average == "1 Jan 2025 to 2 Jan 2025"


def test_a_film_of_two_periods_labels_both(selection):
    second = {"other_start": dt.date(2025, 2, 1), "other_end": dt.date(2025, 2, 1)}
    film = showing(selection, compare="period", **second).film()
    frames = list(film.frames())
    assert (film.count, len(frames), len(film.panels)) == (5, 5, 3)
    assert frames[1].label == "NO2, Wed 01 Jan 2025 09:00 against Sat 01 Feb 2025 09:00"
    assert Sheet(film, 30).render(frames[1]).width > 400


def test_land_cover_is_exported_by_its_groups(selection, tmp_path):
    source = showing(selection, layer="land")
    FORMATS[".tif"].write(source, tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as file:
        groups = file.read(1)
        assert "9 Forest and natural land" in file.tags(1)["long_name"]
    assert {0, 1, 9} <= set(groups.ravel().tolist())
    (frame,) = source.still().frames()
    np.testing.assert_array_equal(frame.values[0], groups)
