"""Every test of a validation, with its null hypothesis, its sidedness and its assumptions."""

from typing import NamedTuple


class Test(NamedTuple):
    name: str
    null: str
    sides: str
    assumes: str

    @property
    def statement(self) -> str:
        return f"{self.null} {self.sides}. {self.assumes}"


_ONE, _TWO = "One-sided", "Two-sided"
_INDEPENDENT_OBLIGORS = "It assumes independent obligors."
_INDEPENDENT_DEFAULTS = (
    "It assumes independent defaults: at an asset correlation of 5% it rejects 40% to 75% of "
    "correct systems."
)
_RIGHT = "Every grade's PD is right."
_NOT_LOW = "No grade's PD is too low."

TESTS = {
    "auc": Test(
        "Ranking beats chance (AUC)",
        "The score ranks no better than chance, so rejection is good.",
        _ONE,
        f"With DeLong's variance. {_INDEPENDENT_OBLIGORS}",
    ),
    "kolmogorov-smirnov": Test(
        "Separation (Kolmogorov–Smirnov)",
        "Defaults and non-defaults have the same scores, so rejection is good.",
        _TWO,
        f"Ties make it conservative. {_INDEPENDENT_OBLIGORS}",
    ),
    "initial-auc": Test(
        "Ranking since development (AUC)",
        "The AUC is not below the initial one.",
        _ONE,
        f"The initial AUC is taken as known (ECB 2019). {_INDEPENDENT_OBLIGORS}",
    ),
    "delong": Test(
        "Against a second score (DeLong)",
        "The two scores have the same AUC.",
        _TWO,
        f"Only a better second score turns the light. {_INDEPENDENT_OBLIGORS}",
    ),
    "grades": Test(
        "Traffic lights",
        _NOT_LOW,
        _ONE,
        "Each grade is tested alone, and the rules count the failures.",
    ),
    "multiple": Test(
        "All grades together",
        _NOT_LOW,
        _ONE,
        "Bonferroni and Holm hold under any dependence. The others assume independent or "
        "positively dependent grades.",
    ),
    "jeffreys": Test(
        "Mean PD high enough (Jeffreys)",
        "The mean PD is not too low.",
        _ONE,
        "It assumes independent defaults (ECB 2019).",
    ),
    "hosmer-lemeshow": Test("Overall fit (Hosmer–Lemeshow)", _RIGHT, _TWO, _INDEPENDENT_DEFAULTS),
    "spiegelhalter": Test(
        "Obligors' PDs (Spiegelhalter)", "Every obligor's PD is right.", _TWO, _INDEPENDENT_DEFAULTS
    ),
    "blochlinger-level": Test(
        "Level of the PDs (Blöchlinger)",
        "The mean PD is right.",
        _TWO,
        "It assumes independent defaults.",
    ),
    "blochlinger-shape": Test(
        "Shape of the PDs (Blöchlinger)",
        "The grades' AUC is the one that their PDs imply.",
        _TWO,
        "It takes the number of defaults as given, and them as independent.",
    ),
    "blochlinger": Test(
        "Level and shape (Blöchlinger)",
        "Level and shape are both right.",
        _TWO,
        "It assumes independent defaults.",
    ),
    "blochlinger-correlated": Test(
        "Level and shape, correlated (Blöchlinger)",
        "Level and shape are both right.",
        _TWO,
        "It assumes that all obligors share one draw of a normal factor, as in a single period.",
    ),
    "long-run": Test(
        "Long-run default rate",
        "The mean PD is at least the mean of the yearly default rates.",
        "A comparison, with no p-value",
        "The years should span a cycle, and be five or more (EBA/GL/2017/16).",
    ),
    "normal": Test(
        "All periods together (normal test)",
        "The mean PD is not too low in any period.",
        _ONE,
        "Periods must be independent, though defaults within one need not be. On few periods it "
        "rejects too often.",
    ),
    "periods": Test(
        "Each period",
        "In each period, fitted or tested, the mean PD is not too low.",
        _ONE,
        "By the chosen grade test. Unless that allows for correlation, bad years fail it even at a "
        "PD that is right in the long run.",
    ),
    "psi": Test(
        "Population stability (PSI)",
        "The obligors spread over the grades as they did.",
        _TWO,
        "Yellow from a PSI of 0.1 and red from 0.25, if that is also beyond chance. "
        + _INDEPENDENT_OBLIGORS,
    ),
    "concentration": Test(
        "Concentration",
        "The obligors are no more concentrated in few grades than they were.",
        _ONE,
        "The ECB's test is very weak, so read the Herfindahl index beside it.",
    ),
    "heterogeneity": Test(
        "Grades differ (heterogeneity)",
        "A grade defaults no more often than the next better one, so rejection is good.",
        _ONE,
        "A pooled z-test. Red is a significant inversion, after Holm's correction. "
        + _INDEPENDENT_OBLIGORS,
    ),
    "homogeneity": Test(
        "Segments agree (homogeneity)",
        "Within a grade, each segment defaults as often as the rest.",
        _TWO,
        f"Pooled z-tests from 30 obligors a side, with Holm's correction. {_INDEPENDENT_OBLIGORS}",
    ),
    "migration": Test(
        "Migration",
        "A move is no more common than the one a step shorter.",
        _ONE,
        f"The ECB's z-tests, with Holm's correction. {_INDEPENDENT_OBLIGORS}",
    ),
    "geometry-angle": Test(
        "Weights against the geometry",
        "The two sets of weights have one direction.",
        _TWO,
        "By bootstrap. It is conservative for weights that were fitted to these rows.",
    ),
    "geometry-stability": Test(
        "Geometry in two populations",
        "Both populations have the same geometric direction.",
        _TWO,
        "By bootstrap, which takes the populations as independent.",
    ),
}

_RAISE = "This calls for higher PDs or a margin."
_RESHAPE = "This calls for a recalibration, with another method if need be."
_REVIEW = "With few defaults this test can show little. With many, the score needs a review."
# What to do when a test is yellow or red.
ADVICE = {
    "auc": _REVIEW,
    "kolmogorov-smirnov": _REVIEW,
    "initial-auc": "The score needs a review.",
    "delong": "The better of the two could be used.",
    "grades": "Those grades need higher PDs.",
    "multiple": "Those grades need higher PDs.",
    "jeffreys": _RAISE,
    "hosmer-lemeshow": _RESHAPE,
    "spiegelhalter": _RESHAPE,
    "blochlinger-level": _RAISE,
    "blochlinger-shape": _RESHAPE,
    "blochlinger": _RESHAPE,
    "blochlinger-correlated": _RESHAPE,
    "long-run": "This calls for a long-run rate of five years or more, or a reason.",
    "normal": _RAISE,
    "periods": "Unless those periods were a downturn, this calls for higher PDs.",
    "psi": "The sample may no longer resemble the portfolio.",
    "concentration": "The fullest grades could be split.",
    "heterogeneity": "Those grades could be merged.",
    "homogeneity": "A curve for each segment may mend this.",
    "migration": "The grades may be too uneven, or the score too unsteady.",
}
