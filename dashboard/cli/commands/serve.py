"""Serve the dashboard.

It listens on this machine only, unless --address says otherwise or a proxy passes requests on.
"""

import argparse
import os
from functools import partial
from pathlib import Path

from core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        nargs="*",
        metavar="STUDY",
        help="study files, their folders, or folders of those (default: the examples)",
    )
    parser.add_argument("--port", type=int, default=5006, metavar="N", help="default: 5006")
    parser.add_argument("--address", default="127.0.0.1", metavar="A", help="default: 127.0.0.1")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    office = parser.add_argument_group("sharing")
    office.add_argument(
        "--public-url",
        metavar="URL",
        help="what users type when a proxy stands in between, as https://intranet.example/airkrige",
    )
    office.add_argument(
        "--basic-auth",
        type=Path,
        default=os.environ.get("PANEL_BASIC_AUTH") or None,
        metavar="FILE",
        help="ask for a login from this JSON file of names and passwords",
    )
    office.add_argument(
        "--oauth-provider",
        default=os.environ.get("PANEL_OAUTH_PROVIDER") or None,
        metavar="NAME",
        help="ask for a login through OAuth, with PANEL_OAUTH_KEY and PANEL_OAUTH_SECRET",
    )
    office.add_argument(
        "--log-level", choices=("debug", "info", "warning", "error"), default="info"
    )
    office.add_argument("--log-file", type=Path, metavar="FILE", help="log here too")
    room = parser.add_argument_group("memory and disk")
    room.add_argument(
        "--memory",
        metavar="SIZE",
        help="the most that the server may hold, as 4GB (default: three quarters of the machine's)",
    )
    room.add_argument(
        "--cache-dir",
        metavar="FOLDER",
        help="where fits and validations outlast a restart (default: ~/.cache/airkrige)",
    )
    room.add_argument(
        "--cache-size", metavar="SIZE", help="the most to keep there; 0 for none (default: 2GB)"
    )
    room.add_argument(
        "--keep-uploads",
        metavar="HOURS",
        help="how long unsaved uploads outlast their browser tab (default: 24)",
    )


def run(args: argparse.Namespace) -> None:
    import threading
    import webbrowser

    from dashboard.runtime import resources
    from dashboard.serving.logs import start_logging
    from dashboard.serving.settings import Settings

    settings = Settings(
        port=args.port,
        address=args.address,
        public_url=args.public_url,
        passwords=args.basic_auth,
        oauth_provider=args.oauth_provider,
    )
    resources.allow(
        memory=args.memory,
        cache_dir=args.cache_dir,
        cache_size=args.cache_size,
        keep_uploads=args.keep_uploads,
    )
    for source in args.sources:
        if not source.startswith("example:") and not Path(source).exists():
            raise InputError("there is no such file or folder", "Check the path", file=source)

    from dashboard.serving.server import serve
    from dashboard.shell import create_app

    def started(url: str) -> None:
        print(f"AirKrige is at {url} (Ctrl+C stops it)", flush=True)
        if not args.no_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    start_logging(args.log_level, args.log_file)
    serve(partial(create_app, args.sources), settings, started)
