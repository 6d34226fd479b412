"""The geometric score, against reference values, scikit-learn and statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.special import expit, ndtr
from scipy.stats import multivariate_normal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from pdcal_gui import FitError
from pdcal_gui.engine.geometry.logistic import Regression
from pdcal_gui.engine.geometry.score import Population, levelling_shift
from pdcal_gui.engine.geometry.weights import Resamples, angle, shares
from tests.samples import two_classes

POINTS = [(1, 2), (2, 1), (3, 4), (4, 2), (2, 3), (3, 2), (4, 5), (5, 3), (6, 6), (4, 4)]
X, BAD = np.array(POINTS, float), np.arange(10) < 4
SMALL, AT = Population(("a", "b"), X, BAD), np.array([[3.0, 3.0]])


def test_the_linear_score_is_the_reference():
    score = SMALL.linear(0.5)
    assert SMALL.covariance.ravel() == approx([1.875, 1.0625, 1.0625, 1.947917], abs=5e-7)
    assert (*score.weights, score.intercept) == approx((0.491228, 0.544892, -3.253870), abs=5e-7)
    delta = SMALL.norm(score.weights)
    assert (delta, ndtr(delta / 2**0.5)) == approx((1.264748, 0.814422), abs=5e-7)
    assert shares(SMALL, score.weights) == approx([0.469350, 0.530650], abs=5e-7)


@pytest.mark.parametrize(
    ("form", "p", "expected"),
    [
        ("geometric-lda", 0.5, (-0.145511, 0.536314)),
        ("geometric-lda", 0.02, (3.746309, 0.023060)),
        ("geometric-qda", 0.5, (-0.053643, 0.513407)),
        ("geometric-qda", 0.02, (3.838178, 0.021079)),
    ],
)
def test_scores_and_pds_are_the_reference_values(form, p, expected):
    (score,) = SMALL.score(form, p)(AT)
    assert (score, expit(-score)) == approx(expected, abs=5e-7)


def test_the_angles_are_the_reference_values_in_any_units():
    regression, w, v = Regression(SMALL), SMALL.linear(0.5).weights, np.array([1.0, 0.0])
    fit = regression.score(regression.fitted())
    assert (fit.intercept, *fit.weights) == approx((-3.724150, 0.595963, 0.755275), abs=5e-7)
    assert angle(SMALL, w, fit.weights) == approx(2.01466, abs=5e-6)
    wide = Population(("a", "b"), X * [1000, 1], BAD)
    found = angle(SMALL, w, v), angle(wide, wide.linear(0.5).weights, v)
    assert found == approx((29.9872, 29.9872), abs=5e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_scores_agree_with_scikit_learn_scipy_and_statsmodels(seed):
    made = two_classes(200, 3000, seed)
    x, bad = made.x * [1, 1e-3, 1e3, 1, 1] + [0, 0, 0, 1e4, 0], made.default
    population = Population(made.names, x, bad)
    theirs = -LinearDiscriminantAnalysis().fit(x, bad).coef_[0]
    ours = population.linear(0.1).weights
    assert ours / ours[0] == approx(theirs / theirs[0], rel=1e-7)
    good_density, bad_density = (
        multivariate_normal(part.mean(0), np.cov(part.T)).logpdf(made.x)
        for part in (made.x[~bad], made.x[bad])
    )
    assert population.quadratic(0.1)(x) == approx(good_density - bad_density + np.log(9), abs=1e-7)
    regression, logit = Regression(population), sm.Logit(~bad, sm.add_constant(made.x)).fit(disp=0)
    assert regression.score(regression.fitted())(x) == approx(logit.fittedvalues, abs=1e-7)


def test_the_mean_pd_can_be_levelled():
    scores = np.random.default_rng(0).standard_t(2, 5000)
    assert expit(-scores - levelling_shift(scores, 0.02)).mean() == approx(0.02)


def test_the_bootstrap_in_blocks_has_the_spread_of_fresh_samples():
    population = two_classes(3000, 21_000, 0)
    regression, resamples = Regression(population), Resamples(population, 1)
    fresh = [two_classes(3000, 21_000, seed).linear(0.5).weights for seed in range(100)]
    for found in (resamples.geometric(), resamples.logistic(regression, regression.fitted())):
        assert found.std(axis=0) == approx(np.std(fresh, axis=0), rel=0.2)


@pytest.mark.parametrize(
    ("third", "cause"),
    [
        (X @ [1, 2], "'a', 'b', 'c' are collinear"),
        (X[:, 1], "'b', 'c' are"),
        (np.ones(10), "'c': c"),
    ],
)
def test_useless_columns_are_named(third, cause):
    with pytest.raises(FitError, match=cause):
        Population(("a", "b", "c"), np.column_stack([X, third]), BAD).linear(0.5)


def test_separable_classes_have_a_geometric_score_but_no_logistic_one():
    population = Population(("a", "b"), X - 9 * BAD[:, None], BAD)
    assert (population.linear(0.5)(population.x) < 0).tolist() == BAD.tolist()
    with pytest.raises(FitError, match="separate"):
        Regression(population).fitted()
