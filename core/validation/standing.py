"""All that is shown of one method's validation, small enough to keep when its rows are gone."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from core.data.arrays import Floats
from core.validation.fairmode import Quality, modelling_quality, percentile_90
from core.validation.held_out import HeldOut
from core.validation.scores import Scores, reliability, score, scores_by

_BINS = 60


@dataclass(frozen=True, kw_only=True, eq=False)
class Standing:
    """Scores over all readings, by station, by station type and, for forecasts, by horizon.

    ``stations`` also has each station's name, type, position, mean reading, mean prediction and
    FAIRMODE indicator. ``density`` counts the readings by (predicted, observed) between ``edges``;
    the last bin takes all that is higher.
    """

    scores: Scores
    quality: Quality
    stations: pd.DataFrame
    types: pd.DataFrame
    horizons: pd.DataFrame | None
    reliability: pd.DataFrame | None
    edges: Floats
    density: Floats

    @classmethod
    def of(cls, held_out: HeldOut) -> Self:
        rows, readings, threshold = held_out.rows, held_out.observations, held_out.threshold
        sites = readings.stations
        quality = modelling_quality(
            rows, pollutant=readings.pollutant, step=readings.step, steps=len(readings.timeline)
        )
        described = pd.DataFrame(
            {
                "name": sites.names,
                "type": np.where(sites.types == "", "unknown", sites.types),
                "x": sites.x,
                "y": sites.y,
            },
            index=pd.Index(sites.ids, name="station"),
        )
        means = rows.groupby("station")[["observed", "mean"]].mean()
        stations = described.join(means.rename(columns={"mean": "predicted"}), how="inner")
        station = rows["station"].astype("category")  # Far quicker to group by than text.
        stations = stations.join(scores_by(rows, station, threshold))
        kinds = described["type"].astype("category").reindex(station.cat.categories)
        kinds = pd.Series(kinds.array.take(station.cat.codes), rows.index)
        types = scores_by(rows, kinds, threshold).sort_index()
        types.insert(0, "stations", stations["type"].value_counts())
        types["mqi"] = quality.complete.groupby(described["type"]).agg(percentile_90)

        pairs = rows[["mean", "observed"]].dropna().to_numpy()
        top = max(float(np.quantile(pairs, 0.999)), 1.0) if len(pairs) else 1.0
        edges = np.linspace(0, top, _BINS + 1)
        return cls(
            scores=score(rows, threshold),
            quality=quality,
            stations=stations.assign(mqi=quality.by_station).rename_axis("station"),
            types=types.rename_axis("type"),
            horizons=_by_horizon(rows, threshold),
            reliability=None if threshold is None else reliability(rows, threshold),
            edges=edges,
            density=np.histogramdd(pairs.clip(0, top), bins=[edges, edges])[0],
        )


def _by_horizon(rows: pd.DataFrame, threshold: float | None) -> pd.DataFrame | None:
    return (
        scores_by(rows, "horizon", threshold).rename_axis("horizon") if "horizon" in rows else None
    )
