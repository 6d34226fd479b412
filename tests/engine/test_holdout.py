"""Splits, and what is measured on the part that was held out."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from sklearn.metrics import brier_score_loss, log_loss

from pdcal_gui import InputError, MasterScale, Sample, calibrate
from pdcal_gui.engine.calibration.method import Options
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.comparison.holdout import held_out
from pdcal_gui.engine.comparison.split_benchmark import gains_on
from pdcal_gui.engine.data.splits import MOST_SCORES, Split, folds, out_of_time, random_split
from pdcal_gui.engine.validation import portfolio_tests as tests
from pdcal_gui.engine.validation.lights import Rules
from tests.benchmarks import plain_split
from tests.samples import EACH_KIND, draw, ten_obligors, ten_scores, written_out

PEKAO = MasterScale.preset("pekao-9")


def counts(part, whole):
    found = np.zeros((2, len(whole.keys)))
    found[:, np.searchsorted(whole.keys, part.keys)] = np.diff(
        [part.cum_obligors, part.cum_defaults]
    )
    return found


def rows(sample):
    return written_out(sample.keys, *counts(sample, sample).astype(int))


@pytest.mark.parametrize("whole", [ten_scores(), Sample.from_rows(*draw(3001))])
@pytest.mark.parametrize("count", [2, 4, 7])
def test_folds_are_stratified_and_test_each_obligor_once(whole, count):
    splits, everyone = folds(whole, count, 1), counts(whole, whole)
    assert (sum(counts(test, whole) for _, test in splits) == everyone).all()
    for train, test in splits:
        assert (counts(train, whole) + counts(test, whole) == everyone).all()
        assert min(np.diff(part.cum_obligors).min() for part in (train, test)) >= 1
        assert abs(test.defaults - whole.defaults / count) < 1
        assert abs(test.obligors - test.defaults - (whole.obligors - whole.defaults) / count) < 1
    again, other = (counts(folds(whole, count, seed)[0].test, whole) for seed in (1, 2))
    assert (again == counts(splits[0].test, whole)).all()
    assert (again != other).any()


@pytest.mark.parametrize(
    "whole", [ten_scores(), Sample.from_counts(range(3), [9, 9, 12], [6, 3, 1])]
)
def test_a_split_is_a_fair_draw_without_replacement(whole):
    random, (obligors, defaults) = np.random.default_rng(0), counts(whole, whole)
    drawn = np.array([counts(random_split(whole, 0.3, random).train, whole) for _ in range(3000)])
    for own, taken in ((defaults, drawn[:, 1]), (obligors - defaults, drawn[:, 0] - drawn[:, 1])):
        law = stats.hypergeom(own.sum(), own, round(0.3 * own.sum()))
        assert (np.abs(taken.mean(axis=0) - law.mean()) < 4 * law.std() / np.sqrt(3000)).all()
        assert taken.var(axis=0) == approx(law.var(), rel=0.12)


def test_a_fold_keeps_the_direction_even_against_its_defaults():
    sample = Sample.from_rows(range(8), [1, 1, 0, 1, 0, 1, 0, 0], "worse")
    assert {part.higher_is for split in folds(sample, 2, 1) for part in split} == {"worse"}


def test_out_of_time_trains_on_the_past_alone():
    z, default = draw(900)
    year = 2020 + np.arange(900) % 3
    sample = Sample.from_rows(z.round(1), default, period=year)
    for part, at in zip(out_of_time(sample, "2021"), (year < 2021, year >= 2021), strict=True):
        assert (
            counts(part, sample) == counts(Sample.from_rows(z[at].round(1), default[at]), sample)
        ).all()
    with pytest.raises(InputError, match="Choose from: 2021, 2022"):
        out_of_time(sample, "2020")
    with pytest.raises(InputError, match="needs a period column"):
        out_of_time(ten_scores(), "2021")


def test_too_few_defaults_for_the_folds_is_said():
    with pytest.raises(InputError, match=r"4 folds needs at least 4 defaults.*there are 3 and 7"):
        folds(ten_obligors(), 4, 1)


@pytest.mark.parametrize("method", EACH_KIND)
def test_the_pooled_figures_agree_with_a_twin_on_rows(method):
    splits = folds(Sample.from_rows(*draw(12_000)), 3, 1)
    found = held_out(splits, method_named(method), Options(), [PEKAO], Rules())
    pds = np.concatenate([calibrate(a, method, a.default_rate).pd(rows(b)[0]) for a, b in splits])
    flags = np.concatenate([rows(test)[1] for _, test in splits])
    assert found.losses.log_loss == approx(log_loss(flags, pds), rel=1e-9)
    assert found.losses.brier == approx(brier_score_loss(flags, pds), rel=1e-9)
    grade = np.unique(-np.searchsorted(PEKAO.uppers, pds), return_inverse=True)[1]
    size, bad, expected = (np.bincount(grade, weights) for weights in (0 * pds + 1, flags, pds))
    grades = size, bad, expected / size
    twin = (
        tests.hosmer_lemeshow(*grades, True),
        tests.spiegelhalter(*grades),
        tests.blochlinger(*grades).joint,
    )
    assert found.scales[0].p_values == approx([t.p_value for t in twin], abs=1e-7)


def test_the_error_of_a_gap_is_that_of_a_paired_t_test():
    split = random_split(Sample.from_rows(*draw(3000)), 0.5, np.random.default_rng(0))
    (score, flags), pair = rows(split.test), ("logistic", "hyperbolic")
    a, b = (held_out([split], method_named(m), Options(), [], Rules()).losses for m in pair)
    each = (-stats.bernoulli.logpmf(flags, calibrate(split.train, m).pd(score)) for m in pair)
    assert (a.log_loss - b.log_loss) / a.gap_error(b) == approx(stats.ttest_rel(*each).statistic)


def test_merging_close_scores_hardly_moves_a_loss():
    z, default = draw(200_000)
    sample, late = Sample.from_rows(z, default, period=np.arange(len(z)) % 2), slice(1, None, 2)
    split = out_of_time(sample, "1")
    assert len(split.train.keys) < MOST_SCORES + 1200
    for method in ("logistic", "cap-logarithmic"):
        found = held_out([split], method_named(method), Options(), [], Rules()).losses.log_loss
        pds = calibrate(sample.periods["0"], method).pd(z[late])
        assert found == approx(log_loss(default[late], pds), rel=2e-5)


@pytest.mark.parametrize(("n", "within"), [(4000, 1e-6), (100_000, 5e-5)])
def test_a_split_of_the_benchmark_agrees_with_numpy_and_scikit_learn(n, within):
    z, default = plain_split.stand_in(n, n // 40)
    split = Split(Sample.from_rows(z[::2], default[::2]), Sample.from_rows(z[1::2], default[1::2]))
    ours = gains_on(split, [*map(method_named, plain_split.CAP_METHODS)], Options(ties="top"))
    assert ours == approx(
        plain_split.gains(z[::2], z[1::2], default[::2], default[1::2]), abs=within
    )


def test_on_binormal_scores_the_regression_wins_as_the_stand_in_shows():
    sample, random = Sample.from_rows(*plain_split.stand_in()), np.random.default_rng(1)
    methods = [*map(method_named, plain_split.CAP_METHODS)]
    gains = [gains_on(random_split(sample, 0.55, random), methods, Options()) for _ in range(100)]
    published = np.array([[-1.4, -2.3], [-1.6, -3.0], [-0.9, -1.3]]) / 100
    assert np.median(gains, axis=0) == approx(published, abs=0.007)  # another draw of the data
