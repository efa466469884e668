"""How the stations move together: tables 1 and 3 and figure 7 of Al-Awadhi and Alhajraf (2012)."""

import numpy as np
import pandas as pd

from core.data.arrays import Floats
from core.model.diagnostics import Chart, Diagnostic, Listing, Series

_MOST_STATIONS, _MOST_COMPONENTS, _LOADINGS = 40, 20, 4
_FEWEST_SHARED = 5  # steps, for a correlation


def station_diagnostics(ids: list[str], values: Floats, residuals: Floats) -> list[Diagnostic]:
    """From the transformed readings and the regressions' residuals, both (times, stations)."""
    before, after = (pd.DataFrame(part, columns=ids) for part in (values, residuals))
    covariance = after.cov(min_periods=_FEWEST_SHARED).fillna(0).to_numpy()
    if np.trace(covariance) < 1e-12:
        return []
    return [_correlations(before, after), *_components(ids, covariance)]


def _correlations(before: pd.DataFrame, after: pd.DataFrame) -> Listing:
    shown = before.columns.isin(before.count().nlargest(_MOST_STATIONS).index)
    first, second = (
        part.loc[:, shown].corr(min_periods=_FEWEST_SHARED) for part in (before, after)
    )
    table = first.where(np.tri(len(first), dtype=bool), second).round(2)
    table = table.mask(np.eye(len(table), dtype=bool), before.loc[:, shown].var().round(2), axis=0)
    which = "" if shown.all() else f" These are the {shown.sum()} stations with the most readings."
    return Listing(
        title="Correlations between the stations",
        caption=(
            "Below the diagonal, of the transformed readings. Above it, of what is left after "
            f"calendar and weather. On it, each station's variance.{which}"
        ),
        frame=table.rename_axis("Station code").reset_index(),
    )


def _components(ids: list[str], covariance: Floats) -> list[Diagnostic]:
    sizes, vectors = np.linalg.eigh(covariance)
    # Pairs that share different steps can make the smallest eigenvalues negative.
    sizes, vectors = sizes[::-1].clip(min=0), vectors[:, ::-1]
    vectors = vectors * np.where(vectors.sum(axis=0) < 0, -1, 1)
    shares = 100 * sizes[:_MOST_COMPONENTS] / sizes.sum()
    number, needed = np.arange(len(shares)) + 1, (np.cumsum(sizes) < 0.9 * sizes.sum()).sum() + 1
    loadings = {f"Component {k + 1}": v.round(2) for k, v in enumerate(vectors.T[:_LOADINGS])}
    return [
        Chart(
            title="Principal components of the stations",
            caption=(
                "Of what is left after calendar and weather. The first explains "
                f"{shares[0]:.0f}% of it, and it takes {needed} of the {len(sizes)} to explain 90%."
            ),
            x_label="Component",
            y_label="Variation explained (%)",
            from_zero=True,
            series=[
                Series(label="Each", x=number, y=shares, style="points"),
                Series(label="Cumulative", x=number, y=np.cumsum(shares)),
            ],
        ),
        Listing(
            title="Each station's weight in the components",
            caption=(
                "Weights of one sign are a swing that all stations share. Mixed signs set some "
                "stations against the others."
            ),
            frame=pd.DataFrame({"Station": ids} | loadings),
        ),
    ]
