"""Fields from one NetCDF file or many. Opening reads their axes, and not their values."""

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from core import progress
from core.data.arrays import Floats, Integers
from core.data.fields import Field, Posts, Sampling, Window
from core.readers import limits
from core.readers.fields.files import NetcdfFile
from core.readers.fields.grids import Lattice, lattice_of
from core.readers.fields.times import Stamps, clock_of, stamps_of
from core.readers.fields.variables import Quantity, chosen, levels_of, quantity_of
from core.readers.files.source import Source
from core.readers.geo.region import Region
from core.wording import listed, short

_UNSET = 1e30  # NetCDF's own mark for a value that was never written is 1e37
_LOWEST, _HIGHEST = -10, 100_000  # µg/m³


@dataclass(frozen=True, kw_only=True, eq=False)
class Slab:
    """One variable of one file, and how to cut it. Its ``members`` are averaged."""

    file: NetcdfFile
    variable: str
    rows: str
    columns: str
    times: dict[str, int]
    levels: dict[str, int]
    members: int
    quantity: Quantity

    def read(self, records: Integers, window: Window) -> Floats:
        with self.file.opened() as dataset:
            own = dataset.variables[self.variable].isel(self.levels)
            own = own.isel({self.rows: slice(window.top, window.bottom)})
            width = own.sizes[self.columns]
            turns = range(window.left // width * width, window.right, width)
            spans = [slice(max(window.left - at, 0), window.right - at) for at in turns]
            values = np.concatenate(
                [self._frames(own.isel({self.columns: span}), records) for span in spans], axis=2
            )
        return self._cleaned(values)

    def _frames(self, own: xr.Variable, records: Integers) -> Floats:
        if len(self.times) == self.members == 1:
            runs = np.split(records, np.flatnonzero(np.diff(records) != 1) + 1)
            cuts = [dict.fromkeys(self.times, slice(run[0], run[-1] + 1)) for run in runs]
        else:
            places = np.unravel_index(records, [*self.times.values()] or [1])
            cuts = [dict(zip(self.times, at, strict=False)) for at in zip(*places, strict=True)]
        parts = []
        for cut in cuts:
            part = own.isel(cut).load()
            if members := set(part.dims) - {*self.times, self.rows, self.columns}:
                part = part.mean(members, skipna=True)
            values = part.transpose(..., self.rows, self.columns).to_numpy()
            parts.append(values.reshape(-1, *values.shape[-2:]))
        return np.concatenate(parts)

    def _cleaned(self, values: Floats) -> Floats:
        with warnings.catch_warnings(action="ignore"):
            values = values.astype(np.float32, copy=False)
            values[(np.abs(values) > _UNSET) | (values == -9999) | (values == -999)] = np.nan
            if (factor := self.quantity.factor) is not None:
                values *= factor
                values[(values < _LOWEST) | (values > _HIGHEST)] = np.nan
                np.maximum(values, 0, out=values)
        return values


@dataclass(frozen=True, kw_only=True, eq=False)
class Slabs:
    """A field's records: each one's slab, and its position there."""

    slabs: tuple[Slab, ...]
    slab: Integers
    record: Integers

    def read(self, records: Integers, window: Window) -> Floats:
        values = np.empty((len(records), *window.shape), dtype=np.float32)
        for index in np.unique(self.slab[records]):
            own = self.slab[records] == index
            values[own] = self.slabs[index].read(self.record[records[own]], window)
        return values


@dataclass(frozen=True, kw_only=True, eq=False)
class Part:
    source: Source
    slab: Slab
    lattice: Lattice
    stamps: Stamps


def parts_of(source: Source) -> list[Part]:
    """A file's variables that its entry stands for."""
    file, parts = NetcdfFile(source), []
    with file.opened() as dataset:
        for name in chosen(dataset, source):
            variable = dataset[name]
            stamps = stamps_of(dataset, variable, source)
            lattice = lattice_of(dataset, variable, source)
            used = {*stamps.dimensions, lattice.rows, lattice.columns}
            others = [str(axis) for axis in variable.dims if axis not in used]
            levels = levels_of(dataset, variable, others, source)
            slab = Slab(
                file=file,
                variable=name,
                rows=lattice.rows,
                columns=lattice.columns,
                times=stamps.dimensions,
                levels=levels,
                members=math.prod(variable.sizes[axis] for axis in others if axis not in levels),
                quantity=quantity_of(variable, source),
            )
            parts.append(Part(source=source, slab=slab, lattice=lattice, stamps=stamps))
    return parts


def read_netcdf(parts: Sequence[Part], region: Region, name: str) -> list[Field]:
    """One field for each quantity, joined through time over the files."""
    groups = defaultdict(list)
    for part in parts:
        quantity = part.slab.quantity
        groups[quantity.pollutant if quantity.factor else part.slab.variable].append(part)
    fields = []
    for key, own in progress.track(list(groups.items()), "Reading fields"):
        alone = len(groups) == 1 or own[0].slab.quantity.factor  # among those of its pollutant
        fields.append(_field(own, region, name if alone else f"{name} {short(str(key))}"))
    return fields


def _field(parts: list[Part], region: Region, name: str) -> Field:
    first, stations = parts[0], region.stations
    source, quantity = first.source, first.slab.quantity
    if unlike := [own.source.label for own in parts if not own.lattice.same_as(first.lattice)]:
        raise source.error(
            f"its grid is not that of {listed(unlike, 3)}",
            "Download all files of a field for one area, or give each grid its own entry",
        )
    mesh, window, spacing = first.lattice.around(region)
    what, members = "cells around the region", max(own.slab.members for own in parts)
    limits.enforce(window.size * members, limits.MAX_FIELD_CELLS, what, "Coarsen it", source.label)
    clock, slab, record = clock_of([own.stamps for own in parts], source)
    field = Field(
        name=name,
        pollutant=quantity.pollutant,
        concentration=quantity.factor is not None,
        unit=quantity.unit,
        clock=clock,
        mesh=mesh,
        window=window,
        records=Slabs(slabs=tuple(own.slab for own in parts), slab=slab, record=record),
        stations=Posts(xy=stations.xy, crs=stations.crs),
        bounds=region.window(stations.crs),
        spacing=spacing,
    )
    if not Sampling(field, stations.xy, stations.crs).inside.any():
        raise region.miss(source, f"field, which spans {first.lattice.extent()},")
    field.records.read(np.unique([0, len(slab) - 1]), window)  # Damage shows now, if it can.
    return field
