"""Things that vary in space and time, such as a chemistry-transport model's output."""

from core.data.fields.clock import Clock
from core.data.fields.field import Field
from core.data.fields.mesh import Axes, Curved, Mesh, Posts, Window
from core.data.fields.pattern import Pattern
from core.data.fields.sampling import Sampling

__all__ = ["Axes", "Clock", "Curved", "Field", "Mesh", "Pattern", "Posts", "Sampling", "Window"]
