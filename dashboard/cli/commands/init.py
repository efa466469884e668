"""Recognise the files in a folder and write its study.toml.

The study file is written even if a file needs a setting, so that there is a place to add it. The
status is then 2.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from core.errors import InputError
from dashboard.cli.console import warn

_MOST_LINES = 12  # for each role


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="with the files as they were downloaded")
    parser.add_argument("--title", help="(default: the folder's name)")
    parser.add_argument("--timezone", help="such as Europe/Berlin (default: from the files)")
    parser.add_argument("--country", help="such as DE, for holidays (default: from the files)")
    parser.add_argument("--force", action="store_true", help="replace an existing study.toml")


def run(args: argparse.Namespace) -> None:
    from core.readers.study.survey import roles, survey
    from core.study import Study
    from core.wording import short

    if (target := Path(args.folder, "study.toml")).exists() and not args.force:
        raise InputError("it exists already", "Edit it, or replace it with --force", file=target)
    found = survey(args.folder, adopt=False, timezone=args.timezone, country=args.country)
    found = replace(found, title=args.title or found.title)
    for role, label in roles().items():
        if own := [finding for finding in found.findings if finding.role == role]:
            print(label)
            for finding in own[:_MOST_LINES]:
                about = "; ".join(filter(None, (finding.format, finding.summary)))
                print(f"  {finding.problem or short(finding.path, 200) + ': ' + about}")
            if len(own) > _MOST_LINES:
                print(f"  and {len(own) - _MOST_LINES:,} more")
    warn(found.notes)
    found.write()
    print(f"Wrote {target}")
    try:
        study = Study.open(target)
    except InputError as error:
        raise InputError(f"{target} needs a correction before it can be used. {error}") from None
    warn(study.notes)
    print(f"It holds {', '.join(study.pollutants)} at {len(study.stations):,} station(s).")
    print(f'See the map with: airkrige serve "{args.folder}"')
