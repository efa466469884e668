"""Estimate the effect of a measure, such as a low-emission zone.

The stations inside it are held against what those outside say would have happened. The 90%
interval comes from placebos: the same estimate at places and dates where nothing was done. In the
JSON, effect, lower and upper are fractions, so -0.12 is 12% less.
"""

import argparse
import json
from pathlib import Path

from core.errors import InputError
from dashboard.cli import measures, options
from dashboard.cli.console import warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    measures.add_measure(parser, required=True)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--out", metavar="CSV", help="write measured and expected through time")


def run(args: argparse.Namespace) -> None:
    from core.writers.change import effect_provenance, effect_table
    from core.writers.tables import write_csv
    from dashboard.cli import inputs
    from dashboard.reports import change

    if args.out and Path(args.out).suffix.lower() != ".csv":
        raise InputError("the series is written as a table", "End the name in .csv", file=args.out)
    measure = measures.measure_of(args)
    assert measure is not None
    study = inputs.open_study(args)
    found = measure.effect(study, args.pollutant, step=args.step, start=args.start, end=args.end)
    warn(found.notes)
    made = effect_provenance(study, found)
    if args.out:
        write_csv(effect_table(found), args.out, made)
    if args.json:
        print(json.dumps(found.record() | {"provenance": made.record()}, indent=2))
    else:
        print(change.effect_headline(found), *change.effect_details(found), sep="\n\n")
