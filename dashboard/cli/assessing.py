"""From flags to an assessment, for the commands that rest on one."""

import argparse
from typing import TYPE_CHECKING

from dashboard.cli.console import warn

if TYPE_CHECKING:
    from core import Sites, Study
    from core.assessment import Assessment, Period, Standard
    from core.methods import Model


def add_rules(parser: argparse.ArgumentParser) -> None:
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
        "--rounding",
        action=argparse.BooleanOptionalAction,
        help="round before comparing (default: as each standard says; on for the EU's)",
    )


def standards_of(study: "Study", args: argparse.Namespace) -> "list[Standard]":
    from core.assessment.standards import DEFAULT_STANDARDS, standard_named

    return [standard_named(name, study.path) for name in args.standard or DEFAULT_STANDARDS]


def assessed(
    study: "Study", args: argparse.Namespace, sites: "Sites | None" = None
) -> "Assessment":
    """The sites, or else the study's grid, against the standards that the flags name."""
    from core.assessment.compliance import require_concentrations
    from core.assessment.findings import assess_study
    from core.assessment.standards import own_standard
    from core.data import Grid
    from dashboard.cli import inputs

    where = sites or study.grid(args.cell_size, site_type=args.site_type)
    standards = standards_of(study, args)
    saved = inputs.saved_model(args.model) if args.model else None
    require_concentrations(saved.method if saved else inputs.method(args))
    record = study._unscreened(
        args.pollutant or (saved.pollutant if saved else None),
        step=args.step or (saved.step if saved else None),
        start=args.start,
        end=args.end,
    )
    if args.threshold is not None:
        standards.append(own_standard(record.pollutant, record.step, args.threshold))

    def fit(span: "Period") -> "Model":
        if not span.holds(record.timeline)[record.present.any(axis=0)].all():
            warn([f"Only the readings of {span.label} are used. Choose another year with --year."])
        args.start, args.end = str(span.first.date()), str(span.last.date())
        return inputs.model(study, args)

    how = {"year": args.year, "seed": args.seed or 0, "rounding": args.rounding}
    result = assess_study(study, record, fit, where, standards, coarsen=not args.cell_size, **how)
    if isinstance(grid := result.where, Grid) and args.cell_size is None:
        warn([f"The cells are {grid.cell_size:,g} m wide. Choose another size with --cell-size."])
    warn(result.notes)
    return result
