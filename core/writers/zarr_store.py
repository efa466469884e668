"""Maps as a Zarr store, written in parts that can run anywhere and survive an interruption.

The store grows in ``NAME.zarr.partial``, beside a mark for each finished part, and takes its name
when it is whole. A later run of the same work goes on from the marks; other work starts afresh.
"""

import hashlib
import json
import os
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from core.errors import InputError
from core.writers import cf
from core.writers.cluster import optional, run_parts
from core.writers.maps import STEPS, TILE, Maps, PredictedBlocks
from core.writers.saved_model import plain_parameters

_RUN = 8 * STEPS  # time steps in a part: enough to repay a square's set-up


class _Part(NamedTuple):
    rows: slice
    columns: slice
    steps: slice

    @property
    def name(self) -> str:
        return "-".join(str(axis.start) for axis in self)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Job:
    blocks: PredictedBlocks
    draft: Path
    key: str

    @property
    def store(self) -> Path:
        return self.draft / "store"

    @property
    def marks(self) -> Path:
        return self.draft / self.key


def write_zarr(maps: Maps, path: str | os.PathLike[str], *, scheduler: str | None = None) -> None:
    """Write a prediction's layers over ``time, y, x``, here or on a Dask scheduler's workers."""
    zarr, target, blocks = optional("zarr"), Path(path).resolve(), maps.blocks
    assert isinstance(blocks, PredictedBlocks)
    if target.exists() and not any((target / name).exists() for name in (".zgroup", "zarr.json")):
        raise InputError("it exists and is not a Zarr store", "Choose another name", file=path)
    # A model without what it has cached is small, and can be sent to a worker.
    fresh = replace(blocks.prediction, model=replace(blocks.prediction.model))
    job = _Job(
        blocks=replace(blocks, prediction=fresh),
        draft=target.with_name(f"{target.name}.partial"),
        key=_key(maps, blocks),
    )
    parts = [
        _Part(rows, columns, slice(start, min(start + _RUN, len(maps))))
        for rows, columns in maps.grid.tiles(TILE)
        for start in range(0, len(maps), _RUN)
    ]
    try:
        if not (job.marks.is_dir() and job.store.is_dir()):
            shutil.rmtree(job.draft, ignore_errors=True)
            job.draft.mkdir()
            _define(zarr.open_group(job.store, mode="w", zarr_format=2), maps)
            zarr.consolidate_metadata(job.store)
            job.marks.mkdir()
        left = [part for part in parts if not (job.marks / part.name).exists()]
        label = "Writing maps" if left == parts else "Resuming maps"
        run_parts(_write, job, left, scheduler=scheduler, label=label)
        if target.exists():
            target.rename(job.draft / "earlier")
        job.store.rename(target)
    except OSError as error:
        raise InputError(
            f"could not be written ({error.strerror or error})",
            "Mend that and run the same command to resume; any earlier store is unchanged",
            file=path,
        ) from error
    shutil.rmtree(job.draft, ignore_errors=True)


def _key(maps: Maps, blocks: PredictedBlocks) -> str:
    """A digest of all that the values depend on."""
    model, grid = blocks.prediction.model, maps.grid
    described = (
        maps.provenance.record(),
        plain_parameters(model),
        [*maps.quantities, blocks.threshold, *grid.bounds, grid.site_type],
    )
    digest = hashlib.sha256(json.dumps(described).encode())
    for array in (grid.mask, blocks.prediction.timeline.times.asi8, model.observations.values):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:32]


def _define(group: Any, maps: Maps) -> None:
    def array(name: str, axes: tuple[str, ...], attributes: dict[str, Any], **layout: Any) -> Any:
        plain = {key: np.asarray(value).tolist() for key, value in attributes.items()}
        return group.create_array(name, attributes=plain | {"_ARRAY_DIMENSIONS": axes}, **layout)

    attributes = cf.global_attributes(maps)
    group.attrs.update(attributes | {"coordinates": f"{attributes['coordinates']} extrapolation"})
    for name, (axes, values, described) in cf.coordinates(maps).items():
        layout = {"shape": values.shape, "dtype": values.dtype, "fill_value": None}
        array(name, axes, described, config={"write_empty_chunks": True}, **layout)[...] = values
    square = tuple(min(side, TILE) for side in maps.grid.shape)
    for name in maps.quantities:
        made = array(
            name,
            ("time", "y", "x"),
            cf.layer_attributes(maps, name),
            shape=(len(maps), *maps.grid.shape),
            chunks=(min(len(maps), STEPS), *square),
            dtype="f4",
            fill_value=np.nan,
            compressors={"id": "blosc", "cname": "lz4", "clevel": 5, "shuffle": 1},
        )
        made.attrs["_CRS"] = {"wkt": maps.grid.crs.to_wkt()}  # where GDAL looks
    layout = {"shape": maps.grid.shape, "chunks": square, "dtype": "i1", "fill_value": None}
    array("extrapolation", ("y", "x"), cf.EXTRAPOLATION, **layout)


def _write(job: _Job, part: _Part) -> None:
    if not job.marks.is_dir():
        raise InputError(
            f"A worker cannot see the folder {job.draft}",
            "Write to a file system that every worker has under the same path",
        )
    group = optional("zarr").open_group(job.store, mode="r+")
    for block in job.blocks.part(*part):
        for name, values in block.values.items():
            group[name][block.steps, block.rows, block.columns] = values
        if block.steps.start == 0:
            group["extrapolation"][block.rows, block.columns] = block.extrapolation
    (job.marks / part.name).touch()
