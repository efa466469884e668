"""A run of time steps, with the calendar that people read it in."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from core.data.arrays import Flags, Integers
from core.data.steps import Step, step_named
from core.errors import InputError
from core.reprs import Brief
from core.threads import remembered


@dataclass(frozen=True, kw_only=True, eq=False)
class Timeline(Brief):
    """The starts of regular intervals, with the calendar that people read them in.

    Attributes
    ----------
    times
        Without a zone attached: hours are in UTC, and longer steps are local dates.
    step
        The name of the interval, such as "hour", "day" or "month".
    timezone, country
        The clock on the wall, as an IANA name, and the ISO code that gives the public holidays.

    Examples
    --------
    >>> hours = pd.date_range("2020-01-14 07:00", periods=2, freq="h")
    >>> Timeline(times=hours, step="hour", timezone="Europe/Berlin").stamps()
    ['2020-01-14T08:00:00+01:00', '2020-01-14T09:00:00+01:00']
    """

    times: pd.DatetimeIndex
    step: str
    timezone: str = "UTC"
    country: str | None = None

    def __post_init__(self) -> None:
        step_named(self.step)
        object.__setattr__(self, "times", self._plain(pd.DatetimeIndex(self.times)))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, chosen: slice | Integers | Flags) -> Self:
        return replace(self, times=self.times[chosen])

    @property
    def rule(self) -> Step:
        """How this step is spaced, labelled and gathered from shorter ones."""
        return step_named(self.step)

    @property
    def hourly(self) -> bool:
        """Whether the steps are hours, and so in UTC."""
        return self.rule.hourly

    @remembered
    def local(self) -> pd.DatetimeIndex:
        """What the clock on the wall shows."""
        return self._zoned().tz_localize(None) if self.hourly else self.times

    @remembered
    def working_days(self) -> Flags:
        """Monday to Friday, less the public holidays of the study's country."""
        working = np.asarray(self.local.day_of_week < 5)
        if self.country and len(self):
            import holidays

            try:
                free = holidays.country_holidays(self.country, years=set(self.local.year))
            except NotImplementedError:
                raise InputError(
                    f"No public holidays are known for the country '{self.country}'",
                    "Set country to a two-letter ISO code, such as DE",
                ) from None
            working = working & ~self.local.normalize().isin(pd.to_datetime(list(free)))
        return working

    def stamps(self) -> list[str]:
        """The times for files: hours in ISO 8601 with an offset, longer steps as dates."""
        if self.hourly:
            return [time.isoformat() for time in self._zoned()]
        return self.times.strftime("%Y-%m-%d").tolist()

    def labels(self) -> list[str]:
        """The times for people, by the local clock."""
        return self.local.strftime(self.rule.label_format).tolist()

    def at(self, times: Any) -> Self:
        """This calendar at other times. An hour without an offset is in UTC."""
        if isinstance(times, Timeline):
            return replace(self, times=times.times)
        if isinstance(times, slice):
            return self[self.within(times.start, times.stop)]
        try:
            listed = np.atleast_1d(times) if np.ndim(times) == 0 else times
            if self.hourly or pd.api.types.is_datetime64_any_dtype(listed):
                parsed = pd.to_datetime(listed, utc=self.hourly, format="ISO8601")
            else:
                parsed = [self._wall(pd.Timestamp(str(time))) for time in listed]
            return replace(self, times=pd.DatetimeIndex(parsed))
        except (ValueError, TypeError) as error:
            raise InputError(f"The times could not be read ({error})", "Use ISO 8601") from None

    def within(self, start: Any = None, end: Any = None) -> Flags:
        """Which times lie from ``start`` to ``end``. Both are local, and a date counts whole."""
        chosen = np.ones(len(self), dtype=bool)
        if start is not None:
            chosen &= self.local >= self._span(start)[0]
        if end is not None:
            chosen &= self.local <= self._span(end)[1]
        return chosen

    def between(self, first: pd.Timestamp, last: pd.Timestamp) -> Self:
        """Every step from the stamp ``first`` to ``last``."""
        every = replace(self, times=pd.date_range(first, last, freq=self.rule.frequency))
        return (
            every[np.asarray(every.local.day_of_week == 0)] if self.step == "working-day" else every
        )

    def following(self, count: int) -> Self:
        """The next ``count`` steps after the last."""
        reach = count * 7 + 200 if self.step == "working-day" else count
        last = self.times[-1] + reach * pd.tseries.frequencies.to_offset(self.rule.frequency)
        return self.between(self.times[-1], last)[1 : count + 1]

    def extended(self, count: int) -> Self:
        """These steps, and ``count`` more after them."""
        return self.at(self.times.append(self.following(count).times)) if count > 0 else self

    def taking(self, positions: Integers) -> Self:
        """The steps at these ``positions``, counting on past the end."""
        return self.extended(int(positions.max(initial=0)) + 1 - len(self))[positions]

    def positions(self, other: "Timeline", *, beyond: bool = False) -> Integers:
        """Where the times of ``other`` stand here; with ``beyond``, counting on past the end."""
        times = self.times
        if beyond and len(other) and other.times.max() > times[-1]:
            times = times.append(self.between(times[-1], other.times.max()).times[1:])
        found = times.get_indexer(other.times)
        if (found < 0).any():
            first, last = self[np.array([0, -1])].stamps()
            raise InputError(
                f"{other[found < 0].stamps()[0]} is not a time step of the measurements",
                f"They run from {first} to {last}, at the step '{self.step}'",
            )
        return found

    @remembered
    def _hours(self) -> Integers:
        """Of the local day."""
        return np.asarray(self.local.hour)

    def _zoned(self) -> pd.DatetimeIndex:
        return self.times.tz_localize("UTC").tz_convert(self.timezone)

    def _plain(self, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        if times.tz is not None:
            times = times.tz_convert("UTC" if self.hourly else self.timezone).tz_localize(None)
        return times.as_unit("ns").rename("time")

    def _wall(self, time: pd.Timestamp) -> pd.Timestamp:
        return time.tz_convert(self.timezone).tz_localize(None) if time.tz else time

    def _span(self, bound: Any) -> tuple[pd.Timestamp, pd.Timestamp]:
        text = str(bound)
        try:
            if not text[:4].isdigit():
                raise ValueError(text)
            if len(text) <= len("2020-01-31"):
                period = pd.Period(text)
                return period.start_time, period.end_time
            moment = self._wall(pd.Timestamp(text))
        except ValueError:
            raise InputError(f"'{text}' is not a date", "Write it as 2020-01-31") from None
        return moment, moment
