"""Nehrebecka's methods against their reference values, statsmodels, scikit-learn and scipy."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats
from scipy.special import expit, logit, ndtri
from sklearn.isotonic import IsotonicRegression

from pdcal_gui import FitError, Sample, calibrate
from pdcal_gui.engine.calibration.methods import densities
from tests.samples import draw, ten_scores

SCORES = ndtri((np.arange(200) + 0.5) / 200)
FLAGS = np.isin(np.arange(1, 201), [1, 2, 4, 7, 9, 13, 18, 22, 29, 37, 46, 58, 73, 91, 118, 160])
REFERENCE = {
    "isotonic": 0.125, "skewnormal-mlm1": 0.139584, "skewnormal-mlm2": 0.138662,
    "skewnormal-mm": 0.139636, "beta-mlm1": 0.105728, "beta-mm1": 0.122427, "beta-mm2": 0.122427,
    "laplace-mlm1": 0.209475, "laplace-mlm2": 0.209475, "gauss-mlm1": 0.134002,
    "gauss-mlm2": 0.134541, "logit": 0.147554, "probit": 0.157149, "cloglog": 0.142252,
    "cauchit": 0.098580, "logit-platt": 0.146752, "logit-boxcox": 0.123261,
    "logit-broken": 0.121916,
}  # fmt: skip


def raw_pd(curve, scores):
    """As fitted, before it is made monotone and shifted."""
    return expit(curve.shape.curve.raw.logit_pd(curve.axis.keys(scores)))


@pytest.mark.parametrize("method", REFERENCE)
def test_reference_values(method):
    curve = calibrate(Sample.from_rows(SCORES, FLAGS), method)
    assert raw_pd(curve, [-1])[0] == approx(REFERENCE[method], abs=1e-5)


def test_reference_parameters():
    sample = Sample.from_rows(SCORES, FLAGS)
    assert calibrate(sample, "qmm").pd(-1) == approx(0.146471, abs=1e-5)
    assert calibrate(sample, "logit-boxcox").parameters["lambda"] == 0.3
    assert calibrate(sample, "logit-broken").parameters["break"] == SCORES[51]


@pytest.mark.parametrize(
    ("method", "link"),
    [("logit", "Logit"), ("probit", "Probit"), ("cloglog", "CLogLog"), ("cauchit", "Cauchy")],
)
@pytest.mark.parametrize("size", [2000, 60_000], ids=["exact", "condensed"])
def test_regressions_agree_with_statsmodels(method, link, size):
    z, default = draw(size)
    score = 600 - 60 * z
    family = sm.families.Binomial(getattr(sm.families.links, link)())
    peer = sm.GLM(default, sm.add_constant(score), family).fit(tol=1e-13, maxiter=300)
    curve = calibrate(Sample.from_rows(score, default, "worse"), method)
    k = curve.parameters
    assert (k["a"], k["b"]) == approx(peer.params, rel=2e-6)
    assert curve.pd(score) == approx(
        expit(logit(peer.mu.clip(1e-6, 1 - 1e-6)) + k["shift"]), rel=1e-4
    )


@pytest.mark.parametrize("digits", [1, 9])
def test_isotonic_agrees_with_scikit_learn(digits):
    z, default = draw(30_000)
    z = z.round(digits)
    curve = calibrate(Sample.from_rows(z, default), "isotonic")
    peer = IsotonicRegression(increasing=False).fit_transform(z, default)
    assert raw_pd(curve, z) == approx(peer, abs=1e-12)
    assert curve.pd(z) == approx(peer, abs=2e-6)
    steps = np.unique(z)
    assert curve.pd((steps[:-1] + steps[1:]) / 2).tolist() == curve.pd(steps[:-1]).tolist()


def points(values):
    z = np.sort(values)
    return densities.Points(z, np.full(len(z), 1 / len(z)), z[0], z[-1], lambda fault: None)


def test_maximum_likelihood_agrees_with_scipy():
    z = stats.skewnorm(-3, 1, 2).rvs(1500, random_state=1)
    found = densities.skew_normal_mlm2(points(z))
    assert (found.slant, found.xi, found.omega) == approx(stats.skewnorm.fit(z), rel=1e-3)
    z = stats.beta(3, 5, -1, 4).rvs(1500, random_state=1)
    found = densities.beta_mlm2(points(z))
    own = found.alpha, found.beta, found.start, found.length
    assert own == approx(stats.beta.fit(z, 3, 5, loc=-1, scale=4), rel=2e-3)


def test_a_rising_stretch_is_held_flat_with_a_notice():
    z, default = draw(3000)
    curve = calibrate(Sample.from_rows(z, default), "laplace-mlm1")
    z = np.sort(z)
    raw, middle = logit(raw_pd(curve, z)), 1499
    expected = [
        max(raw[i : middle + 1]) if i < middle else min(raw[middle : i + 1]) for i in range(3000)
    ]
    assert logit(curve.pd(z)) - curve.parameters["shift"] == approx(expected, abs=5e-3)
    assert any("held flat" in notice for notice in curve.notices)


def test_separation_takes_platts_targets():
    sample = Sample.from_rows(range(20), np.arange(20) < 6)
    plain, platt = calibrate(sample, "logit"), calibrate(sample, "logit-platt")
    assert plain.parameters == platt.parameters
    assert "Platt's smoothing" in plain.notices[0]


def test_too_few_defaults_leave_a_curve_unbroken_or_without_a_density():
    sample = Sample.from_rows(range(200), np.isin(range(200), [3, 11, 90]))
    assert "left in one piece" in calibrate(sample, "probit-broken").notices[0]
    with pytest.raises(FitError, match="but the defaults have 3"):
        calibrate(sample, "beta-mlm1")
    assert "break" in calibrate(ten_scores(), "probit-broken").parameters


@pytest.mark.parametrize("method", ["logit-boxcox", "cauchit-boxcox", "probit-boxcox-broken"])
def test_screening_the_powers_on_few_points_finds_the_same_one(method, monkeypatch):
    def power():
        return calibrate(Sample.from_rows(*draw(30_000)), method).parameters

    screened = power()
    monkeypatch.setattr("pdcal_gui.engine.calibration.methods.regression._POWERS_REFITTED", 100)
    assert screened == power()
