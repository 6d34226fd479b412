"""Ranking, stability and migration, against reference values and slow twins."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import ks_2samp, kstwobign
from statsmodels.stats.proportion import proportions_ztest

from pdcal_gui import Sample, discrimination
from pdcal_gui.engine.data.rows import Coded, Rows
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.errors import NotApplicable
from pdcal_gui.engine.ranking.discrimination import delong_variance
from pdcal_gui.engine.validation import ranking_tests as ranking
from pdcal_gui.engine.validation import stability
from pdcal_gui.engine.validation.migration import Migration, migration
from tests.samples import draw


def numbers(*values):
    return np.array(values, float)


def test_the_ranking_figures_are_the_reference_values():
    sample = Sample.from_counts(range(5), [100, 200, 400, 200, 100], [24, 13, 17, 3, 1])
    found, ks = discrimination(sample), ranking.kolmogorov_smirnov(sample)
    assert (found.auc, found.ar, ks.statistic) == approx((0.744344, 0.488689, 0.358738), abs=5e-7)
    assert ranking.PIETRA * ks.statistic == approx(0.126833, abs=5e-7)
    assert ranking.information_value(sample) == (approx(0.963551, abs=5e-7), False)
    assert ranking.information_value(Sample.from_counts([1, 2], [9, 9], [3, 0]))[1]


def test_ks_agrees_with_scipy():
    z, bad = draw(3000, slope=0.2)
    found, expected = (
        ranking.kolmogorov_smirnov(Sample.from_rows(z, bad)),
        ks_2samp(z[bad], z[~bad]),
    )
    size = bad.sum() * (~bad).sum() / 3000
    assert found == approx((expected.statistic, kstwobign.sf(expected.statistic * size**0.5)))


def test_the_auc_against_the_initial_one_is_the_ecbs():
    good, bad = numbers(33, 6, 6, 11, 2), numbers(3, 2, 2, 11, 33)
    sample = Sample.from_counts(range(5), good + bad, bad, "worse")
    assert discrimination(sample).auc == approx(0.893171, abs=5e-7)
    assert delong_variance(sample) == approx(0.00094398927, abs=5e-12)
    assert ranking.auc_below(sample, 0.95).p_value == approx(0.03218309, abs=5e-9)


def test_delongs_paired_test_agrees_with_all_pairs():
    z, bad = draw(600, intercept=1.5)
    first, second = np.round(z, 1), np.round(z + np.random.default_rng(1).normal(0, 0.7, 600))
    wins = [(np.sign(s[~bad] - s[bad, None]) + 1) / 2 for s in (first, second)]
    gaps = wins[0] - wins[1]
    error = (gaps.mean(1).var(ddof=1) / bad.sum() + gaps.mean(0).var(ddof=1) / (~bad).sum()) ** 0.5
    rows = Rows(-first, bad)

    def paired(rival):
        other = Sample.from_rows(rival, bad)
        return ranking.paired_auc(rows, rows.sample(ScoreAxis("worse")), rival, other)

    assert paired(second).statistic == approx(gaps.mean() / error)
    with pytest.raises(NotApplicable, match="alike"):
        paired(3 * first)


def test_concentration_is_the_reference():
    shares = numbers(0.13, 0.14, 0.23, 0.20, 0.11, 0.10, 0.09)
    assert stability.herfindahl(shares) == approx(0.056953, abs=5e-7)
    assert stability.concentration(np.eye(7)[0], shares).p_value == approx(0.204, abs=5e-4)


def test_psi_is_the_reference_and_flags_an_empty_bin():
    found = stability.psi(numbers(50, 30, 20), numbers(40, 30, 30))
    assert (found.value, found.limit) == approx((0.0628609, 0.119829), abs=5e-7)
    found = stability.psi(numbers(50, 50, 0), numbers(45, 45, 10))
    a, b = numbers(50.5, 50.5, 0.5) / 101.5, numbers(45.5, 45.5, 10.5) / 101.5
    assert (found.value, *found.empty) == (approx((a - b) @ np.log(a / b)), False, False, True)


def test_heterogeneity_and_homogeneity_are_the_reference_values():
    found = stability.heterogeneity(numbers(170, 118, 274, 105), numbers(3, 10, 50, 17))
    assert found == approx([0.0035, 0.0068, 0.6808], abs=5e-5)
    assert found[0] == approx(proportions_ztest([3, 10], [170, 118], alternative="smaller")[1])
    found = stability.homogeneity(numbers([100, 29], [100, 500]), numbers([5, 9], [12, 1]))
    assert found[:, 0] == approx(0.0759217, abs=5e-8)
    assert np.isnan(found[:, 1]).all()


def test_the_normal_test_is_the_reference_and_needs_two_periods():
    rates = numbers(0.02219617232, 0.02668049831, 0.02824642805, 0.02484678366, 0.02679511994)
    assert stability.normal_test(rates, np.full(5, 0.02)).statistic == approx(5.531258, abs=5e-7)
    with pytest.raises(NotApplicable, match="two periods"):
        stability.normal_test(rates[:1], numbers(0.02))


def test_bandwidths_and_z_tests_are_the_reference_values():
    counts = [10, 8, 15, 9, 10], [11, 9, 13, 9, 8], [0, 10, 10, 11, 10], [0, 0, 9, 11, 11]
    found = Migration(numbers(*counts, [0, 0, 0, 11, 10]))
    assert (found.bandwidth(False), found.bandwidth(True)) == approx((0.330645, 0.606607), abs=5e-7)
    expected = [np.nan, 0.472415, -1.490452, 1.242801, -0.229532]
    assert found.z_scores()[0] == approx(expected, abs=5e-7, nan_ok=True)
    assert np.isnan(found.z_scores()[4, 0])


def test_obligors_are_followed_by_their_ids():
    ids, periods = np.array([0, 1, 2, 3, 3, 0, 4]), np.array([0, 0, 0, 0, 1, 1, 1], np.int16)
    grades, flags = np.array([0, 0, 1, 1, 0, 1, 0]), np.arange(7) == 2
    rows = Rows(grades * 1.0, flags, period=Coded(periods, ("2023", "2024")), ids=ids)
    assert migration(rows, grades, 2, 0).counts.tolist() == [[0, 1, 0, 1], [1, 0, 1, 0]]
    ids[1] = 0
    with pytest.raises(NotApplicable, match=r"In 2023, .* rows 1, 2"):
        migration(rows, grades, 2, 0)
