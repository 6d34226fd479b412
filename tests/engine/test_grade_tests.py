"""Intervals, grade tests and corrections, against reference values and statsmodels."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtr, ndtri
from scipy.stats import binom, norm
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.proportion import proportion_confint

from pdcal_gui import InputError, MasterScale, calibrate, lowest_passing_pd, plane, traffic_lights
from pdcal_gui.engine.validation import correlated
from pdcal_gui.engine.validation.grade_tests import GRADE_TESTS
from pdcal_gui.engine.validation.lights import LIGHTS, Rules
from pdcal_gui.engine.validation.multiple import CORRECTIONS, adjusted
from tests.samples import ten_scores

N, K, PD, RHO = (np.array([value]) for value in (1000.0, 19.0, 0.01, 0.05))


def grades(count, seed=0, most=6):
    random = np.random.default_rng(seed)
    n, pd = np.round(10 ** random.uniform(0.3, most, count)), 10 ** random.uniform(-4, -0.1, count)
    rates = np.minimum(pd * random.uniform(0.5, 4, count), 1)
    return n, random.binomial(n.astype(int), rates).astype(float), pd


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ("clopper-pearson", (0.011477, 0.029512, 0.006905)),
        ("agresti-coull", (0.012004, 0.029678, 0.003986)),
        ("wald", (0.010538, 0.027462, 0.018551)),
        ("wald-corrected", (0.010038, 0.027962, 0.024486)),
        ("wilson", (0.012197, 0.029484, 0.002116)),
        ("wilson-corrected", (0.011806, 0.030088, 0.003452)),
    ],
)
def test_the_independent_tests_give_the_reference_values(test, expected):
    found = *GRADE_TESTS[test].limits(N, K, 0.05), GRADE_TESTS[test].p_value(N, K, PD)
    assert np.ravel(found) == approx(expected, abs=5e-7)


@pytest.mark.parametrize(
    ("test", "quantile", "expected", "p_value"),
    [
        ("one-factor", correlated.one_factor_quantile, (22.2459, 46.6897), 0.086968),
        ("granularity-adjustment", correlated.granular_quantile, (23.6524, 49.6891), 0.103800),
        ("moment-matching", correlated.moment_quantile, (23.7999, 46.0522), 0.108527),
        ("one-factor-exact", None, (24, 50), 0.111275),
    ],
)
def test_the_correlated_tests_give_the_reference_values(test, quantile, expected, p_value):
    rules = Rules(test)
    assert rules.grade_test.p_value(N, K, PD) == approx(p_value, abs=5e-7)
    for level, count in zip(rules.levels, expected, strict=True):
        assert rules.grade_test.critical_count(N, PD, level) == int(count) + 1
        assert quantile is None or quantile(N, PD, RHO, level) == approx(count, abs=5e-5)
    assert rules.grade_test.p_value(N, 0 * K, PD) == 1
    assert GRADE_TESTS[test].at(0).p_value(N, K, PD) == approx(0.006905, abs=5e-7)


def test_jeffreys_gives_the_ecbs_value():
    found = GRADE_TESTS["jeffreys"].p_value(*np.array([[406], [55], [0.103429060869]]))
    assert found == approx(0.01995857, abs=5e-9)


@pytest.mark.parametrize(
    ("test", "method"),
    [
        ("clopper-pearson", "beta"),
        ("agresti-coull", "agresti_coull"),
        ("wald", "normal"),
        ("wilson", "wilson"),
        ("jeffreys", "jeffreys"),
    ],
)
@pytest.mark.parametrize("alpha", [0.05, 0.01])
def test_intervals_agree_with_statsmodels(test, method, alpha):
    n, k, _ = grades(400)
    n, k = n[(k > 0) & (k < n)], k[(k > 0) & (k < n)]
    expected = np.array(proportion_confint(k, n, alpha, method))
    assert np.array(GRADE_TESTS[test].limits(n, k, alpha)) == approx(expected, rel=1e-8, abs=1e-14)


def test_wald_has_no_number_where_none_or_all_default():
    n, k, pd = np.full(2, 200.0), np.array([0.0, 200]), np.full(2, 0.005)
    assert np.isnan(GRADE_TESTS["wald"].p_value(n, k, pd)).all()
    assert Rules("wald").lights(n, k, pd).tolist() == [0, 2]


@pytest.mark.parametrize("rho", [0.01, 0.05, 0.24, None])
def test_the_exact_test_is_the_binomial_tail_averaged_over_the_factor(rho):
    (n, k, pd), x = grades(60, most=4), np.linspace(-8, 8, 3201)[:, None]
    r = rho or 0.24 - 0.12 * (1 - np.exp(-50 * pd)) / (1 - np.exp(-50))
    given = ndtr((ndtri(pd) + np.sqrt(r) * x) / np.sqrt(1 - r))
    expected = np.trapezoid(binom.sf(k - 1, n, given) * norm.pdf(x), x, axis=0)
    found = GRADE_TESTS["one-factor-exact"].at(rho).p_value(n, k, pd)
    assert found == approx(expected, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("key", [key for key in GRADE_TESTS if key != "binomial-critical"])
@pytest.mark.parametrize("level", [0.05, 0.001])
def test_a_light_follows_the_p_value_and_the_critical_count(key, level):
    test, (n, k, pd) = GRADE_TESTS[key].at(0.05), grades(3000, seed=1)
    p, rejected = test.p_value(n, k, pd), test.rejects(n, k, pd, level)
    known = np.isfinite(p) & (k > 0)
    assert 100 < rejected.sum() < 2900
    assert (rejected == (p <= level))[known].all()
    assert (rejected == (k >= test.critical_count(n, pd, level))).all()


@pytest.mark.parametrize("key", GRADE_TESTS)
def test_any_test_drives_the_verdict_the_plane_and_the_lowest_pd(key):
    sample, scale = ten_scores(), MasterScale.preset("geometric-20")

    def verdict(pd, ar=None):
        curve = calibrate(sample, "logistic", pd, target_ar=ar)
        return LIGHTS.index(traffic_lights(sample, curve, scale, key).verdict)

    pds = [0.01, 0.02, 0.03, 0.045, 0.06]
    verdicts = [verdict(pd, 0.65) for pd in pds]
    assert plane(sample, scale, pds, [0.65], test=key).verdicts[:, 0].tolist() == verdicts
    assert {0, 2} <= set(verdicts)
    lowest = lowest_passing_pd(sample, "logistic", scale, key, central_tendency=0.01).green
    assert verdict(lowest) == 0 < verdict(lowest - 0.00001)


def test_the_corrections_give_the_reference_values():
    p = np.array([0.011, 0.02, 0.029, 0.04, 0.2])
    assert adjusted(p, "sidak")[0] == approx(0.053803, abs=5e-7)
    assert adjusted(p, "holm") == approx([0.055, 0.08, 0.087, 0.087, 0.2])
    assert adjusted(p, "hochberg") == approx([0.055, 0.08, 0.08, 0.08, 0.2])
    assert adjusted(p, "hommel") == approx([0.048333, 0.06, 0.06, 0.08, 0.2], abs=5e-7)


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_the_corrections_agree_with_statsmodels_and_pass_over_gaps(correction):
    random = np.random.default_rng(0)
    for size in range(1, 26):
        p = np.round(random.random(size) ** 3, 3) * 0.99
        expected = multipletests(p, method=correction.replace("hochberg", "simes-hochberg"))[1]
        found = adjusted(np.append(np.nan, p), correction)
        assert found == approx([np.nan, *expected], nan_ok=True)


@pytest.mark.parametrize("rho", [-0.1, 1, 5, "x"])
def test_a_correlation_out_of_range_is_refused(rho):
    with pytest.raises(InputError, match="asset correlation"):
        Rules(asset_correlation=rho)
