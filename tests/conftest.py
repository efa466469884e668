"""Fixtures for every test."""

import os
import sys
from pathlib import Path

import psutil
import pytest
from threadpoolctl import threadpool_limits

from dashboard.cli.process import tune_for_one_job

_NO_REFERENCE = "AIRKRIGE_REFERENCE_DATA does not name the reference data"
_EXAMPLES = Path(__file__).resolve().parent.parent / "assets" / "examples"
_LONG = ("tests/browser/", "tests/test_install.py", "tests/test_docs.py")
_studies, _patching = {}, []


def pytest_configure(config):
    if sys.dont_write_bytecode:
        # Or each server and command that a test starts would compile all of its imports anew.
        folder = str(config.rootpath / ".pytest_cache" / "bytecode")
        sys.dont_write_bytecode, sys.pycache_prefix = False, folder
        os.environ["PYTHONPYCACHEPREFIX"] = folder
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # Tests run in parallel processes, where threaded BLAS only contends.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    threadpool_limits(1)
    tune_for_one_job()
    _share_the_examples()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since a browser test spends much of its time waiting."""
    return len(psutil.Process().cpu_affinity()) + 1 if sys.platform == "linux" else None


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """No test reads or fills the user's own cache of fits. The workers of a run share one."""
    run = tmp_path_factory.getbasetemp()
    run = run.parent if "PYTEST_XDIST_WORKER" in os.environ else run
    os.environ["AIRKRIGE_CACHE_DIR"] = str(run / "cache")


def _share_the_examples():
    """A study cannot be changed, so tests and doctests share one reading of each example."""
    from core import Study

    read = Study._read

    def read_once(_, path, file, root):
        if root or _patching or not path.is_relative_to(_EXAMPLES):
            return read(path, file, root)
        if (key := (path, file.text())) not in _studies:
            _studies[key] = read(path, file, root)
        return _studies[key]

    Study._read = classmethod(read_once)


@pytest.fixture(autouse=True)
def _own_examples(request):
    """A test that patches the program reads its examples itself."""
    if "monkeypatch" in request.fixturenames:
        _patching.append(request.node)
    yield
    _patching.clear()


def pytest_collection_modifyitems(items):
    # The long files go first, so that the workers end together on short ones.
    items.sort(key=lambda item: not item.nodeid.startswith(_LONG))
    for item in items:
        if "reference" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.reference)


def _forbid_skipping(report):
    """In CI, the want of reference data is the one reason for which a test may skip."""
    if (
        report.skipped
        and os.environ.get("AIRKRIGE_REQUIRE_ALL")
        and not hasattr(report, "wasxfail")
    ):
        reason = report.longrepr[-1]
        if not reason.endswith(_NO_REFERENCE):
            report.outcome, report.longrepr = "failed", f"Nothing may skip here. {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _forbid_skipping((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _forbid_skipping((yield))


@pytest.fixture(scope="session")
def reference():
    """The folder of reference data. Without it a test skips, and says so."""
    folder = os.environ.get("AIRKRIGE_REFERENCE_DATA")
    if not folder:
        pytest.skip(_NO_REFERENCE)
    return Path(folder).resolve()
