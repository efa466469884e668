from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from core import InputError, Study
from core.covariance.likelihood import extent
from core.covariance.precision import unknown_mean
from core.methods import Indicator
from core.methods.indicator.matern import Candidates
from core.methods.indicator.smoothing import BANDWIDTHS, bandwidth_scores, plug_in_bandwidth, risks
from core.validation import leave_one_out, score
from tests.simulated import field, network, scattered, with_gaps

READINGS = network(frames=30)
TARGETS = scattered(50, seed=4)


@pytest.mark.parametrize("logit", [False, True])
@pytest.mark.parametrize("smoothing", ["IND", "EDF", "KER"])
def test_risk_stays_a_probability_and_never_rises_with_the_threshold(smoothing, logit):
    found = Indicator(smoothing=smoothing, logit=logit).fit(READINGS).predict(TARGETS)
    ladder = np.array([found.exceedance(threshold) for threshold in range(0, 100, 7)])
    assert (ladder[0] == 1).all()
    assert (ladder[-1] == 0).all()
    assert (np.diff(ladder, axis=0) <= 1e-12).all()
    assert ((ladder > 0.2) & (ladder < 0.8)).any()


def test_stations_that_agree_give_a_constant_and_the_limit_itself_is_not_exceeded():
    values = READINGS.values.copy()
    values[:, 3], values[:, 4] = 50, 50.1
    found = Indicator().fit(replace(READINGS, values=values)).predict(TARGETS).exceedance(50)
    assert (found[3] == 0).all()
    assert (found[4] == 1).all()


def test_concentrations_are_refused():
    with pytest.raises(InputError, match="probabilities of exceedance only"):
        _ = Indicator().fit(READINGS).predict(TARGETS).mean


def test_edf_weighs_seven_steps_by_their_ranks():
    values = np.array([10, 80, 20, 30, 60, np.nan, 40, 70, 90.0])[:, None]
    assert risks(values, 50, "EDF", 0)[3, 0] == pytest.approx((7 + 5) / (1 + 7 + 2 + 3 + 5 + 4))


def test_ker_is_the_nadaraya_watson_estimate():
    values = np.array([10, 80, np.nan, 30, 60.0])[:, None]
    weights = np.exp(-0.5 * (np.array([-1, 0, 2, 3]) / 2) ** 2)
    assert risks(values, 50, "KER", 2)[1, 0] == pytest.approx(
        weights @ [0, 1, 0, 1] / weights.sum()
    )


def test_noisier_series_get_a_wider_bandwidth():
    slow = 10 * np.sin(np.arange(600) / 15)[:, None]
    noise = np.random.default_rng(0).normal(size=(600, 5))
    calm, noisy = (bandwidth_scores(slow + sd * noise, np.array([0.0])).argmin() for sd in (1, 15))
    assert BANDWIDTHS[noisy] > 2 * BANDWIDTHS[calm]


def test_the_deviance_with_gaps_matches_a_dense_one():
    sites = scattered(12)
    values, candidates = with_gaps(field(sites, 4), 0.25), Candidates(sites.xy, 1e5)
    deviances, _ = candidates.deviances(values[:, :, None])
    for step, frame in enumerate(values):
        known = frame[~np.isnan(frame)]
        matrix = candidates.covariances[40].among(sites.xy[~np.isnan(frame)])
        precision, *_, size = unknown_mean(matrix)
        expected = size + (len(known) - 1) * np.log(known @ precision @ known)
        assert deviances[step, 40] == pytest.approx(expected)


def test_the_pooled_fit_recovers_a_known_matern():
    sites = scattered(60)
    candidates = Candidates(sites.xy, extent(sites.xy))
    true = candidates.covariances[40]
    assert candidates.pooled(field(sites, 150, covariance=true)[:, :, None]) == (true, ())


def test_a_step_with_few_stations_takes_the_pooled_fit():
    values = READINGS.values.copy()
    values[5:, 0] = np.nan
    model = Indicator().fit(replace(READINGS, values=values))
    fits = model.covariances(np.arange(30))
    assert fits[0] is model.parameters.pooled
    assert len(set(fits)) > 3


def test_it_has_skill_at_left_out_stations_of_piemonte(reference):
    readings = Study.open(reference / "piemonte-2005").observations()
    rows = leave_one_out(Indicator(), readings, threshold=50, folds=6).rows
    assert score(rows, 50).brier < 0.6 * (rows["observed"] > 50).var()


def test_the_plug_in_bandwidth_is_near_the_best_for_a_known_risk():
    phase = 2 * np.pi * np.arange(1500) / 150
    risk, bends = 0.5 + 0.4 * np.sin(phase), 0.4 * (2 * np.pi / 150) ** 2 * np.sin(phase)
    above = np.random.default_rng(0).random((1500, 12)) < risk[:, None]
    best = (np.mean(risk * (1 - risk)) / (2 * np.sqrt(np.pi) * np.mean(bends**2))) ** 0.2
    assert best < plug_in_bandwidth(1.0 * above, np.array([0.5])) < 1.5 * best


def test_ker_smooths_persistent_readings_unless_it_is_cross_validated():
    days = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(0, 6, 120))
    readings = replace(
        long := network(count=6, frames=120), values=(long.values / 9 + 40 + days).clip(0)
    )
    plug_in, validated = (
        Indicator(smoothing="KER", **rule).fit(readings).parameters.bandwidth
        for rule in ({}, {"bandwidth": "cross-validation"})
    )
    assert plug_in > max(2, 1.5 * validated)
