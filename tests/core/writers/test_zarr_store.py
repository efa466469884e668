import logging
import os
import signal
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_limits

from core import InputError, Sites, Study, progress
from core.errors import Cancelled
from core.methods import Hierarchical
from core.writers import zarr_store
from core.writers.maps import Maps
from core.writers.netcdf import write_netcdf
from core.writers.provenance import Provenance
from core.writers.zarr_store import write_zarr
from dashboard.cli import main


@pytest.fixture(scope="module")
def maps_at():
    """Twelve squares of four days, at a threshold."""
    study = Study.open("example:germany")
    prediction = Hierarchical().fit(study.observations(end="2005-01-04")).predict(study.grid(1100))
    made = Provenance.of(study)
    return lambda threshold: Maps.predicted(prediction, made, threshold=threshold)


@pytest.fixture(scope="module")
def expected(maps_at, tmp_path_factory):
    path = tmp_path_factory.mktemp("maps") / "one.zarr"
    write_zarr(maps_at(20), path)
    return xr.open_zarr(path, chunks=None).load()


def interrupt(maps, path):
    def stop(_, done):
        if done > 0.4:
            raise Cancelled

    with pytest.raises(Cancelled), progress.listen(stop):
        write_zarr(maps, path)


def test_the_store_holds_what_netcdf_holds(maps_at, expected, tmp_path):
    write_netcdf(maps_at(20), tmp_path / "x.nc")
    xr.testing.assert_equal(expected, xr.load_dataset(tmp_path / "x.nc"))
    assert expected["mean"].attrs["units"] == "ug m-3"


def test_an_interrupted_run_resumes_where_it_stopped(maps_at, expected, tmp_path, monkeypatch):
    written, write = [], zarr_store._write
    monkeypatch.setattr(zarr_store, "_write", lambda *a: written.append(a[1].name) or write(*a))
    interrupt(maps_at(20), tmp_path / "x.zarr")
    assert written
    assert not (tmp_path / "x.zarr").exists()
    write_zarr(maps_at(20), tmp_path / "x.zarr")
    assert len(written) == len(set(written))
    xr.testing.assert_identical(xr.open_zarr(tmp_path / "x.zarr").load(), expected)
    assert [path.name for path in tmp_path.iterdir()] == ["x.zarr"]


def test_other_work_starts_afresh_and_the_earlier_store_stays_whole(maps_at, expected, tmp_path):
    path = tmp_path / "x.zarr"
    write_zarr(maps_at(20), path)
    interrupt(maps_at(5), path)
    xr.testing.assert_identical(xr.open_zarr(path).load(), expected)
    write_zarr(maps_at(20), path)
    xr.testing.assert_identical(xr.open_zarr(path).load(), expected)


def test_a_folder_that_is_no_store_is_left_alone(maps_at, tmp_path):
    (tmp_path / "x.zarr").mkdir()
    with pytest.raises(InputError, match="not a Zarr store"):
        write_zarr(maps_at(20), tmp_path / "x.zarr")


def test_two_workers_give_the_same_values_though_one_is_killed(maps_at, expected, tmp_path):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        processes, killed = client.run(os.getpid), []

        def kill_a_busy_worker(_, done):
            if done > 0 and not killed:
                busy = [address for address, tasks in client.processing().items() if tasks]
                killed.append(processes[busy[0]])
                os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

        with progress.listen(kill_a_busy_worker):
            write_zarr(maps_at(20), tmp_path / "x.zarr", scheduler=cluster.scheduler_address)
    assert killed
    xr.testing.assert_identical(xr.open_zarr(tmp_path / "x.zarr").load(), expected)


def test_the_command_starts_a_local_cluster_for_zarr_only(tmp_path, capsys):
    command = ["map", "example:germany", "--to", "2005-01-05", "--scheduler", "local", "--out"]
    assert main([*command, str(tmp_path / "x.zarr")]) == 0
    assert 5 < xr.open_zarr(tmp_path / "x.zarr")["mean"].mean().compute() < 20
    assert main([*command, str(tmp_path / "x.nc")]) == 2
    assert "only Zarr" in capsys.readouterr().err


def test_the_digits_do_not_depend_on_how_many_threads_blas_may_use(tmp_path):
    study = Study.open("example:germany")
    grid, random = study.grid(8000), np.random.default_rng(0)
    x, y = random.permutation(grid.sites.xy)[:230].T
    readings = replace(
        study.observations(end="2005-01-31"),
        stations=Sites.at(x, y, crs=grid.crs),
        values=random.gamma(9, 2, (230, 31)) + 9 * np.sin(x / 1e5)[:, None] ** 2,
    )
    model, stores = Hierarchical().fit(readings), []
    for threads in (1, 2):
        maps = Maps.predicted(replace(model).predict(grid), Provenance.of(study), threshold=20)
        with threadpool_limits(threads):
            write_zarr(maps, path := tmp_path / f"{threads}.zarr")
        stores.append(xr.open_zarr(path, chunks=None).load())
    xr.testing.assert_equal(*stores)
