"""Fixtures for every test."""

import os
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits


def pytest_configure():
    # Tests run in parallel processes, where threaded BLAS only contends.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    threadpool_limits(1)


def pytest_collection_modifyitems(items):
    for item in items:
        if "reference" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.reference)


@pytest.fixture(scope="session")
def reference():
    """The folder of reference data. Without it a test skips, or fails in CI."""
    folder = os.environ.get("AIRKRIGE_REFERENCE_DATA")
    if not folder:
        reason = "AIRKRIGE_REFERENCE_DATA does not name the reference data"
        if os.environ.get("AIRKRIGE_REQUIRE_ALL"):
            pytest.fail(reason)
        pytest.skip(reason)
    return Path(folder).resolve()
