"""What stands beside a fusion in a league: the raw model field, and the stations alone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import DTypeLike

from core.data import UNIT, Observations, Sites
from core.data.arrays import Integers
from core.data.fields import Field, Sampling
from core.model.contract import Method, Model, Predictor
from core.model.distributions import Normal
from core.model.settings import setting
from core.validation.contenders import Contender
from core.validation.standing import Standing
from core.validation.trials import Trial


@dataclass(frozen=True, kw_only=True)
class RawParameters:
    squared_error: float


@dataclass(frozen=True, kw_only=True, eq=False)
class RawFieldModel(Model):
    method: "RawField"
    parameters: RawParameters

    def _predictor(self, sites: Sites, dtype: DTypeLike) -> Predictor:
        sampling = Sampling(self.observations.fields[self.method.field], sites.xy, sites.crs)

        def predict(frames: Integers) -> Normal:
            values = sampling.known(self.observations.timeline.taking(frames)).astype(dtype)
            return Normal(values, 0 * values + self.parameters.squared_error)

        return predict


@dataclass(frozen=True, kw_only=True)
class RawField(Method):
    """A model field as it comes. Its interval is its typical error at the stations."""

    name = "raw-field"
    label = "The raw model field"
    summary = "A model field with no correction. A baseline for validation."
    model = RawFieldModel
    offers = Method.offers | {"forecasts"}

    field: str = setting("", label="Field", help="Its name in the study file.")

    def unmet(self, observations: Observations) -> str | None:
        if self.field in _models(observations):
            return None
        return f"The study has no field {self.field} of {observations.pollutant} in this period"

    def _fit(self, observations: Observations) -> Model:
        raw = observations.fields[self.field].at(observations.stations, observations.timeline)
        squares = (raw - observations.values.T) ** 2
        error = float(np.nansum(squares) / max((~np.isnan(squares)).sum(), 1))
        parameters = RawParameters(squared_error=error)
        return RawFieldModel(method=self, observations=observations, parameters=parameters)


def _models(observations: Observations) -> dict[str, Field]:
    """The fields that are models of the pollutant itself, and have values in the period."""
    found = observations.fields.items()
    return {name: f for name, f in found if f.concentration and f.has(observations.timeline).any()}


def _alone(method: Method) -> Method:
    return replace(method, **{"model_fields" if method.name == "kalman" else "fields": False})


def with_baselines(
    entered: list[Contender], readings: Observations, trial: Trial
) -> list[Contender]:
    """After the first contender that uses the study's fields: itself without them, and each raw."""
    fusing = [at for at, own in enumerate(entered) if own.method.uses_fields]
    if not (readings.fields and fusing):
        return entered
    models, added = _models(readings), []
    first = entered[fusing[0]]
    if not trial.unmet(alone := _alone(first.method), readings):
        variant = (*first.variant, ("fields", False))
        label = f"{first.label}, stations alone"
        added.append(Contender(method=alone, variant=variant, title=label))
    for name in models:
        variant, label = (("field", name),) * (len(models) > 1), f"The raw field ({name})"
        added.append(Contender(method=RawField(field=name), variant=variant, title=label))
    added = [own for own in added if all(own.method != other.method for other in entered)]
    return [*entered[: fusing[0] + 1], *added, *entered[fusing[0] + 1 :]]


def field_caveats(readings: Observations) -> list[str]:
    return [
        f"The field {name} is known at the stations only. It helps at a left-out station, and "
        "cannot between the stations: there the map is about as good as from the stations alone."
        for name, field in readings.fields.items()
        if not field.gridded
    ]


def what_fields_give(standings: Mapping[Contender, Standing]) -> list[str]:
    """A sentence on the fusion against each of its parts, where they were all validated."""
    errors = {contender.method: own.scores.rmse for contender, own in standings.items()}
    raw = [error for method, error in errors.items() if isinstance(method, RawField)]
    for method in (method for method in errors if method.uses_fields):
        if alone := errors.get(_alone(method)):
            change = errors[method] / alone - 1
            effect = f"{'cut' if change < 0 else 'raise'} the typical error by {abs(change):.0%}"
            effect = effect if abs(change) >= 0.005 else "leave the typical error as it is"
            parts = [f"{alone:.3g} {UNIT} from the stations alone"]
            parts += [f"{min(raw):.3g} from the raw field"] if raw else []
            return [f"The model fields {effect}: {', '.join(parts)}, {errors[method]:.3g} fused."]
    return []
