import json
import subprocess
from dataclasses import replace

import imageio_ffmpeg
import numpy as np
import pytest
import rasterio
import xarray as xr
from PIL import Image, ImageColor

from core import Study
from core.methods import method_named
from core.version import __version__
from dashboard.cli import main
from dashboard.reports.exports.predicted import Predicted
from dashboard.reports.exports.sheet import Sheet
from tests.awkward import TITLE, write_study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return Study.open(write_study(tmp_path_factory.mktemp("study"), days=6))


@pytest.fixture(scope="module")
def prediction(study):
    return method_named("idw").fit(study.observations()).predict(study.grid(1000))


def mapped(study, out, *flags):
    quick = ["--method", "idw", "--cell-size", "1000"]
    return main(["map", str(study.path), *quick, "--out", str(out), *flags])


def check_record(text):
    record = json.loads(text)
    assert (record["study"], record["method"]) == (TITLE, "idw")
    assert (record["settings"]["power"], record["airkrige_version"]) == (2, __version__)


def test_netcdf_holds_the_three_layers_of_the_library(study, prediction, tmp_path):
    assert mapped(study, tmp_path / "a.NC", "--threshold", "35") == 0
    with xr.open_dataset(tmp_path / "a.NC") as file:
        assert list(file.data_vars) == ["mean", "sd", "exceedance"]
        for expected in (prediction.mean, prediction.sd, prediction.exceedance(35)):
            stored = file[expected.name].reset_coords(drop=True)
            xr.testing.assert_allclose(stored, expected, atol=1e-5)


def test_a_geotiff_of_one_time_is_fitted_on_the_whole_period(study, prediction, tmp_path):
    assert mapped(study, tmp_path / "a.tif", "--layer", "sd", "--at", "2021-01-04") == 0
    with rasterio.open(tmp_path / "a.tif") as file:
        assert file.descriptions == ("sd 2021-01-04",)
        np.testing.assert_allclose(file.read(1), prediction.sd[3], rtol=1e-5)


def test_a_png_is_fit_for_print(study, tmp_path):
    assert mapped(study, tmp_path / "a.png") == 0
    with Image.open(tmp_path / "a.png") as picture:
        assert round(picture.info["dpi"][0]) == 300 and min(picture.size) > 1700
        check_record(picture.text["Comment"])


def test_a_picture_has_north_up_and_the_colours_of_its_scale(study, prediction):
    film = Predicted(study=study, prediction=prediction).film()
    scale, grid = film.panels[0].scale, prediction.where
    north_west = (grid.y[:, None] > grid.y.mean()) & (grid.x < grid.x.mean())
    values = np.where(north_west, 0.801, 0.301) * scale.high
    frame = replace(next(iter(film.frames())), values=[values], measured=[None])
    pixels = np.asarray(Sheet(film, 60).render(frame))
    high, low = (
        np.argwhere((pixels == ImageColor.getrgb(scale.palette()[index])).all(axis=2))
        for index in (205, 77)
    )
    assert len(low) > 2 * len(high) > 5000
    assert (np.median(high, axis=0) < np.median(low, axis=0)).all()


def test_a_gif_has_every_frame_as_it_was_drawn(study, prediction, tmp_path):
    assert mapped(study, tmp_path / "a.gif") == 0
    film = Predicted(study=study, prediction=prediction, threshold=50).film()
    sheet = Sheet(film, 100)
    drawn = [np.asarray(sheet.render(frame), float) for frame in film.frames()]
    with Image.open(tmp_path / "a.gif") as gif:
        check_record(gif.info["comment"])
        assert gif.n_frames == len(drawn) == 6
        for index in range(6):
            gif.seek(index)
            gaps = [abs(np.asarray(gif.convert("RGB")) - frame).mean() for frame in drawn]
            assert np.argmin(gaps) == index and min(gaps) < 2


def test_an_mp4_has_every_frame_and_its_record(study, tmp_path):
    out = tmp_path / "a.mp4"
    assert mapped(study, out, "--layer", "exceedance") == 0
    assert imageio_ffmpeg.count_frames_and_secs(out)[0] == 6
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-i", out, "-f", "ffmetadata", "-"]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert "yuv420p" in shown.stderr
    assert f'"airkrige_version": "{__version__}"' in shown.stdout


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("a.jpg", [], "End its name with one of .nc"),
        ("none/a.nc", [], "folder does not exist"),
        ("a.nc", ["--cell-size", "0"], "positive"),
        ("a.png", ["--at", "2022-01-01"], "They run from 2021-01-01 to 2021-01-06"),
        ("a.png", ["--cell-size", "8"], "more than a picture has pixels"),
        ("a.tif", ["--method", "persistence"], "makes no map"),
        ("a.tif", ["--method", "indicator", "--layer", "mean"], "gives no concentrations"),
    ],
)
def test_bad_flags_are_refused_with_their_cause(study, tmp_path, capsys, name, flags, message):
    assert mapped(study, tmp_path / name, *flags) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
