"""What can be known of a place without measuring there."""

from dataclasses import dataclass

from core.data.fields import Pattern


@dataclass(frozen=True, kw_only=True)
class Feature:
    """One feature, with what is believed of it before any reading is seen.

    ``kind`` names the sampler that gives its values, and ``radius`` is in metres. ``chance`` is the
    prior probability that it matters, and ``sign`` the usual direction of its effect on pollutants
    that are emitted at the ground, or 0. One that was learned from a model field carries its
    ``pattern``. ``strength`` is the size of effect to expect, against that of most features.
    """

    kind: str
    name: str
    radius: float = 0.0
    chance: float
    sign: int = 0
    strength: float = 1.0
    pattern: Pattern | None = None

    @property
    def label(self) -> str:
        if self.kind == "type":
            return {"traffic": "Beside a busy road"}.get(self.name, "Near industry")
        if not self.radius:
            return "Altitude" if self.name == "altitude" else self.name
        reach = f"{self.radius:g} m" if self.radius < 500 else f"{self.radius / 1000:g} km"
        return f"{self.name} within {reach}"

    @property
    def subject(self) -> str:
        """The label that the same thing has at every radius."""
        if self.kind == "roads":
            return "Traffic nearby"
        return f"{self.name} nearby" if self.radius else self.label
