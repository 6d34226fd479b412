"""What every method's curve must do, on every kind of sample."""

import pickle
from functools import cache

import numpy as np
import pytest
from pytest import approx

from pdcal_gui import (
    FitError,
    Sample,
    calibrate,
    discrimination,
    methods,
)
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.data.synthetic import DEMOS
from tests.samples import PRECISION_METHODS, draw, ten_scores

pytestmark = pytest.mark.parametrize("method", [method.id for method in methods()])


def transformed(function, n=3000, **options):
    z, default = draw(n, **options)
    return Sample.from_rows(function(z), default)


def as_pds(n):
    z, default = draw(n)
    return Sample.from_rows(1 / (1 + np.exp(1.2 * z + 3)), default, "worse")


SAMPLES = {
    "counts": ten_scores,
    "mortgages": DEMOS["mortgage"].sample,
    "two scores": lambda: Sample.from_counts([0, 1], [50, 50], [9, 2]),
    "seven grades": lambda: Sample.from_counts(
        range(7), [90, 900, 3000, 4000, 2500, 2000, 300], [0, 0, 1, 7, 15, 70, 80], "worse"
    ),
    "three defaults": lambda: Sample.from_rows(range(200), np.isin(range(200), [3, 11, 90])),
    "PDs": lambda: as_pds(3000),
    "many PDs": lambda: as_pds(50_000),
    "skewed": lambda: transformed(lambda z: np.exp(3 * z)),
    "outliers": lambda: transformed(lambda z: np.where(abs(z) > 3, z * 1e12, z)),
    "tiny": lambda: transformed(lambda z: z * 1e-200),
    "offset": lambda: transformed(lambda z: 1e9 + z),
    "steep": lambda: transformed(lambda z: z, slope=14, intercept=20, base=0),
    "weak": lambda: transformed(lambda z: z, 20_000, slope=0.1),
    "mostly defaults": lambda: transformed(lambda z: z, intercept=-3),
    "many scores": lambda: transformed(lambda z: z, 150_000),
    "many scores, heavy ties": lambda: transformed(lambda z: np.where(abs(z) < 0.7, 0, z), 50_000),
    "many scores, two clusters": lambda: transformed(lambda z: z + 40 * (z > -0.8), 50_000),
    "many scores, heavy tails": lambda: transformed(lambda z: np.sinh(2 * z), 50_000),
}


@cache
def sample_named(name):
    return SAMPLES[name]()


def too_few_scores(sample, method):
    """Whether the method has more to estimate than the sample can tell it."""
    bad = np.diff(sample.cum_defaults)
    fewest = min((bad > 0).sum(), (np.diff(sample.cum_obligors) > bad).sum())
    if method_named(method).group == "From the score distributions" and fewest < 5:
        cause = "5 distinct scores among the defaults"
    elif "boxcox" in method and len(sample.keys) < 3:
        cause = "needs as many distinct scores"
    elif method.startswith("pd-") and len(sample.keys) > 100 and sample.higher_is == "better":
        cause = "no PDs to move"
    else:
        return False
    with pytest.raises(FitError, match=cause):
        calibrate(sample, method)
    return True


def check(sample, curve, target, rel=1e-7):
    scores = sample.axis.scores(sample.keys)
    mean = np.average(curve.pd(scores), weights=np.diff(sample.cum_obligors))
    assert mean == approx(target, rel=rel)
    assert curve.implied.pd == approx(target, rel=1e-7)
    low, high = sample.keys[[0, -1]]
    probes = np.r_[sample.keys, np.linspace(2 * low - high, 2 * high - low, 999), -np.inf, 1e300]
    pds = curve.pd(sample.axis.scores(np.sort(probes)))
    assert np.all((pds > 0) & (pds < 1) & (pds >= curve.floor))
    assert np.all(np.diff(pds) <= 1e-12 * pds[1:])
    assert np.isfinite([*curve.implied, curve.misfit]).all()


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("factor", [None, 0.2, 1.15])
def test_a_curve_is_monotone_inside_0_and_1_and_averages_to_the_target(method, name, factor):
    sample = sample_named(name)
    target = factor and factor * sample.default_rate
    if method == "pluto-tasche":  # which otherwise keeps its own level
        target = target or sample.default_rate
    if not too_few_scores(sample, method):
        check(sample, calibrate(sample, method, target), target or sample.default_rate)


def test_a_curve_can_be_stored(method):
    curve = calibrate(ten_scores(), method)
    assert pickle.loads(pickle.dumps(curve)).pd([1.5, 7]).tolist() == curve.pd([1.5, 7]).tolist()


def test_small_noisy_samples_fit_or_say_why(method):
    fitted = 0
    for seed in range(
        100
        if method in ("cubic-logistic", "pd-scaling", "pd-odds-shift")
        else 300
        if method in PRECISION_METHODS
        else 35
    ):
        random = np.random.default_rng(seed)
        z, default = draw(random.integers(15, 400), seed, random.uniform(0.3, 4), intercept=2)
        score = z.round(random.integers(0, 3))
        sample = Sample.from_rows(score, default)
        if not (sample.defaults and 1e-6 < discrimination(sample).ar < 1) or too_few_scores(
            sample, method
        ):
            continue
        if ("logistic" in method or method == "qmm-robust") and score[default].max() == score[
            ~default
        ].min():
            with pytest.raises(FitError, match="only with PDs of 0 or 1"):
                calibrate(sample, method)
        else:
            check(sample, calibrate(sample, method, sample.default_rate), sample.default_rate)
            fitted += 1
    assert fitted > (25 if method in PRECISION_METHODS else 20)


def test_fitting_on_the_grid_matches_the_full_sample(method):
    sample = sample_named("many PDs" if method.startswith("pd-") else "many scores")
    curve = calibrate(sample, method)
    expected = np.cumsum(np.r_[0, curve.pd_at_keys(sample.keys)])
    full = discrimination(Sample(sample.axis, sample.keys, sample.cum_obligors, expected))
    # Expected counts are not whole, but the integrals do not need them to be.
    assert curve.implied[1:] == approx((full.ar, full.lar, full.rar), abs=5e-6)


def test_no_pd_is_below_the_floor_and_the_mean_holds(method):
    curve = calibrate(ten_scores(), method, 0.045, floor=0.02)
    check(ten_scores(), curve, 0.045)
    if method != "pluto-tasche":  # whose PDs are all above it
        assert curve.pd(10) == 0.02
        assert any("at the PD floor" in notice for notice in curve.notices)
    with pytest.raises(FitError, match="floor of 5% must be below the target PD"):
        calibrate(ten_scores(), method, 0.045, floor=0.05)


def test_direction_and_row_order_change_nothing(method):
    z, default = draw(2000)
    z = z.round(1) if method.startswith("pd-") else z
    better = calibrate(Sample.from_rows(z, default), method)
    worse = calibrate(Sample.from_rows(-z[::-1], default[::-1], "worse"), method)
    assert worse.pd(-z).tolist() == better.pd(z).tolist()


@pytest.mark.parametrize(
    ("scores", "defaults", "cause"),
    [
        ([1, 2, 3, 4], [1, 1, 0, 0], "separates defaults from non-defaults perfectly"),
        ([1, 2, 3, 4], [0, 1, 0, 1], "worse than chance.*direction"),
        ([5, 5, 5, 5], [0, 1, 0, 1], "does not rank"),
    ],
)
def test_a_method_that_cannot_fit_says_why(method, scores, defaults, cause):
    if "separates" in cause and method_named(method).separable:
        sample = Sample.from_rows(range(20), np.arange(20) < 6)
        check(sample, calibrate(sample, method, 0.3), 0.3)
        return
    if method == "pluto-tasche":  # which takes the order on trust
        sample = Sample.from_rows(scores, defaults)
        check(sample, calibrate(sample, method, 0.3), 0.3)
        return
    with pytest.raises(FitError, match=cause):
        calibrate(Sample.from_rows(scores, defaults), method)
