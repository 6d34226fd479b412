import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pdcal_gui as pdcal
from pdcal_gui import InputError, Sample
from pdcal_gui.engine.data.grade_order import order_grades
from pdcal_gui.engine.progress import Cancelled, watched_by
from tests.samples import draw, ten_scores, written_out

SHAPES = {
    "normal": lambda r, n: r.standard_normal(n),
    "rounded": lambda r, n: np.round(60 * r.standard_normal(n)),
    "constant": lambda r, n: np.full(n, 7.0),
    "one heavy tie": lambda r, n: np.where(r.random(n) < 0.6, 0.25, r.standard_normal(n)),
    "heavy tails": lambda r, n: r.standard_cauchy(n) ** 3,
    "all magnitudes": lambda r, n: r.choice([-1, 1], n) * 10 ** r.uniform(-320, 99, n),
    "last bits": lambda r, n: 1 + r.integers(0, 500, n) * 2.0**-52,
    "descending": lambda r, n: -np.arange(n, dtype=float),
    "signed zeros": lambda r, n: r.choice([0.0, -0.0, 5e-324], n),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [1, 2, 25, 1000, 1_200_000])
def test_rows_are_tallied_as_numpy_would(shape, n):
    random = np.random.default_rng(n)
    score, default = SHAPES[shape](random, n), random.random(n) < 0.2
    direction, sign = ("better", 1) if n % 2 else ("worse", -1)
    untouched = score.copy()
    sample = Sample.from_rows(score, default, direction)
    keys, group = np.unique(sign * score, return_inverse=True)
    assert_array_equal(sample.keys, keys)
    assert_array_equal(np.diff(sample.cum_obligors), np.bincount(group))
    assert_array_equal(np.diff(sample.cum_defaults), np.bincount(group, default))
    assert_array_equal(score, untouched)


def test_a_flipped_sample_is_the_one_read_in_the_other_direction():
    score, default = written_out()
    flipped, worse = ten_scores().flipped(), Sample.from_rows(score, default, "worse")
    assert flipped.axis == worse.axis
    for name in ("keys", "cum_obligors", "cum_defaults"):
        assert_array_equal(getattr(flipped, name), getattr(worse, name))


def test_repeated_and_empty_scores_in_counts_are_pooled():
    sample = Sample.from_counts([2, 1, 2, 3], [10, 5, 30, 0], [1, 2, 3, 0])
    assert sample.keys.tolist() == [1, 2]
    assert (sample.obligors, sample.defaults) == (45, 6)


def test_grades_keep_their_labels():
    sample = Sample.from_grades(["B", "aa", "A"], [30, 1, 5], obligors=[100, 100, 100])
    curve = pdcal.calibrate(sample)
    assert sample.axis.grades == ("aa", "A", "B")
    assert np.all(np.diff(curve.pd(["AA", "A", "B"])) > 0)
    with pytest.raises(InputError, match="C: not among the grades"):
        curve.pd(["C"])


@pytest.mark.parametrize(
    "grades",
    [
        "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB B- CCC+ CCC CC C D",
        "Aaa Aa1 Aa3 A1 A2 Baa1 Baa3 Ba1 B2 Caa1 Caa3 Ca C",
        "AAA AA A BBB BB B CCC-C",
        "A BBB BB B CCC/C",
        "A1 A2 A10 B1 G5",
        "AA A B C D E F HR",
        "1 2+ 2 2- 3a 3b 10",
        "Grade_1 Grade_2 Grade_10",
        "RC1 RC2 RC11",
    ],
)
def test_grades_are_ordered_best_first(grades):
    shuffled = np.random.default_rng(1).permutation(grades.split()).tolist()
    assert order_grades(shuffled) == tuple(grades.split())


def test_words_get_no_alphabetical_order():
    with pytest.raises(InputError, match=r"low, high.*give their order"):
        order_grades(["low", "high"])
    assert order_grades(["low", "high"], ["Low", "Medium", "High"]) == ("Low", "Medium", "High")
    with pytest.raises(InputError, match="leaves out high"):
        order_grades(["low", "high"], ["low"])


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Sample.from_rows([], []), "no rows"),
        (lambda: Sample.from_rows([1, np.nan], [0, 1]), "entry 2 is nan"),
        (lambda: Sample.from_rows([1, np.inf], [0, 1]), "entry 2 is inf"),
        (lambda: Sample.from_rows(["x", "y"], [0, 1]), "scores must be numbers"),
        (lambda: Sample.from_rows([[1, 2]], [[0, 1]]), "single column"),
        (lambda: Sample.from_rows([1, 2], [0]), "2 scores but 1 default flags"),
        (lambda: Sample.from_rows([1, 2], [1, 2]), "0 or 1, but entry 2 is 2"),
        (lambda: Sample.from_rows([1, 2], [1, np.nan]), "0 or 1, but entry 2 is nan"),
        (lambda: Sample.from_rows([1, 2], [1, None]), "0 or 1, but entry 2 is nan"),
        (lambda: Sample.from_rows([1, 2], [0, 1], "up"), "'better' or 'worse'"),
        (lambda: Sample.from_counts([1], [2], [3]), "more defaults than obligors"),
        (lambda: Sample.from_counts([1], [2.5], [1]), "whole number"),
        (lambda: Sample.from_counts([1], [2], [-1]), "whole number"),
        (lambda: Sample.from_counts([1], [0], [0]), "no obligors"),
    ],
)
def test_bad_input_names_its_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_tallying_reports_progress_and_can_be_cancelled():
    seen = []

    def watcher(stage, fraction):
        if fraction is not None:
            seen.append(fraction)
        if len(seen) == 3:
            raise Cancelled

    with watched_by(watcher), pytest.raises(Cancelled):
        Sample.from_rows(*draw(1_200_000))
    assert seen == [0.5, 1.0, 0.5]


def test_periods_and_weights_turn_and_are_labelled_with_the_sample():
    sample = pdcal.Sample.from_counts([1, 2], [10, 20], [4, 1], period=[7, 8], weights=[2, 3])
    turned = sample.flipped().labelled(("A", "B"))
    assert [part.axis for part in turned.parts] == [turned.axis] * 2
    assert (turned.obligors, turned.cum_obligors.tolist()) == (30, [0, 60, 80])
    assert np.transpose(turned.by_score).tolist() == [
        [20, 1, 60, 3, 171, 9],
        [10, 4, 20, 8, 24, 16],
    ]
