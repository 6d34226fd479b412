"""The tests of all grades together, against reference values and under their null."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import betabinom

from pdcal_gui.engine.errors import NotApplicable
from pdcal_gui.engine.validation import portfolio_tests as tests

OBLIGORS, DEFAULTS = np.array([100.0, 200, 400, 200, 100]), np.array([24.0, 13, 17, 3, 1])
PDS = np.array([0.2, 0.08, 0.03, 0.01, 0.005])
SYSTEM = OBLIGORS, DEFAULTS, PDS


def test_hosmer_lemeshow_and_spiegelhalter_are_the_reference_values():
    assert tests.hosmer_lemeshow(*SYSTEM, fitted=False) == approx((4.766742, 0.445005), abs=5e-7)
    assert tests.hosmer_lemeshow(*SYSTEM, fitted=True).p_value == approx(0.189696, abs=5e-7)
    assert tests.spiegelhalter(*SYSTEM) == approx((1.127877, 0.259372), abs=5e-7)


def test_the_brier_score_has_the_reference_parts():
    parts = tests.brier_parts(*SYSTEM)
    found = parts.uncertainty, parts.calibration, parts.resolution
    assert found == approx((0.054636, 0.000275, 0.0040185), abs=5e-8)


@pytest.mark.parametrize(
    ("rho", "expected"),
    [(0, (1.120058, -0.722433, 0.411388)), (0.05, (0.454505, -0.916571, 0.592539))],
)
def test_blochlinger_is_the_reference(rho, expected):
    level, shape, joint, implied_auc = tests.blochlinger(*SYSTEM, rho)
    assert (level.statistic, shape.statistic, joint.p_value) == approx(expected, abs=5e-7)
    assert rho or implied_auc == approx(0.765718, abs=5e-7)


@pytest.mark.parametrize("count", [900_000, 1_100_000])
def test_the_beta_binomial_holds_for_millions_of_defaults(count):
    terms = betabinom.pmf(np.arange(count + 1), 2e7, 5, 95)
    assert tests._mid_beta_binomial(count, 2e7, 5, 95) == approx(
        terms.sum() - terms[-1] / 2, abs=1e-6
    )


@pytest.mark.parametrize(
    "test",
    [
        lambda: tests.hosmer_lemeshow(*(column[:2] for column in SYSTEM), fitted=True),
        lambda: tests.spiegelhalter(OBLIGORS, DEFAULTS, np.full(5, 0.5)),
        lambda: tests.blochlinger(OBLIGORS, 0 * DEFAULTS, PDS),
        lambda: tests.blochlinger(*(column[:1] for column in SYSTEM)),
    ],
)
def test_a_test_that_does_not_apply_gives_no_number(test):
    with pytest.raises(NotApplicable):
        test()
