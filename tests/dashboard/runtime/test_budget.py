"""The budget, on a made-up process whose memory is the program's and what one cache holds."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from core import progress
from dashboard.runtime import budget
from dashboard.runtime.budget import NoRoom, admitted
from dashboard.runtime.cache import Cache, drop_oldest

MB = 10**6


@pytest.fixture
def results(monkeypatch):
    """A budget of 1 GB, of which the program takes 300 MB and each result 200."""
    while drop_oldest():
        pass
    cache = Cache(items=10)
    monkeypatch.setenv("AIRKRIGE_MEMORY", "1GB")
    monkeypatch.setattr(budget, "in_use", lambda: (300 + 200 * len(cache._kept)) * MB)
    monkeypatch.setattr(budget.gc, "collect", lambda: None)
    return cache


def test_work_that_could_never_fit_is_refused_with_both_sizes(results):
    results.get("kept", object)
    refusal = r"This fit would need about 3 GB .* has 1 GB .* Choose less\."
    with pytest.raises(NoRoom, match=refusal), admitted("This fit", size=3e9, remedy="Choose less"):
        pytest.fail("It started")
    assert "kept" in results


def test_the_oldest_results_make_way_and_no_more_than_must(results):
    for key in "abc":
        results.get(key, object)
    with admitted("This map", size=350 * MB):
        assert [key for key in "abc" if key in results] == ["c"]


def test_work_waits_its_turn_and_says_so(results):
    running, waited, order = threading.Event(), threading.Event(), []

    def first():
        with admitted("One map", size=400 * MB):
            running.set()
            waited.wait(60)
            order.append("first")

    def listener(label, _):
        assert label.startswith("Waiting for memory")
        waited.set()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(first)
        running.wait(60)
        with progress.listen(listener), admitted("Another", size=400 * MB):
            order.append("second")
    assert order == ["first", "second"]


def test_work_inside_work_does_not_wait_for_itself(results):
    with admitted("Assessing", size=500 * MB), admitted("Its fit", size=500 * MB):
        assert sum(budget._promised.values()) == 500 * MB
    assert not budget._promised


def test_memory_that_cannot_be_freed_refuses_new_work_and_stops_what_runs(results, monkeypatch):
    monkeypatch.setattr(budget, "in_use", lambda: 800 * MB)
    budget.enforce()
    with pytest.raises(NoRoom, match="Try again later"), admitted("This map", size=200 * MB):
        pytest.fail("It started")
    monkeypatch.setattr(budget, "in_use", lambda: 1001 * MB)
    with pytest.raises(NoRoom, match="was stopped"):
        budget.enforce()


def test_large_maps_take_turns_to_solve_and_one_that_is_solved_does_not_wait(results):
    def impatient(*_):
        raise TimeoutError

    with budget.filling(250 * MB, bool), progress.listen(impatient):
        with budget.filling(10 * MB, bool), budget.filling(250 * MB, lambda: True):
            assert sum(budget._filling.values()) == 260 * MB
        with pytest.raises(TimeoutError), budget.filling(250 * MB, bool):
            pytest.fail("It started")
    assert not budget._filling and not budget._queue
