"""Sampling weights: rates and fits take them, and no error or test takes them for evidence."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy.special import expit, logit
from sklearn.isotonic import IsotonicRegression
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, log_loss, roc_auc_score

import pdcal_gui as pdcal
from pdcal_gui import InputError, MasterScale, Sample
from pdcal_gui.engine.calibration.curve import Compromise
from pdcal_gui.engine.calibration.method import Options
from pdcal_gui.engine.calibration.registry import calibrator_for, method_named
from pdcal_gui.engine.calibration.series import observed_rates
from pdcal_gui.engine.comparison.holdout import fitted_to, held_out
from pdcal_gui.engine.comparison.sweep import sweep
from pdcal_gui.engine.conservatism.margin import Conservatism, margin_of
from pdcal_gui.engine.data.rows import Rows
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.data.splits import Split
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.grading.capital import Irb, capital_of
from pdcal_gui.engine.grading.scale_design import DESIGNS, Design, design_scale
from pdcal_gui.engine.ranking.auc_variance import VARIANCES, auc_variance
from pdcal_gui.engine.ranking.second_order import second_order
from pdcal_gui.engine.validation.binomial import binomial_tail, tail_within
from pdcal_gui.engine.validation.grade_tests import GRADE_TESTS
from pdcal_gui.engine.validation.lights import (
    LIGHTS,
    GradeResult,
    GradeWeights,
    Rules,
    added,
    lights_of,
)
from pdcal_gui.engine.validation.ranking_tests import paired_auc
from tests.samples import DEFAULTS, OBLIGORS, SCORES, draw, thinned

SCALE = MasterScale.preset("geometric-20")
METHODS = [method.id for method in pdcal.methods()]
# These soften or bound by the number of obligors, and take a weight for that many.
BY_SIZE = ("platt", "broken", "pluto-tasche", "qmm-robust")


def as_pds(z):
    """Scores that every method takes, as those for existing PDs need PDs."""
    return expit(-z - 3)


@pytest.fixture(
    scope="module",
    params=[("grades", 900), ("scores", 900), ("many scores", 6000)],
    ids=lambda p: p[0],
)
def weighted_and_repeated(request):
    kind, size = request.param
    z, default = draw(size, 1, intercept=2.2)
    score = as_pds(np.round(2.5 * z) / 2.5 if kind == "grades" else z)
    w = np.random.default_rng(2).integers(2, 7, size) * np.where(default, 1, 3)
    period = np.arange(size) % 5
    repeated = [np.repeat(column, w) for column in (score, default, period)]
    return (
        Sample.from_rows(score, default, "worse", period=period, weights=w),
        Sample.from_rows(*repeated[:2], "worse", period=repeated[2]),
    )


@pytest.fixture(scope="module")
def rows():
    """Goods that are thinned to a fifth, with weights that also differ within each class."""
    z, default, w = thinned(12_000, 0.2, seed=3)
    return z, default, w * np.random.default_rng(4).uniform(0.5, 1.5, len(w))


def sample_of(rows, factor=1.0, **columns):
    z, default, w = rows
    return Sample.from_rows(z, default, weights=factor * w, **columns)


@pytest.mark.parametrize("method", METHODS)
def test_whole_weights_give_the_curve_of_repeated_rows(weighted_and_repeated, method):
    weighted, repeated = weighted_and_repeated
    scores = as_pds(np.linspace(-4, 4, 81))
    for target in (None, 0.03):
        ours, theirs = (pdcal.calibrate(each, method, target) for each in (weighted, repeated))
        assert_array_equal(ours.pd(scores), theirs.pd(scores))


@pytest.mark.parametrize("quantile_map", ["normal", "skewed-normal", "piecewise-linear"])
def test_whole_weights_give_the_map_of_repeated_rows(weighted_and_repeated, quantile_map):
    ours, theirs = (
        pdcal.calibrate(each, "cap-entropy", quantile_map=quantile_map)
        for each in weighted_and_repeated
    )
    scores = as_pds(np.linspace(-4, 4, 81))
    assert_array_equal(ours.pd(scores), theirs.pd(scores))


@pytest.mark.parametrize("kind", DESIGNS)
def test_whole_weights_give_the_scale_of_repeated_rows(weighted_and_repeated, kind):
    design = Design(kind, 4, least_share=0.1)
    ours, theirs = (design_scale(s, pdcal.calibrate(s), design) for s in weighted_and_repeated)
    assert ours.grades == theirs.grades


@pytest.mark.parametrize("method", METHODS)
def test_the_unit_of_the_weights_does_not_shape_the_curve(rows, method):
    z, default, w = rows
    factors = 1e-9 / 3, 1 / w.sum(), *([] if any(x in method for x in BY_SIZE) else [1e9 / 7])
    first, *others = (
        pdcal.calibrate(Sample.from_rows(as_pds(z), default, "worse", weights=f * w), method)
        for f in factors
    )
    scores = as_pds(np.linspace(-2, 2, 41))
    for curve in others:
        assert_allclose(curve.pd(scores), first.pd(scores), rtol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_weights_of_very_different_sizes_keep_the_curve_sound(method):
    z, default = draw(6000, 5, intercept=2)
    w = 10 ** np.random.default_rng(6).uniform(-12, 0, len(z))
    sample = Sample.from_rows(as_pds(z), default, "worse", weights=w)
    pds = pdcal.calibrate(sample, method, 0.1).pd(as_pds(z))
    assert np.average(pds, weights=w) == approx(0.1, rel=1e-3)
    assert (np.diff(pds[np.argsort(z)]) <= 1e-12).all()


def test_pluto_tasche_says_that_it_takes_weights_for_obligors(weighted_and_repeated):
    weighted, repeated = (
        " ".join(pdcal.calibrate(each, "pluto-tasche").notices) for each in weighted_and_repeated
    )
    assert "sampling weight" in weighted and "sampling weight" not in repeated


@pytest.mark.parametrize(("weight", "compromised"), [(1.5, False), (10, True)])
def test_pluto_tasche_is_a_compromise_on_weights_far_above_the_evidence(weight, compromised):
    sample = Sample.from_counts([1, 2], [40, 60], [1, 0], weights=[weight, weight])
    (notice,) = pdcal.calibrate(sample, "pluto-tasche").notices
    assert f"for {100 * weight:,.0f} obligors, while the rows are worth 100 " in notice
    assert isinstance(notice, Compromise) == compromised


def test_each_way_to_build_a_sample_takes_weights():
    w = np.linspace(0.3, 3, 10)
    summary = Sample.from_counts(SCORES, OBLIGORS, DEFAULTS, weights=w, exposure=OBLIGORS)
    flags = np.concatenate([np.arange(n) < d for n, d in zip(OBLIGORS, DEFAULTS, strict=True)])
    scores, weights = (np.repeat(column, OBLIGORS) for column in (SCORES, w))
    by_row = Sample.from_rows(scores, flags, weights=weights, exposure=np.ones(len(flags)))
    labels = [chr(ord("K") - score) for score in SCORES]
    graded = Sample.from_grades(labels, DEFAULTS, obligors=OBLIGORS, order=labels[::-1], weights=w)
    n, d = np.array(OBLIGORS), np.array(DEFAULTS)
    for sample in (summary, by_row, graded):
        assert (sample.obligors, sample.defaults) == (10_000, 450)
        assert_allclose(sample.by_score, [n, d, w * n, w * d, w * w * (n - d), w * w * d])
    for sample in (summary, by_row):
        assert_allclose(np.diff(sample.cum_exposure), w * n)


@pytest.mark.parametrize("wrong", [0, -1, np.nan, np.inf])
def test_a_weight_must_be_above_zero(wrong):
    with pytest.raises(InputError, match=r"A weight must be .* but entry 2"):
        Sample.from_rows([1, 2], [1, 0], weights=[1, wrong])
    with pytest.raises(InputError, match="2 scores but 1 weights"):
        Sample.from_counts([1, 2], [5, 5], [1, 0], weights=[1])


def test_the_error_of_a_rate_is_the_sandwich():
    """50 defaults and 245 goods of weight 10. statsmodels' HC0 covariance is the reference."""
    default = np.arange(295) < 50
    w = np.where(default, 1.0, 10.0)
    sample = Sample.from_rows(np.arange(295), default, weights=w)
    error = pdcal.discrimination(sample).sigma_pd / (0.02 * 0.98)
    model = sm.GLM(default * 1.0, np.ones(295), sm.families.Binomial(), var_weights=w)
    assert (sample.default_rate, sample.obligors, sample.defaults) == (0.02, 295, 50)
    assert error == approx(0.1551826, abs=5e-8) == model.fit(cov_type="HC0").bse[0]


def test_fits_and_the_auc_agree_with_scikit_learn(rows):
    z, default, w = rows
    sample = sample_of(rows)
    assert pdcal.discrimination(sample).auc == approx(roc_auc_score(default, -z, sample_weight=w))
    line = LogisticRegression(C=1e12, tol=1e-12).fit(z[:, None], default, sample_weight=w)
    fitted = pdcal.calibrate(sample, "logit").pd(z)
    assert_allclose(fitted, line.predict_proba(z[:, None])[:, 1], rtol=1e-5)
    steps = IsotonicRegression(increasing=False).fit(z, default, sample_weight=w)
    assert_allclose(pdcal.calibrate(sample, "isotonic").pd(z), steps.predict(z), atol=1e-5)


def test_held_out_losses_agree_with_scikit_learn_and_their_error_with_statsmodels(rows):
    z, default, w = rows
    split = Split(*(Sample.from_rows(z[i::2], default[i::2], weights=w[i::2]) for i in (0, 1)))
    z, default, w, results, each = z[1::2], default[1::2], w[1::2], [], []
    for method in map(method_named, ("logit", "probit")):
        losses = held_out([split], method, Options(), [SCALE], Rules()).losses
        pds = fitted_to(split.train, method, Options())[0](z)
        assert losses.log_loss == approx(log_loss(default, pds, sample_weight=w))
        assert losses.brier == approx(brier_score_loss(default, pds, sample_weight=w))
        results.append(losses)
        each.append(-np.log(np.where(default, pds, 1 - pds)))
    mean_gap = sm.WLS(each[0] - each[1], np.ones(len(z)), weights=w).fit(cov_type="HC1")
    assert results[0].gap_error(results[1]) == approx(mean_gap.bse[0], rel=1e-3)


def test_thinning_the_goods_adds_a_constant_to_the_log_odds():
    """King and Zeng's prior correction. The ten scores' log-odds are a line here, to be exact."""
    bad, good, fraction = 2.0 ** np.arange(10, 0, -1), np.full(10, 500.0), 0.1
    plain = Sample.from_counts(SCORES, bad + good, bad)
    weighted = Sample.from_counts(
        SCORES * 2, [*bad, *good], [*bad, *0 * good], weights=np.repeat([1, 1 / fraction], 10)
    )
    for method in ("logit", "logistic", "isotonic"):
        raw, corrected = (logit(pdcal.calibrate(s, method).pd(SCORES)) for s in (plain, weighted))
        assert_allclose(raw - corrected, -np.log(fraction), atol=1e-6)


def test_delongs_errors_agree_with_a_sum_over_all_pairs(rows):
    z, default, w = rows
    rival = np.round(z + np.random.default_rng(7).standard_normal(len(z)), 1)
    bad, good = w[default], w[~default]

    def variance(wins):
        auc, total = bad @ wins @ good / (bad.sum() * good.sum()), 0.0
        for own, placed in ((bad, wins @ good / good.sum()), (good, bad @ wins / bad.sum())):
            size = own.sum() ** 2 / (own @ own)
            total += own**2 @ (placed - auc) ** 2 / own.sum() ** 2 * size / (size - 1)
        return auc, total

    own, other = ((np.sign(x[~default] - x[default, None]) + 1) / 2 for x in (z, rival))
    table = Rows(z, default, weights=w)
    samples = [table.bare(x).sample(ScoreAxis("better")) for x in (z, rival)]
    assert auc_variance(samples[1], "delong") == approx(variance(other)[1])
    gap, squared = variance(own - other)
    assert paired_auc(table, samples[0], rival, samples[1]).statistic == approx(gap / squared**0.5)


def test_the_errors_match_the_spread_between_thinned_samples():
    samples = [sample_of(thinned(6000, 0.1, seed)) for seed in range(400)]
    measured = [pdcal.discrimination(sample) for sample in samples]
    rate_sd, auc_sd = np.std(
        [(s.default_rate, m.auc) for s, m in zip(samples, measured, strict=True)], axis=0
    )
    assert np.mean([m.sigma_pd for m in measured]) == approx(rate_sd, rel=0.1)
    assert np.mean([auc_variance(s, "delong") ** 0.5 for s in samples]) == approx(auc_sd, rel=0.1)
    resampled = np.mean([second_order(s, False).lar.error for s in samples[:8]])
    assert resampled == approx(np.std([m.lar for m in measured]), rel=0.2)


def errors_of(sample):
    margin, rates = margin_of(sample, Conservatism()), observed_rates(sample)
    variances = (auc_variance(sample, estimator) for estimator in VARIANCES)
    measured, lean = vars(pdcal.discrimination(sample)).values(), second_order(sample, False).lean
    return [
        *measured,
        *variances,
        margin.p_upper,
        margin.auc_low,
        *rates.low,
        *rates.high,
        lean.error,
    ]


def test_a_common_factor_changes_no_error(rows):
    for factor in (10, 1e-4):
        assert errors_of(sample_of(rows, factor)) == approx(errors_of(sample_of(rows)), rel=1e-6)
    z, default, _ = rows
    equal = Sample.from_rows(z, default, weights=np.full(len(z), 8))
    assert errors_of(equal) == approx(errors_of(Sample.from_rows(z, default)), rel=1e-9)


def outcomes(lights):
    return [(g.obligors, g.defaults, g.light, g.yellow_from, g.red_from) for g in lights.grades]


@pytest.mark.parametrize("test", GRADE_TESTS)
def test_a_common_factor_changes_no_light(rows, test):
    z, default, _ = rows
    curve = pdcal.calibrate(sample_of(rows), target_pd=0.045)
    equal = Sample.from_rows(z, default, weights=np.full(len(z), 8))
    for pair in ((sample_of(rows), sample_of(rows, 10)), (Sample.from_rows(z, default), equal)):
        once, scaled = (pdcal.traffic_lights(sample, curve, SCALE, test) for sample in pair)
        assert outcomes(scaled) == outcomes(once)
        assert [g.p_value for g in scaled.grades] == approx([g.p_value for g in once.grades])


@pytest.mark.parametrize("test", GRADE_TESTS)
@pytest.mark.parametrize("grade_pd", ["scale", "mean"])
def test_the_sweep_and_the_critical_rows_agree_with_the_lights(test, grade_pd):
    sample, rules = sample_of(thinned(5000, 0.05, seed=8)), Rules(test, grade_pd)
    calibrator, pds = calibrator_for(sample, "logistic", Options()), np.geomspace(0.01, 0.15, 12)
    swept, seen = sweep(calibrator, calibrator.rows(pds), SCALE, rules), set()
    for pd, codes in zip(pds, swept, strict=True):
        lights = pdcal.traffic_lights(sample, calibrator.curve(pd), SCALE, test, grade_pd=grade_pd)
        assert [LIGHTS[c] if c >= 0 else None for c in codes] == [g.light for g in lights.grades]
        for g in (grade for grade in lights.grades if grade.obligors):
            assert g.light == LIGHTS[(g.defaults >= g.yellow_from) + (g.defaults >= g.red_from)]
            seen.add(g.light)
    assert seen == {*LIGHTS}


def test_the_critical_rows_are_those_at_which_a_grade_turns():
    """A grade that stands for 2,000 obligors, whose goods are thinned to a tenth."""

    def grade(bad):
        good = (2000 - bad) / 10
        weights = GradeWeights(2000, bad, 100 * good, bad)
        untested = GradeResult("A", 0.02, round(good) + bad, bad, weights=weights)
        return lights_of([untested], Rules()).grades[0]

    yellow, red = grade(40).yellow_from, grade(40).red_from
    lights = [grade(bad).light for bad in (yellow - 1, yellow, red - 1, red)]
    assert lights == ["green", "yellow", "yellow", "red"]
    assert grade(40).weights.effective_obligors == approx(1 / (0.02 * 0.98 * (1 / 40 + 1 / 196)))


def test_the_screened_tail_holds_for_counts_that_are_not_whole():
    random = np.random.default_rng(9)
    n, pd = 10 ** random.uniform(-1.5, 4, 200_000), 10 ** random.uniform(-4, -0.05, 200_000)
    k = np.minimum(n * pd + random.uniform(0, 4, len(n)) * np.sqrt(n * pd + 0.3), n)
    for level in (0.5, 0.05, 0.01, 0.001):
        assert_array_equal(tail_within(n, k, pd, level), binomial_tail(n, k, pd) <= level)


@pytest.mark.parametrize("fraction", [0.2, 0.02])
@pytest.mark.parametrize(("size", "pd"), [(20_000, 0.002), (5000, 0.02), (1000, 0.2), (60, 0.3)])
def test_the_lights_keep_their_size_under_thinning(size, pd, fraction):
    """Grades with right PDs. The limit is the level plus three standard errors of 20,000 draws."""
    random = np.random.default_rng(10)
    bad = random.binomial(size, pd, 20_000).astype(float)
    good = random.binomial(size - bad.astype(int), fraction).astype(float)
    counts = Counts(bad + good, bad, bad + good / fraction, bad, good / fraction**2, bad)
    pds = np.full(len(bad), pd)
    lights = Rules().lights(*counts.effective, pds)
    assert (lights > 0).mean() <= 0.055 and (lights > 1).mean() <= 0.0122
    for test in (key for key, each in GRADE_TESTS.items() if not each.correlated):
        # The approximate tests reject up to 6.2% of these grades even where none is thinned.
        assert (Rules(test).lights(*counts.effective, pds) > 0).mean() <= 0.06, test
    if size * fraction >= 100:  # with enough rows, it still finds a PD that is half the true one
        assert (Rules().lights(*counts.effective, pds / 2) > 0).mean() > 0.9
    if pd >= 0.02 and fraction == 0.02:  # weights taken for obligors would reject too often
        assert (Rules().lights(counts.total, bad, pds) > 0).mean() > 0.06


def test_the_grades_of_segments_add_up_to_those_of_the_whole(rows):
    z, default, w = rows
    exposure, rules = np.exp(z), Rules(grade_pd="mean")
    curve = pdcal.calibrate(sample_of(rows), target_pd=0.05)

    def lights(at):
        sample = Sample.from_rows(z[at], default[at], weights=w[at], exposure=exposure[at])
        return pdcal.traffic_lights(sample, curve, SCALE, grade_pd="mean")

    whole, parts = lights(np.s_[:]), [lights(np.s_[i::3]).grades for i in range(3)]
    summed = lights_of([added(grades) for grades in zip(*parts, strict=True)], rules)
    assert outcomes(summed) == outcomes(whole)
    for name in ("pd", "default_rate", "p_value", "exposure", "total"):
        ours, theirs = ([getattr(g, name) for g in each.grades] for each in (summed, whole))
        assert ours == approx(theirs)
    everyone = added(whole.grades, "All")
    assert (everyone.name, everyone.obligors, everyone.pd) == ("All", len(z), approx(0.05))
    assert capital_of(whole, Irb()).exposures.sum() == approx(w @ exposure)
    bare = replace(whole, grades=tuple(replace(g, exposure=None) for g in whole.grades))
    assert capital_of(bare, Irb()).exposures.sum() == approx(w.sum())
