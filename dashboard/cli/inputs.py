"""From the shared flags to a study, its readings and a model. Import this inside ``run``."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from core.assessment import default_limit
from core.data import Observations, Timeline
from core.errors import InputError
from core.methods import DEFAULT, METHODS, Method, Model, method_named
from core.model.settings import settings_of
from core.study import Study
from dashboard.cli.console import warn

if TYPE_CHECKING:
    from core.writers.saved_model import SavedModel

_LONGEST_FORECAST = 1000
_OUTPUTS, _INPUTS = (
    ("out", "exposure", "measured", "siting", "health", "streets"),
    ("sites", "model", "area"),
)
_NEVER_READ = (".nc", ".png", ".gif", ".mp4", ".pdf", ".html", ".docx")
_NEVER_WRITTEN = (".xls", ".xlsx", ".ods", ".parquet")


def checked_study(args: Namespace) -> Study:
    """The study. Where results go is checked first, so that no long run ends in vain or in loss."""
    targets = [Path(path) for name in _OUTPUTS if (path := getattr(args, name, None))]
    for path in targets:
        if not path.parent.is_dir():
            raise InputError("its folder does not exist", "Create the folder first", file=path)
        if sum(path.resolve() == other.resolve() for other in targets) > 1:
            raise InputError("two results would go to this file", "Give each its own", file=path)
        if path.suffix.lower() in _NEVER_WRITTEN:
            raise InputError("tables are written as CSV", "End the name in .csv", file=path)
    study = Study.open(args.study)
    given = [Path(path).resolve() for name in _INPUTS if (path := getattr(args, name, None))]
    for path in targets:
        if path.resolve() in given or (
            path.suffix.lower() not in _NEVER_READ and study.reads(path)
        ):
            cause = "this is one of the inputs, and the result would replace it"
            raise InputError(cause, "Choose another name or folder", file=path)
    return study


def open_study(args: Namespace) -> Study:
    """`checked_study`, with its notes on standard error."""
    study = checked_study(args)
    if study.simulated:
        warn(["This study's data are simulated."])
    warn(study.notes)
    return study


def observations(
    study: Study, args: Namespace, *, pollutant: str | None = None, step: str | None = None
) -> Observations:
    """The readings that the flags choose; ``pollutant`` and ``step`` stand in for absent flags."""
    found = study.observations(
        args.pollutant or pollutant, step=args.step or step, start=args.start, end=args.end
    )
    warn(note for note in found.notes if note not in study.notes)
    return found


def method(args: Namespace) -> Method:
    name, settings = args.method or DEFAULT, dict(args.settings)
    if args.seed is not None and name in METHODS and "seed" in settings_of(METHODS[name]):
        settings.setdefault("seed", args.seed)
    return method_named(name, settings)


def saved_model(path: str) -> "SavedModel":
    from core.writers.saved_model import SavedModel

    return SavedModel.read(path)


def model(
    study: Study, args: Namespace, *, step: str | None = None, to_save: bool = False
) -> Model:
    """The saved model of ``--model`` on the study's readings, or else a new fit.

    Only a fit ``to_save`` records how its monitors behaved, which takes a quarter of its time.
    """
    if not args.model:
        chosen = method(args)
        fit = chosen.fit if to_save else chosen._fit_to_predict
        fitted = fit(observations(study, args, step=step))
    else:
        saved = saved_model(args.model)
        if args.settings or args.method not in (None, saved.method.name):
            raise InputError(
                f"the saved model fixes the method ({saved.method.name}) and its settings",
                "Leave out --method and --set, or --model",
                file=args.model,
            )
        fitted = saved.on(observations(study, args, pollutant=saved.pollutant, step=saved.step))
    warn(fitted.notes)
    if getattr(args, "site_type", "background") != "background" and not fitted.method.uses_types:
        warn([f"The method {fitted.method.name} ignores station types, and so --site-type too."])
    return fitted


def times(fitted: Model, args: Namespace) -> Timeline:
    """The times of the readings, and the steps of ``--forecast`` after them."""
    timeline = fitted.observations.timeline
    if not args.forecast:
        return timeline
    if not fitted.horizon:
        able = ", ".join(name for name, kind in METHODS.items() if "forecasts" in kind.offers)
        also = ", or a field that runs past the last reading" * fitted.method.uses_fields
        cause = f"The method {fitted.method.name} does not forecast"
        raise InputError(cause + " by itself" * bool(also), f"Use one of {able}{also}")
    if args.forecast > _LONGEST_FORECAST:
        raise InputError(f"A forecast has at most {_LONGEST_FORECAST:,} steps", "Ask for fewer")
    return timeline.extended(args.forecast)


def threshold(readings: Observations, args: Namespace) -> float | None:
    """``--threshold``, or else the limit for this pollutant and step, if there is one."""
    if args.threshold is not None:
        return args.threshold
    if found := default_limit(readings.pollutant, readings.step):
        standard, rule = found
        warn([f"The threshold is {rule.limit:g} µg/m³, the limit in {standard.name}."])
        return rule.limit
    warn([f"{readings.pollutant} has no limit by the {readings.step}. Give --threshold for risks."])
    return None
