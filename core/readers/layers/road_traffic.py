"""Each road's traffic: from a column of counts, or else from its class."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd

from core.data.arrays import Flags, Floats
from core.errors import InputError
from core.readers.files.source import Source
from core.readers.tables.numbers import read_numbers
from core.readers.tables.sheets import frame_table
from core.readers.words import fold, words
from core.wording import listed, short

MOST_TRAFFIC = 1_000_000  # vehicles a day
_COUNTS = re.compile(
    r"aadt|aadf|adt|dtv|imd|tmja|tgm|intensi(teit|dad|ty)|traf(f?ic|f?ico)|verkehr(sstaerke|sstarke)?"
    r"|vehicles?|vehicules|veicoli|kfz|allmotorvehicles"
)
_PARTS = re.compile(r"heavy|hgv|truck|lorr|bus|bike|cycl|lkw|sv|pesad|pl|pct|percent|year|id")
_HOURLY = re.compile(r"hour(ly)?|hora|heure|ora|stunde|uur|h|vph|imh")
_BUSY_HOURS = 15  # a day's traffic, in daytime hours
#: Whole numbers are functional classes only in a column that says so.
_CLASSES = re.compile(r"frc|highway|f?class|roadclass|functional(road)?class|(road)?function")


@cache
def _table() -> tuple[dict[str, float], set[str]]:
    keys = tomllib.loads((files("assets") / "road_classes.toml").read_text("utf-8"))
    classes = {fold(name): value for name, value in (keys["functional"] | keys["named"]).items()}
    return classes, set(map(fold, keys["motorways"]))


def count_columns(names: Iterable[str]) -> list[str]:
    """Those that may hold all traffic, the plainest name first.

    >>> count_columns(["name", "aadt_heavy", "AADT_2019", "traffic"])
    ['traffic', 'AADT_2019']
    """
    found = [
        name
        for name in names
        if any(map(_COUNTS.fullmatch, [fold(name), *(w.rstrip("0123456789") for w in words(name))]))
        and not any(map(_PARTS.fullmatch, words(name)))
    ]
    return sorted(found, key=lambda name: len(words(name)))


def names_a_class(names: Iterable[str]) -> bool:
    return any(_CLASSES.fullmatch(fold(name)) for name in names)


def traffic_of(source: Source, fields: pd.DataFrame) -> tuple[Floats, Flags]:
    """Vehicles a day, NaN where unknown, and which roads are motorways. It notes how."""
    for role, name in (source.entry.columns or {}).items():
        if name not in fields:
            cause = f"it has no column '{short(name)}' for the {role}"
            raise source.error(cause, f"Use one of {listed(fields, 20)}")
    nominal = _table()[0] | {fold(k): v for k, v in (source.entry.classes or {}).items()}
    counted, column = _counted(source, fields), _class_column(source, fields, nominal)
    classes = _folded(fields[column]) if column else pd.Series("", fields.index)
    assumed = classes.map(nominal).to_numpy(dtype=float) * _direction_share(fields, classes)
    traffic = np.where(np.isnan(counted), assumed, counted)
    taken = np.isnan(counted) & ~np.isnan(assumed)
    if column and taken.any():
        first = classes[taken].drop_duplicates().map(nominal).sort_values(ascending=False)
        pairs = (f"{fields[column][at]} {value:,.0f}" for at, value in first.items())
        source.note(
            f"took the traffic of {{n}} road(s) from their class in '{short(column)}', "
            f"in vehicles a day: {listed(pairs, 16)}",
            taken.sum(),
        )
    if np.isnan(traffic).all():
        raise _no_traffic(source, fields, column)
    unknown = fields[column][np.isnan(traffic)].dropna().unique() if column else []
    source.note(
        "left out {n} road(s) with no traffic and no known class"
        + f" ({listed(unknown, 5)}; the setting classes can add them)" * bool(len(unknown)),
        np.isnan(traffic).sum(),
    )
    return traffic, classes.isin(_table()[1]).to_numpy()


def _no_traffic(source: Source, fields: pd.DataFrame, column: str | None) -> InputError:
    if column and len(found := fields[column].dropna().unique()):
        example = {short(str(found[0])): 8000}
        return source.error(
            f"the classes in '{short(column)}' ({listed(found, 5)}) have no known traffic",
            source.remedy("Give each class its vehicles a day, as in", classes=example),
        )
    return source.error(
        f"no column gives the roads' traffic or class (it has {listed(fields) or 'none'})",
        source.remedy("Add one, or name it as traffic or class:", columns={"traffic": "..."}),
    )


def tagged(fields: pd.DataFrame, tag: str, pattern: str) -> Flags:
    """Which roads have an OpenStreetMap tag, as a column or among GDAL's ``other_tags``."""
    found = np.zeros(len(fields), dtype=bool)
    for name in fields:
        if fold(name) == tag:
            found |= _folded(fields[name]).str.fullmatch(pattern).to_numpy(dtype=bool)
        elif name == "other_tags":
            pair = f'"{tag}"=>"(?:{pattern})"'
            found |= fields[name].astype("str").str.contains(pair, na=False).to_numpy(dtype=bool)
    return found


def _folded(column: pd.Series) -> pd.Series:
    codes, texts = pd.factorize(column)
    plain = [fold(str(text).removesuffix(".0")) * (not str(text).startswith("-")) for text in texts]
    return pd.Series(np.array([*plain, ""], dtype=object)[codes], column.index)


def _direction_share(fields: pd.DataFrame, classes: pd.Series) -> Floats:
    """OpenStreetMap draws a main road's two carriageways apart, and each takes half."""
    main = classes.isin(["motorway", "trunk", "primary", "secondary"]).to_numpy()
    return np.where(main & tagged(fields, "oneway", "yes|true|1|f|t"), 0.5, 1.0)


def _counted(source: Source, fields: pd.DataFrame) -> Floats:
    chosen = source.entry.columns or {}
    names = [] if "class" in chosen else count_columns(list(fields))
    for name in [chosen["traffic"]] if "traffic" in chosen else names:
        values = _numbers(source, fields[name])
        values[values < 0] = np.nan
        if not (values > 0).any():
            if "traffic" in chosen:
                raise source.error(f"its column '{short(name)}' holds no counts", "Name another")
            continue
        if np.nanmax(values) > MOST_TRAFFIC:
            raise source.error(
                f"its column '{short(name)}' reaches {np.nanmax(values):,.0f}, and no road "
                f"carries over {MOST_TRAFFIC:,} vehicles a day",
                "Give vehicles a day, and leave unknown counts empty",
            )
        hourly = any(map(_HOURLY.fullmatch, words(name)))
        unit = f"an hour, {_BUSY_HOURS} of which make a day" if hourly else "a day"
        others = [other for other in names if other != name and "traffic" not in chosen]
        source.note(
            f"took the traffic of {{n}} road(s) from '{short(name)}'"
            + f" (not {listed(others, 3)})" * bool(others)
            + f", as vehicles {unit}",
            (~np.isnan(values)).sum(),
        )
        return values * (_BUSY_HOURS if hourly else 1)
    return np.full(len(fields), np.nan)


def _numbers(source: Source, column: pd.Series) -> Floats:
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan, copy=True)
    # The numbers keep an empty row from being dropped.
    table = frame_table(source, column.to_frame().assign(**{"#": np.arange(len(column))})).headed(0)
    return read_numbers(table, [0], lenient=True, whole=True)[:, 0]


def _class_column(source: Source, fields: pd.DataFrame, nominal: dict[str, float]) -> str | None:
    """The column of which the most values are known classes."""
    if chosen := (source.entry.columns or {}).get("class"):
        return chosen
    sample, own = fields.iloc[:: -(-len(fields) // 5000)], source.entry.classes or {}
    worded = [name for name in nominal if not name.isdigit()] + [*map(fold, own)]
    shares = {
        name: _folded(sample[name]).isin(nominal if names_a_class([name]) else worded).mean()
        for name in fields
    }
    best = max(shares, key=lambda name: (shares[name], names_a_class([name])), default=None)
    return best if best and (shares[best] >= 0.3 or names_a_class([best])) else None
