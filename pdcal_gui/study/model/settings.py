"""The settings that every scenario has. An analysis declares its own beside its work."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pdcal_gui.engine.calibration.method import (
    MOST_COHORT_YEARS,
    TIE_RULES,
    Options,
    require_target_pd,
)
from pdcal_gui.engine.calibration.quantile_maps import QUANTILE_MAPS
from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.engine.conservatism.margin import Conservatism
from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.grading.capital import ASSET_CLASSES, RULE_SETS, Irb
from pdcal_gui.engine.grading.scale import PRESETS, MasterScale
from pdcal_gui.engine.ranking.auc_variance import VARIANCES
from pdcal_gui.engine.validation.grade_tests import GRADE_TESTS
from pdcal_gui.engine.validation.lights import GRADE_PDS, Rules
from pdcal_gui.study.model.kinds import (
    Choice,
    NamedRates,
    Number,
    PeriodName,
    Scale,
    Several,
    Switch,
    Text,
    Whole,
)
from pdcal_gui.study.model.register import Deficiency, Register
from pdcal_gui.study.model.report_settings import REPORT
from pdcal_gui.study.model.setting import Setting

Settings = tuple[Setting[Any], ...]


def _names(entries: Mapping[str, Any]) -> dict[str, str]:
    return {key: entry.name for key, entry in entries.items()}


def _between(least: float, most: float, rule: str) -> Callable[[float], None]:
    def check(value: float) -> None:
        if not least <= value <= most:
            raise InputError(rule)

    return check


A_METHOD = Choice(
    {method.id: method.name for method in methods()},
    "method",
    {alias: method.id for method in methods() for alias in (*method.aliases, *method.other_names)},
)
LEVELS = {
    "pooled": "Pooled sample",
    "segment": "Mean over the dates",
    "grade": "Each grade",
}
WAYS_OF_C = {
    "wosnitza": "Wosnitza",
    "independent": "Independent",
    "empirical": "Empirical",
    "correlated": "Correlated",
}
MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
)  # fmt: skip
Rates = tuple[tuple[str, float], ...]

_A_PD = Number(True, True, require_target_pd)
_A_RATE = Number(True, True, _between(0, 1, "A default rate must be from 0 to 100%."))
_PER_CENT, _FRACTION = Number(per_cent=True), Number(per_cent=True, fraction=True)
_SHARE = Number(True, check=_between(1e-6, 1, "A share of obligors must be above 0, up to 100%."))
_AR = Number(check=_between(0, 1, "A limit for the AR must be from 0 to 1."))
_OBSERVED = "the observed default rate"

# Where the engine's dataclass has a field for a setting, it holds the default and the limits.
# fmt: off
ONLY_PERIODS = Setting[tuple[str, ...]](
    "only_periods", "Periods kept", Several(), (), "Keep only these periods.",
    blank="all periods", per_portfolio=True,
)
ONLY_SEGMENTS = Setting[tuple[str, ...]](
    "only_segments", "Segments kept", Several(), (), "Keep only these segments.",
    blank="all segments", per_portfolio=True,
)
TEST_FROM = Setting[str | None](
    "test_from", "First tested period", PeriodName(), None,
    "The curve is fitted to the periods before this one, and tested on the rest.",
    blank="no period is held out", per_portfolio=True,
)
REFIT = Setting(
    "refit", "Refit to all periods", Switch(), False,
    "The tests keep the split, but the curve in use is fitted to the tested periods too.",
    per_portfolio=True,
)
ON_SECOND = Setting(
    "on_second", "Tested on the second file", Switch(), False, flag=False, per_portfolio=True
)
BY_SEGMENT = Setting(
    "by_segment", "A curve for each segment", Switch(), False,
    "Each segment gets its own curve and target, on the one master scale.", per_portfolio=True,
)
SHOWN_SEGMENT = Setting[str | None](
    "shown_segment", "Segment shown", Text(), None,
    "With a curve for each segment, the one on which the analyses of a single curve work.",
    blank="the first", per_portfolio=True,
)

LONG_RUN = Setting(
    "long_run", "The long-run rate is the target", Switch(), False,
    "The target PD then follows the long-run default rate. A typed target ends this.",
    per_portfolio=True,
)
LEVEL = Setting(
    "level", "Level of calibration",
    Choice(LEVELS, "level", former={"segment": "Segment, dates alike"}), "pooled",
    "What meets the target: the mean PD of all obligors, the mean over the dates of each date's "
    "mean PD, or each grade's PD, which is then its own long-run rate.",
    caption="Calibrate", per_portfolio=True,
)
LONG_RUN_FROM = Setting[str | None](
    "long_run_from", "First window", Text(), None,
    "The first window of the long-run rate's period, such as 2008 or 2008-01.",
    blank="the earliest", caption="From", per_portfolio=True,
)
LONG_RUN_TO = Setting[str | None](
    "long_run_to", "Last window", Text(), None, "The last window of the long-run rate's period.",
    blank="the latest", caption="To", per_portfolio=True,
)
STARTING_MONTH = Setting[str | None](
    "starting_month", "Windows that start in",
    Choice({name.lower(): name for name in MONTHS}, "month"), None,
    "Average one yearly series, in place of all overlapping windows.",
    blank="any month", caption="Starting in", per_portfolio=True,
)
BAD_YEARS = Setting[tuple[str, ...]](
    "bad_years", "Bad years", Several(), (),
    "The years in which the windows of a downturn start.", per_portfolio=True,
)
BAD_SHARE = Setting[float | None](
    "bad_share", "Share of bad years over twenty years",
    Number(True, True, _between(0.01, 0.99, "The share of bad years must be from 1% to 99%.")),
    None, "How much of a whole cycle is bad, by your judgement.",
    blank="not given", caption="Their usual share", per_portfolio=True,
)
WEIGH_BAD_YEARS = Setting(
    "weigh_bad_years", "Bad years weighed up", Switch(), False,
    "If the period has too few bad years, they get the weight of their usual share.",
    caption="Weigh them up to that share", per_portfolio=True,
)
OUTSIDE_RATES = Setting[Rates](
    "outside_rates", "Outside history", NamedRates(_A_RATE, Whole(1900, 2199)), (),
    "Yearly default rates from elsewhere, as 2008=3.1%,2009=4.2%. Scaled to the data on the years "
    "that both have, they stand in for the years that the data lacks.", per_portfolio=True,
)
OUTSIDE_SOURCE = Setting(
    "outside_source", "Source of the outside history", Text(500), "",
    "Where the outside rates come from.", caption="Source", per_portfolio=True,
)
SEGMENT_TARGETS = Setting[Rates](
    "segment_target", "Segments' target PDs", NamedRates(_A_PD), (),
    "A segment's own target PD, as Cards=2%.", per_portfolio=True,
)
TARGET_REASON = Setting(
    "target_reason", "Reason for the target", Text(), "",
    "Why a typed target is used in place of the long-run rate.", caption="Reason",
    per_portfolio=True,
)

METHOD = Setting("method", "Method", A_METHOD, "logistic", "How the PD curve is fitted.")
TARGET_PD = Setting[float | None](
    "target_pd", "Target PD", _A_PD, None,
    "The mean PD that the curve gives the whole portfolio.",
    blank=_OBSERVED, caption="Target &PD", per_portfolio=True,
)
TARGET_AR = Setting(
    "target_ar", "Target AR", Number(fraction=True), Options.target_ar,
    "The accuracy ratio (Gini) that the curve should imply. A higher one makes the curve steeper. "
    "Only some methods take it.",
    blank="the sample's AR", caption="Target &AR", per_portfolio=True,
)
FLOOR = Setting(
    "floor", "PD floor", _FRACTION, Options.floor, "No obligor gets a lower PD than this.",
    caption="PD fl&oor",
)
STEPWISE = Setting(
    "stepwise", "Measure both ends by steps", Switch(), Options.stepwise,
    "Measures the accuracy at the bad and the good end (LAR and RAR) by the published sums, in "
    "place of exact integrals. Use it only to repeat published figures, as the sums are far off on "
    "few grades.",
)
QUANTILE_MAP = Setting(
    "quantile_map", "Quantile map", Choice(_names(QUANTILE_MAPS), "quantile map"),
    Options.quantile_map,
    "Some methods work on the share of obligors with a worse score. This says how that share is "
    "found: from the sample itself (empirical), or from a smooth distribution.",
    caption="&Quantiles",
)
TIES = Setting(
    "ties", "Ties", Choice(TIE_RULES, "rule for ties"), Options.ties,
    "Obligors with the same score cover a stretch of the curve. This says where on that stretch "
    "their PD is read.",
    caption="&Ties",
)
CONFIDENCE = Setting(
    "confidence", "Confidence, Pluto–Tasche", _FRACTION, Options.confidence,
    "Pluto–Tasche's PDs are upper confidence limits at this level.", caption="&Confidence",
)
CORRELATION = Setting(
    "correlation", "Correlation, Pluto–Tasche", _FRACTION, Options.correlation,
    "With 0, defaults are independent. A correlation raises Pluto–Tasche's limits.",
    caption="Corre&lation",
)
COHORT_YEARS = Setting(
    "cohort_years", "Years of a closed cohort", Whole(1, MOST_COHORT_YEARS), Options.cohort_years,
    "For Pluto–Tasche. Above 1, the counts are one closed cohort that was followed for so many "
    "years, with the defaults of all of them.", caption="Cohort years", per_portfolio=True,
)
CORRELATED_YEARS = Setting(
    "correlated_years", "Years counted one by one", Switch(), Options.correlated_years,
    "For Pluto–Tasche with a correlation, on a table with periods or a loan history. Otherwise "
    "all obligors share one good or bad year, which gives higher bounds.",
    caption="Count year by year", per_portfolio=True,
)
SCALE_TO_BOUND = Setting(
    "scale_to_bound", "Scaled to the portfolio's bound", Switch(), Options.scale_to_bound,
    "One factor lowers Pluto–Tasche's PDs, so that their mean is the whole portfolio's bound.",
    caption="Scale to the portfolio's bound",
)
OVERLAYS = Setting[tuple[str, ...]](
    "overlays", "Overlaid methods", Several(A_METHOD), (),
    "Further methods, which are drawn and compared beside the chosen one.",
)

SCALE = Setting(
    "scale", "Master scale", Scale(), MasterScale.preset("geometric-20"),
    f"A scale's file, 'own' for the data's grades, or one of the presets {', '.join(PRESETS)}.",
)
OWN_SCALE = Setting(
    "own_scale", "The file's own grades are the scale", Switch(), False,
    "Each grade keeps its name and its obligors, and gets the curve's PD.",
    flag=False, per_portfolio=True,
)
TEST = Setting(
    "test", "Grade test", Choice(_names(GRADE_TESTS), "test"), Rules.test,
    "The test that gives each grade its light.",
)
GRADE_PD = Setting(
    "grade_pd", "Grades tested at", Choice(GRADE_PDS, "grade PD"), Rules.grade_pd,
    "Whether a grade is tested at the PD that the scale gives it, or at the mean of its obligors' "
    "PDs on the curve.",
)
YELLOW_LEVEL = Setting(
    "yellow_level", "Yellow level", _FRACTION, Rules.yellow_level,
    "A grade is yellow if a right PD would give so many defaults with at most this chance.",
    caption="A grade is yellow at a p-value up to",
)
RED_LEVEL = Setting(
    "red_level", "Red level", _FRACTION, Rules.red_level,
    "A grade is red if a right PD would give so many defaults with at most this chance.",
    caption="A grade is red at a p-value up to",
)
CORRELATED_RED_LEVEL = Setting(
    "correlated_red_level", "Red level, correlated tests", _FRACTION, Rules.correlated_red_level,
    "It replaces the red level in the tests that allow for good and bad years.",
    caption="With a correlated test, it is red up to",
)
MOST_YELLOW = Setting(
    "most_yellow", "Most yellow grades in a green scale", Whole(), Rules.most_yellow,
    caption="A green scale has at most this many yellow grades",
)
RED_GRADES = Setting(
    "red_grades", "Red grades that make a scale red", Whole(), Rules.red_grades,
    caption="A scale is red from this many red grades",
)
FAILING_GRADES = Setting(
    "failing_grades", "Failing grades that make a scale red", Whole(), Rules.failing_grades,
    caption="A scale is red from this many grades not green",
)
ASSET_CORRELATION = Setting(
    "asset_correlation", "Asset correlation", _PER_CENT, Rules.asset_correlation,
    "How strongly obligors default together, for the tests that allow for good and bad years. "
    "'Basel' stands for Basel's formula for corporates.",
    blank="Basel",
)

FAILING_SHARE = Setting(
    "failing_share", "Share of obligors in red grades that fails", _SHARE, 0.25,
    "The assessment fails if at least this share of the obligors is in red grades.",
)
WEAK_AR = Setting(
    "weak_ar", "AR below which there is a reservation", _AR, 0.2,
    "A score with a lower accuracy ratio (Gini) counts as ranking weakly.",
)
FAILING_AR = Setting(
    "failing_ar", "AR below which the ranking fails", _AR, 0.1,
    "It fails only if the AR's 95% interval also lies below the limit for a reservation.",
)
FEWEST_GRADES = Setting("fewest_grades", "Fewest grades that should be filled", Whole(1, 200), 7)
LARGEST_GRADE = Setting("largest_grade", "Largest share that one grade should hold", _SHARE, 0.5)
CAUTION_FACTOR = Setting(
    "caution_factor", "Multiple of the default rate that is too cautious",
    Number(check=_between(1, 1000, "The multiple must be from 1 to 1,000.")), 2.0,
    "The mean PD is set against this multiple of the default rate's upper 95% limit.",
)
FEWEST_DEFAULTS = Setting(
    "fewest_defaults", "Fewest defaults for a conclusion", Whole(1), 20,
    "With fewer defaults the tests can show little, so the assessment cannot be a pass.",
)

CENTRAL_TENDENCY = Setting[float | None](
    "central_tendency", "Central tendency",
    Number(True, True, partial(require_target_pd, what="The central tendency")), None,
    "The PD that the bank expects in the long run. No lower PD is considered. Unless the level of "
    "calibration is the pooled sample, a blank stands for the long-run rate.",
    blank=_OBSERVED, caption="Central &tendency", per_portfolio=True,
)
CAPITAL_RULES = Setting[str | None](
    "capital_rules", "Capital rules", Choice(_names(RULE_SETS), "rule set"), None,
    "Sets the regulatory PD floor for the asset class and, for corporates, the supervisory LGD.",
    blank="as typed", caption="Rules",
)
CAPITAL_CONFIRMED = Setting(
    "capital_confirmed", "Asset class and LGD confirmed", Switch(), False,
    "Until you confirm them, every figure of capital says that they are assumed.",
    caption="This asset class and LGD are the portfolio's", per_portfolio=True,
)
ASSET_CLASS = Setting(
    "asset_class", "Asset class", Choice(ASSET_CLASSES, "asset class"), Irb.asset_class,
    "The asset class, which selects Basel's formula for the capital under internal ratings (IRB).",
)
LGD = Setting(
    "lgd", "LGD", _PER_CENT, Irb.lgd,
    "The loss given default: the share of the exposure that is lost when an obligor defaults.",
)
CAPITAL_FLOOR = Setting(
    "capital_floor", "Regulatory PD floor", _PER_CENT, Irb.floor,
    "The regulatory floor: 0.05% under final Basel III, 0.03% under Basel II.", caption="PD floor",
)
MATURITY = Setting(
    "maturity", "Maturity in years", Number(), Irb.maturity,
    "Effective maturity, from 1 to 5 years.", caption="Maturity",
)
TURNOVER = Setting(
    "turnover", "Turnover in millions of euros", Number(), Irb.turnover,
    "In millions of euros. Below 50 it lowers the correlation.", blank="50+", caption="Turnover",
)

MARGIN_APPLIED = Setting(
    "margin_applied", "Margin applied", Switch(), False,
    "The grades, the verdict and the exported PDs then include it.",
    caption="Apply the margin to the study's PDs", per_portfolio=True,
)
MARGIN_CONFIDENCE = Setting(
    "margin_confidence", "Confidence of the margin", _PER_CENT, Conservatism.confidence,
    "How sure you want to be that the PD with margin C is not too low. It is one-sided.",
    caption="Confidence",
)
VARIANCE = Setting(
    "variance", "Variance of the AUC", Choice(VARIANCES, "variance"), Conservatism.variance,
    "The formula by which the statistical error of the AUC is estimated.", caption="Variance",
)
UPPER_BOUND = Setting(
    "upper_bound", "Default rate bounded", Switch(), Conservatism.upper_bound,
    "Also raise the default rate to its upper confidence limit.", caption="Bound the default rate",
)
ADD_ON_A = Setting(
    "add_on_a", "Add-on A", _PER_CENT, Conservatism.add_on_a,
    "For deficiencies in data and method, as a share of the PD.",
)
ADD_ON_B = Setting(
    "add_on_b", "Add-on B", _PER_CENT, Conservatism.add_on_b,
    "For changes in lending or the market, as a share of the PD.",
)
REGISTER = Setting[tuple[Deficiency, ...]](
    "deficiency", "Register of deficiencies", Register(), (),
    "A deficiency, as 'name=Short defaults missed; category=A; adjustment=10%; margin=5%'. It may "
    "also have a segment, a grade and a reason.", per_portfolio=True,
)
MARGIN_C = Setting(
    "margin_c", "Way to find category C", Choice(WAYS_OF_C, "way"), "wosnitza",
    "Margin C covers the statistical error. Wosnitza's way takes it from the AUC and the pooled "
    "default rate. The others take it from each grade's long-run rate, with independent defaults, "
    "with the observed spread of the years (empirical), or with correlated defaults.",
    caption="Category C",
)
AUTOCORRELATION = Setting(
    "autocorrelation", "Correlation of one year with the next",
    Number(check=_between(0, 0.99, "The correlation of the years must be from 0 to 0.99.")), 0.3,
    "How far a bad year makes the next one bad, for the correlated way and for Pluto–Tasche.",
    caption="Correlation of years",
)

CYCLE_CORRELATION = Setting[float | None](
    "cycle_correlation", "Asset correlation of the cycle",
    Number(True, check=_between(0, 0.9, "The asset correlation must be from 0 to 90%.")), None,
    "For the outlook, and for point-in-time and lifetime PDs. It never enters regulatory capital.",
    blank="estimated", caption="Asset correlation", per_portfolio=True,
)

SEED = Setting(
    "seed", "Seed of every random draw", Whole(0, 10**9), 1,
    "Any whole number. The same seed gives the same random draws, so that results can be repeated.",
    caption="Seed",
)

BOUNDS: Settings = (
    CONFIDENCE, CORRELATION, COHORT_YEARS, CORRELATED_YEARS, AUTOCORRELATION, SCALE_TO_BOUND
)
SHAPE: Settings = LEVEL, FLOOR, STEPWISE, QUANTILE_MAP, TIES, *BOUNDS
OPTIONS: Settings = TARGET_AR, *SHAPE
RULES: Settings = (
    TEST, GRADE_PD, YELLOW_LEVEL, RED_LEVEL, CORRELATED_RED_LEVEL, MOST_YELLOW, RED_GRADES,
    FAILING_GRADES, ASSET_CORRELATION,
)
LIMITS: Settings = (
    FAILING_SHARE, WEAK_AR, FAILING_AR, FEWEST_GRADES, LARGEST_GRADE, CAUTION_FACTOR,
    FEWEST_DEFAULTS,
)
IRB: Settings = ASSET_CLASS, LGD, CAPITAL_FLOOR, MATURITY, TURNOVER
ASSESSING: Settings = *LIMITS, *IRB, CAPITAL_RULES, CAPITAL_CONFIRMED
CONSERVATISM: Settings = MARGIN_CONFIDENCE, VARIANCE, UPPER_BOUND, ADD_ON_A, ADD_ON_B
# fmt: on

SELECTION: Settings = ONLY_PERIODS, ONLY_SEGMENTS
SELECTED_DATA: Settings = *SELECTION, BY_SEGMENT, SHOWN_SEGMENT
FITTED_DATA: Settings = *SELECTED_DATA, TEST_FROM, REFIT
PERIOD: Settings = (
    LONG_RUN_FROM, LONG_RUN_TO, STARTING_MONTH, BAD_YEARS, BAD_SHARE, WEIGH_BAD_YEARS, OUTSIDE_RATES
)  # fmt: skip
TARGET: Settings = TARGET_PD, LONG_RUN, SEGMENT_TARGETS, *PERIOD
CURVE: Settings = METHOD, *TARGET, *OPTIONS
GRADING: Settings = SCALE, OWN_SCALE, *RULES
SEARCH_START: Settings = CENTRAL_TENDENCY, LEVEL, *PERIOD
PASSING: Settings = *SEARCH_START, *IRB
MARGIN: Settings = MARGIN_APPLIED, *CONSERVATISM, REGISTER, MARGIN_C, AUTOCORRELATION
TARGET_CHECKS: Settings = TARGET_REASON, MARGIN_CONFIDENCE, AUTOCORRELATION
GROUPS: dict[str, Settings] = {
    "Data": (*FITTED_DATA, ON_SECOND),
    "Calibration": (METHOD, TARGET_PD, *(s for s in OPTIONS if s not in MARGIN), OVERLAYS),
    "Long-run rate": (LONG_RUN, *PERIOD, OUTSIDE_SOURCE, SEGMENT_TARGETS, TARGET_REASON),
    "Traffic lights": GRADING,
    "Assessment": LIMITS,
    "Lowest passing PD and capital": (CENTRAL_TENDENCY, *IRB, CAPITAL_RULES, CAPITAL_CONFIRMED),
    "Report": REPORT,
    "Adjustments": MARGIN,
}
