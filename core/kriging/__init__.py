"""The one solver: gaps, drift, batches of frames and chunks of cells."""

from core.kriging.points import Points
from core.kriging.solver import Kriging, Weights

__all__ = ["Kriging", "Points", "Weights"]
