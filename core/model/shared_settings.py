"""Settings that several methods have, so that each reads the same wherever it shows."""

from typing import Any

from core.covariance.families import FAMILIES
from core.model.settings import setting

AUTOMATIC = "auto"


def covariance_setting() -> str:
    return setting(
        "exponential",
        label="How likeness fades with distance",
        help="The covariance family. Matérn has the smoothness 1.5.",
        choices=tuple(FAMILIES),
    )


def power_setting(*, highest: float = 1.0) -> float | str:
    powers: list[Any] = [power for power in (0.0, 0.25, 0.5, 1.0) if power <= highest]
    return setting(
        AUTOMATIC,
        label="Damping of peaks (0 is strongest)",
        help=(
            "The Box-Cox power of the readings plus 1: 0 is the logarithm, 1 changes nothing, "
            "and auto lets the readings choose."
        ),
        choices=[AUTOMATIC, *powers],
    )


def seed_setting() -> int:
    return setting(0, label="Random seed", help="Fixes the draws.", bounds=(0, 2**32 - 1))


def fields_setting() -> bool:
    return setting(
        True,
        label="Use the model fields",
        help="The study's fields, such as CAMS or the mixing height, each as far as it helps.",
    )
