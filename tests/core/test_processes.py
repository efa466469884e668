import os
import sys

import pandas as pd
import pytest

from core import InputError, processes
from core.methods import Ordinary
from core.validation import leave_one_out
from tests.simulated import network

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks")


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(processes, "_LEAST_SECONDS", 0)
    monkeypatch.setattr(processes, "_copies", lambda _: 2)


def test_copies_are_used_only_where_they_were_asked_for():
    assert set(processes.numbered(lambda _: os.getpid(), 3, "Working")) == {os.getpid()}
    with processes.forking():
        assert os.getpid() not in processes.numbered(lambda _: os.getpid(), 3, "Working")[1:]


def test_a_validation_in_copies_is_the_same():
    alone = leave_one_out(Ordinary(), network(6, 20))
    with processes.forking():
        shared = leave_one_out(Ordinary(), network(6, 20))
    pd.testing.assert_frame_equal(shared.rows, alone.rows, check_exact=True)


def test_a_copy_that_dies_costs_only_time_and_an_error_keeps_its_cause():
    parent = os.getpid()

    def refused(index):
        if index == 2:
            raise InputError("Too few stations", "Add some")

    with processes.forking():
        dying = processes.numbered(lambda n: n if os.getpid() == parent else os._exit(1), 3, "")
        assert dying == [0, 1, 2]
        with pytest.raises(InputError, match=r"Too few stations\. Add some"):
            processes.numbered(refused, 4, "Working")
