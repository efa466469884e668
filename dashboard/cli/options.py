"""The flags that commands share. `dashboard.cli.inputs` turns them into objects."""

import argparse
import math


def add_study(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study", metavar="STUDY", help="a study file, its folder, example:germany or example:city"
    )


def add_data(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    """The study, and which of its readings to use; ``several`` allows many pollutants."""
    add_study(parser)
    group = parser.add_argument_group("readings")
    group.add_argument(
        "--pollutant",
        action="append" if several else "store",
        help="such as NO2, NOx or PM10 (default: the study's first)"
        + "; may be repeated" * several,
    )
    group.add_argument(
        "--step",
        help="hour, day, daily-max, working-day, week, month or year (default: as measured)",
    )
    group.add_argument("--from", dest="start", metavar="DATE", help="the first day, as 2020-01-31")
    group.add_argument("--to", dest="end", metavar="DATE", help="the last day, included")


def add_method(
    parser: argparse.ArgumentParser, *, several: bool = False, saved: bool = True
) -> None:
    """``--method``, ``--set``, ``--seed`` and ``--model``; ``several`` allows many methods."""
    group = parser.add_argument_group("method")
    group.add_argument(
        "--method",
        action="append" if several else "store",
        help="hierarchical, ordinary, idw, rio, space-time, functional, kalman, indicator, ..."
        + (" May be repeated." if several else " (default: hierarchical)"),
    )
    group.add_argument(
        "--set",
        dest="settings",
        action="append",
        default=[],
        type=_setting,
        metavar="NAME=VALUE",
        help="a setting of the method; may be repeated",
    )
    group.add_argument("--seed", type=_count, help="for all that is drawn at random (default: 0)")
    if saved:
        group.add_argument("--model", metavar="FILE", help="use a saved model, with no refit")
    else:
        parser.set_defaults(model=None)


def add_threshold(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threshold",
        type=_threshold,
        metavar="VALUE",
        help="in µg/m³, for the probability of exceedance (default: the legal limit, if any)",
    )


def add_grid(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cell-size", type=float, metavar="M", help="in metres (default: to suit the region)"
    )
    parser.add_argument(
        "--site-type",
        default="background",
        metavar="TYPE",
        help="the kind of place to map: background (the default, which shows the streets if the "
        "study has roads), home, traffic or industrial",
    )


def add_forecast(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--forecast",
        type=_count,
        default=0,
        metavar="STEPS",
        help="go on this many steps past the last reading, by a model field or a method that can",
    )


def _setting(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=VALUE")
    return name.strip(), value.strip()


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of 0 or more")
    return int(text)


def _threshold(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"'{text}' is not a concentration, such as 50 or 37.5")
    return value
