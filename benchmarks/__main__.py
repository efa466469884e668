"""Run the benchmarks, each in a process of its own, and print the performance page.

The status is 1 if one fails, as when peers' answers disagree, or if a target is missed.
"""

import argparse
import ast
import os
import platform
import subprocess
import sys
from importlib import import_module, metadata
from pathlib import Path

import psutil

from benchmarks.harness import Result, Unavailable

_FOLDER = Path(__file__).parent
_FIRST = "peers"
_MISSED = "**missed**"


def main() -> int:
    known = _benchmarks()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}")
    parser.add_argument("--out", type=Path, help="a page whose sections to write or replace")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if unknown := set(args.names) - set(known):
        parser.error(f"no benchmark is called {', '.join(unknown)}")
    if args.here:
        print(_table(args.names[0]))
        return 0

    sections = _sections(args.out.read_text("utf-8")) if args.out and args.out.exists() else {}
    failed = False
    print(_opening())
    for name in args.names or known:
        command = [sys.executable, "-X", "utf8", "-m", "benchmarks", "--here", name]
        done = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=False)
        failed |= bool(done.returncode) or _MISSED in done.stdout
        heading, method = known[name]
        table = "This benchmark failed.\n" if done.returncode else done.stdout
        sections[heading] = f"## {heading}\n\n{method}\n\n{table}"
        print(sections[heading], flush=True)
        if args.out:
            kept = [sections[heading] for heading, _ in known.values() if heading in sections]
            args.out.write_text("\n".join([_opening(), *kept]), "utf-8")
    return int(failed)


def _benchmarks() -> dict[str, tuple[str, str]]:
    """Each benchmark's heading and method, read without importing it."""
    found = {}
    for path in sorted(_FOLDER.glob("*.py"), key=lambda path: (path.stem != _FIRST, path.stem)):
        tree = ast.parse(path.read_text("utf-8"))
        if any(isinstance(node, ast.FunctionDef) and node.name == "run" for node in tree.body):
            heading, _, method = (ast.get_docstring(tree) or path.stem).partition("\n")
            found[path.stem] = heading.rstrip("."), method.strip().replace("``", "`")
    return found


def _sections(page: str) -> dict[str, str]:
    return {part.partition("\n")[0]: f"## {part}" for part in page.split("\n## ")[1:]}


def _table(name: str) -> str:
    rows, lacking = [], ""
    try:
        for result in import_module(f"benchmarks.{name}").run():
            rows.append(_row(result))
    except Unavailable as reason:
        lacking = f"\n\nNot measured: {reason}."
    head = ["| what | measured | target | detail |", "|---|--:|---|---|"] if rows else []
    return ("\n".join([*head, *rows]) + lacking).lstrip()


def _row(result: Result) -> str:
    def figure(value: float) -> str:
        number = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
        return f"{number}{'' if result.unit in ('×', '%', '') else ' '}{result.unit}"

    bounds = (("≥", result.at_least), ("≤", result.at_most))
    target = ", ".join(f"{sign} {figure(bound)}" for sign, bound in bounds if bound is not None)
    target += "" if result.met else f" {_MISSED}"
    return f"| {result.what} | {figure(result.value)} | {target} | {result.detail} |"


def _opening() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "panel"))
    return (
        "# Performance\n\n"
        "This page is the output of `make bench`. Each ratio compares two things in one run.\n"
        "`python -m benchmarks NAME` runs one section, and `--out` writes it here.\n\n"
        f"Hardware: {models[0] if models else platform.processor()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB.\n"
        f"Software: {platform.system()}, Python {platform.python_version()}, {versions}.\n"
    )


if __name__ == "__main__":
    sys.exit(main())
