"""The flags that name a measure, for the commands that judge one."""

import argparse
from typing import TYPE_CHECKING

from core.errors import InputError

if TYPE_CHECKING:
    from core.change import Measure


def add_measure(
    parser: argparse.ArgumentParser, *, required: bool = False, date: str = "--date"
) -> None:
    group = parser.add_argument_group("measure", "Stations, zones and an area add up.")
    group.add_argument(date, dest="date", required=required, help="its first day, as 2020-01-31")
    parser.set_defaults(date_flag=date)
    several = {"action": "extend", "nargs": "+", "default": []}
    for flag, name, text in (
        ("--station", "CODE", "the stations inside it, by code or name"),
        ("--zone", "NAME", "the study's zones that it covers"),
    ):
        group.add_argument(flag, metavar=name, help=text, **several)  # type: ignore[arg-type]
    group.add_argument("--area", metavar="FILE", help="its outline: GeoJSON, GeoPackage, shapefile")
    for flag, text in (("--before", "to learn from"), ("--after", "to judge")):
        group.add_argument(flag, type=int, metavar="DAYS", help=f"the days {text} (default: 365)")
    group.add_argument(
        "--ring",
        type=float,
        metavar="M",
        help="stations within so many metres outside are reported apart (default: 2000)",
    )


def measure_of(args: argparse.Namespace) -> "Measure | None":
    """None if no flag names one."""
    from core.change import Measure

    given = {name: getattr(args, name) for name in ("date", "area", "before", "after", "ring")}
    measure = Measure(
        stations=tuple(args.station),
        zones=tuple(args.zone),
        **{name: value for name, value in given.items() if value is not None},
    )
    if measure == Measure():
        return None
    if measure.date is None:
        raise InputError("The measure has no date", f"Give its first day with {args.date_flag}")
    if not measure.placed:
        raise InputError("The measure has no place", "Give --station, --zone or --area")
    return measure
