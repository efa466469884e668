"""Which methods, with which settings, a league compares."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

from core.data import Observations
from core.errors import InputError
from core.methods import METHODS, Method, method_named
from core.model.settings import settings_of

#: The setting whose choices are a method's published variants.
VARIED = {"rio": "trend", "space-time": "covariance", "indicator": "smoothing"}
_SLOW = ("functional", "space-time", "kalman")  # last and in this order, so a table fills early


@dataclass(frozen=True, kw_only=True)
class Contender:
    """A method, and the settings that tell it from other entries of the same method.

    A ``title`` takes the place of the label that those would give.
    """

    method: Method
    variant: tuple[tuple[str, Any], ...] = ()
    title: str = ""

    @property
    def name(self) -> str:
        """For scripts, such as ``rio trend=QL``."""
        return " ".join([self.method.name, *(f"{key}={value}" for key, value in self.variant)])

    @property
    def label(self) -> str:
        """For people."""
        parts = (v if isinstance(v, str) else f"{key} {v}" for key, v in self.variant)
        return self.title or " · ".join([self.method.label, *parts])


def methods_for(
    names: Sequence[str] | None = None,
    settings: Mapping[str, Sequence[Any]] | None = None,
    *,
    variants: bool = False,
    offering: str = "maps",
    readings: Observations | None = None,
) -> list[Method]:
    """The named methods, or all that offer something, in each combination of the settings' values.

    A setting applies to each method that has it and allows that value. The model fields of the
    ``readings`` let more methods forecast.

    >>> [method.trend for method in methods_for(["rio"], {"trend": ["QL", "NP"]})]
    ['QL', 'NP']
    """
    if not names:
        able = (name for name, kind in METHODS.items() if offering in kind().offering(readings))
        names = sorted(able, key=lambda name: _SLOW.index(name) if name in _SLOW else -1)
    specs = {name: settings_of(method_named(name)) for name in names}
    chosen: dict[str, dict[str, list[Any]]] = {name: {} for name in names}
    for key, values in (settings or {}).items():
        takers = [name for name in specs if key in specs[name]]
        if not takers:
            known = dict.fromkeys(known for spec in specs.values() for known in spec)
            raise InputError(
                f"None of these methods has a setting '{key}': {', '.join(specs)}",
                f"Their settings are {', '.join(known)}",
            )
        for value in values:
            refusals = []
            for name in takers:
                try:
                    read = specs[name][key].read(key, value)
                except InputError as refusal:
                    refusals.append(refusal)
                else:
                    chosen[name].setdefault(key, []).append(read)
            if len(refusals) == len(takers):
                raise refusals[0]
    methods = []
    for name, options in chosen.items():
        if variants and name in VARIED:
            options.setdefault(VARIED[name], list(specs[name][VARIED[name]].choices))
        for values in product(*options.values()):
            methods.append(method_named(name, dict(zip(options, values, strict=True))))
    return methods


def contenders(methods: Iterable[Method]) -> list[Contender]:
    """Each method once, named by what sets it apart."""
    unique = list(dict.fromkeys(methods))

    def variant(method: Method) -> tuple[tuple[str, Any], ...]:
        kin = [asdict(other) for other in unique if other.name == method.name]
        own = asdict(method).items()
        return tuple((key, value) for key, value in own if any(k[key] != value for k in kin))

    return [Contender(method=method, variant=variant(method)) for method in unique]
