"""Things that vary in space and time, such as a chemistry-transport model's output."""

from core.data.fields.clock import Clock
from core.data.fields.field import Field, Sampling
from core.data.fields.mesh import Axes, Curved, Mesh, Posts, Window

__all__ = ["Axes", "Clock", "Curved", "Field", "Mesh", "Posts", "Sampling", "Window"]
