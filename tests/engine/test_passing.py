"""The lowest passing PD and the plane, against one calibration at a time."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit
from scipy.stats import binom

import pdcal_gui as pdcal
from pdcal_gui import FitError, InputError, MasterScale, Sample
from pdcal_gui.engine.comparison.plane import over_coefficients, targets_of
from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.validation.lights import LIGHTS, Rules
from tests.samples import DEFAULTS, EACH_KIND, OBLIGORS, SCORES, draw, ten_scores

SCALE = MasterScale.preset("geometric-20")


def brute(sample, method, pd, scale=SCALE, rules=None, **options):
    """The verdict from every score's own PD and scipy's binomial, with no search and no sweep."""
    try:
        curve = pdcal.calibrate(sample, method, float(pd), **options)
    except FitError:
        return -1
    if rules:
        return LIGHTS.index(pdcal.traffic_lights(sample, curve, scale, **rules).verdict)
    return verdict_of(sample, curve.pd(sample.axis.scores(sample.keys)), scale)


def verdict_of(sample, pds, scale=SCALE):
    grade, obligors = np.searchsorted(scale.uppers, pds), np.diff(sample.cum_obligors)
    n, k, expected = (
        np.bincount(grade, weights, len(scale.grades))
        for weights in (obligors, np.diff(sample.cum_defaults), obligors * pds)
    )
    tested = [
        g.pd or mean for g, mean in zip(scale.grades, expected / np.maximum(n, 1), strict=True)
    ]
    tails = binom.sf(k - 1, n, tested)[n > 0]
    red, failing = (tails <= 0.01).sum(), (tails <= 0.05).sum()
    return 2 if red >= 3 or failing >= 5 else 0 if red == 0 and failing <= 2 else 1


@pytest.mark.parametrize("method", EACH_KIND)
@pytest.mark.parametrize("name", DEMOS)
def test_the_lowest_pds_are_the_first_that_pass(name, method):
    sample = DEMOS[name].sample()
    found = pdcal.lowest_passing_pd(sample, method, SCALE)
    assert found.pds[0] == sample.default_rate
    assert (found.pds[1:] / found.pds[:-1]).max() < 1.0011
    for lowest, worst in ((found.green, 0), (found.yellow, 1)):
        assert brute(sample, method, lowest) <= worst
        below = found.pds[found.pds < lowest]
        assert all(brute(sample, method, pd) > worst for pd in [*below[::60], *below[-5:]])
    some = np.random.default_rng(0).choice(len(found.pds), 15)
    assert [brute(sample, method, pd) for pd in found.pds[some]] == found.verdicts[some].tolist()


def test_a_verdict_that_is_not_monotone():
    sample = DEMOS["consumer"].sample()
    found = pdcal.lowest_passing_pd(sample, "hyperbolic", SCALE)
    pds = found.pds[found.pds < 0.08]
    verdicts = np.array([brute(sample, "hyperbolic", pd) for pd in pds])
    assert np.array_equal(verdicts, found.verdicts[: len(pds)])
    assert found.green == pds[verdicts == 0][0]
    assert found.stays_green == pds[np.flatnonzero(verdicts)[-1] + 1] > 1.1 * found.green


def test_a_scale_that_is_never_green():
    sample = replace(DEMOS["consumer"], base=0.0011, slope=2.3, intercept=4.6).sample()
    found = pdcal.lowest_passing_pd(sample, "logistic", SCALE)
    assert (found.green, found.stays_green) == (None, None)
    assert brute(sample, "logistic", found.yellow) == 1
    assert all(
        brute(sample, "logistic", pd) for pd in sample.default_rate * 1.005 ** np.arange(505)
    )

    too_low = MasterScale([("A", 1, 0.001)])
    never = pdcal.lowest_passing_pd(ten_scores(), "logistic", too_low, red_grades=1)
    assert (never.green, never.yellow) == (None, None)


@pytest.mark.parametrize(
    ("method", "scale", "rules", "options"),
    [
        ("logistic", "geometric-10", {"test": "binomial-critical"}, {"target_ar": 0.6}),
        ("logistic", "pekao-9", {}, {}),
        ("cubic-logistic", "geometric-15", {"grade_pd": "mean"}, {"floor": 0.01}),
        ("three-segment", "geometric-25", {"test": "binomial-normal"}, {"floor": 0.01}),
        ("hyperbolic", "pekao-9", {}, {"quantile_map": "normal"}),
        (
            "hyperbolic-neutral",
            "geometric-20",
            {"most_yellow": 0},
            {"quantile_map": "skewed-normal"},
        ),
    ],
)
@pytest.mark.parametrize("digits", [1, 9], ids=["ties", "distinct"])
def test_any_method_scale_and_test(method, scale, rules, options, digits):
    z, default = draw(40_000, base=0.01)
    sample, scale = Sample.from_rows(-z.round(digits), default, "worse"), MasterScale.preset(scale)
    found = pdcal.lowest_passing_pd(
        sample, method, scale, central_tendency=0.06, **rules, **options
    )
    at = int(np.searchsorted(found.pds, found.green))
    assert found.pds[0] == 0.06 < found.green
    some = [at, at - 1, *range(0, at, at // 6)]
    expected = [brute(sample, method, found.pds[i], scale, rules, **options) for i in some]
    assert expected == found.verdicts[some].tolist()
    assert expected.count(0) == 1


@pytest.mark.parametrize(
    ("name", "obligors", "p", "ar", "logistic", "three_segment"),
    [
        ("consumer", 23_231_154, 0.047, 0.81, (0.055, 0.066), (0.048, 0.049)),
        ("mortgage", 2_425_852, 0.0051, 0.88, (0.0061, 0.0063), (0.0052, 0.0054)),
    ],
)
def test_the_synthetic_portfolios(name, obligors, p, ar, logistic, three_segment):
    sample = DEMOS[name].sample()
    digit = p / 100 * 1.1  # the reference figures have two digits
    assert sample.obligors == obligors
    assert sample.default_rate == approx(p, abs=digit)
    assert pdcal.discrimination(sample).ar == approx(ar, abs=0.005)
    for method, (low, high) in (("logistic", logistic), ("three-segment", three_segment)):
        assert low - digit <= pdcal.lowest_passing_pd(sample, method, SCALE).green <= high + digit


@pytest.mark.parametrize("name", DEMOS)
@pytest.mark.parametrize("seed", range(1, 6))
def test_three_segment_passes_first_in_other_draws_too(name, seed):
    sample = replace(DEMOS[name], seed=seed).sample()
    three, usual = (
        pdcal.lowest_passing_pd(sample, m, SCALE) for m in ("three-segment", "logistic")
    )
    assert three.green < usual.green


def test_a_method_with_no_curve_at_any_pd_says_why():
    with pytest.raises(FitError, match="floor of 90% must be below"):
        pdcal.lowest_passing_pd(ten_scores(), "logistic", SCALE, floor=0.9)


@pytest.mark.parametrize(
    ("method", "options"),
    [("logistic", {}), ("logistic", {"floor": 0.004}), ("hyperbolic-neutral", {})],
)
@pytest.mark.parametrize(
    "sample",
    [ten_scores, DEMOS["consumer"].sample, lambda: Sample.from_rows(*draw(100_000, intercept=4))],
    ids=["ten", "consumer", "distinct"],
)
def test_the_plane_is_each_cells_own_calibration(sample, method, options):
    sample, random = sample(), np.random.default_rng(1)
    pds, ars = random.permutation(np.geomspace(0.02, 0.2, 400)), np.linspace(0.3, 0.995, 25)
    found = pdcal.plane(sample, SCALE, pds, ars, method, **options)
    cells = list(zip(random.integers(400, size=100), np.arange(100) % 25, strict=True))
    expected = [brute(sample, method, pds[i], target_ar=ars[j], **options) for i, j in cells]
    assert found.verdicts.shape == (400, 25)
    assert [found.verdicts[cell] for cell in cells] == expected
    assert {0, 1, 2} <= set(expected)


def test_the_plane_marks_what_the_ties_put_out_of_reach():
    found = pdcal.plane(Sample.from_counts([1, 2], [100, 100], [15, 5]), SCALE, [0.1], [0.3, 0.9])
    assert (found.verdicts[0] >= 0).tolist() == [True, False]


def test_the_papers_sweep_of_coefficients():
    a_hats, b_hats = np.linspace(0.3, 3, 10), np.linspace(1, 7, 40)
    z = np.subtract(SCORES, 5.5) / np.sqrt(np.cov(SCORES, fweights=OBLIGORS, ddof=0))
    verdicts, _ = over_coefficients(ten_scores(), 0, b_hats, a_hats, SCALE, Rules())
    assert verdicts.tolist() == [
        [verdict_of(ten_scores(), expit(-a * z - b)) for a in a_hats] for b in b_hats
    ]
    pd, ar = targets_of(ten_scores(), 0.01, 1.5, 3.5)
    found = pdcal.calibrate(ten_scores(), target_pd=pd, target_ar=ar, floor=0.01).parameters
    assert (found["a_hat"], found["b_hat"]) == approx((1.5, 3.5), abs=1e-8)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"pds": []}, "one or more numbers"),
        ({"pds": [0.1, 5]}, "target PD must lie between"),
        ({"ars": [float("nan")]}, "target AR must lie between"),
        ({"method": "three-segment"}, "takes its AR from the sample"),
        ({"colour": 1}, "no setting 'colour'"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, cause):
    sample = Sample.from_counts(SCORES, OBLIGORS, DEFAULTS)
    with pytest.raises(InputError, match=cause):
        pdcal.plane(sample, SCALE, **{"pds": [0.05], "ars": [0.6], **arguments})


LOW_DEFAULT = Sample.from_counts(
    range(7), [5000, 20000, 60000, 120000, 120000, 60000, 15000], [20, 30, 40, 50, 30, 15, 3]
)


@pytest.mark.parametrize("method", ["logistic", "hyperbolic-neutral"])
@pytest.mark.parametrize(
    ("sample", "floor"),
    [(ten_scores(), 0.01), (LOW_DEFAULT, 0.0005), (DEMOS["mortgage"].sample(), 0.0005)],
    ids=["ten", "low", "mortgage"],
)
@pytest.mark.parametrize("count", [40, 1000])
def test_a_plane_that_reaches_down_to_the_floor(method, sample, floor, count):
    pds, ars = np.geomspace(0.8 * floor, 40 * floor, count), [0.3, 0.6]
    found = pdcal.plane(sample, SCALE, pds, ars, method, floor=floor).verdicts
    some = np.union1d(np.arange(0, count, count // 40), np.searchsorted(pds, floor) + np.arange(5))
    expected = [
        [brute(sample, method, pd, target_ar=ar, floor=floor) for ar in ars] for pd in pds[some]
    ]
    assert found[some].tolist() == expected


@pytest.mark.parametrize("method", EACH_KIND)
def test_a_search_that_starts_below_the_floor(method):
    found = pdcal.lowest_passing_pd(LOW_DEFAULT, method, SCALE, floor=0.0005)
    at = np.searchsorted(found.pds, 0.0005) + np.array([0, 1, 2, 5, 20, 100, 500, 2000])
    expected = [brute(LOW_DEFAULT, method, pd, floor=0.0005) for pd in found.pds[at]]
    assert found.verdicts[at].tolist() == expected
    assert found.green == found.pds[found.verdicts == 0][0]
