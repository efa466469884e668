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
from dashboard.cli import options
from dashboard.cli.console import warn

if TYPE_CHECKING:
    from core import Study
    from core.assessment import Assessment, Standard
    from core.methods import Model
    from core.writers.provenance import Provenance

_MAPS = (".nc", ".tif", ".tiff")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_method(parser)
    rules = parser.add_argument_group("rules")
    rules.add_argument(
        "--standard",
        action="append",
        metavar="S",
        help="eu-2008, eu-2030, who-2021, or your own by name or file; may be repeated "
        "(default: eu-2008 and eu-2030)",
    )
    rules.add_argument("--year", type=int, help="(default: the latest that is mostly there)")
    rules.add_argument(
        "--threshold",
        type=float,
        metavar="VALUE",
        help="also assess a limit of your own, in µg/m³, on the readings at --step",
    )
    rules.add_argument(
        "--rounding", action="store_true", help="round to the limit's last digit before comparing"
    )
    options.add_grid(parser)
    parser.add_argument("--sites", metavar="FILE", help="assess these sites instead of a map")
    files = parser.add_argument_group("results")
    files.add_argument("--out", metavar="FILE", help="maps as .nc or .tif; for sites, a CSV file")
    files.add_argument("--exposure", metavar="CSV", help="area and people over each limit, by zone")
    files.add_argument("--measured", metavar="CSV", help="compliance as the stations measured it")
    files.add_argument("--siting", metavar="CSV", help="new places, and what each station adds")
    files.add_argument(
        "--new-stations", type=int, default=5, metavar="N", help="for --siting (default: 5)"
    )


def run(args: argparse.Namespace) -> None:
    from core import Grid
    from core.assessment.compliance import assess, cell_size_for
    from core.writers.compliance import described
    from core.writers.provenance import Provenance
    from core.writers.tables import stream_csv, write_csv
    from dashboard.cli import inputs

    _check(args)
    study = inputs.open_study(args)
    where = (
        study.sites(args.sites)
        if args.sites
        else study.grid(args.cell_size, site_type=args.site_type)
    )
    model, standards = _fitted(study, args)
    if isinstance(where, Grid) and args.cell_size is None:
        where = study.grid(cell_size_for(where, model.observations), site_type=args.site_type)
        warn([f"The cells are {where.cell_size:,g} m wide. Choose another size with --cell-size."])
    result = assess(
        model, where, standards, year=args.year, seed=args.seed or 0, rounding=args.rounding
    )
    warn(result.notes)
    made = described(result, Provenance.of(study, model.method, model.observations))
    if args.measured:
        write_csv(result.measured, args.measured, made)
    if not args.sites:
        _report_map(study, result, made, args)
        return
    warn(model.site_notes(model.predict(where).sites))
    if args.out:
        write_csv(result.table(), args.out, made)
    else:
        stream_csv(result.table(), sys.stdout)


def _check(args: argparse.Namespace) -> None:
    """Refuse now what would fail after minutes of work."""
    from core.assessment.siting import check_count

    check_count(args.new_stations)
    if args.sites and (args.exposure or args.siting):
        raise InputError("Exposure and siting need a map", "Leave out --sites")
    if args.out and (Path(args.out).suffix.lower() in _MAPS) == bool(args.sites):
        raise InputError(
            "sites are written as a table" if args.sites else "maps cannot be written in this form",
            "End the name in .csv"
            if args.sites
            else "End the name in .nc or .tif, or get a table with --sites or --exposure",
            file=args.out,
        )
    paths = [Path(p) for p in (args.out, args.exposure, args.measured, args.siting) if p]
    for path in paths:
        if not path.parent.is_dir():
            raise InputError("its folder does not exist", "Create the folder first", file=path)
        if sum(path.resolve() == other.resolve() for other in paths) > 1:
            raise InputError("two results would go to this file", "Give each its own", file=path)


def _fitted(study: "Study", args: argparse.Namespace) -> tuple["Model", list["Standard"]]:
    """The standards, and a model of no more readings than they are assessed on."""
    from core.assessment import period_to_fit, standard_named
    from core.assessment.compliance import require_concentrations
    from core.assessment.standards import DEFAULT_STANDARDS, own_standard
    from core.writers.saved_model import SavedModel
    from dashboard.cli import inputs

    standards = [standard_named(name, study.path) for name in args.standard or DEFAULT_STANDARDS]
    saved = SavedModel.read(args.model) if args.model else None
    require_concentrations(saved.method if saved else inputs.method(args))
    record = study.observations(
        args.pollutant or (saved.pollutant if saved else None),
        step=args.step or (saved.step if saved else None),
        start=args.start,
        end=args.end,
    )
    if args.threshold is not None:
        standards.append(own_standard(record.pollutant, record.step, args.threshold))
    period = period_to_fit(record, standards, args.year)
    if not period.holds(record.timeline)[record.present.any(axis=0)].all():
        warn([f"Only the readings of {period.label} are used. Choose another year with --year."])
    args.start, args.end = str(period.first.date()), str(period.last.date())
    return inputs.model(study, args), standards


def _report_map(
    study: "Study", result: "Assessment", made: "Provenance", args: argparse.Namespace
) -> None:
    from core.assessment import exposure, suggest_stations
    from core.writers.compliance import compliance_maps
    from core.writers.geotiff import write_geotiff
    from core.writers.netcdf import write_netcdf
    from core.writers.tables import write_csv
    from dashboard import findings

    if args.out:
        write = write_netcdf if Path(args.out).suffix.lower() == ".nc" else write_geotiff
        write(compliance_maps(result, made), args.out)
    totals = exposure(result, study.zones)
    warn(totals.notes)
    if args.exposure:
        write_csv(totals.table(), args.exposure, made)
    if args.siting:
        siting = suggest_stations(result, study.zones, count=args.new_stations)
        warn(siting.notes)
        write_csv(siting.table(), args.siting, made)
    print(findings.typical(result, totals), "Ranges are central 90% intervals.")
    for found in result.outcomes:
        print(f"\n{findings.heading(found)}")
        print(f"  {findings.exposed(found, totals)}\n  {findings.measured(found, result)}")
