"""The AUC's variance and the margin of conservatism, against Wosnitza's reference values."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import beta

from pdcal_gui import FitError, InputError, Sample, calibrate
from pdcal_gui.engine.calibration.methods.cap import Exponential
from pdcal_gui.engine.conservatism.experiment import Binormal, spread_at
from pdcal_gui.engine.conservatism.margin import Conservatism, Margin, margin_of, with_margin
from pdcal_gui.engine.ranking.auc_variance import auc_variance, binormal_variance
from tests.samples import EACH_KIND, draw, ten_obligors, ten_scores


def margin(auc, bad, good):
    return Margin(auc, binormal_variance(auc, bad, good), bad, good, 0.95)


def test_the_variances_are_the_reference_values():
    found = [auc_variance(ten_obligors(), kind) for kind in ("delong", "unbiased", "binormal")]
    assert found == approx([0.01776266, 0.01445578, 0.01855648], abs=5e-9)
    assert binormal_variance(0.85, 50, 950) == approx(7.421698e-4, abs=5e-11)
    assert binormal_variance(0.85, 50, 950, sd_ratio=2) == approx(1.389287e-3, abs=5e-10)
    assert binormal_variance(1, 50, 950) == 0


def test_the_variance_falls_with_the_auc_and_towards_even_classes():
    assert (np.diff([binormal_variance(auc, 50, 950) for auc in np.linspace(0.5, 1, 20)]) < 0).all()
    assert (np.diff([binormal_variance(0.8, d, 1000 - d) for d in range(10, 500, 30)]) < 0).all()


def test_the_processable_share_is_the_papers():
    found = margin(0.6, 25, 475)
    assert found.processable == approx(0.8194, abs=5e-5)
    assert found.error**2 == approx(3.338557e-3, abs=5e-10)
    assert (*found.band, found.p_upper) == approx((0.3147119, 0.4952881, 0.06913608), abs=5e-8)
    assert found.processable < min(
        margin(0.7, 25, 475).processable, margin(0.6, 50, 950).processable
    )


def test_the_conservative_pds_are_the_reference_values():
    found, x = margin(0.85, 800, 15_200), np.array([0.05, 0.17, 0.5])
    assert (found.k_low, found.k_high) == approx((5.4855232, 6.3010648), abs=5e-8)
    pds = 0.05 * Exponential(found.k).slope(x, x) * found.ratio(x, x)
    assert pds == approx([0.2303326, 0.1089415, 0.0177348], abs=5e-8)


@pytest.mark.parametrize(
    "case", [(0.6, 25, 475), (0.55, 5, 95), (0.97, 4, 900), (0.85, 800, 15_200)]
)
def test_no_curve_of_the_interval_lies_above_and_a_tie_gets_the_mean(case):
    found, x = margin(*case), (np.arange(20_000) + 0.5) / 20_000
    best = Exponential(found.k).slope(x, x)
    highest = best * found.ratio(x, x)
    for k in np.linspace(found.k_low, found.k_high, 30):
        assert (highest >= Exponential(k).slope(x, x) * (1 - 1e-9)).all()
    edges = np.linspace(0, 1, 6)
    means = highest.reshape(5, -1).sum(axis=1) / best.reshape(5, -1).sum(axis=1)
    assert found.ratio(edges[:-1], edges[1:]) == approx(means, rel=1e-4)
    assert found.clamped == (case[1] < 10)


@pytest.mark.parametrize(
    ("size", "quantiles", "within", "covered"),
    [
        (500, (1.66, 2.07, 3.07), (0.04, 0.05, 0.2), 0.82),
        (2000, (1.38, 1.47, 1.60), (0.015, 0.015, 0.02), 0.73),
        (16_000, (1.142, 1.153, 1.166), (0.002,) * 3, 0.46),
        (256_000, (1.036, 1.037, 1.038), (0.0006,) * 3, 0.40),
    ],
)
def test_the_sample_size_experiment_reproduces(size, quantiles, within, covered):
    """Both sides are simulations of 1,000 samples, and the tolerances are their noise."""
    found = spread_at(Binormal(), size, 0.95, seed=1)
    assert (np.abs(np.subtract(found[1:4], quantiles)) < within).all()
    assert found.covered == approx(covered, abs=0.04)


def test_the_experiments_population_is_the_reference():
    assert (Binormal().mu, Binormal().true_pd(-3)) == approx((2.1986072, 0.1856237), abs=5e-8)
    assert spread_at(Binormal(p=0.0001), 500, 0.95, seed=1) is None


def test_the_three_categories_add_to_the_best_estimate():
    sample, settings = ten_scores(), Conservatism(add_on_a=0.1, add_on_b=0.05)
    best, x = calibrate(sample, "cap-exponential"), sample.cum_obligors / sample.obligors
    c = margin_of(sample, settings).ratio(x[:-1], x[1:]) * beta.ppf(0.95, 451, 9550) / 0.045 - 1
    raised = with_margin(sample, best, settings, "mean")
    assert raised.pd(sample.keys) == approx(best.pd(sample.keys) * (1 + 0.1 + 0.05 + c))
    assert raised.implied.pd == approx(np.diff(x) @ raised.pd(sample.keys))


@pytest.mark.parametrize("method", EACH_KIND)
@pytest.mark.parametrize("n", [300, 30_000])
def test_a_curve_with_the_margin_still_falls_and_is_nowhere_lower(method, n):
    sample = Sample.from_rows(*draw(n))
    best, scores = calibrate(sample, method, floor=0.001), np.linspace(-9, 9, 5001)
    pds = with_margin(sample, best, Conservatism(), "mean").pd(scores)
    assert (np.diff(pds) <= 1e-12).all()
    assert ((pds >= best.pd(scores)) & (pds < 1)).all()
    assert (pds[2000:2500] > 1.02 * best.pd(scores[2000:2500])).all()


@pytest.mark.parametrize(
    ("flags", "variance", "cause"),
    [
        ([1, 1, 0, 0], "binormal", "separates"),
        ([0, 1, 0, 1], "binormal", "no better than chance"),
        ([0, 0, 0, 0], "binormal", "no defaults"),
        ([0, 1, 0, 0], "delong", "only one default or one non-default"),
    ],
)
def test_a_sample_without_a_margin_says_why(flags, variance, cause):
    with pytest.raises(FitError, match=cause):
        margin_of(Sample.from_rows(range(4), flags), Conservatism(variance=variance))


@pytest.mark.parametrize("wrong", [{"add_on_a": -0.1}, {"confidence": 0.2}, {"variance": "x"}])
def test_a_setting_out_of_range_is_refused(wrong):
    with pytest.raises(InputError):
        Conservatism(**wrong)


@pytest.mark.parametrize("method", ["pluto-tasche", "cap-logarithmic"])
def test_few_defaults_do_not_send_the_best_grades_to_a_high_pd(method):
    obligors, defaults = [100, 400, 800, 1500, 1200, 600, 300], [12, 5, 2, 1, 0, 0, 0]
    sample = Sample.from_counts(range(7), obligors, defaults)
    best = calibrate(sample, method)
    raised = with_margin(sample, best, Conservatism(), "mean")
    assert 1.4 < raised.implied.pd / best.implied.pd < 2.5
    assert raised.pd([6]) - best.pd([6]) < 0.005


def test_the_margin_is_on_top_of_the_floor():
    best = calibrate(ten_scores(), "logistic", floor=0.01)
    raised = with_margin(ten_scores(), best, Conservatism(add_on_a=0.5), "mean")
    assert (best.pd([10, 99]) == 0.01).all()
    assert (raised.pd([10, 99]) > 0.015).all()
