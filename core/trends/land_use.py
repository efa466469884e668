"""The six land-use trends of Behm et al. (2018), for a site's mean and standard deviation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import isotonic_regression

from core.data.arrays import Flags, Floats, Integers
from core.data.sites import SITE_TYPES, Sites
from core.trends.class_weights import FREE, START, FoundWeights, land_use_index, search_weights
from core.trends.kernel_regression import Bandwidths, KernelRegression
from core.trends.polynomial import STATIONS_NEEDED, PolynomialRegression

NOTICEABLE = 0.02  # a group's share of the land around a site
_KNOTS = 129
_FEW = 16  # stations: two for each free class weight
_RIDGE = 1e-3  # the variance of an index that hardly varies


@dataclass(frozen=True, kw_only=True)
class Specification:
    """``degree`` is that of the mean's polynomial, or None for a kernel regression."""

    label: str
    degree: int | None
    by_type: bool = True
    indexed: bool = True


SPECIFICATIONS = {
    "QL": Specification(label="One curve", degree=2, by_type=False),
    "LL": Specification(label="One straight line", degree=1, by_type=False),
    "TypeQL": Specification(label="A curve for each station type", degree=2),
    "TypeLL": Specification(label="A straight line for each station type", degree=1),
    "NP": Specification(label="A free-form curve for each station type", degree=None),
    "NPnoBeta": Specification(
        label="Free-form, from the two main land covers", degree=None, indexed=False
    ),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class LandUse:
    """Sites as a trend sees them: (sites, groups) shares, and positions in `SITE_TYPES`."""

    shares: Floats
    types: Integers
    codes: tuple[str, ...] = ()

    @classmethod
    def around(cls, sites: Sites, radius: float) -> Self:
        """A site of unknown type counts as background."""
        names = sites.types
        types = np.select([names == name for name in SITE_TYPES], range(len(SITE_TYPES)))
        return cls(shares=sites.land_cover_shares([radius])[:, 0], types=types)

    @property
    def known(self) -> Flags:
        return ~np.isnan(self.shares[:, 0])

    def subset(self, chosen: Flags) -> Self:
        return replace(self, shares=self.shares[chosen], types=self.types[chosen], codes=())

    def near(self) -> Integers:
        """For each group, the count of sites that have a noticeable share of it."""
        return (self.shares >= NOTICEABLE).sum(axis=0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Curves:
    """A trend at some sites, for any column of the responses; tabulated, so maps are cheap."""

    table: Floats
    leverage: Floats
    row: Integers
    fraction: Floats

    def values(self, columns: Integers) -> Floats:
        """(columns, sites)."""
        return self._between(self.table.T[columns])

    def leverages(self) -> Floats:
        """The trend's variance at each site, per unit of the stations' variance around it."""
        return self._between(self.leverage)

    def _between(self, table: Floats) -> Floats:
        low, high = table[..., self.row], table[..., self.row + 1]
        return low + (high - low) * self.fraction


@dataclass(frozen=True, kw_only=True, eq=False)
class Trend:
    """A regression of the stations' ``responses`` (stations, columns) on their land use.

    It is a polynomial of ``degree``, or else a kernel regression with ``bandwidths``.
    """

    specification: str
    stations: LandUse
    responses: Floats
    weights: Floats
    degree: int | None = None
    bandwidths: Bandwidths | None = None
    monotone: bool = False

    def regressors(self, sites: LandUse) -> tuple[Floats, Integers]:
        """The continuous regressor, and the unordered ones with the type first."""
        form = SPECIFICATIONS[self.specification]
        types = sites.types * form.by_type
        shares = np.where(sites.known[:, None], sites.shares, self.stations.shares.mean(axis=0))
        if form.indexed:
            return land_use_index(shares, self.weights), types[:, None]
        main = np.argsort(-shares, axis=1, kind="stable")[:, :2]
        return np.take_along_axis(shares, main, axis=1).sum(axis=1), np.column_stack([types, main])

    def span(self, kind: int) -> tuple[float, float]:
        """The range of the continuous regressor that the stations support for a type."""
        x, categories = self.regressors(self.stations)
        own = x[categories[:, 0] == kind]
        x = own if len(own) >= STATIONS_NEEDED[1] else x
        return float(x.min()), float(x.max())

    def at(self, sites: LandUse) -> Curves:
        """The trend at sites. Beyond the stations' range it stays level."""
        x, categories = self.regressors(sites)
        keys = categories @ 100 ** np.arange(categories.shape[1])
        _, first, cell = np.unique(keys, return_index=True, return_inverse=True)
        spans = np.array([self.span(kind) for kind in range(len(SITE_TYPES))])
        low, high = spans[categories[:, 0]].T
        place = ((x - low) / np.maximum(high - low, 1e-12)).clip(0, 1) * (_KNOTS - 1)
        knot = np.minimum(place.astype(int), _KNOTS - 2)
        tables, leverages = zip(*(self.curve(row)[1:] for row in categories[first]), strict=True)
        return Curves(
            table=np.concatenate(tables),
            leverage=np.concatenate(leverages),
            row=cell * _KNOTS + knot,
            fraction=place - knot,
        )

    def curve(self, categories: Integers) -> tuple[Floats, Floats, Floats]:
        """Knots across the span, the (knots, columns) trend there, and its leverage."""
        knots = np.linspace(*self.span(categories[0]), _KNOTS)
        repeated = np.tile(categories, (_KNOTS, 1))
        if self.bandwidths:
            smoother = self._kernel().weights(self.bandwidths, knots, repeated)
        else:
            smoother = self._polynomial().weights(knots, repeated[:, 0])
        table = smoother @ self.responses
        if self.monotone:
            table = np.column_stack([isotonic_regression(column).x for column in table.T])
        return knots, self._plausible(table), (smoother**2).sum(axis=1)

    def errors(self) -> Floats:
        """Each station's responses less the trend of the others, (stations, columns)."""
        if self.bandwidths:
            smoother = self._kernel().left_out(self.bandwidths)
        else:
            smoother = self._polynomial().left_out()
        return self.responses - self._plausible(smoother @ self.responses)

    def optimism(self) -> float:
        """What a new site's squared error holds beyond the stations' residuals and its leverage.

        It is a share of the stations' variance around the trend. By Mallows' argument their
        residuals fall short by the mean leverage, and each class weight or bandwidth that they
        decided costs 2 / n.
        """
        searched = len(self.bandwidths.logs) if self.bandwidths else 0
        if SPECIFICATIONS[self.specification].indexed:
            searched += int((self.stations.near()[FREE] >= STATIONS_NEEDED[1]).sum())
        leverages = self.at(self.stations).leverages()
        return float(leverages.mean() + 2 * searched / len(leverages))

    def _plausible(self, table: Floats) -> Floats:
        return table.clip(self.responses.min(axis=0) / 2, self.responses.max(axis=0) * 1.5)

    def _kernel(self) -> KernelRegression:
        x, categories = self.regressors(self.stations)
        return KernelRegression(x=x, categories=categories, ridge=_RIDGE)

    def _polynomial(self) -> PolynomialRegression:
        x, categories = self.regressors(self.stations)
        return PolynomialRegression(x=x, types=categories[:, 0], degree=self.degree or 1)


@dataclass(frozen=True, kw_only=True, eq=False)
class Trends:
    """The trends of the mean (4a) and of the standard deviation (4b)."""

    mean: Trend
    sd: Trend
    durations: Floats
    converged: bool

    def skill(self) -> float:
        """The share of the variance of stations' means that the others' trend predicts.

        The class weights stay those of all the stations, so it flatters a little.
        """
        share = self.durations / self.durations.sum()
        variance = np.var(self.mean.responses @ share)
        return float(1 - np.mean((self.mean.errors() @ share) ** 2) / variance) if variance else 0

    def mean_errors(self) -> Floats:
        """For each period, the squared error that leverage and `Trend.optimism` multiply.

        Class weights and bandwidths can thread a trend through a few stations, which then show no
        error. So in a small network they are searched again without each station, and the result
        is raised until it accounts for the errors that this finds.
        """
        trend, stations = self.mean, self.mean.stations
        errors, count = np.mean(trend.errors() ** 2, axis=0), len(trend.responses)
        if count > _FEW:
            return errors
        periods, unseen = np.arange(len(self.durations)), []
        for own in np.eye(count, dtype=bool):
            others = replace(trend, stations=stations.subset(~own), responses=trend.responses[~own])
            others, _ = _searched(others, self.durations)
            unseen.append(trend.responses[own] - others.at(stations.subset(own)).values(periods).T)
        curves = trend.at(stations)
        seen = trend.responses - curves.values(periods).T
        hidden = np.mean(np.concatenate(unseen) ** 2 - seen**2, axis=0)
        return np.maximum(errors, hidden / (curves.leverages().mean() + trend.optimism()))


def fit_trends(
    specification: str,
    stations: LandUse,
    means: Floats,
    sds: Floats,
    *,
    durations: Floats | None = None,
    monotone: bool = False,
) -> Trends:
    """Fit both trends to (stations, periods) statistics.

    Each period, such as weekdays or one hour of them, has its own curves. The class weights and
    bandwidths are common to all, and come from the average over the periods by ``durations``.
    """
    form = SPECIFICATIONS[specification]
    durations = np.ones(means.shape[1]) if durations is None else durations
    mean = Trend(
        specification=specification,
        stations=stations,
        responses=means,
        weights=START,
        degree=form.degree,
        monotone=monotone and form.indexed,
    )
    mean, converged = _searched(mean, durations)
    if form.degree is None:
        spreads = np.average(sds, axis=1, weights=durations)
        sd = replace(mean, responses=sds, bandwidths=mean._kernel().search(spreads))
    else:
        sd = replace(mean, responses=sds, degree=1)
    return Trends(mean=mean, sd=sd, durations=durations, converged=converged)


def _searched(trend: Trend, durations: Floats) -> tuple[Trend, bool]:
    """With class weights and bandwidths searched afresh, and whether the search converged."""
    trend = replace(trend, weights=START)
    levels = np.average(trend.responses, axis=1, weights=durations)
    if trend.degree is None:
        trend = replace(trend, bandwidths=trend._kernel().search(levels))
    if not SPECIFICATIONS[trend.specification].indexed:
        return trend, True
    found = _class_weights(trend, levels)
    bandwidths = trend.bandwidths and Bandwidths.from_logs(found.further)
    return replace(trend, weights=found.weights, bandwidths=bandwidths), found.converged


def _class_weights(trend: Trend, levels: Floats) -> FoundWeights:
    """A kernel regression's own residuals vanish as its width shrinks, so it is cross-validated."""
    if trend.bandwidths:
        kernel = trend._kernel()

        def left_out(index: Floats, logs: Floats) -> tuple[float, Floats, Floats]:
            score = replace(kernel, x=index).score(Bandwidths.from_logs(logs), levels)
            return score.value, score.by_x, score.by_bandwidths

        return search_weights(
            trend.stations.shares, left_out, further=trend.bandwidths.logs, bounds=kernel.log_bounds
        )
    polynomial = trend._polynomial()
    return search_weights(
        trend.stations.shares,
        lambda index, none: (*replace(polynomial, x=index).misfit(levels), none),
    )
