"""Which variables of a NetCDF file are fields, at which level, and in what unit."""

import re
from typing import NamedTuple

import numpy as np
import xarray as xr

from core.data import UNIT
from core.errors import InputError
from core.readers.files.source import Source
from core.readers.quantities import pollutant_in, quantity_named, to_micrograms, unit_in
from core.wording import listed, short

_MOST_UNNAMED = 8
_NOT_FIELDS = re.compile(r"(^|_)(bnds|bounds|x?lat(itude)?|x?lon(g|gitude)?|tflag)(_|$)", re.I)
#: Variables that only relate to a pollutant: deposition, emissions, shares, doubts.
_RELATED = re.compile(r"dep|emis|column|flux|error|uncert|precision|std|wildfire|dust|_res|_tot$")
_AIR = 1.204e9  # µg in a cubic metre at 20 °C and 101.3 kPa
#: Members of these axes are averaged: ERA5's final and preliminary data, and an ensemble's runs.
_AVERAGED = ("expver", "number", "member", "realization")


class Quantity(NamedTuple):
    """``factor`` brings a concentration to µg/m³, and is None for any other field."""

    pollutant: str | None
    unit: str
    factor: float | None


def candidates(dataset: xr.Dataset) -> list[str]:
    return [
        str(name)
        for name, own in dataset.data_vars.items()
        if own.ndim >= 2 + (max(map(np.ndim, dataset.data_vars.values())) > 2)
        and own.dtype.kind in "fiu"
        and not _NOT_FIELDS.search(str(name))
    ]


def pollutant_of(variable: xr.DataArray) -> str | None:
    """The pollutant that a variable is a model of, by its name or else its description."""
    name = str(variable.name)
    texts = [name, *(str(variable.attrs.get(key, "")) for key in ("standard_name", "species"))]
    if _RELATED.search(name.lower().removesuffix("25_tot")):
        return None
    plain = (re.sub(r"(?i)pm_?2p5", "PM2.5", text).replace("_", " ") for text in texts)
    return next(filter(None, map(pollutant_in, plain)), None)


def chosen(dataset: xr.Dataset, source: Source) -> list[str]:
    """The one that is named; else those that are pollutants; else all, if they are few."""
    entry, held = source.entry, candidates(dataset)
    if not held:
        raise source.error("it holds no variable on a grid", "Give a file of model output")
    if entry.variable:
        found = [name for name in held if name == entry.variable]
        found = found or [name for name in held if name.lower() == entry.variable.lower()]
        if not found:
            cause = f"it has no variable '{short(entry.variable)}'"
            raise source.error(cause, f"Set variable to one of {listed(held, 20)}")
        return found[:1]
    named = {name: own for name in held if (own := pollutant_of(dataset[name]))}
    found = list(named) or held
    if entry.pollutant:
        wanted = quantity_named(entry.pollutant)
        found = [name for name in named if named[name] == wanted] if named else held
        if not found:
            cause = f"it holds no {wanted}, only {listed(dict.fromkeys(named.values()))}"
            raise source.error(cause, "Correct the setting pollutant, or set variable")
    kinds = [named.get(name) for name in found]
    if len(set(kinds)) < len(kinds) if named else len(found) > _MOST_UNNAMED:
        twice = [name for name in found if kinds.count(named.get(name)) > 1]
        raise source.error(
            f"several variables could be meant: {listed(twice, 20)}",
            source.remedy("Name one:", f'variable = "{twice[0]}"'),
        )
    if not entry.pollutant and (rest := [name for name in held if name not in found]):
        source.note(f"passed over {listed(rest, 6)}; an entry with that variable would use one")
    return found


def quantity_of(variable: xr.DataArray, source: Source) -> Quantity:
    entry, name = source.entry, short(str(variable.name))
    unit = (entry.unit or str(variable.attrs.get("units", variable.attrs.get("unit", "")))).strip()
    pollutant = quantity_named(entry.pollutant) if entry.pollutant else None
    own = pollutant_of(variable)
    pollutant = pollutant or (None if entry.variable else own)
    if not unit and (pollutant or own):
        remedy = source.remedy("State it:", 'unit = "µg/m³"')
        raise source.error(f"'{name}' does not state its unit", remedy)
    source.note(f"'{name}' states no unit, which matters only for a concentration", not unit)
    if not pollutant or (own and own != pollutant):
        source.note(f"'{name}' is {own}, so it serves as a pattern only", bool(own and pollutant))
        return Quantity(pollutant, short(unit), None)
    try:
        factor = _factor(pollutant, unit)
    except InputError as error:
        raise source.error(error.cause, error.remedy) from None
    if factor is None:
        text = (
            f"'{name}' is in '{short(unit)}', which is no concentration, so it serves as a pattern"
        )
        source.note(text)
        return Quantity(pollutant, short(unit), None)
    source.note(f"converted '{name}' from {short(unit)} to {UNIT}, times {factor:g}", factor != 1)
    return Quantity(pollutant, UNIT, factor)


def _factor(pollutant: str, unit: str) -> float | None:
    bare = re.sub(r"[\s*^.()]", "", unit.lower())
    plain = {"kgm-3": 1e9, "kg/m3": 1e9, "gm-3": 1e6, "g/m3": 1e6}
    plain |= {"kgkg-1": _AIR, "kg/kg": _AIR, "ug/kg-dryair": _AIR / 1e9, "ug/kg": _AIR / 1e9}
    if bare in plain:
        return plain[bare]
    ratios = {"molmol-1": 1e9, "mol/mol": 1e9, "molemole-1": 1e9, "nmolmol-1": 1, "1e-9": 1}
    if bare in ratios:
        per_ppb = to_micrograms(pollutant, "ppb")
        return per_ppb and ratios[bare] * per_ppb
    known = unit_in(unit.replace("**", ""))
    return to_micrograms(pollutant, known) if known else None


def levels_of(
    dataset: xr.Dataset, variable: xr.DataArray, others: list[str], source: Source
) -> dict[str, int]:
    """Where to cut each axis that is neither time nor space: at the ground, unless set."""
    cuts = {}
    for name in others:
        size = variable.sizes[name]
        if name in _AVERAGED and 1 < size <= 60:
            source.note(f"took the mean over the axis '{name}'")
            continue
        axis = dataset[name]
        values = axis.to_numpy() if axis.dtype.kind in "fiu" else np.arange(size)
        said = " ".join(str(axis.attrs.get(key, "")) for key in ("units", "positive")).lower()
        downward = re.search(r"\b(h?pa|mb|millibars?|mbar|down)\b", said) or "model_level" in name
        cuts[name] = int(values.argmax() if downward else values.argmin())
        if source.entry.level is not None and size > 1:
            labels = [f"{value:g}" for value in values]
            if source.entry.level not in labels:
                cause = f"it has no level {short(source.entry.level)}"
                raise source.error(cause, f"Set level to one of {listed(labels, 12)}")
            cuts[name] = labels.index(source.entry.level)
        taken = f"took the level {values[cuts[name]]:g} of the {size} along '{short(name)}'"
        source.note(taken, size > 1)
    return cuts
