"""What a network of stations can speak of."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
import shapely

from core.assessment.measured import unverified
from core.assessment.periods import days_in_steps
from core.assessment.results import Assessment
from core.data import Sites
from core.data.arrays import Flags
from core.data.screening import faults
from core.study import Study

AT_SOURCES = ("traffic", "industrial")
#: The share of a year from which a mean is taken as a long-term one.
LONG_TERM = 0.85
_ON_THE_BORDER = 1  # metres
Scope = Literal["area", "countryside", "stations"]
Network = Literal["rural", "traffic", "samplers", "mixed"]


@dataclass(frozen=True, kw_only=True)
class Support:
    """The evidence behind an assessment. Stations are given by their codes.

    ``scope`` is what the maps can speak of: the whole ``area``; the ``countryside``, if every
    station away from sources is rural; or only the ``stations``, if none is away from sources.
    ``network`` is what the stations in the zones have in common. Those ``outside`` the zones inform
    the maps, and are not counted. A map that ``blends`` takes no notice of the stations' types.
    In a ``part_year`` no rule has the data for a verdict; a ``long_term`` mean is of a whole year.
    ``coarse`` readings were taken over weeks or longer, as samplers take them.
    """

    scope: Scope
    network: Network
    coarse: bool
    blends: bool
    part_year: bool
    long_term: bool
    rural: tuple[str, ...]
    outside: tuple[str, ...]
    unverified: tuple[str, ...]
    suspects: tuple[str, ...]

    @classmethod
    def of(cls, study: Study, assessment: Assessment) -> Self:
        readings, period = assessment.model.observations, assessment.period
        stations, timeline = readings.stations, readings.timeline
        types, rural, inside = stations.types, _rural(stations), ~outside_zones(study, stations)
        coarse = study.steps(readings.pollutant)[0] not in ("hour", "day")
        network: Network = "samplers" if coarse else "mixed"
        if inside.any() and rural[inside].all():
            network = "rural"
        elif inside.any() and (types[inside] == "traffic").all():
            network = "traffic"
        days = days_in_steps(timeline) @ (period.holds(timeline) & readings.present.any(axis=0))
        long_term = period.in_calendar and bool(days >= LONG_TERM * period.days_a_year - 1e-9)
        thin = [found.indicative for found in assessment.outcomes]
        return cls(
            scope=scope_of(stations),
            network=network,
            coarse=coarse,
            blends=not assessment.model.method.uses_types and len(set(types) - {""}) > 1,
            part_year=all(thin) if thin else not long_term,
            long_term=long_term,
            rural=tuple(stations.subset(rural).ids),
            outside=_outside(study, assessment),
            unverified=tuple(stations.subset(unverified(readings, period)).ids),
            suspects=tuple(dict.fromkeys(fault.station for fault in faults(readings))),
        )


def scope_of(stations: Sites) -> Scope:
    """The `Support.scope` of a map from these ``stations``."""
    away = np.isin(stations.types, AT_SOURCES, invert=True)
    return (
        "stations" if not away.any() else "countryside" if _rural(stations)[away].all() else "area"
    )


def outside_zones(study: Study, sites: Sites) -> Flags:
    """Which sites lie in none of the study's zones. Without zones, none does."""
    outside = np.full(len(sites), study.zones is not None)
    if study.zones is not None:
        points = shapely.points(sites.like(study.stations).xy)
        outside[study.zones.sindex.query(points, "dwithin", distance=_ON_THE_BORDER)[0]] = False
    return outside


def measured_in(study: Study, assessment: Assessment) -> pd.DataFrame:
    """`Assessment.measured`, with the stations that lie ``outside`` the study's zones marked."""
    rows = assessment.measured
    return rows.assign(outside=rows["station"].isin(_outside(study, assessment)))


def _outside(study: Study, assessment: Assessment) -> tuple[str, ...]:
    """Of the stations in the maps, and of the samplers that are only among the measured."""
    mapped = assessment.model.observations.stations
    others = set(assessment.measured["station"]) - set(mapped.ids)
    groups = mapped, study.stations.subset(np.isin(study.stations.ids, list(others)))
    return tuple(code for own in groups for code in own.subset(outside_zones(study, own)).ids)


def _rural(stations: Sites) -> Flags:
    if "area" not in stations.table:
        return np.zeros(len(stations), dtype=bool)
    areas = stations.table["area"].astype(str).str.lower()
    return areas.str.startswith("rural", na=False).to_numpy(dtype=bool)
