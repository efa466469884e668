"""Sentences that would mislead, and what is said in their place."""

import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from core import Study
from core.assessment.claims import Claim, Estimated, Roadsides
from core.assessment.support import measured_in
from core.data.origin import Origin
from core.data.stretches import Stretches
from dashboard.reports.statements import Statements
from dashboard.reports.towns import unknown_cells
from tests.networks import days, facts_of, text_of, write

CASES = Path(__file__).parents[3] / "cases"
PEOPLE = r"had their homes|the homes of|have lived|People over|natural causes"


def test_a_january_gets_counts_so_far_and_no_annual_verdict(tmp_path):
    readings = days([30, 30, 45, 30, 30], 31, swing=0.02)
    readings.iloc[:24, 0], readings.iloc[:3, 1] = 60, 60
    text = text_of(facts_of(write(tmp_path, readings)))
    assert re.findall(r"exceeded (at \d+ of the \d+)", text) == ["at 1 of the 5"]
    assert (
        "In January 2021 alone, the EU daily limit" in text
        and "in January 2021 was 24 days" in text
    )
    assert "too little of a calendar year" in text and "needs readings for 85%" in text
    assert not re.search(rf"{PEOPLE}|annual limit for NO2[^.]* was (met|exceeded)|cut needed", text)


def test_a_lone_station_over_a_further_rule_is_named_and_a_count_names_its_level(tmp_path):
    readings = days([55, 52, 50, 28, 54], swing=0.02).clip(upper=49)
    readings.iloc[:30, 3] = 70
    text = text_of(facts_of(write(tmp_path, readings)), front=True)
    assert "(due in 2030) was exceeded at 1 of the 5 stations (Place S3)." in text
    assert "where the EU annual limit for NO2 (40 µg/m³) was exceeded" in text


def test_bavarias_january_broke_the_daily_rule_at_one_station(reference):
    facts = facts_of(reference / "bavaria-2020", cell=40_000)
    text = text_of(facts)
    assert re.findall(r"exceeded (at \d+ of the \d+)", text) == ["at 1 of the 46"]
    assert not re.search(PEOPLE, text) and facts.health is None


def test_a_rural_network_speaks_of_the_countryside_and_its_towns_are_unknown():
    facts = facts_of("example:germany", cell=15_000)
    places = {"station": ["Berlin", "Essen", "Rhön"], "lon": [13.4, 7.01, 9.95]}
    sites = facts.study.sites(pd.DataFrame(places | {"lat": [52.52, 51.45, 50.48]}))
    text = text_of(facts, at_sites=(facts.at(sites),))
    assert "rural stations with enough data; this study says nothing about towns." in text
    assert "DEMV012, near Boock" in text and "Szczecin" not in text
    assert "DEBE056, near Berlin" in text
    assert "less PM10" not in text and "Nothing is subtracted for sea salt" in text
    assert "almost everywhere" not in text and "needs urban background" in text
    assert "1 Rhön" in text and "– Berlin not known" in text and "– Essen not known" in text
    grid, (x, y) = facts.grid, sites.xy.T
    cells = ((grid.north - y) // 15_000).astype(int), ((x - grid.west) // 15_000).astype(int)
    assert unknown_cells(facts)[cells].tolist() == [True, True, False]


def test_a_rural_network_counts_no_people_or_deaths_though_it_has_a_population(tmp_path):
    facts = facts_of(write(tmp_path, days([25, 26, 24, 27]), area="rural"))
    assert facts.exposure.by_people and not re.search(PEOPLE, text_of(facts))


@pytest.mark.parametrize("case", ["all-roadside", "a year beside roads", "a year beside works"])
def test_stations_at_sources_alone_make_no_claim_on_the_area(tmp_path, case):
    kind = "industrial" if "works" in case else "traffic"
    year = write(tmp_path, days([55, 50, 60, 45]), type=kind)
    facts = facts_of(year if "year" in case else CASES / case)
    text = text_of(facts)
    assert "There is no background station" in text
    assert ("was exceeded at all 4 roadside stations" in text) == ("roads" in case.split())
    assert not re.search(rf"{PEOPLE}|km²|averaged an estimated|The zones", text)
    assert (unknown_cells(facts) == facts.grid.mask).all()
    assert set(facts.totals()["withheld"]) == {"no_background"}


def test_a_station_outside_the_zones_is_marked_and_not_counted(tmp_path):
    facts = facts_of(write(tmp_path, days([25, 26, 24, 27, 50]), outside=1), ["eu-2008"])
    text = text_of(facts)
    assert "was met at all 4 stations in the zones" in text and "was exceeded at" not in text
    assert "1 station lies outside the zones: Place S4" in text and text.count("Place S4") == 1
    marked = measured_in(facts.study, facts.assessment).set_index("station")["outside"]
    assert marked.tolist() == [False] * 4 + [True]


def test_the_only_breach_is_not_the_zones_when_its_station_lies_far_outside():
    facts = facts_of(CASES / "station-outside-zone", ["eu-2008"])
    text, rows = text_of(facts), measured_in(facts.study, facts.assessment)
    broken = rows[rows["broken"] & ~rows["indicative"]]
    assert len(broken) and broken["outside"].all()
    assert "outside the zones" in text and "was exceeded at" not in text
    assert "Stations over a rule" not in text


def test_a_station_with_a_few_weeks_has_no_years_highest_mean(tmp_path):
    readings = days([30, 18, 17, 16], swing=0.01)
    readings.iloc[30:, 0] = None
    front = text_of(facts_of(write(tmp_path, readings, "PM10"), ["eu-2008"]), front=True)
    assert "highest mean PM10 measured in 2021 (Place S1)" in front


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    readings = days([40.46, 37, 36, 38, 35], swing=0.01)
    readings["S0"] += 40.46 - readings["S0"].mean()
    return facts_of(write(tmp_path_factory.mktemp("town"), readings))


def test_a_mean_that_rounding_keeps_within_is_not_shown_as_40_5(town):
    assert "40.46 µg/m³ (Place S0), which keeps the rule once it is rounded" in text_of(town)


def test_a_sum_of_small_chances_leads_with_its_range_and_is_no_large_figure(town):
    people = Estimated(of="people", value=5e4, lower=3e4, upper=9e4, total=4e5, diffuse=True)
    claims = replace(town.claims[0], people=people), *town.claims[1:]
    text = text_of(replace(town, claims=claims), front=True)
    assert "An estimated 30,000 to 90,000 people had their homes" in text
    assert "uncertain which places" in text and "50,000" not in text and "30,000–" not in text


def test_each_cut_can_be_worked_out_from_its_row(town):
    rows = re.findall(r"Place S0 ([\d.]+) (\d+) (\d+)%", text_of(town))
    assert rows == [("40.5", "20", "51")]
    assert "51% less NO2" in text_of(town, front=True)


@pytest.mark.parametrize(
    ("lower", "upper", "said"),
    [(0, 0, "under 1%"), (0, 30, "0% to 3%"), (960, 1000, "96% or more"), (995, 1000, "over 99%")],
)
def test_a_share_of_residents_is_never_all_or_nobody(town, lower, upper, said):
    people = Estimated(of="people", value=lower, lower=lower, upper=upper, total=1000)
    assert Statements(town).shares(people) == said


def test_a_count_that_misses_the_roads_says_so_in_the_same_sentence(town):
    claim = town.claims[1]
    sentence = Statements(town).estimate(replace(claim, people=replace(claim.people, floor=True)))
    assert sentence.startswith("Possibly too low, since")


def test_nobody_is_counted_over_an_hourly_rule_that_only_a_roadside_broke(tmp_path):
    readings = days([60, 35, 30, 38], 8760, step="h", swing=0.5)
    kinds = ["traffic", "background", "background", "background"]
    facts = facts_of(write(tmp_path, readings, type=kinds), ["eu-2008"], "hierarchical", 9000)
    hourly = facts.claim(facts.assessment.outcome("eu-2008", "hourly"))
    assert hourly.measured.over["type"].tolist() == ["traffic"]
    assert (hourly.withheld, hourly.people) == ("peaks", None)
    assert "cannot place such rare peaks" in text_of(facts)


def test_breaches_beside_roads_do_not_show_that_any_area_away_from_them_was_over(town):
    outcome, totals = town.claims[0].outcome, town.exposure
    outcome = replace(outcome, probability=outcome.probability * 0 + 0.2)
    totals = replace(totals, limits=totals.limits.assign(area=90, area_lower=30, area_upper=200))

    def lower(kind):
        rows = town.assessment.measured.assign(broken=True, type=kind)
        found = SimpleNamespace(measured=rows, kind_of_place="background")
        return Claim.of(outcome, found, totals, town.support).area.lower

    assert (lower("traffic"), lower("background")) == (0, 30)


def test_unverified_readings_make_the_verdict_provisional(tmp_path):
    study = Study.open(write(tmp_path, days([50, 30, 31, 29])))
    readings = study.observations()
    december = readings.present & (readings.times.month == 12)
    marks = Stretches.where(december, readings.stations.ids, readings.timeline)
    readings = replace(readings, origin=Origin(unverified=marks))
    text = text_of(facts_of(study, readings=readings), front=True)
    assert "Provisional, on unverified readings: In 2021, the EU annual limit" in text
    assert "in 2021 (provisional)" in text
    earlier = facts_of(study, readings=readings.between(end="2021-11-30"))
    assert "rovisional" not in text_of(earlier)


def test_a_stuck_monitor_is_named_in_the_sentence_that_counts_it(tmp_path):
    readings = days([30, 30, 31, 29], swing=0.1)
    readings.iloc[100:200, 0] = 90
    text = text_of(facts_of(write(tmp_path, readings)), front=True)
    assert "On readings that look faulty at Place S0: In 2021, the EU annual limit" in text


def test_nox_is_held_against_no_health_limit(tmp_path):
    path = write(tmp_path, days([60, 50, 55, 45]), "NOx")
    text = text_of(facts_of(path))
    assert "applies away from towns" in text and not re.search(f"{PEOPLE}|was exceeded", text)
    assert "No limit was assessed for NOx" in text_of(facts_of(path, ["who-2021"]))


def test_a_users_copy_of_a_standard_is_not_called_the_law(town, tmp_path):
    rule = '[[rule]]\npollutant = "NO2"\naverage = "year"\nlimit = 30'
    (path := tmp_path / "eu-2008.toml").write_text(f'title = "Draft"\n{rule}')
    text = text_of(facts_of(town.study, [path]))
    assert "annual limit for NO2 (Draft) was exceeded" in text and "EU" not in text


def test_roads_give_kilometres_and_streets_by_name(town):
    worst = {"street": ["Ring"], "zone": "Aville", "km": 2.0, "probability": 0.95}
    worst |= {"lon": 9.5, "lat": 51.3}
    worst = pd.DataFrame(worst | {"estimate": 48.0, "lower": 41.0, "upper": 55.0})
    roads = Roadsides(likely=12.2, possible=1384, total=1412, worst=worst)
    claims = replace(town.claims[0], roads=roads), *town.claims[1:]
    text = text_of(replace(town, claims=claims))
    assert "12.2 km of the 1,410 km of road (counting each mapped carriageway)" in text
    assert "possibly beside 1,380 km" in text
    assert "Ring, Aville 41.0 to 55.0* 95%" in text and "48.0" not in text
    assert "from the same street" not in text


@pytest.fixture(scope="module")
def city():
    study = Study.open("example:city")
    readings = study.observations(step="month")
    return facts_of(study, method="hierarchical", cell=1500, readings=readings)


def test_a_modelled_street_stands_beside_what_was_measured_on_it(city):
    measured = city.station_means().set_index("name")["mean"]["Old Town Crossing"]
    assert re.search(rf"North Road, \D+ \S+ (\([^)]+\)|to \S+) \S+ {measured:.1f} ", text_of(city))


def test_the_method_names_a_model_field_only_if_it_was_used(city, town):
    assert "modelled data that the study supplies (named “simulated”)" in text_of(city)
    assert "modelled data" not in text_of(town)


def test_maps_say_that_the_count_of_people_goes_beyond_them(city):
    assert "far higher than the map suggests" in text_of(city, front=True)
    assert "no all-clear for homes beside busy roads: the map averages" in text_of(city)


def test_a_grids_people_are_given_as_shares_or_said_to_be_no_registers(town, monkeypatch):
    assert "official register" not in text_of(town)
    monkeypatch.setattr(type(town), "population_files", {"raster": "people.tif"})
    text = text_of(town)
    assert "5 of 5 over 99%" in text and not re.search("People over|300,000", text)
    assert "total of 400,000 can be well above or below the official register" in text
    monkeypatch.setattr(Estimated, "many", False)
    assert text_of(town).count("not the official register: its 400,000 residents") == 2


def test_values_over_weeks_indicate_a_breach_inside_the_sentence_that_states_it(tmp_path):
    readings = days([50, 30, 31, 29]).resample("YS").mean()
    facts = facts_of(write(tmp_path, readings.set_axis(pd.Index([2021], name="year"))))
    front = text_of(facts, front=True)
    assert "indicate, but do not prove, that the EU annual limit for NO2 was exceeded at 1" in front
    assert "may cover only a few weeks" in front
    assert "Stations over a rule (indicative only)" in text_of(facts) and "85%" not in text_of(
        facts
    )
