"""What the readings say about the states, gathered so that the stations' number drops out."""

from typing import NamedTuple

import numpy as np

from core.data.arrays import Floats


class Evidence(NamedTuple):
    """Each step's log-likelihood −xᵀ information x / 2 + scoreᵀ x, for x = (α(t), α(t − 1))."""

    information: Floats
    score: Floats


class Residuals:
    """What the trend leaves, (stretches, times, stations) with NaN gaps, and the fields there.

    A reading is *linked* if its station also has the one before; then y(t) − ρ y(t − 1) has white
    noise. Any other reading is *fresh*, and has the noise's whole variance.
    """

    def __init__(self, values: Floats, fields: Floats) -> None:
        self.fields = fields
        self.present = np.isfinite(values)
        self.values = np.nan_to_num(values)
        self.linked = self.present & lagged(self.present)
        self.fresh = self.present & ~self.linked
        count = fields.shape[1]
        products = (fields[:, :, None] * fields[:, None, :]).reshape(len(fields), -1)
        shape = (*values.shape[:2], count, count)
        self.linked_products = (self.linked @ products).reshape(shape)
        self.fresh_products = (self.fresh @ products).reshape(shape)
        self._now = (self.values * self.linked) @ fields
        self._before = (lagged(self.values) * self.linked) @ fields
        self._fresh = (self.values * self.fresh) @ fields

    def scores(self, noise: float, memory: float) -> tuple[Floats, Floats]:
        """Each step's score for α(t) and for α(t − 1)."""
        whitened = (self._now - memory * self._before) / noise
        return whitened + (1 - memory**2) / noise * self._fresh, -memory * whitened

    def evidence(self, noise: float, memory: float) -> Evidence:
        """For the filter: all stretches end to end."""
        linked = self.linked_products / noise
        now = linked + (1 - memory**2) / noise * self.fresh_products
        information = np.block([[now, -memory * linked], [-memory * linked, memory**2 * linked]])
        score = np.concatenate(self.scores(noise, memory), axis=-1)
        size = score.shape[-1]
        return Evidence(information.reshape(-1, size, size), score.reshape(-1, size))


def lagged(values: np.ndarray) -> np.ndarray:
    """The values one step earlier in each stretch; zero at its start."""
    shifted = np.zeros_like(values)
    shifted[:, 1:] = values[:, :-1]
    return shifted
