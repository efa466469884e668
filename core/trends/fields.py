"""What model fields add to the shared trend.

    level(s) += the effect of each field's mean at s, which is a feature like any other
    g(z(s, t)) += Σ slope × (field(s, t) − the field's mean at s)
                + Σ sharpening × the network's departure(t) × the field's mean at s

A method kriges what these leave, so a prediction gains slope × (the field's anomaly at
the site − that anomaly kriged from the stations). A slope is therefore the regression of the
readings' leave-one-out errors on the field's. Where a field has a gap, its anomaly gives way to
what the stations tell of it, and the variance that it had explained comes back.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import DTypeLike

from core.covariance.families import Covariance
from core.covariance.likelihood import fit_covariance
from core.data import Observations, Sites, Timeline
from core.data.arrays import Flags, Floats, Integers, known_mean
from core.data.features import Feature
from core.data.fields import Field, Pattern, Sampling
from core.data.places import positions_among
from core.kriging import Kriging, Points
from core.kriging.solver import Weights
from core.threads import remembered
from core.trends import two_way
from core.trends.field_slopes import earned_slopes
from core.trends.transforms import BoxCox
from core.wording import Note

_FEWEST_VALUES = 3
_STRENGTH = 2.0  # a model of the pollutant should explain more than any one feature of the land


@dataclass(frozen=True)
class Scale:
    """A concentration goes on the readings' scale, and another quantity that is never negative
    under a square root, since rain, emissions and mixing heights are skewed."""

    transform: BoxCox | None = None
    root: bool = False

    def __call__(self, values: Floats) -> Floats:
        if self.transform:
            return self.transform.forward(values)
        return np.sqrt(np.maximum(values, 0)) if self.root else values


@dataclass(frozen=True, kw_only=True)
class Term:
    """One field's part. Its anomaly about the ``mean`` is held within ``bounds``.

    ``gain`` is the share of the variance of the stations' leave-one-out errors that it explains.
    ``sharpening`` is how much more its mean counts for each unit that the network lies above usual.
    """

    name: str
    unit: str
    scale: Scale
    mean: Pattern
    bounds: tuple[float, float] = (-np.inf, np.inf)
    slope: float = 0.0
    gain: float = 0.0
    sharpening: float = 0.0

    @property
    def concentration(self) -> bool:
        return self.scale.transform is not None

    def source(self, observations: Observations) -> Field | None:
        """The field of this name and unit in the study of these readings."""
        found = observations.fields.get(self.name)
        return found if found and found.unit == self.unit else None


class Anomaly:
    """A term's field less its mean, at some sites."""

    def __init__(self, term: Term, observations: Observations, sites: Sites) -> None:
        self.term, source = term, term.source(observations)
        self.sampling = source and Sampling(source, sites.xy, sites.crs)
        self.mean, self.trust = (a.astype("f4") for a in term.mean.at(sites.xy, sites.crs))

    def at(self, timeline: Timeline) -> tuple[Floats, Floats]:
        """Finite values as (times, sites), and the trust in them, which may be one row for all."""
        if not self.sampling:
            return np.zeros((len(timeline), len(self.mean))), np.zeros(len(self.mean))
        values, trust = self.sampling.trusted(timeline, self.term.scale)
        values -= self.mean
        if not self.term.concentration:
            values.clip(*self.term.bounds, out=values)
        return values, np.minimum(trust, self.trust)

    def known(self, timeline: Timeline) -> Floats:
        """As `at`, with NaN where the trust is under a half."""
        values, trust = self.at(timeline)
        return np.where(trust >= 0.5, values, np.nan).astype(float)

    def whole(self, timeline: Timeline) -> bool:
        return bool(self.sampling and (self.trust == 1).all() and self.sampling.whole(timeline))


@dataclass(frozen=True, kw_only=True)
class FieldTrend:
    """The ``terms``, and the ``covariance`` of the readings' anomalies, which kriges gaps.

    ``levels`` are those of the ``stations`` at ``xy``, about the network's ``usual`` value, on the
    scale of ``transform``.
    """

    terms: tuple[Term, ...]
    covariance: Covariance
    transform: BoxCox
    stations: tuple[str, ...]
    xy: Floats
    levels: Floats
    usual: float = 0.0

    @classmethod
    def fit(cls, observations: Observations, transform: BoxCox) -> Self | None:
        """None if no field has values at the stations in this period."""
        found = (_term(own, observations, transform) for own in observations.fields.values())
        if not (terms := [term for term in found if term]):
            return None
        stations, timeline = observations.stations, observations.timeline
        parts = two_way.split(transform.forward(observations.values.T), timeline)
        covariance = fit_covariance(stations.xy, parts.anomalies).covariance
        trend = cls(
            terms=tuple(terms),
            covariance=covariance,
            transform=transform,
            stations=tuple(stations.ids),
            xy=stations.xy,
            levels=parts.levels,
            usual=float(np.nanmean(parts.network)),
        )
        kriging, frames = Kriging(covariance, Points(stations.xy)), np.arange(len(timeline))
        passing = Passing(trend, observations, stations, np.float64)
        models = [term for term in terms if term.concentration]
        columns = [passing.filled(term, frames) * passing.varies(term) for term in terms]
        columns += [passing.sharpened(term, frames) for term in models]
        read = observations.present.T
        columns = [
            two_way.split(np.where(read, own, np.nan), timeline).anomalies for own in columns
        ]
        signed = np.array([term.concentration for term in terms] + [False] * len(models))
        slopes, gains = earned_slopes(kriging, parts.anomalies, columns, signed, timeline)
        more = dict(zip((term.name for term in models), slopes[len(terms) :].tolist(), strict=True))
        weighted = (
            replace(term, slope=slope, gain=gain, sharpening=more.get(term.name, 0.0))
            for term, slope, gain in zip(terms, slopes.tolist(), gains.tolist(), strict=False)
        )
        return replace(trend, terms=tuple(weighted))

    def features(self) -> list[Feature]:
        """A model of the pollutant very likely matters. The other fields share one chance."""
        others = sum(not term.concentration for term in self.terms)
        return [
            Feature(
                kind="field",
                name=f"The mean of the field {term.name}",
                chance=0.9 if term.concentration else 0.3 / others,
                sign=int(term.concentration),
                strength=_STRENGTH if term.concentration else 1.0,
                pattern=term.mean,
            )
            for term in self.terms
        ]

    def at(self, sites: Sites, observations: Observations, dtype: DTypeLike) -> "Passing | None":
        moving = any(term.slope or term.sharpening for term in self.terms)
        return Passing(self, observations, sites, dtype) if moving else None

    def at_stations(self, observations: Observations) -> Floats:
        """(times, stations)."""
        passing = Passing(self, observations, observations.stations, np.float64)
        return passing(np.arange(len(observations.timeline)))

    def notes(self, observations: Observations) -> list[str]:
        """Where the fields cannot do what a user may expect of them."""
        notes: list[str] = []
        for term in self.terms:
            if not (source := term.source(observations)):
                text = f"The study has no field {term.name} in {term.unit or 'the same unit'}, "
                text += "so the map follows only the pattern that the model remembers of it."
                notes.append(Note(text, remedy="Add it under [fields], by that name."))
                continue
            if not source.gridded:
                text = f"The field {term.name} is known at the stations only. Between them the map "
                text += "rests on the stations, and is less sure than validation suggests."
                notes.append(Note(text, remedy="Give the field as a grid, in NetCDF."))
            missing = (~source.has(observations.timeline)).sum()
            if missing and term.slope:
                span = " to ".join(observations.timeline.local[[0, -1]].strftime("%Y-%m-%d"))
                notes.append(
                    f"The field {term.name} lacks {missing:,} of {len(observations.timeline):,} "
                    f"time steps from {span}. There the map falls back to the stations, and is "
                    "less sure."
                )
        return notes


def _term(source: Field, observations: Observations, transform: BoxCox) -> Term | None:
    stations, timeline = observations.stations, observations.timeline
    sampling = Sampling(source, stations.xy, stations.crs)
    values, trust = sampling.trusted(timeline, Scale())
    if not (known := (trust >= 0.5) & observations.present.T).any():
        return None
    scale = Scale(transform) if source.concentration else Scale(root=bool(values[known].min() >= 0))
    mean = Pattern.of(source, source.lasting(timeline, scale), stations.crs)
    term = Term(name=source.name, unit=source.unit, scale=scale, mean=mean)
    if source.concentration:
        return term
    seen = (scale(values) - mean.at(stations.xy, stations.crs)[0])[known]
    return replace(term, bounds=(float(seen.min()), float(seen.max())))


class Passing:
    """The fields' part of the trend at some sites, for frames of the readings or after them."""

    def __init__(
        self, trend: FieldTrend, observations: Observations, sites: Sites, dtype: DTypeLike
    ) -> None:
        self.trend, self.observations, self.sites, self.dtype = trend, observations, sites, dtype
        self._moving = [term for term in trend.terms if term.slope]
        self._means: dict[str, Floats] = {}
        self._anomalies: dict[tuple[str, bool], Anomaly] = {}

    def __call__(self, frames: Integers) -> Floats:
        """(frames, sites)."""
        total = np.zeros((len(frames), len(self.sites)), dtype=self.dtype)
        for term in self._moving:
            total += term.slope * self.filled(term, frames)
        for term in (term for term in self.trend.terms if term.sharpening):
            total += self.sharpened(term, frames, term.sharpening)
        return total

    def variance(self, frames: Integers) -> Floats | float:
        """What the fields would have explained, as far as they are missing."""
        timeline, total = self.observations.timeline.taking(frames), np.zeros(1, dtype=self.dtype)
        for term in self._moving:
            if not self._anomaly(term).whole(timeline):
                trust = self._trusted(term, frames)[1]
                total = total + term.gain * (1 - trust) ** 2 * self._kriging_variance
        return total

    def filled(self, term: Term, frames: Integers) -> Floats:
        """One term's anomaly, giving way to the one that is kriged from the stations.

        A station that lies in the gap tells of it too: the field's share of what it reads.
        """
        values, trust, stations = self._trusted(term, frames)
        if (rows := np.broadcast_to((trust < 1).any(axis=-1), len(frames))).any():
            trust = np.broadcast_to(trust, values.shape)[rows]
            kriged = np.nan_to_num(self._weights.mean(stations[rows]))
            if term.slope and (np.isnan(stations[rows]) & self._counting(frames[rows])).any():
                kriged += term.gain / term.slope * self._told(frames[rows], stations[rows])
            values[rows] = trust * values[rows] + (1 - trust) * kriged
        return values

    def varies(self, term: Term) -> bool:
        """Whether the field takes a few values at some station. If not, its anomaly is only what
        the stored mean has smoothed away, and any slope on that would be chance."""
        known = self._anomaly(term, at_stations=True).known(self.observations.timeline)
        changes = np.diff(np.sort(known, axis=0), axis=0) > 0
        return bool(changes.sum(axis=0).max() + 1 >= _FEWEST_VALUES)

    def sharpened(self, term: Term, frames: Integers, slope: float = 1) -> Floats:
        """The network's departure from its usual, times the term's mean less the stations'."""
        if term.name not in self._means:
            stations = self._anomaly(term, at_stations=True)
            own = np.where(stations.trust >= 0.5, stations.mean, np.nan)
            known, here = own[~np.isnan(own)], self._anomaly(term)
            mean = here.mean.clip(known.min(), known.max())
            if (here.trust < 1).any():
                mean = here.trust * mean + (1 - here.trust) * self._weights.mean(own[None])[0]
            self._means[term.name] = (mean - known.mean()).astype(self.dtype)
        network = slope * known_mean(self._departures(frames), axis=1, empty=0)
        return network.astype(self.dtype)[:, None] * self._means[term.name]

    def _departures(self, frames: Integers) -> Floats:
        """The readings less their usual levels, as (frames, stations)."""
        trend, readings = self.trend, self.observations
        position = positions_among(readings.stations, trend.stations, trend.xy)
        values = trend.transform.forward(readings.values.take(frames, axis=1, mode="clip").T)
        values -= np.where(position < 0, np.nan, trend.levels[position] + trend.usual)
        values[frames >= len(readings.timeline)] = np.nan
        return values

    def _told(self, frames: Integers, clear: Floats) -> Floats:
        """The readings' anomalies kriged from all stations, less from those that are ``clear``."""
        values = self._departures(frames)
        values -= known_mean(values, axis=1)[:, None]
        everyone, others = (
            np.nan_to_num(self._weights.mean(own)) for own in (values, values + 0 * clear)
        )
        return everyone - others

    def _trusted(self, term: Term, frames: Integers) -> tuple[Floats, Floats, Floats]:
        """The anomaly and its trust at the sites, and the anomaly at the stations that count.

        A frame whose stations all lie in a gap cannot tell a local rise from a general one.
        """
        timeline = self.observations.timeline.taking(frames)
        values, trust = self._anomaly(term).at(timeline)
        stations = self._anomaly(term, at_stations=True).known(timeline)
        stations[~self._counting(frames)] = np.nan
        blind = np.asarray(np.isnan(stations).all(axis=1))
        return values, trust * ~blind[:, None] if blind.any() else trust, stations

    def _counting(self, frames: Integers) -> Flags:
        """The stations that have a reading, or all where none has."""
        last = len(self.observations.timeline) - 1
        present = ~np.isnan(self.observations.values[:, frames.clip(max=last)].T)
        return present | ~present.any(axis=1, keepdims=True) | (frames[:, None] > last)

    def _anomaly(self, term: Term, *, at_stations: bool = False) -> Anomaly:
        if (key := (term.name, at_stations)) not in self._anomalies:
            sites = self.observations.stations if at_stations else self.sites
            self._anomalies[key] = Anomaly(term, self.observations, sites)
        return self._anomalies[key]

    @remembered
    def _weights(self) -> Weights:
        kriging = Kriging(self.trend.covariance, Points(self.observations.stations.xy))
        return kriging.at(Points(self.sites.xy), self.dtype)

    @remembered
    def _kriging_variance(self) -> Floats:
        return self._weights.variance(np.ones((1, len(self.observations.stations)), bool))[0]
