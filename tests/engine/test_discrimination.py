import numpy as np
import pytest
from pytest import approx
from scipy.stats import ks_2samp, norm
from sklearn.metrics import roc_auc_score

from pdcal_gui import Sample, discrimination
from pdcal_gui.engine.calibration.methods.hyperbolic import (
    fit_side,
    neutral_ar,
    neutral_beta,
    side_ar,
)
from pdcal_gui.engine.ranking.triangulation import triangle_lar, triangulate
from tests.engine import twins
from tests.samples import draw, published, ten_scores


def example(name):
    """A published ROC curve as counts: its shares have three decimals."""
    rows = [row for row in published("hyperbolic-roc-examples.csv") if row["curve"] == name]
    good, bad = (
        np.diff([round(1000 * float(row[key])) for row in rows])
        for key in ("good_share", "default_share")
    )
    return Sample.from_counts(np.arange(len(bad)), good + bad, bad)


def test_reference_values_of_ten_scores():
    found = discrimination(ten_scores())
    assert ten_scores().default_rate == 0.045
    assert (found.ar, found.lar, found.rar) == approx((0.664479, 0.524188, 0.462057), abs=5e-7)
    assert (found.sigma_pd, found.sigma_ar) == approx((0.002073, 0.023920), abs=5e-7)


@pytest.mark.parametrize(
    ("name", "ar", "exact", "stepwise", "printed"),
    [
        ("left", 0.523235, (0.508862, 0.230254), (0.510297, 0.391016), (0.509, 0.391)),
        ("right", 0.690120, (0.391880, 0.658632), (0.414964, 0.676433), (0.415, 0.676)),
    ],
)
def test_published_roc_curves(name, ar, exact, stepwise, printed):
    found, steps = discrimination(example(name)), discrimination(example(name), stepwise=True)
    assert found.ar == approx(ar, abs=5e-7)
    assert (found.lar, found.rar) == approx(exact, abs=5e-7)
    assert (steps.lar, steps.rar) == approx(stepwise, abs=5e-7)
    # The paper's points are rounded to three decimals, which moves the left LAR by 0.0013.
    assert (steps.lar, steps.rar) == approx(printed, abs=0.0014)


@pytest.mark.parametrize(
    ("measured", "printed"),
    [
        ((0.523, 0.509, 0.391), "0.0348 0.634 0.077 7.75 0.312 0.240"),
        ((0.690, 0.415, 0.676), "0.0147 0.764 0.216 4.19 0.265 0.061"),
    ],
)
def test_published_shapes(measured, printed):
    # The paper rounds some figures and cuts others short: 0.014771 and 4.1955 in the second row.
    beta, d, _ = fit_side(measured[0], max(measured[1:]))
    corners = triangulate(*measured)
    found = beta, d, corners.a_left, corners.mu_left, corners.a_right, corners.mu_right
    for value, text in zip(found, printed.split(), strict=True):
        assert text in (f"{value:.{len(text) - 2}f}", f"{value:.9f}"[: len(text)])


def test_all_126_published_hyperbolas():
    rows = [{k: float(v) for k, v in row.items()} for row in published("hyperbolic-parameters.csv")]
    assert len(rows) == 126
    for row in rows:
        ar = row["ar"]
        neutral, most = side_ar(neutral_beta(ar), 1), -ar * np.log(ar) / (1 - ar)
        assert (neutral, most) == approx((row["sar_neutral"], row["sar_max"]), abs=6e-4)
        beta, d, clipped = fit_side(ar, neutral + row["position"] * (most - neutral))
        assert (d, beta, clipped) == (
            approx(row["d"], abs=6e-4),
            approx(row["beta"], rel=0.015),
            False,
        )


@pytest.mark.parametrize("beta", [1e-4, 0.05, 1, 99.9, 100.1, 1e5])
def test_hyperbolas_have_the_accuracy_of_their_polylines(beta):
    g = np.concatenate(([0], np.geomspace(1e-9, 1, 4000)))
    r = g * (beta + 0.7 + 0.3 * g) / (g + beta)
    assert 0.7 * neutral_ar(beta) == approx(twins.ar(g, r), rel=2e-5)
    assert side_ar(beta, 0.7) == approx(twins.lar(g, r), rel=2e-5)


def test_triangles_have_their_polyline_s_lar_and_noise_is_clipped():
    assert triangle_lar(0.1, 0.6) == approx(twins.lar([0, 0.1, 1], [0, 0.7, 1]))
    assert not triangulate(0.6, 0.45, 0.45).clipped
    wild = triangulate(0.6, 0.99, -0.2)
    assert wild.clipped
    assert (wild.a_left, wild.a_right) == approx((0, 0), abs=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_lar_and_rar_agree_with_quadrature(seed):
    random = np.random.default_rng(seed)
    size = random.integers(2, 400 if seed % 4 == 0 else 12)
    obligors = random.integers(1, 6 if seed % 2 else 5000, size)
    defaults = random.binomial(obligors, random.choice([0, 0.05, 0.5, 1], size))
    defaults[random.permutation(size)[:2]] = 0
    defaults[obligors.argmax()] = max(defaults[obligors.argmax()], 1)
    found = discrimination(Sample.from_counts(np.arange(size), obligors, defaults))
    g, r = twins.roc_points(obligors, defaults)
    expected = twins.ar(g, r), twins.lar(g, r), twins.rar(g, r)
    assert (found.ar, found.lar, found.rar) == approx(expected, abs=1e-9)


@pytest.mark.parametrize("decimals", [0, 1, 9])
def test_auc_ks_and_interval_agree_with_peers(decimals):
    z, default = draw(3000, decimals)
    score = z.round(decimals)
    found = discrimination(Sample.from_rows(score, default))
    assert found.auc == approx(roc_auc_score(default, -score), abs=1e-14)
    assert found.ks == approx(ks_2samp(score[default], score[~default]).statistic, abs=1e-14)
    wins = (np.sign(score[~default] - score[default][:, None]) + 1) / 2
    variance = sum(wins.mean(axis).var(ddof=1) / wins.shape[1 - axis] for axis in (0, 1))
    assert (found.auc_low, found.auc_high) == approx(norm.interval(0.95, found.auc, variance**0.5))


def test_stepwise_sums_approach_the_integrals_on_fine_scores():
    sample = Sample.from_rows(*draw(400_000))
    exact, steps = discrimination(sample), discrimination(sample, stepwise=True)
    assert (steps.lar, steps.rar) == approx((exact.lar, exact.rar), abs=1e-3)


def test_one_default_has_no_interval():
    found = discrimination(Sample.from_rows([1, 2, 3], [1, 0, 0]))
    assert (found.auc, found.auc_low, found.auc_high) == (1, None, None)
