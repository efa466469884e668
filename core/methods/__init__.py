"""The methods. Importing one here registers it.

`METHODS` holds their classes by the names that ``--method`` takes, the default first.
"""

from collections.abc import Mapping
from typing import Any

from core.errors import InputError
from core.methods.arima import Arima as Arima
from core.methods.functional import Functional as Functional
from core.methods.hierarchical import Hierarchical as Hierarchical
from core.methods.idw import InverseDistance as InverseDistance
from core.methods.indicator import Indicator as Indicator
from core.methods.kalman import Kalman as Kalman
from core.methods.ordinary import Ordinary as Ordinary
from core.methods.persistence import Persistence as Persistence
from core.methods.rio import Rio as Rio
from core.methods.space_time import SpaceTime as SpaceTime
from core.model.contract import Method as Method
from core.model.contract import Model as Model
from core.model.prediction import Prediction as Prediction
from core.model.settings import settings_of

DEFAULT = "hierarchical"

_IMPORTED: list[Any] = [
    value
    for value in [*globals().values()]
    if isinstance(value, type) and Method in value.__mro__[1:]
]
#: Every method by name, the default first.
METHODS: dict[str, type[Method]] = {
    method.name: method for method in sorted(_IMPORTED, key=lambda method: method.name != DEFAULT)
}


def method_named(name: str | None = None, settings: Mapping[str, Any] | None = None) -> Method:
    """A method from its ``name``, or the default, with ``settings`` that may be given as text.

    >>> method_named("idw", {"power": "3"}).power
    3.0
    """
    name = name or DEFAULT
    if name not in METHODS:
        raise InputError(f"'{name}' is not a method", f"Use one of {', '.join(METHODS)}")
    known = settings_of(METHODS[name])
    for key in settings or {}:
        if key not in known:
            raise InputError(
                f"The method {name} has no setting '{key}'",
                f"Its settings are {', '.join(known)}" if known else "It has none",
            )
    return METHODS[name](**(settings or {}))
