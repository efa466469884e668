"""Zones: the outline of the map, and its reporting areas."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd

from core.data.projection import projected
from core.errors import InputError
from core.readers.files.source import VECTORS, Source
from core.readers.geo.region import Region, inside
from core.readers.geo.vectors import POLYGONS, describe_polygons, layers_of, read_features
from core.readers.layers.land_cover import class_field
from core.readers.layers.registry import Evidence, LayerKind
from core.readers.layers.zone_choice import chosen_zones
from core.readers.notes import Unrecognised
from core.readers.tables.numbers import read_numbers
from core.readers.tables.sheets import frame_table
from core.readers.tables.table import Table
from core.readers.words import fold
from core.wording import listed, short

_NAME_LIKE = re.compile(r"nam|nom|^gen$|^nm|nm$|distri|bezirk|comun|munici|barrio|region|zon")


def read_zones(source: Source, region: Region) -> gpd.GeoDataFrame:
    """Valid polygons in the study's CRS: a unique ``name``, any ``population`` and ``deaths``.

    ``keys`` has each zone's fields, for a table to be joined by.
    """
    features = read_features(source, POLYGONS, prefer=lambda fields: not class_field(fields))
    covers = inside(tuple(features.total_bounds), features.crs)
    fields = pd.DataFrame(features.drop(columns=features.geometry.name))
    # The numbers keep a row without any attribute from being dropped as empty.
    table = frame_table(source, fields.assign(**{"#": np.arange(len(fields))})).headed(0)
    shapes = features.geometry.iloc[table.lines - 1].reset_index(drop=True).force_2d()
    shapes, crs = chosen_zones(table, shapes, region), region.stations.crs
    shapes = gpd.GeoSeries(projected(shapes.to_numpy(), shapes.crs, crs), shapes.index, crs=crs)
    table, shapes = table.rows(shapes.index.to_numpy()), shapes.reset_index(drop=True)
    if not (abs(shapes.total_bounds) < 1e8).all():
        raise region.miss(source, "file of zones", covers)
    source.note("repaired {n} polygon(s) that crossed themselves", (~shapes.is_valid).sum())
    shapes = shapes.where(
        shapes.is_valid, shapes.make_valid(method="structure", keep_collapsed=False)
    )
    if not shapes.intersects(Region.around(region.stations, "", reach=5).area).any():
        raise region.miss(source, "file of zones", covers)
    zones = gpd.GeoDataFrame({"name": _names(table)}, geometry=shapes)
    for role in ("population", "deaths"):
        if (column := table.column(role)) is not None:
            counts = read_numbers(table, [column], whole=True)[:, 0]
            zones[role] = np.where(counts >= 0, counts, np.nan)
    keys = {}
    for row, name in enumerate(zones["name"]):
        keys[name] = dict(zip(table.names[:-1], table.row(row), strict=False)) | {"name": name}
    zones = zones[~zones.is_empty].reset_index(drop=True)
    if (repeated := zones["name"].duplicated()).any():
        source.note(
            f"joined the zones that share a name: {listed(zones['name'][repeated].unique())}"
        )
        people = zones.groupby("name", sort=False).sum(numeric_only=True, min_count=1)
        zones = zones[["name", "geometry"]].dissolve("name", sort=False).join(people).reset_index()
    return zones.assign(keys=zones["name"].map(keys))


def _names(table: Table) -> list[str]:
    column = table.column("name")
    if column is None:
        worded = [
            at for at in range(table.width) if re.search(r"[^\W\d]", "".join(table.texts(at)))
        ]
        column = max(
            worded,
            key=lambda at: (
                len(table.distinct(at)[1]),
                bool(_NAME_LIKE.search(fold(table.names[at]))),
            ),
            default=table.column("station"),
        )
        if column is not None:
            table.source.note(
                f"took the zones' names from the field '{short(table.names[column])}'"
            )
    texts = [""] * len(table) if column is None else table.texts(column)
    return [text or f"Zone {number}" for number, text in enumerate(texts, 1)]


def _evidence(source: Source) -> Evidence:
    """A damaged file of shapes is most likely the zones, and is reported so."""
    try:
        return Evidence.FORMAT if layers_of(source, POLYGONS) else Evidence.NONE
    except InputError as error:
        return Evidence.NONE if isinstance(error, Unrecognised) else Evidence.FORMAT


KIND = LayerKind(
    key="zones",
    role="zones",
    label="Zones",
    files=VECTORS,
    options=("where", "clip", "columns", "crs", "layer"),
    evidence=_evidence,
    describe=lambda source: describe_polygons(source, "zones", "Polygons"),
    read=lambda source, region, _: read_zones(source, region),
)
