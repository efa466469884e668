"""One series of weather for a study: the median over its weather stations."""

from collections.abc import Mapping, Sequence

import pandas as pd

from core.data import Timeline
from core.readers.measurements.assembly import assemble
from core.readers.measurements.readings import Readings
from core.readers.notes import Notes
from core.readers.quantities import WEATHER

#: A frame for each step that the weather files have.
Weather = Mapping[str, pd.DataFrame]


def weather_of(readings: Sequence[Readings], notes: Notes) -> Weather:
    series: dict[str, dict[str, pd.Series]] = {}
    for quantity in WEATHER:
        for step in ("hour", "day"):
            parts = [part for part in readings if (part.quantity, part.step) == (quantity, step)]
            labels = list(dict.fromkeys(label for part in parts for label in part.labels))
            places = {label: at for at, label in enumerate(labels)}
            if parts and (found := assemble(parts, places, labels, notes)):
                _, times, values = found
                series.setdefault(step, {})[quantity] = pd.DataFrame(values.T, times).median(axis=1)
                if len(values) > 1:
                    notes.add("The weather is the median over its stations")
    return {step: pd.DataFrame(columns).sort_index() for step, columns in series.items()}


def weather_at(weather: Weather, timeline: Timeline) -> pd.DataFrame | None:
    """A row for each step from the start of a timeline to the end of it or of the weather."""
    frames = [_at_step(frame, step, timeline) for step, frame in weather.items()]
    if not frames:
        return None
    frame = frames[0] if len(frames) == 1 else frames[0].combine_first(frames[1])
    if frame.reindex(timeline.times).isna().all(axis=None):
        return None
    return frame.reindex(
        timeline.between(timeline.times[0], max(timeline.times[-1], frame.index[-1])).times
    )


def _at_step(frame: pd.DataFrame, step: str, timeline: Timeline) -> pd.DataFrame:
    if step == timeline.step:
        return frame
    if timeline.hourly:
        day = pd.Timedelta(days=1)
        hours = timeline.between(frame.index[0] - day, frame.index[-1] + 2 * day)
        return frame.reindex(hours.local.normalize()).set_axis(hours.times).dropna(how="all")
    local = Timeline(times=frame.index, step=step, timezone=timeline.timezone).local
    period = {"day": "D", "daily-max": "D", "week": "W", "month": "M", "year": "Y"}[timeline.step]
    return frame.groupby(local.to_period(period).start_time.as_unit("ns")).mean()
