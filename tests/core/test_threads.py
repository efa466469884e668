import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from core import progress
from core.errors import Cancelled
from core.methods import Hierarchical
from core.simulation import simulate_city
from core.threads import each, one_blas_thread, remembered


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture
def two_threads():
    before = threadpool_limits(2)
    if blas_threads() != {2}:
        pytest.skip("This BLAS has no threads")
    yield
    before.restore_original_limits()


def test_blas_gets_its_threads_back_when_the_last_holder_leaves(two_threads):
    second = one_blas_thread()
    with ThreadPoolExecutor(1) as other:
        with one_blas_thread() as outer, one_blas_thread() as inner:
            assert (outer, inner, other.submit(second.__enter__).result()) == (2, 2, 1)
        assert blas_threads() == {1}
        other.submit(second.__exit__, None, None, None).result()
    assert blas_threads() == {2}


def test_items_run_side_by_side_and_an_error_comes_through(two_threads):
    meeting = threading.Barrier(2, timeout=60)
    each(lambda _: meeting.wait(), range(2))
    with pytest.raises(ZeroDivisionError):
        each(lambda item: 1 / item, [1, 0, 2])
    assert blas_threads() == {2}


def test_cancelling_drops_the_items_that_have_not_begun(two_threads):
    begun = []

    def cancel(*_):
        raise Cancelled

    with progress.listen(cancel), pytest.raises(Cancelled):
        each(lambda item: (begun.append(item), threading.Event().wait(0.2)), range(200), "Working")
    assert len(begun) < 200


def test_a_map_is_the_same_with_one_thread_or_two(two_threads):
    city = simulate_city(1, days=10)

    def mapped():
        maps = Hierarchical().fit(city.observations("NO2")).predict(city.grid(200))
        return np.array([maps.mean, maps.sd])

    with threadpool_limits(1):
        alone = mapped()
    np.testing.assert_allclose(mapped(), alone, rtol=1e-6)


def test_a_slow_result_is_computed_once_and_holds_up_no_other_instance():
    class Result:
        def __init__(self, work):
            self.work = work

        @remembered
        def value(self):
            return self.work()

    calls, started, finished = [], threading.Event(), threading.Event()
    slow = Result(lambda: (calls.append(1), started.set(), finished.wait(20))[-1])
    threads = [threading.Thread(target=lambda: slow.value) for _ in range(3)]
    for thread in threads:
        thread.start()
    started.wait(60)
    assert Result(finished.set).value is None
    for thread in threads:
        thread.join()
    assert (slow.value, calls) == (True, [1])
