"""The chance of passing next year, and the ranges over resamples."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit, ndtr, ndtri

from pdcal_gui import MasterScale, Sample, calibrate, lowest_passing_pd, traffic_lights
from pdcal_gui.engine.calibration.method import Calibrator, Options
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.comparison.outlook import BackTest
from pdcal_gui.engine.comparison.resampling import resampled
from pdcal_gui.engine.data.splits import resample
from pdcal_gui.engine.grading.capital import Irb, capital_of
from pdcal_gui.engine.validation.chance import Evidence, chances
from pdcal_gui.engine.validation.lights import Rules
from tests.samples import draw, ten_scores
from tests.shortcuts import mostly_slow

SCALE, LOGISTIC = MasterScale.preset("geometric-20"), method_named("logistic")
N, D, Q, P = np.array([
    [600, 2200, 4400, 2200, 600], [2, 15, 83, 165, 185],
    [0.002, 0.006, 0.02, 0.08, 0.28], [0.003, 0.008, 0.022, 0.085, 0.31],
])  # fmt: skip


@pytest.mark.parametrize(
    ("rho", "share", "expected"),
    [
        (0, 1, (0.9573, 0.0427, 0)),
        (0.05, 1, (0.6956, 0.1442, 0.1603)),
        (0, 0.1, (0.9806, 0.0194, 0)),
    ],
)
def test_the_chances_are_those_of_the_method_s_specification(rho, share, expected):
    (chance,) = chances(Evidence(N, D, Q, N * share), P, Rules(), rho)
    assert chance[:3] == approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("size", "rho", "rules"),
    [
        (0.02, 0.2, Rules(test="jeffreys")),
        (1, 0.1, Rules(most_yellow=0, red_grades=1, failing_grades=2)),
        (3, 0.12, Rules(test="one-factor-exact", red_grades=50, failing_grades=99)),
        (2000, 0.03, Rules()),
        (2000, 0, Rules(test="wald")),
    ],
)
def test_the_chances_are_those_of_a_plain_simulation(size, rho, rules):
    n, d, random, years = np.round(N * size), np.round(D * size), np.random.default_rng(1), 60_000
    rates = random.beta(d + 10, n - d + 10 * (1 - Q) / Q, (years, 5))
    shifted = (ndtri(rates) - np.sqrt(rho) * random.standard_normal((years, 1))) / np.sqrt(1 - rho)
    defaults = random.binomial(n.astype(int), ndtr(shifted))
    lights = sum(defaults >= rules.grade_test.critical_count(n, P, level) for level in rules.levels)
    (chance,) = chances(Evidence(n, d, Q, n), P, rules, rho)
    assert chance[:3] == approx(np.bincount(rules.verdicts(lights), minlength=3) / years, abs=0.008)
    assert chance.failing_grades == approx((lights > 0).mean(axis=0), abs=0.008)
    assert chance.red_grades == approx((lights > 1).mean(axis=0), abs=0.008)


def stated_and_actual(seed, rho):
    """The stated chance of green for one synthetic portfolio, and its share of 100 green years."""
    random, scores = np.random.default_rng(seed), np.linspace(-3.5, 3.5, 60)
    shares = np.exp(-(scores**2) / 2)
    obligors = random.multinomial(int(2000 * 150 ** random.random()), shares / shares.sum())
    slope, intercept, base = random.uniform((0.8, 2.5, 0), (1.8, 5, 0.002))
    true = base + 0.9 * expit(-slope * scores - intercept)
    sample = Sample.from_counts(scores, obligors, random.binomial(obligors, true))
    calibrator = Calibrator(sample, LOGISTIC, Options())
    curve = calibrator.curve(sample.default_rate * random.uniform(0.95, 1.7))
    _, pds, evidence = BackTest.of(sample, (), calibrator, SCALE, Rules()).grading(curve.pd_at_keys)

    z = random.standard_normal((100, 1))
    defaults = random.binomial(obligors, ndtr((ndtri(true) - np.sqrt(rho) * z) / np.sqrt(1 - rho)))
    grades = np.searchsorted(SCALE.uppers, curve.pd(scores))
    members = grades[:, None] == np.unique(grades[obligors > 0])
    counts = np.tile(obligors @ members, 100), (defaults @ members).ravel(), np.tile(pds, 100)
    lights = Rules().lights(*(each.astype(float) for each in counts)).reshape(100, -1)
    return chances(evidence, pds, Rules(), rho)[0].green, np.mean(Rules().verdicts(lights) == 0)


@pytest.mark.parametrize("rho", mostly_slow([0.05, 0]))
def test_a_stated_chance_comes_true_about_as_often_as_stated(rho):
    stated, actual = np.array([stated_and_actual(seed, rho) for seed in range(400)]).T
    assert (
        actual[stated < 0.6].mean() > stated[stated < 0.6].mean() - 0.03
    )  # low ones may be too low
    for low, high in ((0.6, 0.8), (0.8, 0.9), (0.9, 1.01)):
        inside = (low <= stated) & (stated < high)
        assert inside.sum() >= 10
        gaps = (actual - stated)[inside]
        assert abs(gaps.mean()) < 0.05 + 2 * gaps.std() / len(gaps) ** 0.5, (low, high)
    assert actual.mean() == approx(stated.mean(), abs=0.04)


@pytest.mark.parametrize("method", ["logistic", "cubic-logistic", "isotonic"])
def test_each_resample_has_the_lowest_green_pd_and_capital_of_a_full_search(method):
    z, default = draw(20_000)
    sample = Sample.from_rows(z.round(1), default, exposure=np.exp(z))
    found = resampled(sample, method_named(method), Options(), SCALE, Rules(), None, 3)
    for number, (green, exposures, pds) in enumerate(zip(*found, strict=True)):
        drawn = resample(sample, 3, number)
        assert green == approx(lowest_passing_pd(drawn, method, SCALE).green, rel=0.01)
        capital = capital_of(traffic_lights(drawn, calibrate(drawn, method, green), SCALE), Irb())
        assert exposures @ Irb().risk_weights(pds) == approx(capital.rwa, rel=0.01)


def test_a_resample_varies_as_a_binomial_sample_does():
    rates = [resample(ten_scores(), 1, number).default_rate for number in range(500)]
    assert (np.mean(rates), np.std(rates)) == approx(
        (0.045, (0.045 * 0.955 / 1e4) ** 0.5), rel=0.08
    )
    assert resample(ten_scores(), 1, 0).obligors == 10_000
