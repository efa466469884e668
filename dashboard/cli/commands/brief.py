"""Write a briefing to forward, as PDF, Word or one HTML file.

Its figures are those that the command assess gives with the same flags.
"""

import argparse
import copy
import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING

from core.errors import InputError
from dashboard.cli import assessing, measures, options
from dashboard.cli.console import warn

if TYPE_CHECKING:
    from core import Study
    from dashboard.reports.briefing.front import Subject
    from dashboard.reports.briefing.letterhead import Letterhead

_MOST_STANDARDS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser, several=True)
    options.add_method(parser)
    assessing.add_rules(parser)
    options.add_grid(parser)
    group = parser.add_argument_group("briefing")
    group.add_argument("--out", required=True, metavar="FILE", help=".pdf, .docx or .html")
    group.add_argument("--language", default="en", help="en, es, de, fr or it (default: en)")
    group.add_argument("--title", default="", help="default: the pollutant and the period")
    group.add_argument(
        "--notes",
        action="append",
        default=[],
        metavar="TEXT",
        help="a paragraph of your own, after page 1; may be repeated",
    )
    group.add_argument("--sites", metavar="FILE", help="sites to rank, however many")
    group.add_argument("--agency", default="", metavar="NAME", help="who issues the briefing")
    group.add_argument("--logo", metavar="FILE", help="the agency's, as PNG or JPEG")
    group.add_argument(
        "--date", dest="issued", metavar="DATE", help="the briefing's own (default: today)"
    )
    measures.add_measure(parser, date="--measure-date")


def run(args: argparse.Namespace) -> None:
    from core.processes import forking

    with forking():
        _run(args)


def _run(args: argparse.Namespace) -> None:
    from core.atomic import replacing
    from dashboard.cli import inputs
    from dashboard.reports.briefing import RENDERERS
    from dashboard.reports.briefing.compose import compose
    from dashboard.reports.briefing.fonts import Fonts
    from dashboard.reports.briefing.letterhead import checked_words
    from dashboard.reports.words import Words

    if (suffix := Path(args.out).suffix.lower()) not in RENDERERS:
        remedy = "End the name in .pdf, .docx or .html"
        raise InputError("a briefing is PDF, Word or HTML", remedy, file=args.out)
    title, notes = checked_words(args.title, "\n".join(args.notes))
    language, letterhead = Words(args.language.lower()).language, _letterhead(args)
    if len(args.standard or ()) > _MOST_STANDARDS:
        raise InputError(f"A briefing has room for {_MOST_STANDARDS} standards", "Give fewer")
    study = inputs.open_study(args)
    subjects = [_subject(study, args, pollutant) for pollutant in _pollutants(study, args)]
    document = compose(subjects, language).worded(title, notes, letterhead)
    if suffix == ".pdf":
        warn(filter(None, [Fonts.of(document.texts()).warning()]))
    with replacing(args.out) as draft:
        draft.write_bytes(RENDERERS[suffix](document))


def _letterhead(args: argparse.Namespace) -> "Letterhead":
    from dashboard.reports.briefing.letterhead import Letterhead, Logo

    head = Letterhead(agency=args.agency, logo=Logo.open(Path(args.logo)) if args.logo else None)
    return head.dated(dt.date.today().isoformat() if args.issued is None else args.issued)


def _pollutants(study: "Study", args: argparse.Namespace) -> list[str | None]:
    """Each once, as the study spells it. An unknown one is refused before any is fitted."""
    from dashboard.reports.briefing.compose import MOST_POLLUTANTS

    given = [name.strip() for text in args.pollutant or () for name in text.split(",")]
    named = list(dict.fromkeys(study.measured(name).pollutant for name in given))
    if len(named) > MOST_POLLUTANTS:
        raise InputError(f"A briefing has room for {MOST_POLLUTANTS} pollutants", "Give fewer")
    if len(named) > 1 and (args.model or args.threshold is not None):
        raise InputError("--model and --threshold are for one pollutant", "Give one --pollutant")
    return [*named] or [None]


def _subject(study: "Study", given: argparse.Namespace, pollutant: str | None) -> "Subject":
    from core.assessment.facts import Facts
    from core.assessment.findings import findings_of
    from core.change.findings import changes_of
    from dashboard.reports.briefing.front import Subject

    args = copy.copy(given)
    args.pollutant, measure = pollutant, measures.measure_of(given)
    sites = study.sites(args.sites) if args.sites else None
    result, asked = assessing.assessed(study, args), assessing.standards_of(study, args)
    changes = changes_of(study, result.pollutant, measure, end=result.period.last.date())
    facts = Facts.gather(findings_of(study, result, asked))
    warn(facts.exposure.notes)
    return Subject(facts, changes, (facts.at(sites),) if sites else ())
