"""Settings that several methods have, so that each reads the same wherever it shows."""

from core.covariance.families import FAMILIES
from core.model.settings import setting


def covariance_setting() -> str:
    return setting(
        "exponential",
        label="How likeness fades with distance",
        help="The covariance family. Matérn has the smoothness 1.5.",
        choices=tuple(FAMILIES),
    )


def power_setting(default: float, *, highest: float = 1.0) -> float:
    return setting(
        default,
        label="Damping of peaks (0 is strongest)",
        help="The Box-Cox power of the readings plus 1: 0 is the logarithm, and 1 changes nothing.",
        choices=[power for power in (0.0, 0.25, 0.5, 1.0) if power <= highest],
    )


def seed_setting() -> int:
    return setting(0, label="Random seed", help="Fixes the draws.", bounds=(0, 2**32 - 1))
