"""Folds, splits and resamples of rows that have weights, or that belong to one obligor."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

from pdcal_gui import InputError, Sample
from pdcal_gui.engine.data.rows import Coded, Rows
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.data.splits import MOST_SCORES, folds, out_of_time, random_split, resample
from tests.samples import DEFAULTS, OBLIGORS, SCORES, draw, thinned

BETTER = ScoreAxis("better")


def history(weighted, obligors=200):
    """One to four rows for each obligor, whose id is the whole part of each of its scores."""
    random = np.random.default_rng(0)
    sizes = random.integers(1, 5, obligors)
    ids = np.repeat(3 * np.arange(obligors), sizes)  # with gaps, as a selection leaves them
    ids = random.permutation(ids)
    score, default = ids + random.uniform(0, 1, len(ids)), random.random(len(ids)) < 0.1
    weights = random.uniform(0.1, 5, len(ids)) if weighted else None
    return Rows(score, default, ids=ids, weights=weights)


def obligors_in(sample):
    return set(np.floor(sample.axis.scores(sample.keys)).astype(int).tolist())


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("flip", [False, True])
def test_no_obligor_is_on_both_sides_of_a_split(weighted, flip):
    rows = history(weighted)
    sample = rows.sample(BETTER).flipped() if flip else rows.sample(BETTER)
    parts = folds(sample, 4, seed=1)
    for train, test in (*parts, random_split(sample, 0.3, np.random.default_rng(2))):
        assert not obligors_in(train) & obligors_in(test)
        assert_allclose(np.add(train.whole, test.whole), sample.whole)
    assert sorted(i for _, test in parts for i in obligors_in(test)) == sorted({*rows.ids})
    defaulters = [len(obligors_in(test) & {*rows.ids[rows.defaults]}) for _, test in parts]
    assert max(defaulters) - min(defaulters) <= 1


@pytest.mark.parametrize("weighted", [False, True])
def test_a_resample_draws_an_obligors_rows_together(weighted):
    rows = history(weighted)
    sample = rows.sample(BETTER)
    drawn, times = resample(sample, 1, 0), np.zeros(len(rows.ids))
    order = np.argsort(rows.score)
    times[order[sample.keys.searchsorted(drawn.keys)]] = drawn.by_score.obligors
    each = [{*times[rows.ids == i]} for i in {*rows.ids}]
    assert all(len(counts) == 1 for counts in each)
    assert sum(map(sum, each)) == 200 and times.max() > 1
    assert drawn.total == approx(times @ rows.weights if weighted else times.sum())
    assert_array_equal(resample(sample, 1, 0).cum_obligors, drawn.cum_obligors)
    assert not np.array_equal(resample(sample, 2, 0).keys, drawn.keys)


def test_ids_that_do_not_repeat_change_no_draw():
    z, default = draw(500)
    with_ids = Rows(z, default, ids=np.arange(500)[::-1]).sample(BETTER)
    plain = Sample.from_rows(z, default)
    assert with_ids.panel is None
    assert_array_equal(folds(with_ids, 3, 1)[0].test.keys, folds(plain, 3, 1)[0].test.keys)


def test_folds_need_as_many_obligors_that_default():
    rows = Rows(np.arange(12.0), np.arange(12) < 4, ids=np.arange(12) // 2)
    with pytest.raises(InputError, match=r"at least 3 defaults .* there are 2 and 4"):
        folds(rows.sample(BETTER), 3, 0)


@pytest.mark.parametrize("kind", ["rows", "summary", "many scores"])
def test_weighted_rows_are_drawn_and_not_their_sums(kind):
    if kind == "summary":
        n, d = np.array(OBLIGORS), np.array(DEFAULTS)
        counts = [*d, *(n - d) // 10], [*d, *0 * d]
        sample = Sample.from_counts(SCORES * 2, *counts, weights=np.repeat([1, 10], 10))
    else:
        z, default, w = thinned(8000 if kind == "rows" else 8 * MOST_SCORES, 0.1, seed=3)
        sample = Sample.from_rows(z, default, weights=w)
        assert (len(sample.keys) > MOST_SCORES) == (kind == "many scores")
    drawn = [resample(sample, 4, number) for number in range(300)]
    parts = folds(sample, 4, 5)
    for each in (*drawn[:5], *(side for split in parts for side in split)):
        counts = each.by_score
        assert_allclose(counts.total, counts.defaults + 10 * (counts.obligors - counts.defaults))
    assert_allclose(np.sum([test.whole for _, test in parts], axis=0), sample.whole)
    assert {each.obligors for each in drawn} == {sample.obligors}
    p, bad, good = sample.default_rate, sample.defaults, sample.obligors - sample.defaults
    error = p * (1 - p) * np.sqrt(1 / bad + 1 / good)  # of a case-control sample's log-odds
    assert np.std([each.default_rate for each in drawn]) == approx(error, rel=0.13)


def test_an_out_of_time_split_keeps_the_weights():
    z, default = draw(900)
    w, year = np.random.default_rng(6).uniform(0.1, 3, 900), np.arange(900, dtype=np.int16) % 3
    rows = Rows(np.round(z, 1), default, period=Coded(year, ("a", "b", "c")), weights=w)
    for side, kept in zip(
        out_of_time(rows.sample(BETTER), "c"), (year < 2, year == 2), strict=True
    ):
        assert_allclose(side.by_score, rows.where(kept).sample(BETTER).by_score)
