"""The trend that every method can stand on.

    g(z(s, t)) = level(s) + the model fields' anomalies(s, t) + what the method explains

It takes itself out of the readings before a method sees them, and gives itself at the sites that
the method predicts. So any method knows land cover, people and roads without a word about them.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import DTypeLike

from core.covariance.families import Covariance
from core.covariance.likelihood import NO_SKILL
from core.data import Observations, Sites
from core.data.arrays import Floats, Integers
from core.data.places import positions_among
from core.threads import by_rows
from core.trends import two_way
from core.trends.fields import FieldTrend, Passing
from core.trends.outlook import Outlook
from core.trends.site_trend import Level, SiteTrend
from core.trends.tails import NORMAL, Tails, Widening
from core.trends.transforms import BoxCox


@dataclass(frozen=True, kw_only=True, eq=False)
class Placed:
    """The trend at some sites, on the transformed scale.

    ``lasting`` and its ``variance`` are the same at every step. ``passing`` gives what changes with
    time as (frames, sites), if anything does. ``level`` is what a new monitor would get.
    ``widening`` is the factor on the variance of what a method explains.
    """

    lasting: Floats
    variance: Floats
    widening: Floats
    level: Level | None = None
    passing: Passing | None = None

    def mean(self, frames: Integers) -> Floats:
        """It broadcasts against (frames, sites)."""
        return self.lasting[None] if self.passing is None else self.lasting + self.passing(frames)


@dataclass(frozen=True, kw_only=True)
class SharedTrend:
    """The scale to work on, the level of any place, and the shape of the errors about both.

    ``stations`` are the codes of those in ``site``. Without ``site``, a method finds the levels.
    ``fields`` is what the study's model fields add, and ``outlook`` forecasts from them.
    """

    transform: BoxCox
    stations: tuple[str, ...] = ()
    site: SiteTrend | None = None
    tails: Tails = NORMAL
    widening: Widening = field(default_factory=Widening)
    fields: FieldTrend | None = None
    outlook: Outlook | None = None

    @staticmethod
    def fit(
        observations: Observations,
        *,
        power: float,
        pooled: Covariance | None = None,
        levels: bool = True,
        features: bool = True,
        fields: bool = True,
        family: str = "exponential",
        seed: int = 0,
    ) -> "tuple[SharedTrend, two_way.Split | None]":
        """The trend, and the split of the readings that gave it the stations' levels.

        Without ``levels`` there is no ``site``. See `SiteTrend.leaning_to` for ``pooled``.
        """
        transform = BoxCox(power=power)
        site, outlook, parts = None, None, None
        values = _transformed(observations, transform)
        if fused := FieldTrend.fit(observations, transform) if fields else None:
            outlook = Outlook.fit(observations, transform, fused.terms, fused.covariance)
            values = values - fused.at_stations(observations)
        if levels or fused:
            parts = two_way.split(values, observations.timeline)
            site = SiteTrend.fit(
                observations,
                parts.levels,
                parts.level_noise,
                features=features,
                patterns=fused.features() if fused else (),
                family=family,
                seed=seed,
            )
            site = site.leaning_to(pooled) if pooled else site
        codes = tuple(observations.stations.ids)
        trend = SharedTrend(
            transform=transform, stations=codes, site=site, fields=fused, outlook=outlook
        )
        return trend, parts

    def at(
        self, sites: Sites, observations: Observations, dtype: DTypeLike, *, own: bool = False
    ) -> Placed:
        """At ``sites``, for frames on the timeline of the ``observations``.

        With ``own``, a site that is one of the fitted stations has the level that it measured,
        and a site beside one has most of it.
        """
        level = self.site.level_at(sites, dtype) if self.site else None
        lasting, variance = (level.mean, level.variance) if level else np.zeros((2, len(sites)))
        widening = np.full(len(sites), self.widening.rest, dtype=dtype)
        if self.site and own:
            if not sites.cell_size:
                lasting, variance = self.site.beside_stations(sites.xy, lasting, variance)
            station = positions_among(sites, self.stations, self.site.features.xy)
            lasting = np.where(station < 0, lasting, self.site.levels[station])
            variance = np.where(station < 0, variance, 0)
            # A station's own variances were fitted as normal, and keep that 90% interval.
            widening[station >= 0] = self.tails.narrowing() ** -2
        passing = self.fields.at(sites, observations, dtype) if self.fields else None
        return Placed(
            lasting=lasting.astype(dtype),
            variance=(variance * self.widening.level).astype(dtype),
            widening=widening,
            level=level,
            passing=passing,
        )

    def at_stations(self, observations: Observations) -> Floats:
        """What `removed` takes out. It broadcasts against (times, stations)."""
        placed = self.at(observations.stations, observations, np.float64, own=True)
        return placed.mean(np.arange(len(observations.timeline)))

    def level_misses(self, stations: Sites) -> Floats:
        """How far each station's own level lies above the one that the others would give it."""
        if not self.site:
            return np.zeros(len(stations))
        position = positions_among(stations, self.stations, self.site.features.xy)
        return np.where(position < 0, 0, (self.site.levels - self.site.left_out()[0])[position])

    def notes(self, stations: Sites) -> list[str]:
        """What the user should know about the fit."""
        if not self.site:
            return []
        levels, notes = self.site.levels, self.site.fit_notes(stations)
        plain = levels.var() * (len(levels) / (len(levels) - 1)) ** 2
        if np.mean((levels - self.site.left_out()[0]) ** 2) > NO_SKILL * plain > 1e-12:
            notes.append(
                "Neither distance nor the surroundings explain why the stations' means differ "
                "(a pure nugget). So the map of the mean is much flatter than the readings, and "
                "any place may be as high or as low as a station."
            )
        return notes

    def removed(self, observations: Observations) -> Floats:
        """The transformed readings less the trend, as (times, stations)."""
        return _transformed(observations, self.transform) - self.at_stations(observations)


def _transformed(observations: Observations, transform: BoxCox) -> Floats:
    """(times, stations), with each time's readings together in memory, as kriging takes them."""
    readings = observations.values.T
    values = np.empty(readings.shape)
    by_rows(lambda rows: np.copyto(values[rows], transform.forward(readings[rows])), values.shape)
    return values
