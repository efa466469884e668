"""The ``airkrige`` command.

Each module in ``commands`` is one command: its docstring is the help, and it has
``add_arguments(parser)`` and ``run(args)``. A module imports what is heavy inside ``run``.
"""

import argparse
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module

from core import progress
from core.errors import InputError
from core.version import __version__
from dashboard.cli import commands
from dashboard.cli.commands import serve
from dashboard.cli.console import ProgressBar, prepare_streams
from dashboard.cli.process import tune_for_one_job


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives its cause on standard error, and the status 2."""
    prepare_streams()
    args = _parser().parse_args(argv)
    if argv is None and args.run is not serve.run:
        tune_for_one_job()
    try:
        with ProgressBar() as bar, progress.listen(bar):
            return args.run(args) or 0
    except InputError as error:
        print(f"airkrige: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="airkrige",
        description="Maps of air quality, with their uncertainty, from monitoring stations.",
        epilog="Try: airkrige serve, or airkrige map example:germany --out pm10.nc",
    )
    parser.add_argument("--version", action="version", version=f"AirKrige {__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(commands.__path__):
        module = import_module(f"{commands.__name__}.{found.name}")
        summary = module.__doc__ or ""
        command = choices.add_parser(
            found.name,
            help=summary.splitlines()[0].replace("%", "%%"),
            description=summary,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
