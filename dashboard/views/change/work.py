"""The tab's results, worked out once for all browser tabs. Call these in a `Job`."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TypeVar

from core.change import Effect, Measure, Trend, trend
from core.change.records import record_of
from core.data import Observations
from dashboard.runtime.budget import admitted
from dashboard.runtime.cache import Cache
from dashboard.session import costs
from dashboard.session.selection import Selection

Value = TypeVar("Value")
_results = Cache(items=32, megabytes=256)
_BYTES_A_READING = 100


def subject(selection: Selection) -> Hashable:
    """Equal for selections with the same whole record. The Map tab's period does not count."""
    return selection.study.path, selection.study.fingerprint, selection.pollutant


def record(selection: Selection) -> Observations:
    key = subject(selection), "record"
    return _results.get(key, lambda: record_of(selection.study, selection.pollutant))


def trend_of(selection: Selection, first: int | None, last: int | None) -> Trend:
    usual = replace(selection, site_type="background")
    start, end = (year and str(year) for year in (first, last))
    grid = usual.grid()
    return _shared(
        selection,
        (usual.grid_key, first, last),
        lambda: trend(selection.study, selection.pollutant, start=start, end=end, grid=grid),
        costs.solving(int(grid.mask.sum()), len(selection.study.stations)),
    )


def effect_of(selection: Selection, measure: Measure) -> Effect:
    return _shared(selection, measure, lambda: measure.effect(selection.study, selection.pollutant))


def _shared(selection: Selection, key: Hashable, work: Callable[[], Value], more: int = 0) -> Value:
    def compute() -> Value:
        size = _BYTES_A_READING * record(selection).values.size + more
        with admitted("This question", size=size, remedy="Use the command line"):
            return work()

    return _results.get((subject(selection), key), compute)
