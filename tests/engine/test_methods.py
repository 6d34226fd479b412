"""Each method against its reference values and its formula."""

import re

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from pytest import approx
from scipy.optimize import brentq, differential_evolution
from scipy.special import expit

from pdcal_gui import FitError, InputError, Sample, calibrate, discrimination, methods
from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.ranking.roc import exact_side_ar
from tests.engine import twins
from tests.samples import DEFAULTS, OBLIGORS, SCORES, draw, ten_scores


def test_logistic_reference_values():
    curve = calibrate(ten_scores(), "logistic")
    assert (curve.parameters["a"], curve.parameters["b"]) == approx((0.777242, -0.338645), abs=5e-7)
    assert curve.implied == approx((0.045, 0.664479, 0.490611, 0.509580), abs=5e-7)
    assert calibrate(ten_scores(), "qmm").parameters == curve.parameters


def test_three_segment_reference_values():
    curve = calibrate(ten_scores(), "three-segment")
    expected = {
        "a": 0.097244, "b": 0.676380, "beta_a": 1.284213, "d_a": 1.927615, "beta_i": 0.998424,
        "beta_b": 3.846926, "d_b": 4.144847,
    }  # fmt: skip
    assert {key: curve.parameters[key] for key in expected} == approx(expected, abs=5e-7)
    pds = (
        "0.434498 0.225540 0.116042 0.054569 0.024904 0.014587 0.008138 0.004704 0.002973 0.002143"
    )
    assert curve.pd(SCORES) == approx([float(pd) for pd in pds.split()], abs=5e-7)


@pytest.mark.parametrize("direction", ["better", "worse"])
def test_reported_coefficients_give_the_curve(direction):
    z, default = draw(3000)
    score = 600 + (60 if direction == "better" else -60) * z
    sample = Sample.from_rows(score, default, direction)
    standard = (z - z.mean()) / z.std()
    line, cubic = calibrate(sample, "logistic"), calibrate(sample, "cubic-logistic")
    k = line.parameters
    assert (k["score_mean"], k["score_sd"]) == approx((score.mean(), score.std()))
    assert line.pd(score) == approx(expit(-k["a"] * score - k["b"]))
    assert line.pd(score) == approx(expit(-k["a_hat"] * standard - k["b_hat"]))
    for prefix, variable in (("a", standard), ("raw_a", score)):
        log_odds = Polynomial([cubic.parameters[f"{prefix}{i}"] for i in range(4)])
        assert cubic.pd(score) == approx(expit(-log_odds(variable)))


@pytest.mark.parametrize("p", [0.002, 0.045, 0.6])
def test_curves_in_x_are_the_papers_formulas_averaged_over_ties(p):
    three = calibrate(ten_scores(), "three-segment", p)
    expected = twins.mean_over_ties(
        lambda x: twins.pd_three_segment(x, p, **three.parameters), OBLIGORS
    )
    assert three.pd(SCORES) == approx(expected, rel=1e-7)

    good = np.subtract(OBLIGORS, DEFAULTS)
    mirrored = Sample.from_counts(SCORES, OBLIGORS[::-1], good[::-1])
    for sample, side, pd in (
        (ten_scores(), "left", twins.pd_left),
        (mirrored, "right", twins.pd_right),
    ):
        k = (curve := calibrate(sample, "hyperbolic", p)).parameters
        expected = twins.mean_over_ties(lambda x, k=k, pd=pd: pd(x, k["beta"], k["d"], p), OBLIGORS)
        assert (k["side"], curve.pd(SCORES)) == (side, approx(expected, rel=1e-7))


def test_hyperbolas_imply_what_they_were_fitted_to():
    sample = DEMOS["consumer"].sample()
    found = discrimination(sample)
    one_sided, neutral = calibrate(sample, "hyperbolic"), calibrate(sample, "hyperbolic-neutral")
    assert (one_sided.implied.ar, one_sided.implied.rar) == approx((found.ar, found.rar), abs=1e-4)
    assert neutral.implied.ar == approx(found.ar, abs=1e-4)
    assert neutral.implied.lar == approx(neutral.implied.rar, abs=1e-4)


@pytest.mark.parametrize("method", [m.id for m in methods()])
def test_implied_figures_are_those_of_the_expected_counts(method):
    curve = calibrate(ten_scores(), method, 0.08)
    g, r = twins.roc_points(OBLIGORS, OBLIGORS * curve.pd(SCORES))
    assert curve.implied == approx(
        (0.08, twins.ar(g, r), twins.lar(g, r), twins.rar(g, r)), abs=1e-9
    )


@pytest.mark.parametrize(
    "sample", [ten_scores(), DEMOS["mortgage"].sample()], ids=["ten", "mortgage"]
)
def test_no_global_search_finds_a_better_cubic(sample):
    n, found = np.diff(sample.cum_obligors), discrimination(sample)
    z = sample.keys - np.average(sample.keys, weights=n)
    z /= np.sqrt(np.average(z**2, weights=n))

    def misfit(x):
        u, v, w = x
        shape = (u * u + w * w) * z + u * v * z**2 + v * v * z**3 / 3
        a0 = brentq(lambda a: n @ expit(-a - shape) - sample.defaults, -200, 200)
        expected = n * expit(-a0 - shape)
        sides = (
            exact_side_ar(sample.cum_obligors, np.cumsum([0, *expected]), s) for s in (False, True)
        )
        implied = np.array([twins.ar(*twins.roc_points(n, expected)), *sides])
        return np.sum((implied - (found.ar, found.lar, found.rar)) ** 2) / found.sigma_ar**2

    best = differential_evolution(
        misfit, [(0, 3), (-1.5, 1.5), (0, 2)], seed=1, maxiter=60, strategy="rand1bin"
    )
    curve = calibrate(sample, "cubic-logistic")
    assert curve.misfit == approx(best.fun, rel=1e-3)
    a1, a2, a3 = (curve.parameters[f"a{i}"] for i in (1, 2, 3))
    assert a3 >= 0
    assert a2**2 <= 3 * a1 * a3 * (1 + 1e-9)
    assert any("No cubic" in notice for notice in curve.notices) == (curve.misfit >= 1)


@pytest.mark.parametrize("ar", [0.05, 0.5, 0.8, 0.98])
def test_a_target_ar_is_met(ar):
    sample = Sample.from_rows(*draw(3000))
    assert calibrate(sample, "logistic", 0.03, target_ar=ar).implied.ar == approx(ar, abs=1e-11)
    assert calibrate(sample, "hyperbolic-neutral", target_ar=ar).implied.ar == approx(ar, abs=1e-4)
    fixed = calibrate(sample, "hyperbolic", target_ar=ar)
    assert "takes its AR from the sample" in fixed.notices[0]


def test_an_ar_beyond_the_ties_is_refused_with_the_most_there_is():
    # At most, the worse half holds all defaults: AR = 0.5/(1 − p).
    with pytest.raises(FitError, match=r"at most 0\.5556"):
        calibrate(Sample.from_counts([1, 2], [100, 100], [15, 5]), target_ar=0.9)


@pytest.mark.parametrize(
    ("defaults", "notice"),
    [
        ([11, 15, 9, 1, 0, 0], "nearest possible.*no three ranges.*hyperbolic curve is used"),
        ([35, 2, 6, 0, 1, 2], "does not fall from each segment.*hyperbolic curve is used"),
        ([9, 3, 4, 5, 0, 0], "best segment has no defaults.*hyperbolic curve is used"),
        ([16, 21, 5, 15, 2, 1], "flat within the middle"),
        ([15, 14, 12, 12, 5, 2], "middle segment was flattened.*flat within the worst"),
        ([24, 19, 3, 5, 3, 0], "flat within the best"),
        ([16, 32, 26, 20, 31, 17], "good end .RAR. is more than a falling PD curve can have"),
        ([27, 32, 22, 30, 12, 21], "not stronger at either end"),
    ],
)
def test_three_segment_says_what_it_did_with_a_noisy_sample(defaults, notice):
    curve = calibrate(Sample.from_counts(range(6), [100] * 6, defaults), "three-segment")
    assert re.search(notice, " ".join(curve.notices))


def test_seven_agency_grades_fall_short_in_ar_and_get_a_notice(real_data):
    rows = np.genfromtxt(real_data / "cerep-sp-2000-2025.csv", delimiter=",", skip_header=1)
    sample = Sample.from_counts(*rows[:, 2:].T, higher_is="worse")
    curve = calibrate(sample, "three-segment")
    assert (curve.implied.ar, discrimination(sample).ar) == approx((0.806, 0.836), abs=5e-4)
    assert "implies an AR of 0.806" in curve.notices[-1]


def test_new_scores_interpolate_and_stay_almost_flat_beyond_the_ends():
    curve = calibrate(ten_scores(), "hyperbolic")
    first, second, last = curve.pd([1, 2, 10])
    expected = 0.75 * first + 0.25 * second, first * 1.00001, first * 1.00001, last * 0.99999
    assert curve.pd([1.25, -50, -1e9, 50]) == approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "probit2"}, "no method 'probit2'. Choose from: logistic"),
        ({"target_pd": 5}, "between 0 and 1, such as 0.05"),
        ({"target_pd": 0}, "between 0 and 1"),
        ({"target_pd": float("nan")}, "between 0 and 1"),
        ({"target_pd": "5%"}, "between 0 and 1"),
        ({"target_ar": 1}, "target AR"),
        ({"floor": -0.1}, "PD floor"),
    ],
)
def test_bad_settings_name_their_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(ten_scores(), **arguments)
