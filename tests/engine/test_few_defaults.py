"""Pluto–Tasche over correlated years, and the Bayesian estimators.

The figures for five years were computed apart from this code, and the simulation in the package
riskvalidation agrees with each within 0.3%. The paper's own tables 5.13 and 5.14 (The Basel II
Risk Parameters, 2011) are simulated, and up to 0.02 points higher.
"""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from scipy.special import betainc, ndtr, ndtri

from pdcal_gui import FitError, InputError, Sample, calibrate
from pdcal_gui.engine.calibration.bayesian_pd import bayesian_pds
from pdcal_gui.engine.calibration.correlated_years import Pool, Years
from pdcal_gui.engine.calibration.methods.pluto_tasche import pool_bound, prudent_pd


def bounds(defaults, obligors=(100, 400, 300), target=None, **options):
    sample = Sample.from_counts([3, 2, 1], obligors, defaults)
    return calibrate(sample, "pluto-tasche", target, **options).pd([3, 2, 1])


def factors(years, theta, count):
    lags = abs(np.arange(years) - np.arange(years)[:, None])
    random = np.random.default_rng(0)
    return random, random.multivariate_normal(np.zeros(years), theta**lags, count)


def conditional(pd, rho, z):
    return ndtr((ndtri(pd) - rho**0.5 * z) / (1 - rho) ** 0.5)


@pytest.mark.parametrize(
    ("defaults", "confidence", "computed", "printed"),
    [
        ((0, 0, 0), 0.5, (0.0230, 0.0261, 0.0585), (0.03, 0.03, 0.07)),
        ((0, 0, 0), 0.9, (0.1052, 0.1187, 0.2548), (0.11, 0.13, 0.26)),
        ((0, 2, 1), 0.5, (0.1153, 0.1310, 0.1376), (0.12, 0.14, 0.15)),
        ((0, 2, 1), 0.9, (0.3235, 0.3641, 0.4418), (0.33, 0.38, 0.46)),
    ],
)
def test_a_cohort_of_five_years_has_the_reference_bounds(defaults, confidence, computed, printed):
    pds = 100 * bounds(defaults, confidence=confidence, correlation=0.12, cohort_years=5)
    assert pds == approx(computed, abs=5e-5)
    assert pds == approx(printed, abs=0.02)


def test_scaling_makes_the_mean_the_portfolios_bound():
    """The figures are those of the package riskvalidation."""
    pds = bounds((0, 2, 1), correlation=0.12, scale_to_bound=True)
    assert 100 * pds == approx([2.1506, 2.3843, 2.7466], abs=5e-5)
    assert pds @ [1 / 8, 4 / 8, 3 / 8] == approx(prudent_pd(800, 3, 0.9, 0.12))
    assert bounds((0, 2, 1), target=0.01, scale_to_bound=True) @ [1, 4, 3] == approx(0.08)


@pytest.mark.parametrize(("n", "k", "rho"), [(800, 3, 0.12), (10**6, 200, 0.24), (50, 20, 0.6)])
def test_one_year_of_the_recursion_is_the_one_year_bound(n, k, rho):
    pd = prudent_pd(n, k, 0.9, rho)
    assert Years(Pool((n,), (k,)), rho, 0.3).chances(ndtri(pd)).sum() == approx(0.1, rel=1e-5)
    assert pool_bound(Pool((0, n, 0), (0, k, 0)), 0.9, rho, 0.3) == pd


@pytest.mark.parametrize("theta", [0.0, 0.5, 0.99])
@pytest.mark.parametrize("pool", [Pool((90, 0, 300, 40), (1, 0, 5, 0)), Pool((30,), (9,), 4)])
def test_simulated_defaults_stay_within_the_count_as_often_as_stated(pool, theta):
    pd, (random, z) = pool_bound(pool, 0.9, 0.2, theta), factors(4, theta, 200_000)
    total = np.zeros(len(z), int)
    for year, size in enumerate(pool.obligors * pool.followed):
        total += random.binomial(
            size - total * (pool.followed > 1), conditional(pd, 0.2, z[:, year])
        )
    assert (total <= sum(pool.defaults)).mean() == approx(0.1, abs=3 * (0.09 / len(z)) ** 0.5)


def test_independent_defaults_have_the_binomial_bounds():
    assert pool_bound(Pool((100,), (0,), 5), 0.9, 0, 0.3) == approx(1 - 0.1 ** (1 / 500))
    assert pool_bound(Pool((70, 30), (1, 2)), 0.9, 0, 0.3) == approx(stats.beta.ppf(0.9, 4, 97))


@pytest.mark.parametrize("pool", [Pool((5,), (5,), 3), Pool((2, 3), (2, 3))])
def test_a_pool_that_all_defaulted_has_a_bound_of_one_and_no_conservative_estimate(pool):
    assert pool_bound(pool, 0.9, 0.12, 0.3) == 1
    assert bayesian_pds(pool, 0.12, 0.3, 0.1).conservative is None


def test_a_missing_year_parts_its_neighbours():
    def bound(years, theta, **more):
        sample = Sample.from_counts([1, 1], [200, 300], [1, 0], period=years)
        options = {"correlation": 0.2, "autocorrelation": theta, "correlated_years": True} | more
        return calibrate(sample, "pluto-tasche", **options).target_pd

    assert bound([2020, 2022], 0.8) == approx(bound([2020, 2021], 0.64), rel=1e-7)
    assert bound([2020, 2021], 0.8, correlated_years=False) == approx(prudent_pd(500, 1, 0.9, 0.2))


def test_weights_that_are_whole_numbers_are_repeated_rows():
    options = {"correlation": 0.12, "correlated_years": True}
    weighted = Sample.from_counts([1, 1], [50, 60], [1, 0], period=[1, 2], weights=[2, 3])
    repeated = Sample.from_counts([1, 1], [100, 180], [2, 0], period=[1, 2])
    first, second = (calibrate(s, "pluto-tasche", **options).pd(1) for s in (weighted, repeated))
    assert first == approx(second)


def test_above_200_defaults_the_long_run_margin_is_pointed_to():
    with pytest.raises(FitError, match=r"up to 200 defaults, and there are 201.*long-run rate"):
        bounds((0, 1, 200), correlation=0.12, cohort_years=5)
    sample = Sample.from_counts([1, 1], [5000, 5000], [101, 100], period=[2020, 2021])
    curve = calibrate(sample, "pluto-tasche", correlation=0.12, correlated_years=True)
    assert curve.target_pd == approx(prudent_pd(10_000, 201, 0.9, 0.12))
    assert "all the years as one. With so many, use the long-run rate" in curve.notices[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cohort_years": 0}, "from 1 to 50, not 0"),
        ({"cohort_years": 2.5}, "whole number of years"),
        ({"autocorrelation": 1}, "from 0 to 0.99"),
    ],
)
def test_years_that_cannot_be_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        bounds((0, 0, 0), **options)


@pytest.mark.parametrize(
    ("n", "expected"),
    [(125, (0.5893, 3.7470, 5.3735, 5.6742)), (1000, (0.4673, 1.6063, 1.7028, 1.7455))],
)
def test_the_bayesian_estimates_have_the_reference_values(n, expected):
    """They come from a separate integration. No outside package confirms them."""
    low, high = (bayesian_pds(Pool((n,), (1,)), 0.18, 0.3, u) for u in (0.01, 0.1))
    got = low.limited, high.limited, high.neutral, high.conservative
    assert 100 * np.array(got) == approx(expected, abs=5e-5)


@pytest.mark.parametrize(("n", "k", "u"), [(500, 0, 0.1), (125, 1, 0.01), (10**6, 5000, 0.004)])
def test_independent_bayesian_estimates_are_tasches_closed_forms(n, k, u):
    cut = betainc(k + 2, n - k + 1, u) / betainc(k + 1, n - k + 1, u)
    expected = (k + 1) / (n + 1), (k + 1) / (n + 2), (k + 1) / (n + 2) * cut
    assert bayesian_pds(Pool((n - 50, 50), (k, 0)), 0, 0.3, u) == approx(expected, rel=1e-6)


@pytest.mark.parametrize("pool", [Pool((60, 90), (2, 0)), Pool((60,), (2,), 2)])
def test_the_estimate_over_two_years_is_that_of_scipys_quadrature(pool):
    rho, theta, (nodes, weights) = 0.15, 0.6, np.polynomial.hermite_e.hermegauss(40)
    first, second = nodes[:, None], theta * nodes[:, None] + (1 - theta**2) ** 0.5 * nodes

    def likelihood(pd):
        p, q = conditional(pd, rho, first), conditional(pd, rho, second)
        if pool.followed > 1:
            return weights @ stats.binom.pmf(2, 60, 1 - (1 - p) * (1 - q)) @ weights
        return weights @ (stats.binom.pmf(2, 60, p) * stats.binom.pmf(0, 90, q)) @ weights

    moments = integrate.quad_vec(lambda pd: likelihood(pd) * pd ** np.arange(2), 0, 0.1, 0, 1e-6)[0]
    assert bayesian_pds(pool, rho, theta, 0.1).limited == approx(moments[1] / moments[0], rel=1e-5)
