"""From flags to an assessment, for the commands that rest on one."""

import argparse
from typing import TYPE_CHECKING

from dashboard.cli.console import warn

if TYPE_CHECKING:
    from core import Sites, Study
    from core.assessment import Assessment, Standard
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
        "--rounding", action="store_true", help="round to the limit's last digit before comparing"
    )


def assessed(
    study: "Study", args: argparse.Namespace, sites: "Sites | None" = None
) -> "Assessment":
    """The sites, or else the study's grid, against the standards that the flags name."""
    from core.assessment.compliance import assess, cell_size_for

    grid = None if sites else study.grid(args.cell_size, site_type=args.site_type)
    model, standards = _fitted(study, args)
    if grid and args.cell_size is None:
        grid = study.grid(cell_size_for(grid, model.observations), site_type=args.site_type)
        warn([f"The cells are {grid.cell_size:,g} m wide. Choose another size with --cell-size."])
    where = sites or grid
    assert where is not None
    result = assess(
        model, where, standards, year=args.year, seed=args.seed or 0, rounding=args.rounding
    )
    warn(result.notes)
    return result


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
    record = study.measured(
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
