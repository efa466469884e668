"""The chance that each rule is broken at each place, from simulated series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike

import numpy as np
from numpy.polynomial.polynomial import polyvander
from scipy import special

from core import progress
from core.assessment.measured import Basis, basis_of, measured_compliance
from core.assessment.periods import Period, assessable, days_in_steps, period_of, weighed
from core.assessment.results import Assessment, Estimate, Outcome
from core.assessment.rules import Rule, Standard
from core.assessment.series import Noise, Statistic, rounded_shares, simulate, windows_of
from core.assessment.standards import DEFAULT_STANDARDS, standard_named
from core.data import UNIT, Grid, Observations, Sites
from core.data.arrays import Floats
from core.data.grid import round_size
from core.errors import InputError
from core.methods import Method, Model
from core.model.error_structure import Errors
from core.model.homes import slices, with_share
from core.threads import one_blas_thread

DRAWS = 400
_MARGIN = 0.004  # µg/m³: above the round-off of a fit, and below any monitor's last digit
_SITES_AT_ONCE = 8000
_QUICK_VALUES = 40_000_000  # cells times time steps
_Named = str | PathLike[str] | Standard


@dataclass(frozen=True, kw_only=True, eq=False)
class _Question:
    """A rule laid on the record: it is broken where the statistic is above ``bound``."""

    standard: Standard
    rule: Rule
    period: Period
    basis: Basis
    statistic: Statistic
    bound: float


def require_concentrations(method: Method) -> None:
    """Refuse a method from which no year can be simulated."""
    if not {"maps", "concentrations"} <= method.offers:
        raise InputError(
            f"The method {method.name} maps no concentrations, so compliance cannot be assessed",
            "Choose another, such as hierarchical",
        )


def assess(
    model: Model,
    where: Grid | Sites,
    standards: _Named | Sequence[_Named] = DEFAULT_STANDARDS,
    *,
    year: int | None = None,
    seed: int = 0,
    rounding: bool | None = None,
) -> Assessment:
    """Hold a calendar year of a model's maps against the rules of some standards.

    Each place's year is simulated 400 times with the model's errors. The share of those years that
    break a rule is its probability.

    Parameters
    ----------
    model
        Fit it to the year alone (see `period_to_fit`): a place's error in one year is larger than
        its error over many.
    where
        A grid or sites.
    standards
        Names such as "eu-2030", files, or `Standard` objects.
    year
        By default the latest that is mostly there.
    seed
        Fixes the draws.
    rounding
        Whether values are rounded before they are compared. By default each standard says so.

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations().subset(slice(6))
    >>> kassel = core.Sites.at([9.49], [51.31], crs="EPSG:4326")
    >>> found = assess(core.methods.Ordinary().fit(pm10), kassel, "eu-2008")
    >>> found.outcome("eu-2008", "daily").probability.shape
    (1,)
    """
    return _assessed(model, where, standards, year, seed, rounding)


@one_blas_thread()
def _assessed(
    model: Model,
    where: Grid | Sites,
    standards: _Named | Sequence[_Named],
    year: int | None,
    seed: int,
    rounding: bool | None,
    like: Assessment | None = None,
) -> Assessment:
    """An assessment that it is ``like`` hands on what does not depend on the places."""
    import xarray as xr

    require_concentrations(model.method)
    if seed < 0:
        raise InputError(f"A seed of {seed} is not possible", "Give 0 or more")
    observations = model.observations
    period = period_of(observations, year)
    chosen = _standards(standards)
    questions, notes = _questions(observations, chosen, period, rounding)
    whole = Statistic(average="year", times=_counted(observations, period))
    prediction = model.predict(where)
    if not len(prediction.sites):
        raise InputError("There is no place to assess", "Give at least one site")
    errors = model.errors(with_share(model, prediction.sites))
    steps = len(observations.timeline)
    noise = like._noise if like else Noise.drawn(errors.autocorrelation, steps, DRAWS, seed)
    summaries, curve = _simulated(model, prediction.sites, errors, whole, questions, noise)

    def layers(values: Floats, unit: str) -> list[xr.DataArray]:
        laid = where.spread(values) if isinstance(where, Grid) else values.astype(float)
        like, names = prediction.extrapolation, ("estimate", "lower", "upper", "probability")
        return [
            xr.DataArray(layer, like.coords, like.dims, name=name, attrs={"units": units})
            for layer, name, units in zip(laid, names, (unit, unit, unit, "1"), strict=True)
        ]

    outcomes = []
    for question, summary in zip(questions, summaries[1:], strict=True):
        rule, basis = question.rule, question.basis
        estimate, lower, upper, probability = layers(summary[:4], rule.unit)
        outcomes.append(
            Outcome(
                standard=question.standard,
                rule=rule,
                period=question.period,
                threshold=question.bound / int(basis.years[0]) if rule.counts else rule.limit,
                coverage=float(basis.coverage[0]),
                indicative=bool(basis.indicative[0]),
                estimate=estimate,
                lower=lower,
                upper=upper,
                probability=probability,
                _lasting=summary[4],
            )
        )
    estimate, lower, upper, _ = layers(summaries[0][:4], UNIT)
    rules = [(question.standard, question.rule) for question in questions]
    cautions, reasons = _cautions(observations, period, outcomes)
    return Assessment(
        model=model,
        where=where,
        period=period,
        seed=seed,
        rounding=any(standard.rounding for standard in chosen) if rounding is None else rounding,
        _rounding=rounding,
        mean=Estimate(estimate=estimate, lower=lower, upper=upper, _lasting=summaries[0][4]),
        outcomes=tuple(outcomes),
        measured=like.measured
        if like
        else measured_compliance(observations, rules, period, rounding=rounding),
        extrapolation=prediction.extrapolation,
        notes=tuple(dict.fromkeys([*cautions, *notes])),
        _why_indicative=tuple(dict.fromkeys(reasons)),
        _mean_curve=curve,
        _errors=errors,
        _noise=noise,
    )


def assess_again(found: Assessment, sites: Sites, asked: Sequence[Standard] = ()) -> Assessment:
    """The same assessment at some sites. ``asked`` are standards that gave it no outcome."""
    standards = list(dict.fromkeys([*asked, *(outcome.standard for outcome in found.outcomes)]))
    year = found.period.last.year if found.period.in_calendar else None
    return _assessed(found.model, sites, standards, year, found.seed, found._rounding, found)


def period_to_fit(
    observations: Observations, standards: _Named | Sequence[_Named], year: int | None = None
) -> Period:
    """The dates of the ``observations`` to fit a model to, before `assess` is called on it.

    That is the ``year`` to assess, and earlier ones if a rule of the ``standards`` spans them.

    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations()
    >>> period = period_to_fit(pm10, "eu-2008")
    >>> len(pm10.between(period.first.date(), period.last.date()).times)
    365
    """
    period = period_of(observations, year)
    rules = [r for found in _standards(standards) for r in found.rules_for(observations.pollutant)]
    spans = [period, *(period.of_rule(rule, observations) for rule in rules)]
    return max(spans, key=lambda span: span.years)


def cell_size_for(grid: Grid, observations: Observations) -> float:
    """The grid's cell size, or a larger round one at which a simulation takes some seconds."""
    excess = len(grid.sites) * len(observations.timeline) / _QUICK_VALUES
    return round_size(grid.cell_size * excess**0.5) if excess > 1 else grid.cell_size


def _standards(standards: _Named | Sequence[_Named]) -> list[Standard]:
    listed = [standards] if isinstance(standards, str | PathLike | Standard) else standards
    found = list(dict.fromkeys(map(standard_named, listed)))
    if len({standard.name for standard in found}) < len(found):
        raise InputError("Two different standards have one name", "Rename the file of one")
    return found


def _counted(observations: Observations, period: Period) -> np.ndarray:
    """A time step at which no station has a reading is a gap in the maps too."""
    return period.holds(observations.timeline) & observations.present.any(axis=0)


def _questions(
    observations: Observations, standards: list[Standard], period: Period, rounding: bool | None
) -> tuple[list[_Question], list[str]]:
    """The rules that these readings can answer, and why the others were left out."""
    timeline, pollutant = observations.timeline, observations.pollutant
    questions, notes = [], []
    shared: dict[tuple[str, float, int, bytes], Statistic] = {}
    for standard in standards:
        if not (rules := standard.rules_for(pollutant)):
            notes.append(f"{standard.title}: there is no rule on {pollutant}.")
        for rule in rules:
            left_out = f"{standard.title}: the {rule.label} on {pollutant} is not assessed, since"
            if not assessable(rule, timeline.step):
                notes.append(f"{left_out} the readings are by the {timeline.step}.")
                continue
            span = period.of_rule(rule, observations)
            times, edge = _counted(observations, span), standard.edge(rule, rounding, _MARGIN)
            hours = standard.hours_a_day
            if rule.average in ("year", timeline.step):
                steps, days = np.flatnonzero(times), weighed(observations)[1].max(axis=0)[times]
            elif windows := windows_of(timeline, times, rule.average, hours):
                steps, days = np.array([day[-1][-1] for day in windows]), np.ones(len(windows))
            else:
                notes.append(f"{left_out} no day has {hours} hours of readings.")
                continue
            dates = timeline.local[steps]
            basis = basis_of(standard, rule, span, dates, days[None])
            times &= timeline.local.year.isin(dates.year[basis.counted[0]].unique())
            statistic = shared.setdefault(
                (rule.average, edge if rule.counts else 0, hours, times.tobytes()),
                Statistic(average=rule.average, times=times, edge=edge, hours_a_day=hours),
            )
            questions.append(
                _Question(
                    standard=standard,
                    rule=rule,
                    period=span,
                    basis=basis,
                    statistic=statistic,
                    bound=float(basis.tolerated[0]) if rule.counts else edge,
                )
            )
    return questions, notes


def _simulated(
    model: Model,
    sites: Sites,
    errors: Errors,
    whole: Statistic,
    questions: list[_Question],
    noise: Noise,
) -> tuple[Floats, Floats]:
    """The `_summary` of the mean and of each question, and the mean's curve."""
    shares = rounded_shares(errors.share)
    own = [whole if not q.rule.counts and q.period.years == 1 else q.statistic for q in questions]
    statistics = list(dict.fromkeys([whole, *own]))
    summaries = np.empty((1 + len(questions), 5, len(sites)), dtype=np.float32)
    curve = np.empty((4, len(sites)), dtype=np.float32)
    cubic = polyvander(noise.level, 3)
    chunks = np.array_split(np.argsort(shares, kind="stable"), -(-len(sites) // _SITES_AT_ONCE))
    for index, chunk in enumerate(chunks):
        with progress.part("Simulating the year", index, len(chunks)):
            totals = _years(model, sites.subset(chunk), shares[chunk], noise, statistics)
        draws = dict(zip(statistics, totals, strict=True))
        summaries[0][:, chunk] = _summary(draws[whole], np.inf, cubic)
        curve[:, chunk] = np.linalg.pinv(cubic) @ np.sort(draws[whole], axis=0)
        for summary, question, statistic in zip(summaries[1:], questions, own, strict=True):
            summary[:, chunk] = _summary(draws[statistic], question.bound, cubic)
            if question.rule.counts:
                summary[:3, chunk] /= question.basis.years[0]
    return summaries, curve


def _years(
    model: Model, sites: Sites, lasting: Floats, noise: Noise, statistics: list[Statistic]
) -> list[Floats]:
    """`simulate`, with the draws shared out among the roadside shares that homes may have."""
    timeline, parts = model.observations.timeline, slices(model, sites)
    if len(parts) == 1:
        return simulate(model._at(sites, np.float32), timeline, lasting, noise, statistics)
    totals = np.empty((len(statistics), DRAWS, len(sites)), dtype=np.float32)
    # Steps of the golden ratio give each share its draws from all over the range of levels.
    order = np.argsort((np.arange(DRAWS) * (5**0.5 - 1) / 2 + 0.5) % 1)
    ends = np.rint(DRAWS * np.cumsum([weight for weight, _ in parts])).astype(int)
    for index, rows in enumerate(np.split(order, ends[:-1])):
        rows.sort()
        level = special.ndtri((np.arange(len(rows)) + 0.5) / len(rows))
        some = replace(noise, level=level, anomaly=noise.anomaly[rows])
        with progress.part("Simulating the year", index, len(parts)):
            frames = model._at(parts[index][1], np.float32)
            totals[:, rows] = simulate(frames, timeline, lasting, some, statistics)
    return list(totals)


def _summary(draws: Floats, bound: float, cubic: Floats) -> Floats:
    """Mean, lower and upper bound, share above ``bound``, and variance explained by the level."""
    mean = draws.mean(axis=0, dtype=float)
    ranked, tail = np.sort(draws, axis=0), round(0.05 * len(draws))
    # A rare count has an expected value above its 95th percentile; the interval is made to hold it.
    lower, upper = np.minimum(ranked[tail - 1], mean), np.maximum(ranked[-tail], mean)
    centred = draws - mean
    explained = ((np.linalg.qr(cubic)[0].T @ centred) ** 2).sum(axis=0)
    lasting = explained / np.maximum((centred**2).sum(axis=0), 1e-30)
    return np.stack([mean, lower, upper, (draws > bound).mean(axis=0), lasting.clip(0, 1)])


def _cautions(
    observations: Observations, period: Period, outcomes: list[Outcome]
) -> tuple[list[str], list[str]]:
    """What the reader must know, and of that the reasons why a verdict is only indicative."""
    notes, reasons = [], []
    thin = [found for found in outcomes if found.indicative and not found.rule.summer_coverage]
    unmet = {found.standard.title: f"{found.standard.coverage:.0%}" for found in thin}
    shares = " or ".join(dict.fromkeys(unmet.values()))
    for found in outcomes:
        rule, standard = found.rule, found.standard
        if not period.in_calendar:
            reasons.append(f"{period.label} is not one calendar year.")
        elif found.period.years < (fewest := rule.fewest_years or rule.years):
            reasons.append(
                f"the {rule.label} is on {fewest} years, "
                f"and the readings cover {found.period.label}."
            )
        elif found in thin:
            reasons.append(
                f"the readings of {period.label} cover less than the "
                f"{shares} of a year that a verdict needs ({'; '.join(unmet)})."
            )
        elif found.indicative:
            reasons.append(
                f"the readings cover less than the {rule.summer_coverage:.0%} of summer and "
                f"{rule.winter_coverage:.0%} of winter that the {rule.label} needs."
            )
        notes += [f"Indicative: {reason}" for reason in reasons]
        if rule.counts and found.indicative and found.coverage < standard.coverage:
            against = "the same share of it that the rule allows of a year"
            against = against if standard.scale_allowed else "what a whole year allows"
            notes.append(f"Counts are those of the period so far, and are held against {against}.")
        if rule.protects != "health":
            notes.append(
                f"The {rule.kind} on {rule.pollutant} protects vegetation and applies away from "
                "towns. It is no health limit."
            )
    used = {found.standard.name: found.standard for found in outcomes}.values()
    notes += [f"{standard.title}: {standard.caution}" for standard in used if standard.caution]
    longest = max((found.period.years for found in outcomes), default=1)
    if days_in_steps(observations.timeline).sum() > 366 * (longest + 0.5):
        notes.append(
            f"The model was fitted to more than {period.label}, so the intervals may be too narrow."
        )
    return notes, reasons
