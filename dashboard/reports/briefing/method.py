"""How the briefing was worked out, in plain words."""

from collections.abc import Callable, Iterator, Sequence

from core.assessment.facts import Facts
from core.assessment.health import health_functions
from core.model.trended import TrendedModel
from dashboard.reports.briefing.document import Paragraph, Section
from dashboard.reports.cartography.basemap import Basemap
from dashboard.reports.phrases import shipped
from dashboard.reports.statements import Statements
from dashboard.reports.words import joined, name

#: At hidden stations, 90% ranges that hold less than this are called too narrow.
_POOR_COVERAGE = 0.8
_NOTABLE = 0.05
Told = tuple[Statements, Facts]


def method_section(told: Sequence[Told]) -> Section:
    """On all the pollutants together. What they share is said once."""
    say, study = told[0][0].words, told[0][1].study
    topics: dict[str, Callable[[Statements, Facts], Iterator[str]]] = {
        "data": _data,
        "map": _map,
        "check": _check,
        "people": _people,
        "health": _health,
        "rules": _rules,
    }
    texts = {
        f"method.{topic}.lead": joined(text for pair in told for text in words(*pair))
        for topic, words in topics.items()
    }
    base = Basemap.of(study).credit
    credits = name(study.credits, 800)
    credits += "." * (credits[-1:] not in ".")
    texts["method.credits"] = joined([credits, base and say("method.map.base", names=base)])
    parts = [Paragraph(text, say(lead), "term") for lead, text in texts.items() if text]
    return Section(say("method.heading"), tuple(parts))


def narrow_ranges(said: Statements, facts: Facts) -> str:
    """A warning if validation shows that the ranges cannot be trusted."""
    say, checked = said.words, facts.validation
    if facts.support.scope == "stations":
        return ""
    if isinstance(checked, str):
        return say("method.check.none", pollutant=said.pollutant)
    held = checked.readings.coverage
    warning = say("method.check.narrow", pollutant=said.pollutant, held=say.percent(held))
    return warning if held < _POOR_COVERAGE else ""


def single_values(said: Statements, facts: Facts) -> str:
    """A warning if each place has one value, which need not cover its year."""
    readings = facts.readings
    if len(readings.timeline) > 1 or readings.step != "year":
        return ""
    parts = {"pollutant": said.pollutant, "total": len(readings.stations), "when": said.when()}
    return said.words.sentence("method.data.annual", **parts)


def _data(said: Statements, facts: Facts) -> Iterator[str]:
    say, readings = said.words, facts.readings
    parts = {"pollutant": said.pollutant, "total": len(readings.stations), "when": said.when()}
    share = say.share(readings.present.mean())
    yield single_values(said, facts) or say("method.data.text", share=share, **parts)


def _map(said: Statements, facts: Facts) -> Iterator[str]:
    if facts.support.scope != "stations":
        say, method = said.words, facts.assessment.model.method
        yield say("method.map.text", method=method.name)
        model = facts.assessment.model
        if isinstance(model, TrendedModel) and model.trend.fields:
            names = say.listed([f"“{name(term.name)}”" for term in model.trend.fields.terms])
            yield say("method.map.fields", pollutant=said.pollutant, names=names)
        yield say("method.map.cells", pollutant=said.pollutant, size=facts.grid.cell_size)
        if (beyond := facts.assessment.extrapolation.values[facts.grid.mask].mean()) >= _NOTABLE:
            yield say("method.map.beyond", pollutant=said.pollutant, share=say.share(beyond))


def _check(said: Statements, facts: Facts) -> Iterator[str]:
    say, checked = said.words, facts.validation
    if not isinstance(checked, str) and facts.support.scope != "stations":
        error, held = say.level(checked.means.rmse, 1), say.percent(checked.readings.coverage)
        yield say("method.check.text", pollutant=said.pollutant, error=error, held=held)
    yield narrow_ranges(said, facts)


def _people(said: Statements, facts: Facts) -> Iterator[str]:
    say, means, files = said.words, facts.exposure.means, facts.population_files
    if not facts.exposure.by_people:
        yield say("mean.no_people")
    if not (facts.peopled and files):
        return
    named = {role: name(file) for role, file in files.items()}
    key = "both" if len(files) == 2 else next(iter(files))
    yield say(f"method.people.{key}", total=say.amount(means["total_people"][0]), **named)
    if key == "zones" and (zones := facts.study.zones) is not None:
        missing = [name(zone) for zone in zones["name"][zones["population"].isna()]]
        yield say("method.people.missing", names=say.listed(missing)) * bool(missing)
    yield say("method.people.homes")
    if facts.exposure.homes in ("streets", "mixture"):
        yield say(f"method.people.{facts.exposure.homes}")


def _health(said: Statements, facts: Facts) -> Iterator[str]:
    if facts.health is not None:
        say = said.words
        for function in health_functions(facts.assessment.pollutant):
            yield say(
                "method.health.text",
                pollutant=said.pollutant,
                rise=say.percent(function.risk - 1),
                level=say.level(function.above),
                function=say(f"function.{function.name}"),
            )
        yield said.no_baseline()
        yield say("method.health.overlap")
        yield say("method.health.unchecked")


def _rules(said: Statements, facts: Facts) -> Iterator[str]:
    say, asked = said.words, facts.assessment._rounding
    applied = {}
    for standard in facts.standards:
        rounded = "rounded" if (standard.rounding if asked is None else asked) else "unrounded"
        needs = say("method.rules.coverage", share=say.percent(standard.coverage))
        needs *= not single_values(said, facts)
        applied[standard] = joined([say(f"method.rules.{rounded}"), needs])
    alike = len(set(applied.values())) == 1
    for standard, how in applied.items():
        source = joined(name(text, 400) for text in (standard.source, standard.caution))
        source = say(f"source.{standard.name}") if shipped(standard) else source
        source = joined([source + "." * (source[-1:] not in "."), "" if alike and source else how])
        yield say("method.rules.standard", title=said.title(standard), source=source)
    yield from applied.values() if alike and any(s.source for s in applied) else ()
    for rule in (claim.outcome.rule for claim in facts.claims):
        if rule.summer_coverage:
            summer, winter = map(say.percent, (rule.summer_coverage, rule.winter_coverage))
            yield say(
                "method.rules.seasons", pollutant=said.pollutant, summer=summer, winter=winter
            )
    if said.particles and facts.claims:
        yield say("method.rules.unofficial")
