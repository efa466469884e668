"""The Kalman filter and smoother. A gap is a step with less evidence, or none."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.data.arrays import Floats
from core.state_space.dynamics import Dynamics
from core.state_space.evidence import Evidence


class States(NamedTuple):
    """The fields' coefficients: mean (times, fields) and covariance (times, fields, fields)."""

    mean: Floats
    covariance: Floats


class _Step(NamedTuple):
    """The state predicted from the past, and Zᵀ F⁻¹ v and Zᵀ F⁻¹ Z of the step's innovation v."""

    mean: Floats
    covariance: Floats
    surprise: Floats
    weight: Floats


def smooth_states(dynamics: Dynamics, evidence: Evidence) -> States:
    """Each step's states given all readings, by the backward recursion that inverts nothing."""
    fields, seen = len(dynamics.innovation), evidence.score.shape[1]
    transition, _ = dynamics.companion()
    score, curvature = np.zeros(len(transition)), np.zeros_like(transition)
    means, covariances = [], []
    for step in reversed(list(_forward(dynamics, evidence))):
        carry = transition.copy()
        carry[:, :seen] -= transition @ step.covariance[:, :seen] @ step.weight
        score, curvature = score @ carry, carry.T @ curvature @ carry
        score[:seen] += step.surprise
        curvature[:seen, :seen] += step.weight
        cross = step.covariance[:fields]
        means.append(step.mean[:fields] + cross @ score)
        covariances.append(cross[:, :fields] - cross @ curvature @ cross.T)
    return States(np.array(means[::-1]), np.array(covariances[::-1]))


def _forward(dynamics: Dynamics, evidence: Evidence) -> Iterator[_Step]:
    transition, disturbance = dynamics.companion()
    mean, covariance = np.zeros(len(transition)), dynamics.stationary_covariance()
    seen = evidence.score.shape[1]
    identity = np.eye(seen)
    for information, score in zip(*evidence, strict=True):
        damping = np.linalg.inv(identity + information @ covariance[:seen, :seen])
        surprise = damping @ (score - information @ mean[:seen])
        weight = damping @ information
        yield _Step(mean, covariance, surprise, weight)
        cross = covariance[:, :seen]
        mean = transition @ (mean + cross @ surprise)
        covariance = transition @ (covariance - cross @ weight @ cross.T) @ transition.T
        covariance = (covariance + covariance.T) / 2 + disturbance
