"""Predict the curve at each of some sites.

The columns are station, time, mean, median, sd, lower, upper and exceedance. Lower and upper bound
the central 90%.
"""

import argparse
import sys
from collections.abc import Iterator

from dashboard.cli import options
from dashboard.cli.console import warn

_ROWS = 1_000_000  # in memory at a time


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_method(parser)
    options.add_threshold(parser)
    parser.add_argument("--sites", required=True, metavar="FILE", help="a table like the stations'")
    parser.add_argument("--out", metavar="FILE", help="a CSV file (default: standard output)")
    options.add_forecast(parser)


def run(args: argparse.Namespace) -> None:
    import pandas as pd

    from core.model.curves import curves
    from core.writers.provenance import Provenance
    from core.writers.tables import stream_csv, write_csv
    from dashboard.cli import inputs

    study = inputs.open_study(args)
    sites = study.sites(args.sites)
    model = inputs.model(study, args)
    threshold = inputs.threshold(model.observations, args)
    timeline = inputs.times(model, args)
    whole = model.predict(sites, timeline)
    warn(model.site_notes(whole.sites))

    def parts() -> Iterator[pd.DataFrame]:
        stamps, size = timeline.stamps(), max(_ROWS // len(timeline), 1)
        for start in range(0, len(sites), size):
            some = sites.subset(slice(start, start + size))
            rows = curves(model.predict(some, timeline), threshold=threshold)
            yield rows.assign(time=stamps * len(some))

    if args.out:
        made = Provenance.of(study, model.method, model.observations, threshold=threshold)
        write_csv(parts(), args.out, made)
    else:
        stream_csv(parts(), sys.stdout)
