"""A list of sites, such as schools, from the worst to the best."""

import numpy as np
import pandas as pd

from core.assessment.results import VERDICTS, Assessment, Outcome
from core.data import Grid
from core.errors import InputError


def ranked_sites(assessment: Assessment, by: Outcome | None = None) -> pd.DataFrame:
    """One row for each site of an ``assessment``, the highest mean first.

    With one of its outcomes as ``by``, the site most likely to break that rule comes first. Sites
    whose intervals overlap widely could as well stand in another order. Equal sites share a rank.

    The index is each site's position in the list. The columns are ``rank``, ``station``, ``name``,
    ``type``, ``lon`` and ``lat``; the ``mean`` in µg/m³ with its 90% interval from ``lower`` to
    ``upper``; for each rule ``STANDARD_RULE_probability`` and ``_verdict``, and for a count also
    ``_estimate``, ``_lower`` and ``_upper``; then ``period``, ``indicative`` and ``extrapolation``.

    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations().subset(slice(6))
    >>> towns = core.Sites.at([9.49, 13.4], [51.31, 52.5], crs="EPSG:4326")
    >>> found = core.assessment.assess(core.methods.Ordinary().fit(pm10), towns, "eu-2008")
    >>> ranked_sites(found)["eu-2008_annual_verdict"].tolist()
    ['very likely within', 'very likely within']
    """
    sites, mean = assessment.where, assessment.mean
    if isinstance(sites, Grid):
        raise InputError("A map has no sites to rank", "Assess a list of sites")
    lon, lat = sites.lon_lat.round(6).T
    columns = {"station": sites.ids, "name": sites.names, "type": sites.types}
    columns |= {"lon": lon, "lat": lat, "mean": mean.estimate.values.round(2)}
    columns |= {end: getattr(mean, end).values.round(2) for end in ("lower", "upper")}
    for found in assessment.outcomes:
        for part in ("estimate", "lower", "upper") if found.rule.counts else ():
            columns[column(found, part)] = getattr(found, part).values.round(2)
        columns[column(found, "probability")] = found.probability.values.round(4)
        columns[column(found, "verdict")] = np.take(VERDICTS, found.verdict.values.astype(int))
    table = pd.DataFrame(columns).assign(
        period=assessment.period.label,
        indicative=any(found.indicative for found in assessment.outcomes),
        extrapolation=assessment.extrapolation.values,
    )
    parts = ("probability", "estimate") if by and by.rule.counts else ("probability",)
    keys = [*(column(by, part) for part in parts if by), "mean"]
    table = table.sort_values(keys, ascending=False, kind="stable")
    places = np.where(table.duplicated(keys), 0, np.arange(1, len(table) + 1))
    table.insert(0, "rank", np.maximum.accumulate(places))
    return table


def column(outcome: Outcome, part: str) -> str:
    """The name of the column that holds one ``part`` of an ``outcome``."""
    return f"{outcome.standard.name}_{outcome.rule.name}_{part}"
