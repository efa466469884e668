from dataclasses import replace

import numpy as np
import pytest

from core.data.screening import silences, suspects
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


def test_steps_with_no_reading_are_counted():
    assert silences(READINGS) == ()
    assert "in 3 of 60 steps" in silences(changed(np.s_[:, 5:8], np.nan))[0]
