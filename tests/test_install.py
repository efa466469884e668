"""The package works once installed, away from the checkout."""

import ast
import os
import re
import shutil
import socket
import subprocess
import sys
import sysconfig
import time
import tomllib
import urllib.request
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
import xarray as xr
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PACKAGES = ("core", "dashboard", "assets")
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def pip_wheel(source, folder):
    offline = "--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"
    run(sys.executable, "-m", "pip", "wheel", *offline, source, folder=folder)
    return next(folder.glob("airkrige-*.whl"))


def source_files():
    files = (path for package in PACKAGES for path in (ROOT / package).rglob("*"))
    return [path for path in files if path.is_file() and "__pycache__" not in path.parts]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source distribution, so that a file missing from either shows."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT, folder=folder)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def command(wheel, tmp_path_factory):
    """``airkrige`` in a new environment, which borrows this one's other packages."""
    home = tmp_path_factory.mktemp("installed")
    venv.create(home)
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    python = shutil.which("python", path=paths["scripts"])
    pip = sys.executable, "-m", "pip", "--python", python
    run(*pip, "install", "--no-deps", "--no-index", wheel, folder=home)
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    found = run(python, "-c", "import assets; print(assets.__file__)", folder=home)
    assert Path(found.strip()).is_relative_to(home)
    return shutil.which("airkrige", path=paths["scripts"])


def test_the_wheel_holds_every_file_of_the_packages_and_is_small(wheel):
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    pages = [ROOT / "README.md", *(path for path in (ROOT / "docs").rglob("*") if path.is_file())]
    manual = {f"assets/manual/{path.relative_to(ROOT).as_posix()}" for path in pages}
    assert packed == {path.relative_to(ROOT).as_posix() for path in source_files()} | manual
    atlas = sum(file.stat().st_size for file in (ROOT / "assets" / "atlas").iterdir())
    assert wheel.stat().st_size - atlas < 4_000_000


def test_a_git_url_gives_a_wheel_with_the_command_and_the_examples(tmp_path):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    checkout = ROOT
    if not (ROOT / ".git").exists():  # unpacked from an archive
        git = "git", f"--git-dir={(checkout := tmp_path / 'repository')}", f"--work-tree={ROOT}"
        author = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for words in (["init"], ["add", "."], [*author, "commit", "-m", "All files"]):
            run(*git, *words, folder=ROOT)
    packed = zipfile.ZipFile(pip_wheel(f"git+{checkout.as_uri()}", tmp_path))
    names = packed.namelist()
    assert {f"assets/examples/{name}/study.toml" for name in ("germany", "city")} <= set(names)
    entry_points = next(name for name in names if name.endswith("entry_points.txt"))
    assert b"airkrige = dashboard.cli:main" in packed.read(entry_points)


def test_the_installed_command_maps_an_example(command, tmp_path):
    run(command, "map", "example:germany", "--to", "2005-01-31", "--out", "x.nc", folder=tmp_path)
    with xr.open_dataset(tmp_path / "x.nc") as maps:
        assert maps.sizes["time"] == 31
        assert 5 < maps["mean"].mean() < 30


def test_the_installed_command_serves_the_dashboard(command, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    arguments = [command, "serve", "--port", str(port), "--no-browser"]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(arguments, cwd=tmp_path, env=ENVIRONMENT) as server:
        try:
            deadline, page = time.monotonic() + 180, ""
            while not page and server.poll() is None and time.monotonic() < deadline:
                try:
                    page = direct.open(f"http://127.0.0.1:{port}/", timeout=120).read().decode()
                except OSError:
                    time.sleep(0.5)
            manual = direct.open(f"http://127.0.0.1:{port}/?manual=tutorial").read().decode()
            picture = re.search(r'src="([^"]+\.png)', manual)[1]
            assert direct.open(f"http://127.0.0.1:{port}/{picture}").read(4) == b"\x89PNG"
        finally:
            server.kill()
    assert "<title>AirKrige" in page


def test_every_import_comes_with_the_declared_dependencies():
    """The test packages are installed here too, and would hide one that is not declared."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["cluster"]]
    waiting, declared = [Requirement(line) for line in wanted], set()
    while waiting:
        requirement = waiting.pop()
        if (name := canonicalize_name(requirement.name)) not in declared:
            declared.add(name)
            extras = [{"extra": extra} for extra in ("", *requirement.extras)]
            for further in map(Requirement, metadata.requires(name) or ()):
                if not further.marker or any(map(further.marker.evaluate, extras)):
                    waiting.append(further)

    imported = set()
    for path in (path for path in source_files() if path.suffix == ".py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    provided = {
        module
        for module, owners in metadata.packages_distributions().items()
        if declared & set(map(canonicalize_name, owners))
    }
    assert imported - provided - set(PACKAGES) - sys.stdlib_module_names == set()
