"""What the kriged Kalman filter shows about its fit."""

import numpy as np
import pandas as pd

from core.methods.kalman.fields import PrincipalFields
from core.methods.kalman.parameters import KalmanParameters
from core.model.diagnostics import Chart, Diagnostic, Listing, Series, Surface, Text
from core.state_space.sampler import R_HAT_LIMIT, Posterior
from core.trends.weather import Anova

SIGNIFICANT = 0.05
MOST_SURFACES = 6
MOST_COMPONENTS = 20


def describe(fit: KalmanParameters, stations: list[Diagnostic]) -> list[Diagnostic]:
    surfaces = [_surface(fit.fields, k) for k in range(1, min(fit.fields.count, MOST_SURFACES) + 1)]
    return [
        *_anova(fit.anova, fit.regression.ids),
        *stations,
        _scree(fit.fields),
        *surfaces,
        _convergence(fit),
        *_traces(fit.posterior),
    ]


def _anova(anova: Anova, ids: tuple[str, ...]) -> list[Diagnostic]:
    title = "What calendar and weather explain"
    tested = np.isfinite(anova.r_squared)
    if not anova.terms or not tested.any():
        return [Text(title=title, caption="The record is too short or too even for a regression.")]
    squares = anova.mean_square[:, tested] * np.array(anova.degrees)[:, None]
    shares = (squares / squares.sum(axis=0) * anova.r_squared[tested]).mean(axis=1)
    clear = anova.p_value < SIGNIFICANT
    terms = [term.capitalize() for term in anova.terms]
    summary = {
        "Term": terms,
        "Degrees of freedom": anova.degrees,
        "Variation explained (%)": (100 * shares).round(1),
        "Stations where significant": [f"{count} of {tested.sum()}" for count in clear.sum(axis=1)],
    }
    by_station = {"Station": np.array(ids)[tested].tolist()}
    for term, row, flags in zip(terms, anova.mean_square, clear, strict=True):
        cells = zip(row[tested], flags[tested], strict=True)
        by_station[term] = [f"{value:.2f}" if flag else f"({value:.2f})" for value, flag in cells]
    by_station["Residual"] = [f"{value:.3f}" for value in anova.residual_mean_square[tested]]
    by_station["R²"] = [f"{value:.2f}" for value in anova.r_squared[tested]]
    return [
        Listing(
            title=title,
            caption=(
                f"Together these terms explain {shares.sum():.0%} of the variation at an average "
                "station. Each is counted after those above it. The tests, at 5%, take readings "
                "as independent, which they are not, so they overstate significance."
            ),
            frame=pd.DataFrame(summary),
        ),
        Listing(
            title="Analysis of variance by station",
            caption=(
                "Sequential mean squares of the transformed readings: the larger, the more a term "
                "matters there. A value in brackets is not significant at 5%."
            ),
            frame=pd.DataFrame(by_station),
        ),
    ]


def _scree(fields: PrincipalFields) -> Chart:
    observed = 100 * fields.observed / max(fields.observed.sum(), 1e-300)
    expected = fields.variances + fields.covariance.nugget
    numbers = np.arange(1, len(observed) + 1)[:MOST_COMPONENTS]
    parts = {"Followed": numbers <= fields.count, "Not followed": numbers > fields.count}
    return Chart(
        title="How much each spatial pattern carries",
        caption=(
            f"The filter follows the network's overall level and {fields.count} pattern(s), which "
            f"carry {observed[: fields.count].sum():.0f}% of the differences between stations "
            "that the regression leaves (the scree plot). The patterns come from an exponential "
            f"covariance with a range of {fields.covariance.range / 1000:,.1f} km."
        ),
        x_label="Pattern, broadest first",
        y_label="Share of the variance (%)",
        series=[
            *(
                Series(label=label, x=numbers[at], y=observed[numbers[at] - 1], style="points")
                for label, at in parts.items()
                if at.any()
            ),
            Series(label="Fit", x=numbers, y=100 * expected[numbers - 1] / expected.sum()),
        ],
    )


def _surface(fields: PrincipalFields, index: int) -> Surface:
    centre, half = (
        (fields.xy.max(axis=0) + fields.xy.min(axis=0)) / 2,
        np.ptp(fields.xy, axis=0) / 2,
    )
    half += 0.1 * half.max()
    x, y = (np.linspace(-reach, reach, 60) for reach in half)
    cells = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2) + centre
    return Surface(
        title=f"Spatial pattern {index}",
        caption=(
            f"Principal field {index}. At each time the map gains or loses some of this shape: "
            "when places at one end of the scale rise, those at the other fall."
        ),
        x_label="East of the network's centre (km)",
        y_label="North of the centre (km)",
        value_label="Weight",
        x=x / 1000,
        y=y / 1000,
        values=fields.at(cells)[:, index].reshape(len(y), len(x)),
    )


def _convergence(fit: KalmanParameters) -> Listing:
    posterior = fit.posterior
    chains, draws, _ = posterior.draws.shape
    low, high = np.quantile(posterior.draws, [0.05, 0.95], axis=(0, 1))
    verdict = "The chains agree" if posterior.converged else "The chains do not agree yet"
    caption = (
        f"{verdict}: the largest R-hat is {posterior.r_hat.max():.3f}, and should be under "
        f"{R_HAT_LIMIT}. {chains} chains kept {draws:,} draws each, from {fit.sampled_steps:,} "
        "time steps. Variances are relative to that of the regression's residuals."
    )
    if (lags := fit.dynamics.autoregression.shape[1]) > posterior.mean.autoregression.shape[1]:
        caption += f" For predictions, the constant field is refitted with {lags} lags."
    columns = {
        "Parameter": posterior.names,
        "Mean": [f"{value:.3g}" for value in posterior.draws.mean(axis=(0, 1))],
        "90% interval": [f"{a:.3g} to {b:.3g}" for a, b in zip(low, high, strict=True)],
        "R-hat": [f"{value:.3f}" for value in posterior.r_hat],
        "Effective draws": posterior.effective_size.round().astype(int),
    }
    return Listing(title="Has the sampler settled?", caption=caption, frame=pd.DataFrame(columns))


def _traces(posterior: Posterior) -> list[Chart]:
    """The noise's two parameters, and whichever has mixed worst."""
    return [
        Chart(
            title=f"Trace: {posterior.names[index].lower()}",
            caption=(
                "Chains that have settled overlap and do not drift. "
                f"R-hat is {posterior.r_hat[index]:.3f}."
            ),
            x_label="Draw",
            y_label=posterior.names[index],
            series=[
                Series(label=f"Chain {number}", x=np.arange(len(chain)) + 1, y=chain[:, index])
                for number, chain in enumerate(posterior.draws, start=1)
            ],
        )
        for index in (0, 1, 2 + int(posterior.r_hat[2:].argmax()))
    ]
