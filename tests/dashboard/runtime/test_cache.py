import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from core import progress
from core.errors import Cancelled
from dashboard.runtime.cache import Cache, drop_oldest


def test_the_least_recently_used_result_goes_first():
    cache = Cache(items=2)
    for key in "abac":
        cache.get(key, object)
    assert ("a" in cache, "b" in cache, "c" in cache) == (True, False, True)


def test_the_size_of_nested_arrays_is_bounded():
    cache = Cache(items=100, megabytes=2.5)
    for key in range(5):
        cache.get(key, lambda: {"parts": [np.zeros(2**17)]})
    assert [key for key in range(5) if key in cache] == [3, 4]


def test_a_failure_is_not_kept():
    cache = Cache(items=2)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 1) == 1


@pytest.mark.parametrize(("gives_up", "wanted"), [(False, "first's"), (True, "own")])
def test_a_second_user_waits_for_the_first_and_takes_over_if_they_cancel(gives_up, wanted):
    cache, started, watched = Cache(items=2), threading.Event(), threading.Event()
    seen = []

    def slow():
        progress.report("Fitting", 0.4)
        started.set()
        watched.wait(60)
        if gives_up:
            raise Cancelled
        return "first's"

    def watch(*report):
        seen.append(report)
        watched.set()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(cache.get, "fit", slow)
        started.wait(60)
        with progress.listen(watch):
            assert cache.get("fit", lambda: "own") == wanted
    assert seen[0] == ("Fitting", 0.4)


def test_work_goes_on_while_anyone_waits_for_it():
    cache, started, watched = Cache(items=2), threading.Event(), threading.Event()

    def slow():
        started.set()
        watched.wait(60)
        progress.report("Fitting", 0.5)
        return "first's"

    def closed(*_):
        raise Cancelled

    def first():
        with progress.listen(closed):
            cache.get("fit", slow)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(first)
        started.wait(60)
        with progress.listen(lambda *_: watched.set()):
            assert cache.get("fit", lambda: "own") == "first's"


def test_a_result_that_grows_after_it_came_is_weighed_as_it_is_now():
    cache = Cache(items=100, megabytes=2.5)
    cache.get("lazy", list).append(np.zeros(2**20))
    cache.get("next", list)
    assert "lazy" not in cache


def test_a_dropped_result_that_a_tab_still_holds_is_not_made_twice():
    cache = Cache(items=2)
    shown = cache.get("shown", lambda: np.zeros(3))
    cache.get("closed", lambda: np.zeros(3))
    while drop_oldest():
        pass
    assert "closed" not in cache and cache.get("shown", pytest.fail) is shown
