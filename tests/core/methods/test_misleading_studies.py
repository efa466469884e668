"""Small made-up studies, each of a kind that can lead a method to a confident wrong answer."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from core import InputError, Sites, Study
from core.methods import Functional, Hierarchical, InverseDistance, Ordinary, Rio
from core.trends.detrending import episodes
from core.validation import compare, leave_one_out, score
from core.validation.held_out import predict_without
from tests.simulated import field, observed, scattered

CASES = Path(__file__).parents[2] / "cases"


def readings_of(case):
    return Study.open(CASES / case).observations()


def moved(readings, shifts):
    table = readings.stations.table.assign(x=readings.stations.x + shifts)
    return replace(readings, stations=replace(readings.stations, table=table))


@pytest.mark.parametrize(
    ("method", "apart"), [(Hierarchical(), 0), (Ordinary(), 15), (InverseDistance(), 0)]
)
def test_the_tubes_on_one_post_are_left_out_together(method, apart):
    tubes = moved(readings_of("triplicate-validation"), np.arange(60) % 3 * apart)
    scores = score(leave_one_out(method, tubes, folds=10).rows)
    assert scores.count == 60
    assert 9 < scores.rmse < 13
    assert scores.coverage > 0.8


def test_the_protocol_counts_places_and_a_pin_does_not_see_its_neighbours_on_the_post():
    tubes = readings_of("triplicate-validation")
    league = compare(tubes, [InverseDistance()], folds=2)
    assert "60 stations stand at 20 places" in league.record()["protocol"]
    seen = predict_without(Ordinary(), tubes, "S01").model.observations.stations.ids
    assert set(tubes.stations.ids) - set(seen) == {"S00", "S01", "S02"}
    with pytest.raises(InputError, match="one of 3 places"):
        leave_one_out(Ordinary(), tubes.subset(slice(9)))


def test_samplers_along_a_street_are_no_single_place_and_none_sees_the_next():
    street = Sites.at(4_300_000 + 40 * np.arange(12), np.full(12, 3e6), crs="EPSG:3035")
    readings = observed(street, 30 + field(street, 1))
    assert len(leave_one_out(InverseDistance(), readings).rows) == 12
    seen = predict_without(InverseDistance(), readings, "5").model.observations.stations.ids
    assert set(street.ids) - set(seen) == {"4", "5", "6"}


@pytest.mark.parametrize("method", [Hierarchical(), Ordinary(), Functional()])
def test_one_roving_monitor_is_refused_with_the_cause(method):
    with pytest.raises(InputError, match="moved between sites"):
        method.fit(readings_of("roving-monitor"))


@pytest.mark.parametrize("companion", ["a fixed station", "a second rover"])
def test_a_roving_monitor_with_a_companion_gives_intervals_that_hold(companion):
    week, station, inside = np.arange(80)[:, None] // 4, np.arange(40), []
    read = (station == week) | (station == 20)
    read = read if companion == "a fixed station" else station // 2 == week
    for seed in range(8):
        sites, random = scattered(100, seed), np.random.default_rng(seed)
        values = (30 + random.normal(0, 6, 100) + random.normal(0, 5, (80, 1))).clip(5)
        values += random.normal(0, 1, values.shape)
        campaign = observed(sites.subset(slice(40)), np.where(read, values[:, :40], np.nan))
        found = Hierarchical().fit(campaign).predict(sites.subset(slice(40, None)))
        inside.append(np.abs(found.distribution().to_scores(values[:, 40:])) < 1.645)
    assert 0.84 < np.mean(inside) < 0.96


@pytest.mark.parametrize("method", [Hierarchical(), Ordinary(), Functional()])
def test_a_flat_map_of_unlike_readings_says_why(method):
    (note,) = method.fit(readings_of("flat-map-no-note")).notes
    assert "pure nugget" in note
    sites = scattered(40)
    sloping = observed(sites, 10 + (sites.x - 4_300_000) / 2000 + field(sites, 1) / 4)
    assert "pure nugget" not in " ".join(method.fit(sloping).notes)


def test_days_of_smoke_do_not_set_the_clean_days_of_rio():
    study = Study.open(CASES / "rio-wildfire")
    readings = study.observations()
    model, smoke = Rio().fit(readings), readings.values.mean(axis=0) > 50
    mean = model.predict(study.sites(CASES / "rio-wildfire" / "sites.csv")).mean.values
    np.testing.assert_allclose(mean[~smoke].mean(axis=0), 8, atol=2)
    assert mean[smoke].mean() > 80
    assert "4 time step(s) are far above" in model.notes[-1]


def test_a_plume_over_one_station_is_an_episode_and_a_skewed_record_has_none():
    values = np.exp(np.random.default_rng(0).normal(3, 0.5, 400)) * np.ones((12, 1))
    assert not episodes(values).any()
    values[3, 100:103] = 900
    assert np.flatnonzero(episodes(values)).tolist() == [100, 101, 102]
