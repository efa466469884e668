from dataclasses import replace

import numpy as np
import pytest

from core.data.screening import faults, silences, suspects
from tests.simulated import network

READINGS = network(frames=60)


def changed(where, value):
    values = READINGS.values.copy()
    values[where] = value
    return replace(READINGS, values=values)


@pytest.mark.parametrize(
    ("where", "value", "note"),
    [
        (np.s_[2, 10:17], 0, "stuck (S2 reads 0 µg/m³ 7 times in a row"),
        (np.s_[4, 30], 9000, "lone spike (S4 reads 9,000 µg/m³"),
    ],
)
def test_a_faulty_monitor_is_named(where, value, note):
    (found,) = suspects(changed(where, value))
    assert note in found


@pytest.mark.parametrize(
    ("where", "value"),
    [(np.s_[2, 10:16], 0), (np.s_[:, 10:30], 5), (np.s_[:3, 30], 900), (np.s_[:], np.nan)],
    ids=["a short run", "a still network", "a shared episode", "nothing"],
)
def test_what_air_can_do_raises_no_suspicion(where, value):
    assert suspects(changed(where, value)) == ()


@pytest.mark.parametrize("station", [0, 7, 14])
@pytest.mark.parametrize("start", [0, 1, 2, 30, 51])
def test_a_stuck_monitor_is_found_across_gaps_wherever_it_lies(station, start):
    run = [0, 0, np.nan, 0, 0, 0, np.nan, 0, 0]
    found = faults(changed(np.s_[station, start : start + len(run)], run))
    assert [fault.station for fault in found if fault.kind == "stuck"] == [f"S{station}"]


def test_steps_with_no_reading_are_counted():
    assert silences(READINGS) == ()
    assert "in 3 of 60 steps" in silences(changed(np.s_[:, 5:8], np.nan))[0]


def scaled(where, factor, readings=READINGS):
    values = readings.values.copy()
    values[where] *= factor
    return replace(readings, values=values)


@pytest.mark.parametrize(
    ("factor", "kind", "words"),
    [
        (10, "high", "times what its neighbours"),
        (1e-3, "low", "as if in mg/m³"),
        (1e3, "high", "ng"),
    ],
)
@pytest.mark.parametrize("stations", [3, 5, None])
def test_a_monitor_at_another_level_is_named_and_no_other(factor, kind, words, stations):
    (found,) = faults(scaled(1, factor, READINGS.subset(slice(stations))))
    assert (found.station, found.kind, found.start, found.end) == ("S1", kind, None, None)
    assert words in found.text
    assert found.factor == pytest.approx(factor, rel=0.5)


def test_a_file_in_another_unit_hides_none_of_its_stations():
    assert {found.station for found in faults(scaled(np.s_[:4], 1e-3))} == {"S0", "S1", "S2", "S3"}


@pytest.mark.parametrize("factor", [5, 0.2, 1e-3])
@pytest.mark.parametrize(("first", "last"), [(40, None), (12, None), (None, 19), (20, 34)])
def test_a_step_change_is_named_with_the_stretch_to_leave_out(factor, first, last):
    (found,) = faults(scaled(np.s_[3, first : last and last + 1], factor))
    assert (found.station, found.kind) == ("S3", "step")
    slack = 0 if factor < 0.01 else 2  # Days at the edge of a small step can pass for either side.
    for day, at in ((found.start, first), (found.end, last)):
        assert day is None if at is None else abs((day - READINGS.times[at].date()).days) <= slack


def test_a_slow_season_at_one_station_is_no_step():
    assert faults(scaled(3, np.exp(0.7 * np.sin(np.linspace(0, 2 * np.pi, 60))))) == []


def test_traffic_stations_are_held_against_their_own_kind():
    types = np.where(np.arange(len(READINGS.stations)) < 4, "traffic", "background")
    typed = replace(READINGS.stations, table=READINGS.stations.table.assign(type=types))
    assert faults(scaled(np.s_[:4], 4, replace(READINGS, stations=typed))) == []


def test_a_run_at_an_unmarked_detection_limit_is_not_stuck():
    clean = scaled(np.s_[:, 10:30], 0.08)
    assert faults(replace(clean, values=np.where(clean.values < 2, 1, clean.values))) == []
