"""AirKrige: kriged maps of air quality, with their uncertainty.

The public names are those in docs/reference/api.md. They load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from core.errors import InputError
from core.version import __version__

if TYPE_CHECKING:
    from core import assessment, change, gap_filling, methods, validation
    from core.data import Grid, Observations, Sites, Timeline
    from core.study import Study
    from core.writers.saved_model import load_model, save_model

__all__ = [
    "Grid",
    "InputError",
    "Observations",
    "Sites",
    "Study",
    "Timeline",
    "__version__",
    "assessment",
    "change",
    "gap_filling",
    "load_model",
    "methods",
    "save_model",
    "validation",
]

_HOMES = {
    "Grid": "data",
    "Observations": "data",
    "Sites": "data",
    "Study": "study",
    "Timeline": "data",
    "load_model": "writers.saved_model",
    "save_model": "writers.saved_model",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"core.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"core.{name}")
    raise AttributeError(f"module 'core' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
