"""Figures from outside PDCal, each with the call that should give it.

The figures of scikit-learn, SciPy and statsmodels are for the synthetic samples here, and
`tests/cli/test_self_test.py` takes them from those packages again.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pdcal_gui.engine.calibration.methods.hyperbolic import fit_side
from pdcal_gui.engine.calibration.registry import calibrate
from pdcal_gui.engine.cycle.lifetime import cumulative_pds
from pdcal_gui.engine.cycle.likelihood import Likelihood
from pdcal_gui.engine.cycle.one_factor import point_in_time, stress_factor
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.grading.capital import Irb
from pdcal_gui.engine.history.long_run import Calendar, RateErrors, rate_errors
from pdcal_gui.engine.ranking.discrimination import Discrimination, discrimination
from pdcal_gui.engine.ranking.triangulation import triangulate
from pdcal_gui.engine.validation.grade_tests import GRADE_TESTS
from pdcal_gui.engine.validation.multiple import adjusted
from pdcal_gui.engine.validation.portfolio_tests import hosmer_lemeshow

# Obligors and defaults: by score from 1 to 10, by grade with its PD, and by year.
SCORES = (
    (200, 400, 800, 1400, 2200, 2200, 1400, 800, 400, 200),
    (90, 95, 90, 75, 55, 28, 11, 4, 1, 1),
)
GRADES = (100, 200, 400, 200, 100), (24, 13, 17, 3, 1), (0.2, 0.08, 0.03, 0.01, 0.005)
YEARS = (800, 850, 900, 1000, 1100, 1050, 1200, 1300), (9, 14, 38, 45, 22, 12, 10, 21)
ONE_GRADE = 1000, 19, 0.01
P_VALUES = 0.011, 0.02, 0.029, 0.04, 0.2

# The second ROC curve of Pomazanov (2021), appendix 1, as its steps in thousandths.
_ROC_GOOD = (*[80] * 12, 40)
_ROC_BAD = 377, 249, 160, 114, 50, 23, 7, 8, 3, 4, 3, 1, 1

_POMAZANOV, _BASEL = "Pomazanov (2021)", "Basel II (2006), annex 5"
_PLUTO_TASCHE = "Pluto and Tasche (2011), table"


class Reference(NamedTuple):
    """A figure, `expected` with the digits that its source gives, and how PDCal computes it."""

    id: str
    name: str
    source: str
    expected: str
    tolerance: float
    compute: Callable[[], Any]


def _ten_scores() -> Sample:
    return Sample.from_counts(range(1, 11), *SCORES)


def _published_roc() -> Discrimination:
    obligors = np.add(_ROC_GOOD, _ROC_BAD)
    sample = Sample.from_counts(range(len(obligors)), obligors, _ROC_BAD)
    return discrimination(sample, stepwise=True)


def _from_rows() -> Discrimination:
    """The ten scores as a row for each obligor, which the engine has to sort and count."""
    flags = np.concatenate([np.arange(n) < d for n, d in zip(*SCORES, strict=True)])
    scores = np.repeat(np.arange(1.0, 11), SCORES[0])
    order = np.random.default_rng(0).permutation(len(flags))
    return discrimination(Sample.from_rows(scores[order], flags[order]))


def _prudent_percent(defaults: tuple[int, ...], **options: Any) -> Any:
    """The best grade's bound at 90% in Pluto and Tasche's example."""
    sample = Sample.from_counts([3, 2, 1], [100, 400, 300], defaults)
    return 100 * calibrate(sample, "pluto-tasche", confidence=0.9, **options).pd(3)


def _one_grade() -> Any:
    return np.array(ONE_GRADE, float)[:, None]


def _five_grades_p_value() -> float:
    obligors, defaults, pds = np.array(GRADES)
    return hosmer_lemeshow(obligors, defaults, pds, fitted=False).p_value


def _risk_weight_percent(irb: Irb) -> Any:
    return 100 * irb.risk_weights(np.array([0.01]))


def _years() -> Any:
    return np.array(YEARS, float)[:, :, None]


def _long_run() -> RateErrors:
    calendar = Calendar(12 * np.arange(len(YEARS[0])))
    return rate_errors(Counts.unweighted(*_years()), calendar, 0.05, 0.3)


# fmt: off
REFERENCES = {
    "Ranking": (
        Reference(
            "auc", "AUC of the ten scores", "scikit-learn, roc_auc_score", "0.832240", 1e-6,
            lambda: _from_rows().auc,
        ),
        Reference(
            "ks", "Kolmogorov–Smirnov distance of the ten scores", "SciPy, ks_2samp", "0.521233",
            1e-6, lambda: _from_rows().ks,
        ),
        Reference(
            "lar", "LAR of the paper's second ROC curve, stepwise", _POMAZANOV, "0.415", 5e-4,
            lambda: _published_roc().lar,
        ),
        Reference(
            "rar", "RAR of the paper's second ROC curve, stepwise", _POMAZANOV, "0.676", 5e-4,
            lambda: _published_roc().rar,
        ),
    ),
    "Calibration": (
        Reference(
            "logistic", "Logistic PD at score 3 of the ten, in %", "SciPy, fsolve for PD and AUC",
            "11.9931", 1e-4, lambda: 100 * calibrate(_ten_scores(), "logistic").pd(3),
        ),
        Reference(
            "logit", "Logit PD at score 3 of the ten, in %", "statsmodels, GLM", "12.0915", 1e-4,
            lambda: 100 * calibrate(_ten_scores(), "logit").pd(3),
        ),
        Reference(
            "isotonic", "Isotonic PD at score 9 of the ten, in %",
            "scikit-learn, IsotonicRegression", "0.3333", 1e-4,
            lambda: 100 * calibrate(_ten_scores(), "isotonic").pd(9),
        ),
        Reference(
            "hyperbola", "Hyperbola's beta at AR 0.523 and LAR 0.509", _POMAZANOV, "0.0348", 1e-4,
            lambda: fit_side(0.523, 0.509)[0],
        ),
        Reference(
            "triangle", "Left PD multiplier at AR 0.523 and LAR 0.509", _POMAZANOV, "7.75", 0.01,
            lambda: triangulate(0.523, 0.509, 0.391).mu_left,
        ),
        Reference(
            "prudent", "90% bound for 3 defaults of 800, in %", "SciPy, beta.ppf", "0.8332", 1e-4,
            lambda: _prudent_percent((0, 2, 1)),
        ),
        # The paper simulates these two, and prints two decimals.
        Reference(
            "prudent-none", "Best grade's 90% bound, 5 years, no default, in %",
            f"{_PLUTO_TASCHE} 5.13", "0.11", 0.01,
            lambda: _prudent_percent((0, 0, 0), correlation=0.12, cohort_years=5),
        ),
        Reference(
            "prudent-few", "Best grade's 90% bound, 5 years, 3 defaults, in %",
            f"{_PLUTO_TASCHE} 5.14", "0.33", 0.01,
            lambda: _prudent_percent((0, 2, 1), correlation=0.12, cohort_years=5),
        ),
    ),
    "Grade tests": (
        Reference(
            "binomial", "Binomial p-value, 19 defaults of 1,000 at PD 1%", "SciPy, binomtest",
            "0.006905", 1e-6, lambda: GRADE_TESTS["binomial"].p_value(*_one_grade()),
        ),
        Reference(
            "jeffreys", "Jeffreys p-value, 19 defaults of 1,000 at PD 1%", "SciPy, beta.cdf",
            "0.004793", 1e-6, lambda: GRADE_TESTS["jeffreys"].p_value(*_one_grade()),
        ),
        Reference(
            "one-factor", "Exact p-value of that grade at correlation 5%",
            "SciPy, binom.sf under norm.expect", "0.111275", 1e-6,
            lambda: GRADE_TESTS["one-factor-exact"].at(0.05).p_value(*_one_grade()),
        ),
        Reference(
            "hosmer-lemeshow", "Hosmer–Lemeshow p-value of the five grades", "SciPy, chisquare",
            "0.445005", 1e-6,
            _five_grades_p_value,
        ),
        Reference(
            "hommel", "Least of five p-values, Hommel's correction",
            "statsmodels, multipletests", "0.048333", 1e-6,
            lambda: adjusted(np.array(P_VALUES), "hommel")[0],
        ),
    ),
    "Capital": (
        Reference(
            "corporate", "Risk weight at PD 1%, corporate, in %", _BASEL, "92.32", 0.005,
            lambda: _risk_weight_percent(Irb("corporate")),
        ),
        Reference(
            "small-firm", "Risk weight at PD 1%, turnover €5m, in %", _BASEL, "72.40", 0.01,
            lambda: _risk_weight_percent(Irb("corporate", turnover=5)),
        ),
        Reference(
            "mortgage", "Risk weight at PD 1%, mortgage, in %", _BASEL, "56.40", 0.005,
            lambda: _risk_weight_percent(Irb("mortgage")),
        ),
        Reference(
            "other-retail", "Risk weight at PD 1%, other retail, in %", _BASEL, "45.77", 0.005,
            lambda: _risk_weight_percent(Irb("other-retail")),
        ),
    ),
    "Long-run rate": (
        Reference(
            "long-run", "Long-run default rate of the eight years, in %", "SciPy, tmean", "2.1357",
            1e-4, lambda: 100 * _long_run().rates,
        ),
        Reference(
            "margin", "Empirical 95% margin of the eight years, in %", "SciPy, sem and norm.ppf",
            "0.8275", 1e-4, lambda: 100 * _long_run().margins(0.95).empirical,
        ),
    ),
    "Cycle": (
        Reference(
            "correlation", "Asset correlation of the eight years, in %",
            "SciPy, minimize on the likelihood", "4.906", 0.001,
            lambda: 100 * Likelihood(*_years()).correlation,
        ),
        Reference(
            "stress", "PD 2% stressed to 1 year in 25, in %", "riskvalidation package",
            "6.143723", 1e-6,
            lambda: 100 * point_in_time(np.array(0.02), 0.12, stress_factor(25)),
        ),
        Reference(
            "lifetime", "Three-year PD from a matrix of two grades, in %",
            "creditriskengine package", "7.596", 1e-6,
            lambda: 100 * cumulative_pds(np.array([[0.9, 0.08, 0.02], [0.1, 0.8, 0.1]]), 3)[0, 2],
        ),
    ),
}
# fmt: on
