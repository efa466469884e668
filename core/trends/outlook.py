"""The stations' readings after the last one, from fields that run on.

    g(z(i, t + h)) = usual(i, hour) + Σ slope × the field's departure from its usual + bias(i, t, h)

The first two terms are the model, corrected for each station and hour. The bias is a blend of what
they have missed lately, at that station and over the network. Its weights, and the error that is
left, are learned for each lead h by forecasting from moments throughout the fitted record.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from core.covariance.families import Covariance
from core.data import Observations, Timeline
from core.data.arrays import Floats, Integers, known_mean
from core.data.fields import Field
from core.data.places import positions_among
from core.kriging import Kriging, Points
from core.trends import two_way
from core.trends.fields import Anomaly, Term
from core.trends.transforms import BoxCox

#: The leads at which the weights are learned, by the steps in a day. The last is the longest.
_LEADS = {24: (1, 2, 3, 6, 12, 24, 48, 120), 1: (1, 2, 3, 5, 10)}
_FEWEST = {24: 48, 1: 6}  # steps to learn from
_MEMORY = 28  # days of readings that a forecast looks back on
_SAMPLE = 12_000  # forecasts at each lead
_EXPECTED, _PRIOR_DAYS = 0.6, 3  # the slope of a model of the pollutant, and what that is worth
#: An archive holds a model's first day, and a forecast its later ones, which are less sure.
_AGEING = 0.05  # of the variance, for each day ahead


@dataclass(frozen=True, kw_only=True, eq=False)
class Ahead:
    """On the transformed scale, as (steps, stations), NaN at a station that has no forecast.

    ``shared``, as (steps,), is the variance that these errors bring to a place between stations.
    """

    mean: Floats
    variance: Floats
    shared: Floats


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """``usual`` is (the readings and each term, slots, stations), and ``slopes`` are (terms, 2): on
    the network's departure, and on a station's own. ``gains`` are the variances that the terms
    explain. ``weights`` and ``variances`` (at a station, and between them) have a row a lead.
    """

    stations: tuple[str, ...]
    xy: Floats
    calendar: str
    usual: Floats
    slopes: Floats
    gains: Floats
    weights: Floats
    variances: Floats
    station_scales: Floats

    @classmethod
    def fit(
        cls, readings: Observations, transform: BoxCox, terms: Sequence[Term], shape: Covariance
    ) -> Self | None:
        """None for a record that is too short, or if no field tells of the readings' changes."""
        timeline, stations, day = readings.timeline, readings.stations, _day(readings.timeline)
        if (steps := readings.present.any(axis=0).sum()) < _FEWEST[day]:
            return None
        series = _series(readings, transform, terms, timeline)
        parts = [two_way.split(own, timeline) for own in series]
        usual = np.array([_usual(part) for part in parts])
        departures = series - usual[:, parts[0].slot]
        columns = _columns(departures[1:], day)
        signed = np.array([term.concentration for term in terms])
        slopes, gains = _slopes(departures[0], columns, signed, day)
        if not (slopes.any() or signed.any()):
            return None
        missed = departures[0] - np.tensordot(slopes, columns, 2)
        memories, kriging = _memories(missed, day), Kriging(shape, Points(stations.xy))
        weights, variances, squares = [], [], []
        for lead in _LEADS[day]:
            lead = min(lead, len(missed) // 3)
            origins = np.arange(len(missed) - lead)
            if len(origins) > (most := max(_SAMPLE // len(stations), 50)):
                origins = np.linspace(0, origins[-1], most).astype(int)
            x, y = _recalled(memories, origins, lead, day), missed[origins + lead]
            known = ~np.isnan(y)
            weights.append(nnls(x[known], y[known])[0] if known.any() else np.zeros(x.shape[-1]))
            errors = y - x @ weights[-1]
            between = np.nan_to_num(kriging.leave_one_out(errors)[0][known] ** 2)
            variances.append(
                [np.sum(own) / max(known.sum(), 1) for own in (errors[known] ** 2, between)]
            )
            squares.append(known_mean(errors**2, axis=0) / max(variances[-1][0], 1e-12))
        # What was learned from these very steps fits them better than it will fit new ones.
        optimism = 1 + 4 * day / steps + 2 * usual.shape[1] / steps
        trust = steps / (steps + 10 * day)
        return cls(
            stations=tuple(stations.ids),
            xy=stations.xy,
            calendar=parts[0].calendar,
            usual=usual.round(5),
            slopes=slopes,
            gains=gains,
            weights=np.array(weights),
            variances=np.maximum.accumulate(variances) * optimism + 1e-9,
            station_scales=1 + trust * np.nan_to_num(known_mean(np.array(squares), axis=0) - 1),
        )

    def reach(self, readings: Observations, terms: Sequence[Term]) -> int:
        """How many steps past the timeline's end a field that counts still has values."""
        timeline, read = readings.timeline, readings.present[self._known(readings)].any(axis=0)
        idle = int(read[::-1].argmax()) if read.any() else len(read) + 1000
        if (most := _LEADS[_day(timeline)][-1] - idle) < 1:
            return 0
        pairs = zip(terms, self.slopes, strict=True)
        used = (term.source(readings) for term, own in pairs if term.concentration or own.any())
        return steps_past(filter(None, used), timeline, most)

    def ahead(
        self, readings: Observations, transform: BoxCox, terms: Sequence[Term], count: int
    ) -> Ahead:
        """The ``count`` steps after the timeline's end."""
        day, known = _day(readings.timeline), self._known(readings)
        recent = readings.subset(known).during(slice(-_MEMORY * day, None))
        position = positions_among(recent.stations, self.stations, self.xy)
        timeline, end = recent.timeline.extended(count), len(recent.timeline)
        slots = two_way.slots(timeline, self.calendar)[0]
        usual = self.usual[:, :, position][:, slots]
        departures = _series(recent, transform, terms, timeline) - usual
        modelled = np.tensordot(self.slopes, _columns(departures[1:], day), 2)
        memories = _memories(departures[0] - modelled, day)
        origin = np.flatnonzero(recent.present.any(axis=0))[-1:]
        leads = np.arange(end, end + count) - origin[0]
        weights, variances = (
            np.column_stack([np.interp(leads, _LEADS[day], column) for column in own.T])
            for own in (self.weights, self.variances)
        )
        pairs = zip(leads, weights, strict=True)
        bias = np.vstack([_recalled(memories, origin, lead, day) @ own for lead, own in pairs])
        variances *= 1 + _AGEING * leads[:, None] / day
        unseen = np.tensordot(self.gains, np.isnan(departures[1:, end:]), 1)
        mean, variance = np.full((2, count, len(known)), np.nan)
        mean[:, known] = (usual[0] + modelled)[end:] + bias
        variance[:, known] = variances[:, :1] * self.station_scales[position] + unseen
        return Ahead(mean=mean, variance=variance, shared=variances[:, 1] + unseen.mean(axis=1))

    def _known(self, readings: Observations) -> np.ndarray:
        """The fitted stations that still measure."""
        lately = readings.present[:, -_MEMORY * _day(readings.timeline) :].any(axis=1)
        return lately & (positions_among(readings.stations, self.stations, self.xy) >= 0)


def steps_past(fields: Iterable[Field], timeline: Timeline, most: int | None = None) -> int:
    """The last step after a timeline that any field has, up to ``most`` or the longest lead."""
    ahead = timeline.following(most or _LEADS[_day(timeline)][-1])
    return max(
        (int(step) + 1 for own in fields for step in np.flatnonzero(own.has(ahead))), default=0
    )


def _day(timeline: Timeline) -> int:
    """At a step longer than a day, a step counts as one."""
    return 24 if timeline.hourly else 1


def _series(
    readings: Observations, transform: BoxCox, terms: Sequence[Term], timeline: Timeline
) -> Floats:
    """The readings and each field's anomaly, as (series, times, stations)."""
    values = np.full((len(timeline), len(readings.stations)), np.nan)
    values[: len(readings.timeline)] = transform.forward(readings.values.T)
    fields = (Anomaly(term, readings, readings.stations).known(timeline) for term in terms)
    return np.array([values, *fields])


def _usual(part: two_way.Split) -> Floats:
    network = two_way.slot_means(part.network[:, None], part.slot, len(part.profiles))
    network = np.nan_to_num(network, nan=float(np.nan_to_num(known_mean(part.network, axis=0))))
    return network + part.levels + np.nan_to_num(part.profiles)


def _recent(values: Floats, half_life: float) -> Floats:
    """A fading mean of the past, down the first axis. It holds through a gap."""
    flat = pd.DataFrame(values.reshape(len(values), -1)).ewm(halflife=half_life).mean()
    return np.nan_to_num(flat.to_numpy()).reshape(values.shape)


def _columns(departures: Floats, day: int) -> Floats:
    """(terms, 2, times, stations): the network's departure and each station's own, with no gap."""
    found = []
    for own in departures:
        network = known_mean(own, axis=1)[:, None]
        parts = np.broadcast_to(network, own.shape), own - network
        found.append([np.where(np.isnan(part), _recent(part, 3 * day), part) for part in parts])
    return np.array(found)


def _slopes(readings: Floats, columns: Floats, signed: np.ndarray, day: int) -> tuple[Floats, ...]:
    """From the changes within a week or so, since the bias follows the slower ones.

    A short record leans on the expected slope. A field that is no model of the pollutant must
    stand two standard errors clear, with every three days counted as one observation.
    """
    known = ~np.isnan(readings)
    y = (readings - _recent(readings, 7 * day))[known]
    x = np.array([(c - _recent(c, 7 * day))[known] for pair in columns for c in pair]).T
    signs, days = np.repeat(signed, 2), known.any(axis=1).sum() / day
    squares, slopes = (x**2).sum(axis=0), np.zeros(x.shape[1])
    kept = np.flatnonzero(squares > 1e-9)
    while len(kept):
        ridge = squares[kept] * _PRIOR_DAYS / days
        inverse = np.linalg.inv(x[:, kept].T @ x[:, kept] + np.diag(ridge))
        found = inverse @ (x[:, kept].T @ y + ridge * _EXPECTED * signs[kept])
        noise = ((y - x[:, kept] @ found) ** 2).sum() * 3 / days * np.diag(inverse)
        margin = np.where(signs[kept], found, np.abs(found) - 2 * np.sqrt(noise))
        if margin.min() > 0:
            slopes[kept] = found
            break
        kept = np.delete(kept, (margin / np.sqrt(noise + 1e-300)).argmin())
    return slopes.reshape(-1, 2), (slopes**2 * squares / len(y)).reshape(-1, 2).sum(axis=1)


def _memories(missed: Floats, day: int) -> Floats:
    """(times, stations, memories): what had been missed by each time, over several spans.

    The last is at the same hour of earlier days. A station with a gap has the network's.
    """
    network = known_mean(missed, axis=1)[:, None]
    spans = [0.3, day / 3 + 1, 7 * day]
    found = [_recent(part, span) for part in (network, missed - network) for span in spans]
    gap = np.isnan(missed)
    found[3] = np.where(gap, found[4], found[3])
    days = np.pad(missed, [(0, -len(missed) % day), (0, 0)], constant_values=np.nan)
    hourly = _recent(days.reshape(-1, day, missed.shape[1]), 4).reshape(days.shape)
    return np.stack(np.broadcast_arrays(*found, hourly[: len(missed)]), axis=-1)


def _recalled(memories: Floats, origins: Integers, lead: int, day: int) -> Floats:
    found = memories[origins]
    same_hour = origins - -lead % day
    found[..., -1] = memories[same_hour.clip(0), :, -1] * (same_hour >= 0)[:, None]
    return found
