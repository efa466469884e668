from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

from core import InputError, Study
from core.change import effect
from tests.records import long_record

DATE = "2011-01-01"


@pytest.fixture(scope="module")
def readings():
    return long_record(years=2, count=16)[0]


def scaled(readings, stations, factor, date=DATE):
    values = readings.values.copy()
    values[np.ix_(stations, readings.times >= date)] *= factor
    return replace(readings, values=values)


def test_a_cut_that_is_put_in_comes_out(readings):
    none = effect(readings, DATE, stations=["S3"])
    found = effect(scaled(readings, [3], 0.75), DATE, stations=["S3"])
    assert (1 + found.effect) / (1 + none.effect) == pytest.approx(0.75)
    assert found.lower < -0.25 < found.upper < 0
    assert not none.detected
    assert found.effect == pytest.approx(found.measured / found.expected - 1)
    assert not found.placebos["stations"].str.contains(r"\bS3\b").any()


def test_a_clean_year_everywhere_is_no_effect(readings):
    none = effect(readings, DATE, stations=["S3"])
    found = effect(scaled(readings, range(16), 0.7), DATE, stations=["S3"])
    assert found.raw < none.raw - 0.25
    assert found.effect == pytest.approx(none.effect, abs=0.015)


def test_placebos_are_seldom_taken_for_effects():
    records = [long_record(seed, years=2, count=8)[0] for seed in range(10)]
    found = [effect(one, DATE, stations=[f"S{n}"], ring=0) for one in records for n in (0, 3, 7)]
    assert np.mean([one.detected for one in found]) <= 0.17
    assert np.mean([one.detectable for one in found]) < 0.2


def test_traffic_that_moved_shows_in_the_ring_and_not_in_the_effect(readings):
    distance = np.hypot(*(readings.stations.xy - readings.stations.xy[3]).T)
    near, width = np.argsort(distance)[1:3], np.sort(distance)[2] + 1
    none = effect(readings, DATE, stations=["S3"], ring=width)
    found = effect(scaled(readings, near, 1.3), DATE, stations=["S3"], ring=width)
    assert set(found.codes("ring")) == {f"S{n}" for n in near}
    assert 0 < found.ring["lower"] < 0.3 < found.ring["upper"]
    assert found.effect == pytest.approx(none.effect)


def test_an_area_file_gives_the_stations_in_it(readings, tmp_path):
    circle = shapely.Point(readings.stations.xy[3]).buffer(50)
    area = gpd.GeoDataFrame(geometry=[circle], crs=readings.stations.crs).to_crs(4326)
    area.to_file(tmp_path / "zone.geojson")
    for given in (tmp_path / "zone.geojson", area, circle):
        assert effect(readings, DATE, area=given).codes("inside") == ["S3"]


def test_a_control_that_closes_is_left_out_and_named(readings):
    found = effect(scaled(readings, [5], np.nan, "2011-04-01"), DATE, stations=["S3"])
    assert found.codes("left out") == ["S5"]
    assert any(note.kind == "left out" and "S5" in note for note in found.notes)


def test_stations_that_sample_on_different_days_make_no_effect(readings):
    few = readings.subset(slice(7))
    sampled = np.arange(len(few.times)) % 3 == np.arange(7)[:, None] % 3
    found = effect(replace(few, values=np.where(sampled, few.values, np.nan)), DATE, stations="S1")
    assert abs(found.effect) < 0.2
    assert not found.detected


def test_monthly_readings_serve_too(readings):
    found = effect(scaled(readings, [3], 0.6).aggregate("month"), DATE, stations=["S3"])
    assert found.lower < -0.4 < found.upper < 0


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ({"stations": [f"S{n}" for n in range(16)]}, "whole network, so there is no control"),
        ({"stations": [f"S{n}" for n in range(13)]}, "Too few stations outside.*: 3 "),
        ({"area": shapely.box(4.3e6, 3e6, 4.3e6 + 9, 3e6 + 9)}, "No NO2 station lies inside"),
        ({"stations": ["S3"], "date": "2010-01-20"}, "too short: it has 19 day.* before"),
        ({"stations": ["S3"], "date": "2011-12-25"}, "too short: it has 7 day.* after"),
        ({"stations": ["S3"], "date": "2030-01-01"}, "too short"),
        ({"stations": ["S3"], "date": "May"}, "'May' is not a date"),
        ({"stations": ["S3"], "after": 0}, "too short"),
        ({"stations": ["S99"]}, "no station 'S99'"),
        ({"zones": ["Centre"]}, "no zones"),
        ({}, "no place"),
    ],
)
def test_what_cannot_be_judged_is_refused_with_the_reason(readings, asked, reason):
    with pytest.raises(InputError, match=reason):
        effect(readings, **{"date": DATE} | asked)


def test_madrid_central(reference):
    study = Study.open(reference / "madrid-2010-2019")
    found = effect(study, "2018-11-30", stations=["plaza del carmen"], pollutant="NO2")
    assert found.raw == pytest.approx(-0.16, abs=0.005)
    assert -0.17 < found.effect < -0.1
    assert found.detected
