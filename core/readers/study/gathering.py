"""From the readings of all files to each pollutant's observations, by their own step."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from core.data import Observations, Sites, Timeline
from core.data.origin import Exclusion
from core.errors import InputError
from core.readers import limits
from core.readers.measurements.assembly import observations_of
from core.readers.measurements.readings import Readings
from core.readers.measurements.samples import is_long, sampled_observations, short_as_days
from core.readers.measurements.weather import Weather, weather_at
from core.readers.notes import Notes
from core.readers.quantities import POLLUTANTS
from core.readers.study.exclusions import without, without_series


def gathered(
    parts: Sequence[Readings],
    codes: Mapping[str, str],
    stations: Sites,
    calendar: Timeline,
    weather: Weather,
    excluded: Sequence[Exclusion],
    notes: Notes,
) -> dict[str, dict[str, Observations]]:
    """``codes`` has the station of each label."""
    rank = {name: at for at, name in enumerate(POLLUTANTS)}
    groups: dict[str, dict[str, list[Readings]]] = defaultdict(lambda: defaultdict(list))
    for whole in sorted(parts, key=lambda part: rank.get(part.quantity, len(rank))):
        for part in short_as_days(whole, notes):
            groups[part.quantity]["" if is_long(part) else part.step].append(part)
    readings, room = {}, limits.MAX_VALUES
    for pollutant, by_step in groups.items():
        left_out = tuple(own for own in excluded if own.concerns(pollutant))
        known = without_series(codes, left_out)
        long, found = by_step.pop("", []), {}
        for step, own in by_step.items():
            if whole_record := observations_of(own, known, stations, calendar, notes, room):
                room -= whole_record.values.size
                found[step] = without(whole_record, left_out)
        counts = {step: len(own.stations) for step, own in found.items() if len(own.stations)}
        found = {step: found[step] for step in counts}
        if long:
            sampled = sampled_observations(long, known, stations, calendar, left_out, notes)
            counts |= {step: len(sampled[step].stations) for step in list(sampled)[:1]}
            found |= sampled
        _note_steps(pollutant, counts, notes)
        if found:
            readings[pollutant] = {
                step: _completed(own, weather, left_out, notes) for step, own in found.items()
            }
    if not readings:
        raise InputError("it leaves no reading", "Leave out less", place="exclude")
    return readings


def _completed(
    found: Observations, weather: Weather, excluded: tuple[Exclusion, ...], notes: Notes
) -> Observations:
    aligned = weather_at(weather, found.timeline)
    if weather and aligned is None:
        notes.add(f"The weather does not overlap the {found.pollutant} readings in time")
    if aligned is None and not excluded:
        return found
    return replace(found, weather=aligned, origin=replace(found.origin, excluded=excluded))


def _note_steps(pollutant: str, counts: Mapping[str, int], notes: Notes) -> None:
    if len(counts := {step: n for step, n in counts.items() if step != "daily-max"}) > 1:
        each = ", ".join(f"{count} by the {step}" for step, count in counts.items())
        notes.add(
            f"{pollutant}: stations measure at different steps ({each}); "
            "a map uses those that measure at its step or a finer one"
        )
