"""The CAP curves against Wosnitza's and Nehrebecka's reference values, and the rules for ties."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.stats import rankdata

from pdcal_gui import InputError, Sample, calibrate, discrimination
from pdcal_gui.engine.calibration.methods.cap import Entropy, Exponential, Logarithmic
from tests.benchmarks.plain_split import CAP_METHODS, FAMILIES, cap_pds
from tests.engine.test_classic_methods import FLAGS, SCORES
from tests.samples import draw, ten_obligors, ten_scores

KINDS = Exponential, Entropy, Logarithmic


def at(cap, x):
    return float(cap.slope(np.array(x), np.array(x)))


def test_areas_and_raw_pds_are_the_reference_values():
    assert [kind(5).area() for kind in KINDS] == approx(
        [0.80678365, 0.7721074, 0.80678365], abs=5e-9
    )
    assert Logarithmic(np.log(2)).area() == approx(0.557305, abs=5e-7)
    caps = [kind.with_auc(0.85, 0.05) for kind in KINDS]
    assert [cap.area() for cap in caps] == approx([0.8325] * 3, abs=1e-13)
    assert [cap.k for cap in caps] == approx([5.871027, 7.0318722, 5.871027], abs=5e-8)
    assert np.expm1(caps[2].k) == approx(353.61299, abs=5e-6)
    raw = [[0.05 * at(cap, x) for cap in caps] for x in (0.1, 0.0)]
    assert raw[0] == approx([0.16365717, 0.16816517, 0.08282182], abs=5e-9)
    assert raw[1] == approx([0.2943815, 0.2539446, 3.0115088], abs=5e-8)


@pytest.mark.parametrize(("kind", "auc"), [*zip(KINDS, (0.974, 0.981, 0.805), strict=True)])
def test_the_raw_pd_passes_1_at_the_stated_auc(kind, auc):
    below, above = (0.05 * at(kind.with_auc(auc + step, 0.05), 0.0) for step in (-1e-3, 1e-3))
    assert below < 1 < above


@pytest.mark.parametrize(
    ("p", "auc", "gap", "unit"), [(0.01, 0.6, 8e-4, 1e-4), (0.05, 0.85, 0.04, 1e-3)]
)
def test_the_first_two_families_are_close(p, auc, gap, unit):
    x = np.linspace(0, 1, 1001)
    first, second = (p * kind.with_auc(auc, p).slope(x, x) for kind in KINDS[:2])
    assert np.abs(first - second).max() == approx(gap, abs=unit / 2)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("k", [0.001, 0.019, 0.021, 0.049, 0.051, 3, 12])
def test_area_chord_and_inverse_agree_with_the_slope(kind, k):
    cap = kind(k)
    assert quad(lambda x: (1 - x) * at(cap, x), 0, 1, points=[1e-4, 0.01])[0] == approx(cap.area())
    chord = cap.slope(np.array(0.2), np.array(0.7))
    assert chord == approx(2 * quad(lambda x: at(cap, x), 0.2, 0.7)[0])
    assert cap.x_at_slope(np.array(at(cap, 0.3))) == approx(0.3)


@pytest.mark.parametrize(
    ("method", "c", "worst", "between"),
    [
        ("cap-exponential", 1.3327191, 0.999999, 0.4268134),
        ("cap-entropy", 1.2978158, 0.9938901, 0.4479985),
        ("cap-logarithmic", 1.4950374, 0.9729659, 0.335812),
    ],
)
def test_rescaling_and_new_scores_are_the_reference_values(method, c, worst, between):
    curve = calibrate(ten_obligors(), method, ties="top")
    assert (curve.parameters["c"], *curve.pd([1, 2.5])) == approx((c, worst, between), abs=5e-8)
    assert any("capped" in notice for notice in curve.notices) == (worst == 0.999999)
    assert curve.pd(1.5) == approx(curve.pd([1, 2]).mean())
    assert curve.pd([50, 1e9]) == approx(curve.pd(8) * (1 - 1e-5), rel=1e-12)
    assert curve.pd(-50) == approx(min(curve.pd(1) * (1 + 1e-5), 0.999999), rel=1e-12)


@pytest.mark.parametrize(
    ("method", "k", "pd"), [("cap-mse", 4.526157, 0.178509), ("cap-auc", 4.460459, 0.177894)]
)
def test_van_der_burgts_curves_are_the_reference_values(method, k, pd):
    curve = calibrate(Sample.from_rows(SCORES, FLAGS), method, ties="mid")
    assert curve.parameters["k"] == approx(k, abs=5e-6)
    assert curve.pd(-1) / curve.parameters["c"] == approx(pd, abs=1e-5)


@pytest.mark.parametrize("method", ["cap-mse", "cap-auc"])
def test_both_estimators_recover_a_simulated_curve(method):
    x = np.random.default_rng(0).random(400_000)
    default = np.random.default_rng(1).random(len(x)) < 0.05 * Exponential(5).slope(x, x)
    assert calibrate(Sample.from_rows(x, default), method).parameters["k"] == approx(5, abs=0.1)


@pytest.mark.parametrize(("method", "family"), [*zip(CAP_METHODS, FAMILIES, strict=True)])
@pytest.mark.parametrize(("ties", "rank", "back"), [("top", "max", 0), ("mid", "average", 0.5)])
@pytest.mark.parametrize(("n", "digits", "rel"), [(900, 1, 1e-9), (60_000, 9, 2e-4)])
def test_each_tie_rule_agrees_with_a_twin_on_rows(method, family, ties, rank, back, n, digits, rel):
    z, default = draw(n)
    sample = Sample.from_rows(z := z.round(digits), default)
    twin = cap_pds(family, z, default, discrimination(sample).auc, (rankdata(z, rank) - back) / n)
    assert calibrate(sample, method, ties=ties).pd(z) == approx(twin, rel=rel)


def test_by_default_a_grade_gets_its_share_of_the_cap_curve():
    sample = ten_scores()
    curve = calibrate(sample, "cap-logarithmic")
    k, x = curve.parameters["k"], sample.cum_obligors / sample.obligors
    assert curve.parameters["c"] == approx(1)
    assert curve.pd(sample.keys) == approx(
        0.045 * np.diff(np.log1p(np.expm1(k) * x) / k) / np.diff(x)
    )


@pytest.mark.parametrize("method", ["hyperbolic", "three-segment", *CAP_METHODS])
@pytest.mark.parametrize("ties", ["top", "mid"])
def test_every_curve_in_x_takes_the_tie_rules_and_keeps_its_mean(method, ties):
    sample = ten_scores()
    pds = calibrate(sample, method, 0.06, ties=ties).pd(sample.keys)
    assert np.average(pds, weights=np.diff(sample.cum_obligors)) == approx(0.06)
    assert pds != approx(calibrate(sample, method, 0.06).pd(sample.keys), rel=1e-3)


@pytest.mark.parametrize("method", CAP_METHODS)
def test_a_very_sharp_curve_does_not_overflow(method):
    sample = Sample.from_rows(np.arange(4000), np.arange(4000) < 2)
    assert calibrate(sample, method).pd(sample.keys).mean() == approx(0.0005)


def test_an_unknown_tie_rule_lists_the_known():
    with pytest.raises(InputError, match="mean, mid, top"):
        calibrate(ten_scores(), "cap-auc", ties="bottom")
