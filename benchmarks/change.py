"""The effect of a measure

`core.change.effect` with all its placebos, against what `airkrige validate` does for the default
method on the same study. Both are in processor time, and leave out the reading of the study.
"""

import time
from collections.abc import Callable, Iterator

from benchmarks.harness import Result, reference
from core import Study
from core.change import effect
from core.methods import method_named
from core.validation import compare


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _ratio(name: str, study: Study, date: str, **place: list[str]) -> Result:
    own = _seconds(lambda: effect(study, date, **place))
    peer = _seconds(lambda: compare(study.observations(), [method_named()]))
    detail = f"{own:.2f} s against {peer:.1f} s"
    return Result(f"Time against one validation, {name}", own / peer, at_most=1, detail=detail)


def run() -> Iterator[Result]:
    city = Study.open("example:city-years")
    yield _ratio("example:city-years", city, "2023-01-01", zones=["Old Town"])
    madrid = Study.open(reference() / "madrid-2010-2019")
    yield _ratio("madrid-2010-2019", madrid, "2018-11-30", zones=["Centro"])
