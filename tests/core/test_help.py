"""Every public name explains itself, and shows itself within a screen."""

import dataclasses
import importlib
import inspect
import pkgutil
import re

import pytest

import core
from core.methods import METHODS, Method
from core.model.settings import settings_of
from core.reprs import Brief

PACKAGES = [core] + [
    importlib.import_module(found.name)
    for found in pkgutil.iter_modules(core.__path__, "core.")
    if found.ispkg
]


def exported(package):
    """Its ``__all__``, or else the names that it imports as themselves."""
    source = inspect.getsource(package)
    return getattr(package, "__all__", None) or re.findall(r"import (\w+) as \1\b", source)


PUBLIC = {
    (package, name): getattr(package, name) for package in PACKAGES for name in exported(package)
}
CALLABLES = list(dict.fromkeys(value for value in PUBLIC.values() if callable(value)))


def unexplained(thing):
    """What the help of a class, function or property leaves out."""
    text = inspect.getdoc(thing)
    if not text:
        return ["help"]
    names = inspect.signature(thing).parameters if callable(thing) else ()
    # A protocol's signature is (*args, **kwargs).
    asked = [name for name in names if name not in ("self", "args", "kwargs") and name[0] != "_"]
    return [name for name in asked if not re.search(rf"\b{name}", text, re.IGNORECASE)]


def members(cls):
    for name in dir(cls):
        found = inspect.getattr_static(cls, name)
        owner = next(base for base in cls.__mro__ if name in vars(base))
        if name[0] != "_" and owner.__module__.startswith("core") and hasattr(found, "__get__"):
            yield name, getattr(cls, name)


@pytest.mark.parametrize("thing", CALLABLES, ids=lambda thing: thing.__name__)
def test_help_names_every_parameter_and_has_an_example(thing):
    missing = {"itself": unexplained(thing), "example": ">>>" not in (thing.__doc__ or "")}
    if inspect.isclass(thing):
        missing |= {name: unexplained(member) for name, member in members(thing)}
    assert not {key: value for key, value in missing.items() if value}


def test_a_constant_is_explained_by_its_package():
    constants = [key for key in PUBLIC if key[1].isupper()]
    assert constants
    assert not [name for package, name in constants if f"`{name}`" not in package.__doc__]


@pytest.mark.parametrize("method", METHODS.values())
def test_a_method_has_its_settings_and_its_paper(method):
    text = " ".join(method.__doc__.split())
    assert re.search(r"References -+ .*\((19|20)\d\d\)", text)
    for name, setting in settings_of(method).items():
        assert f"{name} : {setting.allowed}, default {setting.default!r}" in text
        assert " ".join(setting.help.split()) in text


def test_a_class_that_holds_more_than_plain_values_is_brief():
    plain = re.compile(r"(<class ')?(str|int|float|bool|[\w.]*Timestamp)('>| \| None)?")
    long = [
        cls.__name__
        for cls in CALLABLES
        if dataclasses.is_dataclass(cls)
        and not issubclass(cls, Brief | Method)
        and not all(plain.fullmatch(str(field.type)) for field in dataclasses.fields(cls))
    ]
    assert not long


def test_reprs_fit_on_a_screen():
    study = core.Study.open("example:germany")
    pm10, grid = study.observations(step="month"), study.grid(100_000)
    model = core.methods.Hierarchical().fit(pm10)
    found = core.assessment.assess(model, grid)
    league = core.validation.compare(pm10, [core.methods.InverseDistance()], folds=2)
    things = [
        *(study, study.surroundings, pm10, pm10.stations, pm10.timeline, grid),
        *(model, model.method, model.predict(grid), league, league.best()),
        *(found, found.mean, found.period, *found.outcomes, found.outcomes[0].standard),
        core.assessment.exposure(found),
        core.assessment.suggest_stations(found, count=1),
        core.gap_filling.fill_gaps(pm10),
        core.validation.validate_at(model, pm10),
        *(value for value in PUBLIC.values() if not callable(value)),
    ]
    for thing in things:
        assert sum(len(line) // 100 + 1 for line in repr(thing).splitlines()) <= 24, type(thing)
    assert f"values: <ndarray {len(pm10.stations)} × 12>" in repr(pm10)
    assert study.title in repr(study)
