"""Each sheet's name, what it is for, and its stage of the job.

Programs find a sheet by its name, so a name stays when the title of its analysis changes.
"""

from typing import Any, NamedTuple

from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.display.findings import Findings

STAGES = (
    DATA, TARGET, CALIBRATION, FINAL, COMPARISON, VALIDATION, RECORD,
) = (
    "Data", "Target PD", "Calibration", "Final PDs", "Comparison", "Validation", "Record",
)  # fmt: skip
LEFT_OUT = "Rows left out"


class Entry(NamedTuple):
    """A sheet's name, and a sentence on what it is for."""

    name: str
    purpose: str


# fmt: off
_ANALYSES = {
    "representativeness": (DATA, Entry("Today's portfolio",
        "Whether today's obligors resemble those that the curve is fitted to.")),
    "overrides": (DATA, Entry("Overrides",
        "How often the model's grade was overridden, and whether that improved the ranking.")),
    "long-run": (TARGET, Entry("Long-run rate",
        "The average default rate over the years, for the portfolio and for each grade.")),
    "few-defaults": (TARGET, Entry("Few defaults",
        "Cautious estimates of the PD, for a portfolio with few defaults or none.")),
    "cycle": (TARGET, Entry("Cycle",
        "The good and bad years, and each grade's PD in a given year and under stress.")),
    "segments": (CALIBRATION, Entry("Segments",
        "The segments side by side, each with its assessment, target PD and capital.")),
    "margin": (FINAL, Entry("Margin",
        "The margin of conservatism that allows for the sample's size, and its cost in capital.")),
    "sample-size": (FINAL, Entry("Sample size",
        "How much smaller the margin of conservatism would be with more obligors.")),
    "waterfall": (FINAL, Entry("Waterfall",
        "The steps from the observed default rate to each grade's final PD, with the capital.")),
    "lifetime": (FINAL, Entry("Lifetime PDs",
        "Each grade's PD over many years, for provisions.")),
    "scenarios": (COMPARISON, Entry("Scenarios",
        "The study's scenarios side by side, and the settings in which they differ.")),
    "outlook": (COMPARISON, Entry("Outlook",
        "The chance that next year's back-test passes, and what a safer PD would cost.")),
    "lowest-pd": (COMPARISON, Entry("Lowest PD",
        "The lowest target PD at which each method still passes the test of the grades.")),
    "capital": (COMPARISON, Entry("Capital",
        "The capital that each method needs at its lowest green PD, in total and by grade.")),
    "league": (COMPARISON, Entry("League",
        "The methods, ranked by how well they predict obligors that they were not fitted to.")),
    "fit": (COMPARISON, Entry("Fit",
        "At which scores each method expects too many defaults, or too few.")),
    "grade-shares": (COMPARISON, Entry("Obligors by grade",
        "How each method spreads the obligors over the grades.")),
    "split-benchmark": (COMPARISON, Entry("Splits",
        "How the methods compare with logistic regression on smaller and larger samples.")),
    "plane": (COMPARISON, Entry("Plane",
        "The target PDs and accuracy ratios at which the scale passes.")),
    "second-order": (COMPARISON, Entry("Second order",
        "Whether the score is better at finding the bad obligors or the good ones.")),
    "quantile-maps": (COMPARISON, Entry("Quantile maps",
        "How the result depends on the way in which scores are turned into ranks.")),
    "validation": (VALIDATION, Entry("Validation",
        "The result of every test that a validator would run, worst first.")),
    "geometry": (VALIDATION, Entry("Geometry",
        "The scorecard's weights beside those that the data suggests.")),
}
_PAGES = {
    "windows": Entry("Windows",
        "The obligors and defaults of each observation window, which make the long-run rate."),
    "levels": Entry("Levels", "The curve's PD beside each grade's own long-run default rate."),
    "ranking": Entry("Ranking", "How well the score separates defaults from other obligors."),
    "grade": Entry("Grade tests", "Each grade's PD under every test of a single grade."),
    "portfolio": Entry("Portfolio tests", "The tests of all grades' PDs together."),
    "time": Entry("Over time", "The default rate, the mean PD and the ranking in each period."),
    "stability": Entry("Stability",
        "Whether the obligors have shifted between grades, or crowd into a few."),
    "segment": Entry("Segments", "Whether the PDs hold in each segment."),
    "migration": Entry("Migration", "How obligors moved between grades in one period."),
    "boundary": Entry("Boundary", "Where the scorecard draws the line between good and bad."),
    "populations": Entry("Two populations",
        "How the defaults and the other obligors differ in the scorecard's characteristics."),
}
_OTHERS = {
    "Summary": "The assessment with its reasons, the key figures, and the curve's parameters.",
    "Data checks": "How many of the file's rows were used, and the checks of the data.",
    LEFT_OUT: "The rows of the file that were not used, up to 200 for each reason.",
    "Outside history": "Default rates from another source, which lengthen the history.",
    "Grades": "Each grade's obligors, defaults and PD, and its traffic light.",
    "Scale": "The master scale: the range of PDs that each grade covers, and its PD.",
    "Charts": "The PD curve, the default rates against the PDs, and how well the score ranks.",
    "Calculator": "The grade and the PD of any score that you enter, and the cut-offs.",
    "Curve": "The PD and the grade of each score, as a list for look-ups.",
    "Register": "The known deficiencies, each with its adjustment and margin. You can add more.",
    "Workings": "The formulas behind Waterfall: each grade's PD and capital after each step.",
    "Lifetime matrix": "The yearly moves between grades on which the lifetime PDs rest.",
    "Lifetime paths": "The lifetime PDs on each path of the economy, before they are weighted.",
    "Settings": "Every setting, and the record of the source file and of PDCal's version.",
    "Rows": "Every row of the file, with its PD and its grade.",
}
# fmt: on

_PURPOSES = _OTHERS | dict(entry for _, entry in _ANALYSES.values())
# Only a reader who retraces a figure needs these.
WORKINGS = LEFT_OUT, "Levels", "Workings", "Lifetime matrix", "Lifetime paths"


def stage_of(analysis: Analysis[Any]) -> str:
    return _ANALYSES[analysis.id][0] if analysis.id in _ANALYSES else COMPARISON


def entry_of(analysis: Analysis[Any]) -> Entry:
    if analysis.id in _ANALYSES:
        return _ANALYSES[analysis.id][1]
    return Entry(analysis.sheet or analysis.title, analysis.summary)


def page_entry(page: Findings) -> Entry:
    return _PAGES.get(page.id, Entry(page.title, f"{page.title}, in detail."))


def named(name: str) -> Entry:
    return Entry(name, _PURPOSES[name])
