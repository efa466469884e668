"""Named places: stations, clicked sites or the cells of a grid."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from pyproj import CRS

from core.data.arrays import Flags, Floats, Integers
from core.data.land_cover import GROUPS
from core.data.projection import LON_LAT, project
from core.data.surroundings import Surroundings
from core.errors import InputError
from core.reprs import Brief

SITE_TYPES = ("background", "traffic", "industrial")
#: What can be predicted: the types of station, and the front of a home.
PLACE_TYPES = (*SITE_TYPES, "home")
#: Where no road says more, the mean share that a home gets of what a busy road adds.
ROADSIDE = 0.3
#: The column in which a home can be given its own share.
SHARE = "_roadside"


@dataclass(frozen=True, kw_only=True, eq=False)
class Sites(Brief):
    """Points: stations, places to predict at, or the cells of a grid.

    Attributes
    ----------
    table
        Indexed by site code, with the columns ``x`` and ``y`` in ``crs``. It may have ``name``,
        ``type`` (one of `SITE_TYPES`, ``home``, or missing), ``area``, ``altitude`` and covariates.
    crs
        A study's is projected, in metres. A model converts other sites to its own.
    surroundings
        The layers from which the sites get their features. Without any, a model lends its own.
    cell_size
        0 for points. Else each site stands for the square of that many metres around it.

    Examples
    --------
    >>> Sites.at([4321000], [3210000], crs="EPSG:3035", ids=["A"]).lon_lat.round(3).tolist()
    [[10.0, 52.0]]
    """

    table: pd.DataFrame
    crs: CRS
    surroundings: Surroundings | None = None
    cell_size: float = 0
    _sampled: dict[Hashable, Floats] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def at(
        cls,
        x: Sequence[float] | Floats,
        y: Sequence[float] | Floats,
        *,
        crs: CRS | str | int,
        ids: Sequence[str] | None = None,
        surroundings: Surroundings | None = None,
        **columns: object,
    ) -> Self:
        """Sites at ``x`` and ``y`` in ``crs``; in degrees, ``x`` is the longitude.

        ``ids`` are their codes, by default "1", "2" and so on. ``surroundings`` are rarely needed.
        Further keywords become ``columns``, such as ``type="traffic"``.
        """
        index = pd.Index(
            [str(n + 1) for n in range(len(x))] if ids is None else ids, name="station"
        )
        coordinates = {"x": np.asarray(x, dtype=float), "y": np.asarray(y, dtype=float)}
        table = pd.DataFrame(coordinates | columns, index=index)
        return cls(table=table, crs=CRS.from_user_input(crs), surroundings=surroundings)

    def __len__(self) -> int:
        return len(self.table)

    @property
    def ids(self) -> list[str]:
        """Each site's code."""
        return self.table.index.astype(str).tolist()

    @property
    def names(self) -> list[str]:
        """Each site's name, or its code where it has none."""
        names = self.table.get("name", [None] * len(self))
        pairs = zip(names, self.ids, strict=True)
        return [code if pd.isna(name) or name == "" else str(name) for name, code in pairs]

    @property
    def x(self) -> Floats:
        """Eastings in `crs`, as (sites,)."""
        return self.table["x"].to_numpy(dtype=float)

    @property
    def y(self) -> Floats:
        """Northings in `crs`, as (sites,)."""
        return self.table["y"].to_numpy(dtype=float)

    @property
    def xy(self) -> Floats:
        """Coordinates in `crs`, as (sites, 2)."""
        return np.column_stack([self.x, self.y])

    @property
    def lon_lat(self) -> Floats:
        """Longitude and latitude in degrees (WGS 84), as (sites, 2)."""
        return np.column_stack(project(self.x, self.y, self.crs, LON_LAT))

    @property
    def types(self) -> np.ndarray:
        """Each site's type, or an empty string where it is not known."""
        if "type" not in self.table:
            return np.full(len(self), "")
        if isinstance((types := self.table["type"].array), pd.Categorical):
            return np.array([*types.categories, ""], dtype=str)[types.codes]
        return types.to_numpy(dtype=object, na_value="").astype(str)

    def xy_in(self, crs: CRS) -> Floats:
        """The positions in another ``crs``, as (sites, 2)."""
        return np.column_stack(project(self.x, self.y, self.crs, crs))

    def has_type(self, kind: str) -> bool:
        """Whether any site is of this ``kind``."""
        return "type" in self.table and bool((self.table["type"] == kind).any())

    @property
    def shares(self) -> Floats:
        """The share of a busy road's excess that each home was given, or NaN."""
        if SHARE not in self.table:
            return np.full(len(self), np.nan)
        return self.table[SHARE].to_numpy(dtype=float)

    def assigned(self, **columns: object) -> Self:
        """The same places with other ``columns``, such as a type. Sampled features are shared."""
        other = replace(self, table=self.table.assign(**columns))
        object.__setattr__(other, "_sampled", self._sampled)
        return other

    def subset(self, chosen: slice | Integers | Flags) -> Self:
        """The ``chosen`` sites, by position. Features already sampled are kept."""
        part = replace(self, table=self.table.iloc[chosen])
        part._sampled.update({key: value[chosen] for key, value in dict(self._sampled).items()})
        return part

    def like(self, other: "Sites") -> Self:
        """These sites in the CRS of ``other``, and in its surroundings if they have none."""
        surroundings = self.surroundings or other.surroundings
        if self.crs == other.crs and surroundings is self.surroundings:
            placed = self
        else:
            x, y = project(self.x, self.y, self.crs, other.crs)
            table = self.table.assign(x=x, y=y)
            placed = replace(self, table=table, crs=other.crs, surroundings=surroundings)
        if not (valid := np.isfinite(placed.xy).all(axis=1)).all():
            code = placed.ids[int(np.argmin(valid))]
            raise InputError(f"Site {code} has no valid position", "Check its coordinates and CRS")
        return placed

    def covariate(self, name: str) -> Floats:
        """The site's own column of that name, else the study's raster, else NaN."""
        values = np.full(len(self), np.nan)
        if name in self.table:
            values = pd.to_numeric(self.table[name], errors="coerce").to_numpy(dtype=float)
        raster = self.surroundings and self.surroundings.covariates.get(name)
        if raster and np.isnan(values).any():
            mapped = self.sampled(name, lambda: raster.sample(self.x, self.y, self.crs))
            values = np.where(np.isnan(values), mapped, values)
        return np.where(np.isfinite(values), values, np.nan)

    def land_cover_shares(self, radii: Sequence[float]) -> Floats:
        """The groups' shares within each radius, (sites, radii, groups); NaN if unknown."""
        cover = self.surroundings and self.surroundings.land_cover
        if not cover:
            return np.full((len(self), len(radii), len(GROUPS)), np.nan)
        return self.sampled(
            ("cover", *radii), lambda: cover.shares(self.x, self.y, self.crs, radii)
        )

    def population_density(self, radius: float) -> Floats:
        """People per km² within about ``radius`` metres; NaN if unknown."""
        people = self.surroundings and self.surroundings.population
        if not people:
            return np.full(len(self), np.nan)
        return self.sampled(
            ("people", radius), lambda: people.density(radius).sample(self.x, self.y, self.crs)
        )

    def sampled(self, key: Hashable, sample: Callable[[], Floats]) -> Floats:
        """What ``sample`` gives for each site, computed once and kept under ``key``."""
        if key not in self._sampled:
            self._sampled[key] = sample()
        return self._sampled[key]
