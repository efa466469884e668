import numpy as np
import pandas as pd

from core.assessment.episodes import worst_episode
from core.data import Observations, Sites, Timeline


def readings(values, step="day"):
    times = pd.date_range("2021-01-01", periods=values.shape[1], freq=step[0].replace("d", "D"))
    return Observations(
        pollutant="PM10",
        stations=Sites.at(range(len(values)), range(len(values)), crs=3035),
        timeline=Timeline(times=times, step=step),
        values=values,
    )


def test_an_episode_is_the_high_days_around_the_highest():
    values = np.full((4, 100), 10.0)
    values[:, 40:43] = 50, 80, 60
    values[:, 70] = 70
    episode = worst_episode(readings(values))
    assert (episode.first, episode.peak, episode.last) == (40, 41, 42)
    assert episode.usual == values.mean()


def test_one_station_reporting_alone_makes_no_episode():
    values = np.full((4, 100), 10.0)
    values[:, 20] = 30
    values[:, 50] = 500, np.nan, np.nan, np.nan
    assert worst_episode(readings(values)).peak == 20


def test_hours_are_judged_by_their_day():
    values = np.full((4, 24 * 10), 10.0)
    values[:, 30] = 100
    values[:, 24 * 5 : 24 * 6] = 20
    assert worst_episode(readings(values, "hour")).peak == 5


def test_two_days_hold_no_episode():
    assert worst_episode(readings(np.ones((4, 2)))) is None
