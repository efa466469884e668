import queue
import threading
import time

import pytest

from core import progress
from core.errors import InputError
from dashboard.runtime import fairness
from dashboard.runtime.background import Job
from dashboard.runtime.budget import admitted


class QueuedPage:
    """Stands in for a browser tab whose event loop runs when the test says."""

    served, closed = True, False

    def __init__(self):
        self.calls = queue.Queue()

    def soon(self, callback, *arguments):
        self.calls.put((callback, arguments))

    def run_until_idle(self, job):
        while job.running:
            callback, arguments = self.calls.get(timeout=60)
            callback(*arguments)


@pytest.fixture
def job():
    job = Job()
    job._page = QueuedPage()
    return job


def endless(stopped):
    try:
        while not stopped.wait(0.001):
            progress.report("Fitting", 0.5)
    finally:
        stopped.set()


def test_a_newer_request_stops_the_older_one(job):
    stopped, results = threading.Event(), []
    job.run(lambda: endless(stopped), results.append)
    job.run(lambda: "new", results.append)
    job._page.run_until_idle(job)
    assert stopped.wait(60)
    assert results == ["new"]


def test_a_result_that_comes_after_cancelling_is_dropped_and_can_be_asked_for_again(job):
    results = []
    job.run(lambda: "done", results.append)
    callback, arguments = job._page.calls.get(timeout=60)
    job.cancel()
    callback(*arguments)
    assert (results, job.cancelled) == ([], True)
    job.retry()
    job._page.run_until_idle(job)
    assert results == ["done"]


def test_work_stops_when_its_tab_closes(job):
    stopped = threading.Event()
    job.run(lambda: endless(stopped), print)
    job._page.closed = True
    assert stopped.wait(60)


def test_long_work_pauses_only_while_newer_work_runs(monkeypatch):
    now, pauses = [1e9], []
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(time, "sleep", pauses.append)
    with fairness.taking_turns() as long_gives_way:
        now[0] += 5
        long_gives_way()
        with fairness.taking_turns() as quick_gives_way:
            now[0] += 0.05
            quick_gives_way()
            long_gives_way()
    assert pauses == [pytest.approx(0.2)]


def test_bad_input_is_explained_and_a_fault_is_logged_but_not_shown(caplog):
    def fail(error):
        raise error

    job = Job()
    job.run(lambda: fail(InputError("There is no O3", "Use NO2")), print)
    assert job.error == "There is no O3. Use NO2."
    job.run(lambda: fail(KeyError("/srv/private")), print)
    assert "/srv/private" not in job.error
    assert "/srv/private" in caplog.text


def test_long_work_says_how_long_and_waits_for_a_yes(job):
    results = []

    def work():
        with admitted("Assessing", seconds=5400, remedy="Choose larger cells"):
            return "assessed"

    job.run(work, results.append)
    job._page.run_until_idle(job)
    assert (
        job.question == "Assessing will take about 90 minutes. To wait less: choose larger cells."
    )
    assert (results, job.error) == ([], "")
    job.retry()
    job._page.run_until_idle(job)
    assert (results, job.question) == (["assessed"], "")


@pytest.mark.parametrize(("agreed", "ending"), [(False, "stopped"), (True, "finished")])
def test_only_work_that_was_agreed_to_waits_for_its_tab_to_come_back(job, agreed, ending):
    endings = queue.Queue()
    job._page.closed = True

    def work():
        try:
            progress.report("Assessing", 0.5)
            endings.put("finished")
        finally:
            endings.put("stopped")

    job.run(work, print, agreed=agreed)
    assert endings.get(timeout=60) == ending
