"""Use the product with every dependency at its lower bound, in a new environment.

    python scripts/lowest.py FOLDER

It imports every module, maps both examples, and goes through the readers, writers and methods that
alone use some dependency.
"""

import os
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_USE = """
import importlib, pkgutil
import core, dashboard
from dashboard.cli import main

for package in (core, dashboard):
    for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not found.name.endswith(("__main__", ".cluster", ".zarr_store")):
            importlib.import_module(found.name)
germany = "example:germany --to 2005-01-10"
for command in (
    f"map {germany} --cell-size 20000 --out germany.nc",
    f"map {germany} --cell-size 20000 --method idw --out germany.tif",
    f"map {germany} --cell-size 20000 --method idw --out germany.mp4",
    "map example:city --to 2025-01-03 --cell-size 2000 --out city.png",
    f"brief {germany} --cell-size 20000 --method ordinary --out germany.pdf",
    f"brief {germany} --cell-size 20000 --method ordinary --out germany.docx",
):
    assert main(command.split()) == 0, command
readings = core.Study.open("example:germany").observations(end="2005-02-28").subset(slice(3))
core.methods.method_named("arima").fit(readings)
"""


def pins() -> list[str]:
    """``name==bound`` for each dependency that has a lower bound."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    return [re.sub(r">=([^,;]+)[^;]*", r"==\1", requirement) for requirement in listed]


def main(folder: Path) -> None:
    venv.create(folder / "venv", symlinks=os.name != "nt")
    python = folder / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    pip = [sys.executable, "-m", "pip", "--python", python, "--disable-pip-version-check"]
    subprocess.run([*pip, "install", "--no-compile", "--only-binary=:all:", *pins()], check=True)
    own = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run([python, "-c", _USE], cwd=folder, env=own, check=True)
    print("The lowest versions work.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
