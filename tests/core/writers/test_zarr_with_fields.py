"""A worker reads a field for itself, and a changed field is never mixed with the old one."""

import zipfile

import numpy as np
import pytest
import xarray as xr

from core import InputError, Study
from core.methods import Hierarchical
from core.writers import zarr_store
from core.writers.maps import Maps
from core.writers.provenance import Provenance
from dashboard.cli import main
from tests import plumes


def test_workers_map_and_forecast_from_a_zipped_field(tmp_path):
    study = plumes.write(folder := tmp_path / "study", ctm=plumes.modelled())
    readings = study.observations()
    expected = Hierarchical().fit(readings).predict(study.grid(5000), readings.timeline.extended(2))
    mean = expected.mean.values
    with zipfile.ZipFile(folder / "ctm.zip", "w") as archive:
        archive.write(folder / "ctm.nc", "ctm.nc")
    (folder / "ctm.nc").unlink()
    study.path.write_text(study.path.read_text().replace("ctm.nc", "ctm.zip"))
    options = ["--cell-size", "5000", "--forecast", "2", "--scheduler", "local"]
    assert main(["map", str(folder), *options, "--out", str(tmp_path / "x.zarr")]) == 0
    np.testing.assert_allclose(xr.open_zarr(tmp_path / "x.zarr")["mean"], mean, rtol=1e-5)


def test_a_new_forecast_is_other_work_and_the_old_study_says_that_its_file_changed(tmp_path):
    def key(study):
        model = Hierarchical().fit(study.observations())
        maps = Maps.predicted(model.predict(study.grid(20_000)), Provenance.of(study))
        return zarr_store._key(maps, maps.blocks)

    field = plumes.modelled()
    first, unread = key(plumes.write(tmp_path, ctm=field)), Study.open(tmp_path)
    field[-1] += 10
    field.to_netcdf(tmp_path / "ctm.nc")
    assert key(Study.open(tmp_path)) != first
    with pytest.raises(InputError, match=r"changed or gone.*Open the study again"):
        key(unread)
