"""Write a briefing of two to four pages, as PDF or as one HTML file.

Its figures are those that the command assess gives with the same flags.
"""

import argparse
from pathlib import Path

from core.errors import InputError
from dashboard.cli import assessing, options
from dashboard.cli.console import warn

_MOST_STANDARDS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_method(parser)
    assessing.add_rules(parser)
    options.add_grid(parser)
    group = parser.add_argument_group("briefing")
    group.add_argument("--out", required=True, metavar="FILE", help=".pdf or .html")
    group.add_argument("--title", default="", help="default: the pollutant and the period")
    group.add_argument(
        "--notes",
        action="append",
        default=[],
        metavar="TEXT",
        help="a paragraph of your own, after the findings; may be repeated",
    )
    group.add_argument("--sites", metavar="FILE", help="up to eight sites to report on")


def run(args: argparse.Namespace) -> None:
    from core.assessment.facts import Facts
    from core.assessment.findings import findings_of
    from core.atomic import replacing
    from dashboard.cli import inputs
    from dashboard.reports.briefing import RENDERERS
    from dashboard.reports.briefing.compose import compose
    from dashboard.reports.briefing.document import checked_words
    from dashboard.reports.briefing.tables import check_sites

    if (suffix := Path(args.out).suffix.lower()) not in RENDERERS:
        raise InputError(
            "a briefing is PDF or HTML", "End the name in .pdf or .html", file=args.out
        )
    title, notes = checked_words(args.title, "\n".join(args.notes))
    if len(args.standard or ()) > _MOST_STANDARDS:
        raise InputError(f"A briefing has room for {_MOST_STANDARDS} standards", "Give fewer")
    study = inputs.open_study(args)
    if sites := args.sites and study.sites(args.sites):
        check_sites(sites)
    facts = Facts.gather(findings_of(study, assessing.assessed(study, args)))
    warn(facts.exposure.notes)
    document = compose(facts, facts.at(sites) if sites else None).worded(title, notes)
    with replacing(args.out) as draft:
        draft.write_bytes(RENDERERS[suffix](document))
