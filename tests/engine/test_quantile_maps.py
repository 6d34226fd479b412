import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import ks_2samp, kstest, norm

from pdcal_gui import FitError, Sample, calibrate
from pdcal_gui.engine.calibration.quantile_maps import QUANTILE_MAPS
from pdcal_gui.engine.data.grid import grid_of
from tests.engine import twins
from tests.engine.test_curve_contract import SAMPLES, check, sample_named
from tests.samples import draw


def fitted(name, sample):
    return QUANTILE_MAPS[name].fit(sample)


def drifting(n, digits=9):
    z, default = draw(n)
    year = np.arange(n) % 6
    score = (z + 0.15 * (year - 2.5)).round(digits)
    return score, year, Sample.from_rows(score, default, period=year)


@pytest.mark.parametrize(("n", "error"), [(3000, 1e-12), (300_000, 1 / 65_536)])
def test_the_distance_is_kolmogorov_and_smirnovs(n, error):
    z, default = draw(n)
    score = np.exp(z / 3)
    expected = kstest(score, norm(score.mean(), score.std()).cdf).statistic
    assert fitted("normal", Sample.from_rows(score, default)).distance == approx(
        expected, abs=error
    )


def test_a_mapped_curve_is_the_papers_formula_at_the_normal_quantile():
    z, default = draw(3000)
    curve = calibrate(
        Sample.from_rows(z, default), "hyperbolic-neutral", 0.05, quantile_map="normal"
    )

    def pds(p):
        xs = norm.cdf(z, z.mean(), z.std())
        return np.array([twins.pd_left(x, curve.parameters["beta"], 1, p) for x in xs])

    assert curve.pd(z) == approx(pds(brentq(lambda p: pds(p).mean() - 0.05, 0.01, 0.1)), rel=1e-7)


def test_the_skewed_normal_recovers_its_own_parameters():
    u, default = draw(400_000)
    t = (u - 0.4) / 1.3
    score = 0.7 + np.sign(t) * np.abs(t) ** (1 / 0.8)
    sample = Sample.from_rows(score, default)
    found = fitted("skewed-normal", sample)
    k, z = found.parameters, (score - score.mean()) / score.std()
    assert (k["map_gamma"], k["map_delta"]) == approx((0.8, 0.4), abs=0.01)
    bent = k["map_alpha"] * np.abs(z - k["map_beta"]) ** k["map_gamma"] * np.sign(z - k["map_beta"])
    assert found.map.x(score) == approx(norm.cdf(bent + k["map_delta"]), abs=1e-7)
    assert 20 < k["map_chi_square"] < 80  # 45 degrees of freedom
    assert found.distance < 0.002 < 0.02 < fitted("normal", sample).distance


def test_the_pieces_are_the_fewest_that_come_as_close_as_a_period():
    score, year, sample = drifting(4003)
    limit = min(ks_2samp(score[year == y], score).statistic for y in range(6))
    ordered, size = [None, *np.sort(score)], len(score)
    for n in range(1, 1000):
        spare = next(spare for spare in range(2, size) if (size - spare) % n == 0)
        inner = [ordered[i * (size - spare) // n + spare // 2] for i in range(1, n)]
        knots = [ordered[2], *inner, ordered[size - 1]]
        distance = kstest(score, np.interp, (knots, np.linspace(0, 1, n + 1))).statistic
        if distance <= limit:
            break
    found = fitted("piecewise-linear", sample)
    assert (found.map.knots.tolist(), found.notices) == (knots, ())
    assert (found.distance, found.parameters["map_limit"]) == approx((distance, limit))
    check(sample, calibrate(sample, "three-segment", 0.1, quantile_map="piecewise-linear"), 0.1)


def test_heavy_ties_stop_at_a_thousand_pieces_and_say_so():
    sample = drifting(5003, digits=0)[2]
    curve = calibrate(sample, "three-segment", quantile_map="piecewise-linear")
    assert any("With 1,000 pieces" in notice for notice in curve.notices)
    check(sample, curve, sample.default_rate)


def test_pieces_need_five_periods():
    z, default = draw(500)
    for period, cause in ((None, "needs a period column"), (np.arange(500) % 4, "there are 4")):
        with pytest.raises(FitError, match=cause):
            sample = Sample.from_rows(z, default, period=period)
            calibrate(sample, "hyperbolic", quantile_map="piecewise-linear")


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("quantile_map", ["normal", "skewed-normal"])
def test_a_mapped_curve_keeps_the_contract(name, quantile_map):
    sample = sample_named(name)
    if (name, quantile_map) == ("two scores", "skewed-normal"):
        with pytest.raises(FitError, match="five or more"):
            calibrate(sample, "three-segment", quantile_map=quantile_map)
    else:
        curve = calibrate(sample, "three-segment", quantile_map=quantile_map)
        # A condensed grid sees the sharpest bends of a mapped curve less well.
        check(sample, curve, sample.default_rate, 1e-7 if grid_of(sample).exact else 1e-4)
