"""Over random studies: each count of stations is a plain recount, and no headline says more."""

import re
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest

from tests.networks import days, facts_of, text_of, write

#: By pollutant, rule and whether it is due in 2030: the limit, and the days allowed above it.
LAW = {
    ("NO2", "annual", False): (40, None),
    ("NO2", "annual", True): (20, None),
    ("NO2", "daily", True): (50, 18),
    ("PM10", "annual", False): (40, None),
    ("PM10", "daily", False): (50, 35),
    ("PM10", "annual", True): (20, None),
    ("PM10", "daily", True): (45, 18),
}
SAID = re.compile(
    r"EU (annual|daily) limit for \w+( \(due in 2030\))? was (exceeded|met) at "
    r"(?:(\d+) of the (\d+)|all (\d+)|the only)"
)


def random_study(folder, seed):
    random = np.random.default_rng(seed)
    count, outside = int(random.integers(4, 9)), int(random.choice([0, 0, 1, 2]))
    start, length = [
        *[("2021-01-01", 365), ("2020-01-01", 366), ("2021-01-01", int(random.integers(290, 330)))],
        *[("2021-01-01", 31), ("2021-10-01", 182), ("2021-04-01", 120)],
    ][seed % 6]
    levels = random.choice([15, 25, 38]) * random.uniform(0.7, 1.4, count)
    readings = days(levels, length, start, swing=random.uniform(0.1, 0.5), seed=seed)
    for station in np.flatnonzero(random.random(count) < 0.4)[: count - 3]:
        first = random.integers(length // 2)
        readings.iloc[first : first + random.integers(length // 3), station] = np.nan
    kind = random.choice(["mixed", "rural", "traffic", "unknown"])
    columns = {
        "mixed": {"type": ["background", *random.choice(["background", "traffic"], count - 1)]},
        "rural": {"type": "background", "area": "rural"},
        "traffic": {"type": "traffic"},
        "unknown": {},
    }[kind]
    pollutant = str(random.choice(["NO2", "PM10"]))
    path = write(folder, readings, pollutant, outside=outside, **columns)
    return path, pollutant, kind, readings, readings.iloc[:, : count - outside]


def rounded(value):
    return int(Decimal(f"{value:.6f}").quantize(Decimal(1), ROUND_HALF_UP))


def recount(readings, limit, allowed, whole):
    """The stations that are over a rule, and those that count."""
    over, counted = [], []
    for code, series in readings.items():
        series = series.dropna()
        enough = whole and len(series) >= 0.85 * (365 + series.index[0].is_leap_year)
        if allowed is None:
            broken = enough and rounded(series.mean()) > limit
        else:
            broken = (series.map(rounded) > limit).groupby(series.index.year).sum().max() > allowed
        over += [code] * bool(broken)
        counted += [code] * bool(enough or broken or (allowed and not whole))
    return over, counted


@pytest.mark.parametrize("seed", range(12))
def test_each_count_is_a_recount_and_no_headline_claims_more(tmp_path, seed):
    path, pollutant, kind, every, inside = random_study(tmp_path, seed)
    facts = facts_of(path, cell=9000)
    text, front = text_of(facts), text_of(facts, front=True)
    covered = every.notna().any(axis=1).sum() / (365 + every.index[0].is_leap_year)
    whole = every.index.year.nunique() == 1 and covered >= 0.85
    said = {}
    for rule, future, verdict, some, of, total in SAID.findall(front):
        counted = int(of or total or 1)
        said[pollutant, rule, bool(future)] = (int(some or counted) * (verdict != "met"), counted)
    for key in (key for key in LAW if key[0] == pollutant):
        over, counted = recount(inside, *LAW[key], whole)
        assert key in said or not over, f"{key} was broken, and page 1 is silent"
        assert said.get(key, (len(over), len(counted))) == (len(over), len(counted))
        assert all(f"Place {code}" in text.partition("Stations over a rule")[2] for code in over)
    assert len(SAID.findall(text)) == len(SAID.findall(front))

    of_people = bool(
        re.search("had their homes|the homes of|have lived|People over|natural causes", text)
    )
    assert of_people == (whole and kind in ("mixed", "unknown"))
    assert ("too little of a calendar year" in front) == (not whole)
    assert ("are rural, so it says nothing" in front) == (kind == "rural")
    assert ("There is no background station" in front) == (kind == "traffic")
    assert ("outside the zones" in front) == (inside.shape != every.shape)
    if not whole:
        assert not re.search("was met|km²|The cut needed|chance of being over", text)
    if kind == "traffic":
        assert not re.search("km²|an estimated|elsewhere[.]$", front)
    for claim in facts.claims:
        rule = f"{claim.outcome.rule.name} limit for {pollutant}"
        rule += r" \(due in 2030\)" * (claim.outcome.standard.name == "eu-2030")
        if re.search(rf"{rule} was met [^.]* very likely exceeded elsewhere", front):
            assert max(found.lower for found in (claim.people, claim.area) if found) > 0
        if re.search(
            rf"(population data,|residents \([^)]*\)) had their homes where the EU {rule} was",
            front,
        ):
            assert (claim.outcome.probability > 0.5).any()
    assert not re.search(r"\bnan\b|[{}]", text)
