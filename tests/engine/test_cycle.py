"""The asset correlation with its interval, the years' factors, and point-in-time PDs."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

from pdcal_gui.engine.cycle.likelihood import Likelihood
from pdcal_gui.engine.cycle.one_factor import (
    autocorrelation,
    moment_correlations,
    point_in_time,
    stress_factor,
)
from tests.engine.plain_likelihood import FACTORS, log_integrands, plain_fit
from tests.shortcuts import mostly_slow

PDS = np.array([0.002, 0.02, 0.15])


def history(obligors, years, rho, seed):
    random = np.random.default_rng(seed)
    z = random.standard_normal((years, 1))
    rates = ndtr((ndtri(PDS) - np.sqrt(rho) * z) / np.sqrt(1 - rho))
    return np.full(rates.shape, float(obligors)), random.binomial(obligors, rates).astype(float)


def test_the_estimate_is_that_of_the_plain_likelihood_under_scipy():
    counts = history(400, 15, 0.1, seed=0)
    (rho, thresholds, top), found = plain_fit(*counts), Likelihood(*counts)
    fit = found.fit(found.correlation)
    assert found.correlation == approx(rho, abs=1e-4)
    assert fit.pds == approx(ndtr(thresholds), rel=1e-3)
    peaks = FACTORS[log_integrands(*counts, rho, thresholds).argmax(axis=0)]
    assert fit.factors == approx(peaks, abs=0.01)
    drops = [top - plain_fit(*counts, end)[2] for end in found.interval]
    assert drops == approx([stats.chi2.ppf(0.95, 1) / 2] * 2, abs=1e-3)


def test_the_correlation_is_found_in_huge_cohorts_and_needs_five_years():
    assert Likelihood(*history(10**6, 300, 0.08, seed=1)).correlation == approx(0.08, abs=0.02)
    flat = Likelihood(*history(10**6, 10, 0, seed=1))
    assert (flat.correlation < 1e-4, flat.interval[0]) == (True, 0)
    assert not Likelihood(*history(400, 4, 0.1, seed=1)).is_informative
    assert not Likelihood(np.full((6, 2), 9.0), np.zeros((6, 2))).is_informative


def coverage(obligors, years, rho, runs):
    intervals = (Likelihood(*history(obligors, years, rho, seed)).interval for seed in range(runs))
    return np.mean([low <= rho <= high for low, high in intervals])


@pytest.mark.parametrize("obligors", mostly_slow([1000, 10**6]))
def test_the_interval_holds_the_true_correlation_about_95_times_in_100(obligors):
    assert coverage(obligors, 25, 0.08, 120) == approx(0.95, abs=0.05)


def test_the_moments_match_the_variance_by_scipys_quadrature():
    obligors, defaults = history(2000, 20, 0.1, seed=2)
    obligors[3, 0] = defaults[3, 0] = 0
    for grade, rho in enumerate(moment_correlations(obligors, defaults)):
        held = obligors[:, grade] > 0
        rates, h = defaults[held, grade] / obligors[held, grade], 1 / 2000
        p = rates.mean()

        def squared(z, p=p, rho=rho):
            return point_in_time(p, rho, z) ** 2 * stats.norm.pdf(z)

        wanted = p * p + (rates.var(ddof=1) - h * p * (1 - p)) / (1 - h)
        assert integrate.quad(squared, -9, 9)[0] == approx(wanted, rel=1e-6)
    steady, none = moment_correlations(np.full((6, 2), 100.0), np.tile([2.0, 0], (6, 1)))
    assert steady == 0
    assert np.isnan(none)


def test_point_in_time_pds_agree_with_riskvalidation_and_average_to_the_long_run():
    assert point_in_time(0.02, 0.12, 0) == approx(0.01428739, abs=5e-9)
    assert point_in_time(0.02, 0.12, stress_factor(25)) == approx(0.06143723, abs=5e-9)
    mean = stats.norm(-0.4, 0.5).expect(lambda z: point_in_time(0.02, 0.12, z))
    assert point_in_time(0.02, 0.12, -0.4, 0.25) == approx(mean)
    assert point_in_time(0.02, 0.12, 0, 1) == approx(0.02)


def test_only_consecutive_years_give_the_autocorrelation():
    z, years = np.array([0.3, -1, 0.5, 2, 1, -0.2]), np.array([1, 2, 3, 7, 8, 9])
    assert autocorrelation(z, years) == approx(stats.pearsonr(z[[0, 1, 3, 4]], z[[1, 2, 4, 5]])[0])
    assert autocorrelation(z, 2 * years) is autocorrelation(0 * z, years) is None
