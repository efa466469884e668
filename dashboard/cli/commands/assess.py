"""Hold a year against the limits: compliance, people exposed, and where to measure next.

For sites the columns are station, rule, estimate, lower, upper and probability, then the verdict
and what it rests on. The estimate is the annual mean or the count of exceedances, lower and upper
bound its central 90%, and the probability is that of breaking the rule.
"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from core.errors import InputError
from dashboard.cli import assessing, options
from dashboard.cli.console import warn

if TYPE_CHECKING:
    from core import Study
    from core.assessment import Assessment
    from core.writers.provenance import Provenance

_MAPS = (".nc", ".tif", ".tiff")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_method(parser)
    assessing.add_rules(parser)
    options.add_grid(parser)
    parser.add_argument("--sites", metavar="FILE", help="assess these sites instead of a map")
    files = parser.add_argument_group("results")
    files.add_argument("--out", metavar="FILE", help="maps as .nc or .tif; for sites, a CSV file")
    files.add_argument("--exposure", metavar="CSV", help="area and people over each limit, by zone")
    files.add_argument("--measured", metavar="CSV", help="compliance as the stations measured it")
    files.add_argument("--health", metavar="CSV", help="the deaths attributable, by zone")
    files.add_argument("--streets", metavar="CSV", help="the worst streets, if there are roads")
    files.add_argument("--siting", metavar="CSV", help="new places, and what each station adds")
    files.add_argument(
        "--new-stations", type=int, default=5, metavar="N", help="for --siting (default: 5)"
    )


def run(args: argparse.Namespace) -> None:
    from core.assessment.support import measured_in
    from core.writers.compliance import provenance_of
    from core.writers.tables import stream_csv, write_csv
    from dashboard.cli import inputs

    _check(args)
    study = inputs.open_study(args)
    result = assessing.assessed(study, args, study.sites(args.sites) if args.sites else None)
    model, made = result.model, provenance_of(study, result)
    if args.measured:
        write_csv(measured_in(study, result), args.measured, made)
    if not args.sites:
        _report_map(study, result, made, args)
        return
    warn(model.site_notes(model.predict(result.where).sites))
    if args.out:
        write_csv(result.table(), args.out, made)
    else:
        stream_csv(result.table(), sys.stdout)


def _check(args: argparse.Namespace) -> None:
    """Refuse now what would fail after minutes of work."""
    from core.assessment.siting import check_count

    check_count(args.new_stations)
    if args.sites and (args.exposure or args.siting or args.health or args.streets):
        raise InputError(
            "Exposure and siting need a map, as do health and streets", "Leave out --sites"
        )
    if args.out and (Path(args.out).suffix.lower() in _MAPS) == bool(args.sites):
        raise InputError(
            "sites are written as a table" if args.sites else "maps cannot be written in this form",
            "End the name in .csv"
            if args.sites
            else "End the name in .nc or .tif, or get a table with --sites or --exposure",
            file=args.out,
        )


def _report_map(
    study: "Study", result: "Assessment", made: "Provenance", args: argparse.Namespace
) -> None:
    from core.assessment import suggest_stations
    from core.assessment.findings import findings_of
    from core.writers.compliance import compliance_maps
    from core.writers.geotiff import write_geotiff
    from core.writers.netcdf import write_netcdf
    from core.writers.tables import write_csv
    from dashboard.reports import findings

    if args.out:
        write = write_netcdf if Path(args.out).suffix.lower() == ".nc" else write_geotiff
        write(compliance_maps(result, made), args.out)
    found = findings_of(study, result)
    warn(found.exposure.notes)
    if args.exposure:
        write_csv(found.totals(), args.exposure, made)
    if args.siting:
        siting = suggest_stations(result, study.zones, count=args.new_stations)
        warn(siting.notes)
        write_csv(siting.table(), args.siting, made)
    for text in findings.limits_of(found):
        print(f"{text}\n")
    print(findings.typical(found), "Ranges are central 90% intervals.")
    for outcome in result.outcomes:
        print(f"\n{findings.heading(outcome)}")
        print(f"  {findings.measured(found, outcome)}\n  {findings.exposed(found, outcome)}")
    if health := findings.health(found):
        print(f"\nHealth\n  {health}")
    if args.streets:
        write_csv(found.streets(), args.streets, made)
    if args.health:
        write_csv(found.burden(), args.health, made)
