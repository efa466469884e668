from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.simulation import simulate_city
from core.trends.weather import Regressors, analyse_variance, regress


@pytest.fixture(scope="module")
def no2():
    return simulate_city(0, days=28).observations("NO2").covered(0.9).subset(slice(5))


@pytest.fixture(scope="module")
def terms(no2):
    return Regressors.learn(no2).terms(no2.timeline, no2.weather)


def test_the_anova_table_matches_statsmodels(no2, terms):
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    local, logs = no2.timeline.local, np.log1p(no2.values)
    logs[0, 100:130] = np.nan
    data = no2.weather.reindex(no2.times).assign(
        y=logs[0], day=local.day_of_week, hour=local.hour, t=range(len(local))
    )
    formula = "y ~ C(day) + C(hour) + t + (temperature + humidity + wind_speed) ** 2"
    fit = ols(formula, data).fit()
    oracle, ours = anova_lm(fit), analyse_variance(logs, terms)
    assert ours.degrees == (6, 23, 1, 1, 1, 1, 1, 1, 1)
    np.testing.assert_allclose(ours.mean_square[:, 0], oracle["mean_sq"][:-1], rtol=1e-6)
    np.testing.assert_allclose(ours.p_value[:, 0], oracle["PR(>F)"][:-1], atol=1e-8)
    assert ours.r_squared[0] == pytest.approx(fit.rsquared)


def test_a_station_that_saw_only_an_episode_keeps_its_true_level(terms):
    design = np.hstack(list(terms.values()))
    episode = np.where(np.abs(np.arange(len(design)) - 300) < 40, 2.0, 0)
    values = np.arange(4)[:, None] + episode + 0.5 * terms["wind speed"][:, 0]
    values[3, episode == 0] = np.nan
    trends = regress(values, design) @ design.T
    np.testing.assert_allclose(trends[3] - trends[0], 3, atol=0.01)


def test_a_record_gets_only_the_terms_it_supports(no2):
    def names(observations, **options):
        regressors = Regressors.learn(observations, **options)
        return list(regressors.terms(observations.timeline, observations.weather))

    assert names(no2, weather=False) == ["constant", "weekday", "hour", "time"]
    assert names(replace(no2, weather=None)) == ["constant", "weekday", "hour", "time"]
    assert names(no2.during(slice(20))) == ["constant"]
    assert "hour" not in names(no2.aggregate("day"))


def test_unmeasured_weather_fades_to_the_usual_and_gains_variance(no2):
    wind = Regressors.learn(no2).weather[-1]
    weather = pd.DataFrame({"wind_speed": 1e6}, no2.times[:10])
    values, variance = wind.standardised(no2.timeline, weather)
    speeds = values * wind.sd + wind.mean
    assert speeds[0] == pytest.approx(wind.highest)
    assert speeds[-1] == pytest.approx(wind.usual[no2.timeline.local.hour[-1]], abs=0.01)
    assert variance[9] == 0 < variance[10] < variance[40]
