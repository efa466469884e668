"""Say whether the air is getting better: the change per year, with its 90% interval.

It is given for the network, where people live, each zone and each station, with the years in which
the annual limit of 2030 would be met at that pace. It takes three years of readings.
"""

import argparse
import json
from pathlib import Path

from core.errors import InputError
from dashboard.cli import options
from dashboard.cli.console import warn

_MAPS = (".nc", ".tif", ".tiff")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_grid(parser)
    parser.add_argument(
        "--limit",
        type=float,
        metavar="VALUE",
        help="an annual limit in µg/m³ for the outlook (default: the EU's from 2030)",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument(
        "--out", metavar="FILE", help="the table as .csv or .json, or the map as .nc or .tif"
    )


def run(args: argparse.Namespace) -> None:
    from core.atomic import replacing
    from core.change import trend
    from core.writers.change import trend_maps, trend_provenance
    from core.writers.geotiff import write_geotiff
    from core.writers.netcdf import write_netcdf
    from core.writers.tables import write_csv
    from dashboard.cli import inputs
    from dashboard.reports import change

    suffix = Path(args.out).suffix.lower() if args.out else None
    if suffix not in (None, ".csv", ".json", *_MAPS):
        remedy = "End the name in .csv, .json, .nc or .tif"
        raise InputError("a trend cannot be written in this form", remedy, file=args.out)
    study = inputs.open_study(args)
    grid = study.grid(args.cell_size, site_type=args.site_type)
    bounds = {"step": args.step, "start": args.start, "end": args.end}
    found = trend(study, args.pollutant, grid=grid, limit=args.limit, **bounds)
    warn(found.notes)
    made = trend_provenance(study, found)
    record = json.dumps(found.record() | {"provenance": made.record()}, indent=2)
    if suffix == ".csv":
        write_csv(found.table().round(4), args.out, made)
    elif suffix == ".json":
        with replacing(Path(args.out)) as draft:
            draft.write_text(record, "utf-8")
    elif suffix:
        (write_netcdf if suffix == ".nc" else write_geotiff)(trend_maps(found, made), args.out)
    if args.json:
        print(record)
    else:
        table = change.trend_text(found)
        print(change.trend_headline(found), *change.trend_details(found), table, sep="\n\n")
