import numpy as np
import pytest
from pytest import approx
from scipy.special import expit
from scipy.stats import binom, norm

from pdcal_gui import Grade, InputError, MasterScale, Sample, calibrate, methods
from pdcal_gui import traffic_lights as lights_of
from pdcal_gui.engine.validation.grade_tests import GRADE_TESTS
from pdcal_gui.engine.validation.lights import LIGHTS, Rules
from tests.samples import draw, ten_scores

SCALE = MasterScale.preset("geometric-20")


def one_grade(defaults, test):
    sample = Sample.from_counts([1, 2], [500, 500], [defaults - 1, 1])
    return lights_of(sample, calibrate(sample), MasterScale([("A", 1, 0.01)]), test).grades[0]


@pytest.mark.parametrize(
    ("test", "yellow", "red"),
    [("binomial", 16, 19), ("binomial-critical", 17, 20), ("binomial-normal", 16, 18)],
)
def test_a_thousand_obligors_at_one_per_cent(test, yellow, red):
    grades = [one_grade(k, test) for k in (yellow - 1, yellow, red - 1, red)]
    assert [grade.light for grade in grades] == ["green", "yellow", "yellow", "red"]
    assert {(grade.yellow_from, grade.red_from) for grade in grades} == {(yellow, red)}


def test_p_values_and_critical_counts_agree_with_scipy():
    random = np.random.default_rng(0)
    n, pd = np.round(10 ** random.uniform(0, 7.4, 500)), 10 ** random.uniform(-5, -0.05, 500)
    k = random.binomial(n.astype(int), np.minimum(1.1 * pd, 1)).astype(float)
    exact, critical, normal, *_ = GRADE_TESTS.values()
    sd = np.sqrt(n * pd * (1 - pd))
    assert exact.p_value(n, k, pd) == approx(binom.sf(k - 1, n, pd), rel=1e-9)
    assert normal.p_value(n, k, pd) == approx(norm.sf(k, n * pd, sd), rel=1e-9)
    for level in (0.05, 0.01):
        least = binom.isf(level, n, pd) + 1
        assert exact.critical_count(n, pd, level).tolist() == least.tolist()
        assert critical.critical_count(n, pd, level).tolist() == (least + 1).tolist()
        expected = np.floor(norm.isf(level, n * pd, sd)) + 1
        assert normal.critical_count(n, pd, level).tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("yellow", "red", "verdict"),
    [
        (0, 0, "green"), (2, 0, "green"), (3, 0, "yellow"), (0, 1, "yellow"), (4, 0, "yellow"),
        (2, 2, "yellow"), (5, 0, "red"), (3, 2, "red"), (0, 3, "red"),
    ],
)  # fmt: skip
def test_the_verdict(yellow, red, verdict):
    assert LIGHTS[Rules().verdicts(np.array([0, -1] + [1] * yellow + [2] * red))] == verdict


def test_levels_and_counts_are_settings():
    sample = ten_scores()
    curve = calibrate(sample, target_pd=0.038)
    usual = lights_of(sample, curve, SCALE)
    lenient = lights_of(sample, curve, SCALE, yellow_level=1e-9, red_level=1e-10)
    strict = lights_of(sample, curve, SCALE, red_grades=1)
    assert (lenient.verdict, usual.verdict, strict.verdict) == ("green", "yellow", "red")
    assert "A scale is red if 1 or more grades are red." in strict.reason
    with pytest.raises(InputError, match="red level must not exceed"):
        Rules(red_level=0.1)


@pytest.mark.parametrize("method", [method.id for method in methods()])
@pytest.mark.parametrize(("n", "decimals"), [(300, 0), (30_000, 9)])
def test_grades_hold_the_rows_whose_pds_are_in_their_bounds(method, n, decimals):
    z, default = draw(n)
    score = expit(-z.round(decimals) - 3) if method.startswith("pd-") else -z.round(decimals)
    sample = Sample.from_rows(score, default, "worse")
    curve = calibrate(sample, method, 0.05)
    pds = curve.pd(score)
    found = lights_of(sample, curve, SCALE, grade_pd="mean").grades
    for grade, lower, upper in zip(found, SCALE.lowers, SCALE.uppers, strict=True):
        rows = (lower < pds) & (pds <= upper)
        assert (grade.obligors, grade.defaults) == (rows.sum(), default[rows].sum())
        if rows.any():
            assert grade.pd == approx(pds[rows].mean())
            assert (grade.best_score, grade.worst_score) == (score[rows].min(), score[rows].max())
            assert grade.p_value == approx(binom.sf(grade.defaults - 1, grade.obligors, grade.pd))


def test_a_bound_belongs_to_the_better_grade():
    curve = calibrate(ten_scores())
    scale = MasterScale([Grade("good", float(curve.pd(9))), Grade("bad", 1)])
    assert lights_of(ten_scores(), curve, scale).grades[0].obligors == 600


def test_a_curve_is_not_tested_against_scores_of_the_other_direction():
    with pytest.raises(InputError, match="another direction"):
        lights_of(ten_scores().flipped(), calibrate(ten_scores()), SCALE)


def test_geometric_20():
    step = (0.5 / 0.0003) ** (1 / 18)
    uppers = [0.0003 * step**i for i in range(19)]
    assert SCALE.uppers == approx([*uppers, 1])
    assert [g.pd for g in SCALE.grades] == approx([*(u / step**0.5 for u in uppers), 0.5**0.5])


@pytest.mark.parametrize(
    ("grades", "cause"),
    [
        ([], "needs 1 to 200 grades"),
        ([("A", 0.1), ("B", 0.5)], "gap: PDs above 50% have no grade"),
        ([("A", 0.5), ("B", 0.2), ("C", 1)], "B's upper bound must be above 50%"),
        ([("A", 0.1, 0.2), ("B", 1)], "A's PD of 20% is not inside its bounds"),
        ([("A", 0.1), ("a", 1)], "Two grades are named a"),
        ([(" ", 1)], "has no name"),
        ([("A", float("nan"))], "upper bound"),
        ([("A", "high")], "needs a name, an upper bound"),
    ],
)
def test_a_faulty_scale_names_its_cause(grades, cause):
    with pytest.raises(InputError, match=cause):
        MasterScale(grades)


@pytest.mark.parametrize("level", [0.5, 0.05, 0.01, 1e-6])
def test_the_screened_binomial_decides_as_the_tail_does(level):
    random = np.random.default_rng(0)
    n = np.ceil(10 ** random.uniform(0, 8, 100_000))
    pd = 10 ** random.uniform(-7, -0.001, len(n))
    near = binom.isf(level, n, pd) + random.integers(-2, 4, len(n))
    k = np.clip(np.where(random.random(len(n)) < 0.8, near, random.uniform(0, n).round()), 0, n)
    found = GRADE_TESTS["binomial"].rejects(n, k, pd, level)
    assert np.array_equal(found, binom.sf(k - 1, n, pd) <= level)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"scale": "geometric-20"}, "must be a MasterScale"), ({"yellow": 1}, "no setting 'yellow'")],
)
def test_a_wrong_argument_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        lights_of(ten_scores(), calibrate(ten_scores()), **{"scale": SCALE, **arguments})
