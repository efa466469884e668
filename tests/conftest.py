"""Fixtures for every test."""

import os
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

_NO_REFERENCE = "AIRKRIGE_REFERENCE_DATA does not name the reference data"


def pytest_configure():
    # Tests run in parallel processes, where threaded BLAS only contends.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    threadpool_limits(1)


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """No test reads or fills the user's own cache of fits."""
    os.environ["AIRKRIGE_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))


def pytest_collection_modifyitems(items):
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
