"""The look of every map, as plain data that Matplotlib and the browser both draw from.

Lengths are pixels of the screen. In print, a pixel is the size that makes 11 of them the font's.
"""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

from dashboard.reports.scales import INK, LIMIT

WEAK = "Weak support"
_SEA, _LAND = "#d5e3ee", "#f0f0ed"
_CIRCLE = [(math.cos(n * math.pi / 10), math.sin(n * math.pi / 10)) for n in range(20)]


def _stroke(colour: str, width: float, *dash: float) -> dict[str, Any]:
    return {"colour": colour, "width": width, "dash": list(dash)}


def _type(size: float, colour: str, *, bold: bool = False, **more: Any) -> dict[str, Any]:
    """``room`` is kept clear around a label. One ``beside`` its point is that far from it."""
    return {"size": size, "colour": colour, "bold": bold, "room": 5, "beside": 0} | more


STYLE: dict[str, Any] = {
    # "blank" is the mapped area before it has values, and "unknown" a cell that has none.
    "areas": {"sea": _SEA, "land": _LAND, "lake": _SEA, "island": _LAND}
    | {"blank": "#fcfcfb", "unknown": "#a39e97"},
    # Around the map, land cover is only a backdrop: towns, roads, woods and water, in pale tints.
    "cover": [
        *("#d6d6d7", "#e1e1e1", "#dcdbde", "#d0d1d3", "#dcdbde", "#e4e4e5", "#e7e7e6"),
        *(_LAND, _LAND, "#e4eae1", _SEA),
    ],
    # In the order in which they are drawn. A pale casing keeps a line in sight on dark cells.
    "lines": {
        "river": [_stroke("#6fa6cfb0", 1)],
        "lake": [_stroke("#6fa6cfb0", 0.8)],
        "land": [_stroke("#4f86b0b0", 0.8)],
        "border": [_stroke("#8b8f9b", 0.9)],
        "disputed": [_stroke("#8b8f9b", 0.9, 4, 3)],
        "lane": [_stroke("#1c27334d", 0.7)],
        "street": [_stroke("#1c273366", 0.9)],
        "main": [_stroke("#1c273380", 1.1)],
        "zone": [_stroke("#ffffff60", 2), _stroke("#1c273370", 0.8, 5, 2)],
        "outline": [_stroke("#4c5a68", 1)],
        # Dashed and red, as in the charts.
        "limit": [_stroke("#ffffff", 3.4), _stroke(LIMIT, 1.6, 4, 3)],
        # Roads along which a rule is likely broken, in short pieces with round ends.
        "over": [_stroke("#ffffffb0", 3.2), _stroke("#7d1712", 1.8)],
    },
    "labels": {
        "country": _type(11, "#66707c", bold=True, room=8),
        "city": _type(12, INK, bold=True, room=9, beside=5, dot=True),
        "town": _type(11, INK, room=11, beside=5, dot=True),
        "district": _type(10.5, "#3a4754", room=14),
        "zone": _type(11, "#3a4754", bold=True),
        "station": _type(11, INK, beside=9, room=3),
        "street": _type(10.5, INK, room=9),
    },
    "halo": _stroke("#ffffffe8", 3.2),
    # A name is written once within this distance.
    "repeat": 220,
    # So many of the first names, if they are cities', stand off on a line before they are dropped.
    "leaders": 5,
    "leader": [_stroke("#ffffff", 2.6), _stroke(INK, 1)],
    # Names keep clear of the stations. With more than this many in view, they go above them.
    "crowd": 200,
    # Each type's outline at a radius of 1, with y upwards. Any other type is drawn as the first.
    "stations": {
        "background": _CIRCLE,
        "traffic": [(0, 1.35), (1.24, -0.84), (-1.24, -0.84)],
        "industrial": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    },
    # Lines only: between them a cell keeps its colour.
    "hatch": {"spacing": 10, "dark": "#1c273380", "light": "#ffffffa0"},
    # Metres to the pixel below which the atlas's lines, good to a kilometre or so, would mislead.
    "atlas_from": 60,
}


class Entry(NamedTuple):
    """A row of a map's key. ``symbol`` is a type of station, silent, or a line or area."""

    symbol: str
    text: str
    help: str = ""


def key(
    types: Collection[str] = (),
    *,
    limit: str = "",
    limit_help: str = "",
    muted: bool | str = False,
    unknown: bool = False,
    over: bool = False,
    silent: bool | str = False,
) -> list[Entry]:
    """What the marks on a map mean, given its stations' types and the words for its limit.

    ``muted`` may be the words for a hatch that means something other than weak support, and
    ``silent`` those for a station that has no value.
    """
    shapes = [name if name in STYLE["stations"] else "background" for name in set(types)]
    typed = any(shape != "background" for shape in shapes)
    weak = "Far from any station, or unlike the places where stations stand"
    hatch = Entry("hatch", WEAK, weak) if muted in (True, WEAK) else Entry("hatch", str(muted))
    rows = [
        (limit, Entry("limit", limit, limit_help)),
        (over, Entry("over", "Road likely over", "At its house fronts, though its cell is not")),
        (muted, hatch),
        (unknown, Entry("unknown", "Unknown", "No station stands in such a place")),
    ]
    for shape in STYLE["stations"]:
        name = "Station" if not typed else f"{shape.capitalize()} station"
        if typed and shape == "background" and shape not in types:
            name = "Other station"
        rows.append((shape in shapes, Entry(shape, name, "Filled with what it measured")))
    rows.append((silent, Entry("silent", "No reading" if silent is True else str(silent))))
    return [entry for shown, entry in rows if shown]
