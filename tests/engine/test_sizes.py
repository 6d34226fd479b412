"""How often each test rejects when its null hypothesis holds, by seeded simulation.

The bounds are the nominal or the documented size, with the simulation's own noise.
"""

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit, ndtr, ndtri, softmax

from pdcal_gui import Sample, calibrate
from pdcal_gui.engine.data.rows import Rows
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.geometry.logistic import Regression
from pdcal_gui.engine.geometry.weights import Resamples, angle, bootstrap
from pdcal_gui.engine.validation import portfolio_tests as portfolio
from pdcal_gui.engine.validation import ranking_tests as ranking
from pdcal_gui.engine.validation import stability
from pdcal_gui.engine.validation.grade_tests import GRADE_TESTS
from pdcal_gui.engine.validation.migration import Migration
from pdcal_gui.engine.validation.multiple import CORRECTIONS, adjusted
from tests.samples import TRUE_WEIGHTS, two_classes

OBLIGORS = np.array([400, 700, 1100, 1500, 1500, 1100, 700, 400])
PDS = expit(-0.9 - 0.5 * np.arange(8))


@pytest.fixture
def random():
    return np.random.default_rng(7)


def defaults(random, n, pd, rho, draws):
    factor = random.standard_normal((draws, 1))
    return random.binomial(n, ndtr((ndtri(pd) + rho**0.5 * factor) / (1 - rho) ** 0.5)) * 1.0


def grade_size(random, key, n, pd, rho=0.0):
    test = GRADE_TESTS[key].at(rho)
    least = test.critical_count(np.array([float(n)]), np.array([pd]), 0.05)
    return (defaults(random, n, pd, rho, 100_000) >= least).mean()


def size(p_values):
    return (np.array([*p_values]) <= 0.05).mean(axis=0)


@pytest.mark.parametrize("key", [key for key, test in GRADE_TESTS.items() if not test.correlated])
def test_independent_tests_have_their_size_on_a_large_grade(random, key):
    assert grade_size(random, key, 200_000, 0.05) == approx(0.05, abs=0.004)


@pytest.mark.parametrize(("n", "pd"), [(20, 0.1), (200, 0.005), (1000, 0.01), (5000, 0.03)])
def test_the_exact_tests_never_exceed_their_level(random, n, pd):
    assert 0.01 < grade_size(random, "clopper-pearson", n, pd) < 0.052
    assert 0.01 < grade_size(random, "one-factor-exact", n, pd, 0.12) < 0.052


def test_wald_is_guarded_where_it_would_reject_over_a_third(random):
    k = defaults(random, 200, 0.005, 0, 50_000)[:, 0]
    low, high = GRADE_TESTS["wald"].limits(np.full(len(k), 200.0), k, 0.05)
    assert np.isnan(high).mean() == approx(0.37, abs=0.01)
    assert ((low > 0.005) | (high < 0.005)).mean() < 0.01


def test_the_approximate_correlated_tests_have_their_documented_sizes(random):
    cases = [
        (n, pd, rho) for n, pd in ((200, 0.01), (500, 0.02), (3000, 0.01)) for rho in (0.03, 0.24)
    ]
    granular, moments, limit = (
        np.array([grade_size(random, key, *case) for case in cases])
        for key in ("granularity-adjustment", "moment-matching", "one-factor")
    )
    assert 0.026 < granular.min() < granular.max() < 0.060
    assert 0.034 < moments.min() < moments.max() < 0.065
    assert 0.13 < limit.max() < 0.18


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_corrections_hold_the_chance_of_any_false_alarm(random, correction):
    found = size(adjusted(p, correction).min() for p in random.random((4000, 8)))
    assert found == approx(0.05, abs=0.01)


def test_portfolio_tests_hold_their_size_and_only_blochlingers_under_correlation(random):
    def p_values(rho):
        for bad in defaults(random, OBLIGORS, PDS, rho, 1000):
            grades = OBLIGORS * 1.0, bad, PDS
            plain = portfolio.hosmer_lemeshow(*grades, False), portfolio.spiegelhalter(*grades)
            yield [test.p_value for test in (*plain, *portfolio.blochlinger(*grades, rho)[:3])]

    assert size(p_values(0)) == approx([0.05] * 5, abs=0.02)
    correlated = size(p_values(0.05))
    assert correlated[2:] == approx([0.05] * 3, abs=0.02)
    assert (correlated[:2] > 0.4).all()


def test_fitted_pds_cost_two_degrees_and_blind_spiegelhalter(random):
    found = []
    for bad in defaults(random, OBLIGORS, PDS, 0, 500):
        pds = calibrate(Sample.from_counts(range(8), OBLIGORS, bad), "logit").pd(range(8))
        grades = OBLIGORS * 1.0, bad, pds
        found.append(
            (*portfolio.hosmer_lemeshow(*grades, True), portfolio.spiegelhalter(*grades)[1])
        )
    statistics, *p_values = np.array(found).T
    assert statistics.mean() == approx(6.1, abs=0.45)
    assert size(p_values[0]) == approx(0.05, abs=0.025)
    assert size(p_values[1]) < 0.005


def test_the_ranking_tests_have_their_size(random):
    def p_values():
        bad = np.arange(2000) < 400
        first, second, noise = random.standard_normal((3, 2000)) - [[1], [1], [0]] * bad
        rows = Rows(first, bad)
        sample = rows.sample(ScoreAxis("better"))
        yield ranking.auc_below(sample, ndtr(0.5**0.5)).p_value
        yield ranking.paired_auc(rows, sample, second, Sample.from_rows(second, bad)).p_value
        yield ranking.kolmogorov_smirnov(Sample.from_rows(noise, bad)).p_value

    assert size([*p_values()] for _ in range(1500)) == approx([0.05] * 3, abs=0.018)


def test_the_stability_tests_have_their_size(random):
    def p_values():
        n, shares = np.full(2, 3000.0), softmax(-(np.linspace(-1.5, 1.5, 8) ** 2))
        bad, counts = random.binomial(3000, 0.1, 2) * 1.0, random.multinomial(3000, shares, 2) * 1.0
        moves = Migration(random.multinomial(3000, [0.4, 0.4, 0.2], 2) * 1.0)
        yield stability.psi(*counts).p_value
        yield stability.heterogeneity(n, bad)[0]
        yield stability.homogeneity(n[:, None], bad[:, None])[0, 0]
        yield ndtr(moves.z_scores()[0, 1])
        yield stability.normal_test(random.binomial(3000, 0.1, 40) / 3000, np.full(40, 0.1))[1]
        yield stability.concentration(*counts).p_value

    *exact, weak = size([*p_values()] for _ in range(4000))
    assert exact == approx([0.05] * 5, abs=0.012)
    assert weak == 0


@pytest.mark.slow
def test_the_bootstrap_has_its_documented_sizes():
    def p_values(seed):
        one, other = two_classes(150, 600, 2 * seed), two_classes(150, 600, 2 * seed + 1)
        resamples, regression = Resamples(one, seed, 99), Regression(one)
        w, ws, fit = one.linear(0.5).weights, resamples.geometric(), regression.fitted()
        rivals = (
            (TRUE_WEIGHTS, TRUE_WEIGHTS),
            (other.linear(0.5).weights, Resamples(other, (seed, 1), 99).geometric()),
            (regression.weights(fit), resamples.logistic(regression, fit)),
        )
        return [bootstrap(one, w, v, ws, vs).p_value for v, vs in rivals]

    fixed, second, logistic = size(map(p_values, range(300)))
    assert (fixed, second) == approx((0.06, 0.05), abs=0.03)
    assert logistic < 0.03


@pytest.mark.parametrize(("bad", "good", "degrees"), [(30, 30, 30), (300, 4800, 6)])
def test_the_angle_to_the_true_direction_falls_with_the_sample(bad, good, degrees):
    drawn = (two_classes(bad, good, seed) for seed in range(200))
    found = np.median([angle(p, p.linear(0.5).weights, TRUE_WEIGHTS) for p in drawn])
    assert found == approx(degrees, rel=0.2)
