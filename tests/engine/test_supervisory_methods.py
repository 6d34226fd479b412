"""The methods for few defaults and for existing PDs, against their reference values."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad
from scipy.special import expit, logit, ndtr, ndtri

from pdcal_gui import FitError, InputError, Sample, calibrate, discrimination, methods
from pdcal_gui.engine.calibration.methods.pluto_tasche import prudent_pd
from tests.samples import draw, ten_scores

OBLIGORS, DEFAULTS = np.array([413, 1269, 1765, 1163, 845]), np.array([63, 134, 80, 28, 10])


def graded(obligors, defaults):
    return Sample.from_counts(range(len(obligors)), obligors, defaults, "worse")


def test_there_are_47_curves():
    assert len({method.id for method in methods()}) == len({m.name for m in methods()}) == 47


@pytest.mark.parametrize(
    ("defaults", "correlation", "per_cent"),
    [
        ([0, 0, 0], 0, [0.2874, 0.3284, 0.7646]),
        ([0, 0, 0], 0.12, [0.8643, 0.9618, 1.8913]),
        ([0, 2, 1], 0, [0.8332, 0.9519, 1.2903]),
        ([0, 2, 1], 0.12, [2.4910, 2.7617, 3.1813]),
    ],
)
def test_most_prudent_estimates_are_the_reference_values(defaults, correlation, per_cent):
    sample = graded([100, 400, 300], defaults)
    curve = calibrate(sample, "pluto-tasche", correlation=correlation)
    assert 100 * curve.pd([0, 1, 2]) == approx(per_cent, abs=5e-5)
    assert curve.target_pd == approx(np.average(curve.pd([0, 1, 2]), weights=[100, 400, 300]))
    scaled = calibrate(sample, "pluto-tasche", 0.001, correlation=correlation)
    assert scaled.pd([0, 1, 2]) == approx(curve.pd([0, 1, 2]) * 0.001 / curve.target_pd)


def test_a_bound_is_found_to_a_relative_tolerance():
    assert calibrate(graded([100_000], [0]), "pluto-tasche").pd(0) == approx(0.00002303, abs=5e-9)


@pytest.mark.parametrize(("n", "k"), [(3, 2), (50, 0), (5000, 40), (10**6, 300)])
@pytest.mark.parametrize(("confidence", "rho"), [(0.5, 0.01), (0.9, 0.24), (0.999, 0.6)])
def test_a_correlated_bound_solves_its_defining_integral(n, k, confidence, rho):
    threshold = ndtri(prudent_pd(n, k, confidence, rho))

    def chance(y):
        given = ndtr((threshold - np.sqrt(rho) * y) / np.sqrt(1 - rho))
        return stats.binom.cdf(k, n, given) * stats.norm.pdf(y)

    found = quad(chance, -9, 9, points=np.linspace(-4, 4, 17), limit=200)[0]
    assert found == approx(1 - confidence, rel=1e-6)


def test_bounds_that_are_out_of_order_are_raised_and_it_says_so():
    curve = calibrate(graded([100, 400, 3000], [6, 0, 0]), "pluto-tasche", confidence=0.75)
    assert curve.pd([0, 1, 2]) == approx([stats.beta.ppf(0.75, 7, 3494)] * 3)
    assert "2 of 3 grades" in curve.notices[0]
    assert "contradict the order" in curve.notices[1]


def test_a_floor_only_raises_unscaled_bounds():
    curve = calibrate(graded([100, 400, 300], [0, 0, 0]), "pluto-tasche", floor=0.003)
    assert 100 * curve.pd([0, 1, 2]) == approx([0.3, 0.3284, 0.7646], abs=5e-5)
    assert not any("lowered" in notice for notice in curve.notices)
    curve = calibrate(graded([100, 400, 300], [0, 0, 0]), "pluto-tasche", floor=0.02)
    assert curve.pd([0, 1, 2]).tolist() == [0.02] * 3


@pytest.mark.parametrize("setting", [{"confidence": 90}, {"confidence": 0.1}, {"correlation": 1}])
def test_a_setting_out_of_range_is_refused(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        calibrate(ten_scores(), "pluto-tasche", **setting)


def test_robust_qmm_is_the_reference_where_all_obligors_survive():
    sample = graded([100, 200, 200, 200, 100], [0] * 5)
    curve = calibrate(sample, "qmm-robust", 0.05, target_ar=0.69731869)
    assert list(curve.parameters.values()) == approx([-4.1065127, -1.9369542], abs=5e-7)


def test_robust_qmm_ranks_by_the_non_defaults_and_ignores_the_scale():
    z, default = draw(3000)
    curve = calibrate(sample := Sample.from_rows(z, default), "qmm-robust")
    u = ndtri(stats.percentileofscore(z[~default], z[~default], "mean") / 100)
    alpha, beta = curve.parameters.values()
    assert curve.pd(z[~default]) == approx(expit(alpha + beta * u))
    assert curve.implied.ar == approx(discrimination(sample).ar)
    assert calibrate(Sample.from_rows(z**5, default), "qmm-robust").pd(z**5) == approx(curve.pd(z))


@pytest.mark.parametrize("scores", [DEFAULTS / OBLIGORS, np.arange(5, 0, -1)])
def test_recalibration_is_the_reference_from_pds_and_from_grades(scores):
    sample, rates = Sample.from_counts(scores, OBLIGORS, DEFAULTS, "worse"), DEFAULTS / OBLIGORS
    scaled, shifted = (calibrate(sample, m, 0.07) for m in ("pd-scaling", "pd-odds-shift"))
    assert scaled.parameters["factor"] == approx(1.212222, abs=5e-7)
    assert scaled.pd(scores) == approx(1.212222 * rates)
    assert shifted.parameters["shift"] == approx(0.2134049, abs=5e-8)
    assert shifted.pd(scores) == approx(expit(logit(rates) + 0.2134049))
    for curve in (scaled, shifted):
        assert ("read as the existing PDs" if scores[0] < 1 else "not PDs") in curve.notices[0]


@pytest.mark.parametrize("method", ["pd-scaling", "pd-odds-shift"])
def test_the_floor_is_applied_until_no_pd_is_below_it(method):
    pds = [0.001, 0.0101, 0.05]
    sample = Sample.from_counts(pds, [100] * 3, [0] * 3, "worse")
    assert calibrate(sample, method, 0.0611 / 3, floor=0.01).pd(pds) == approx([0.01, 0.01, 0.0411])


def test_a_pd_outside_the_sample_is_moved_like_the_rest():
    sample = Sample.from_counts(DEFAULTS / OBLIGORS, OBLIGORS, DEFAULTS, "worse")
    new = np.array([0.0002, 0.6])
    assert calibrate(sample, "pd-scaling", 0.07).pd(new) == approx(1.212222 * new)
    assert calibrate(sample, "pd-odds-shift", 0.07).pd(new) == approx(expit(logit(new) + 0.2134049))


def test_scaling_caps_what_would_pass_1():
    sample = Sample.from_counts([0.1, 0.8], [100, 100], [10, 80], "worse")
    assert calibrate(sample, "pd-scaling", 0.7).pd([0.1, 0.8]) == approx([0.400001, 0.999999])


@pytest.mark.parametrize("method", [m.id for m in methods() if m.id != "pluto-tasche"])
def test_without_defaults_the_other_methods_say_what_to_do(method):
    with pytest.raises(
        FitError, match="no PDs to move" if "pd-" in method else "no defaults.*Pluto"
    ):
        calibrate(graded([100, 400, 300], [0, 0, 0]), method)
