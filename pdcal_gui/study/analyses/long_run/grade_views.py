"""Each grade's long-run rate, its margin of category C, and the test of the other level."""

import numpy as np

from pdcal_gui.engine.errors import listing, percent
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.engine.history.long_run import MarginC
from pdcal_gui.study.analyses.calibration.grades import named
from pdcal_gui.study.analyses.calibration.views import correlation_name
from pdcal_gui.study.analyses.capital_basis import (
    capital_basis,
    capital_change,
    capital_terms,
    table_in_units,
)
from pdcal_gui.study.analyses.long_run.rate_views import positions, time_axis
from pdcal_gui.study.analyses.long_run.results import LongRunResult
from pdcal_gui.study.display.charts import Axis, Chart, Series, places
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, formatted, rows_of
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.study import Study

TO_THE_TARGET = "the ratio of the target PD to the plain mean of the windows"
WAY_COLUMNS = (
    Column(
        "Margin C, independent defaults",
        "percent",
        "What is added to the PD for the statistical error, if all defaults are independent.",
        id="independent",
    ),
    Column(
        "Margin C, yearly spread",
        "percent",
        "What is added to the PD for the statistical error, going by the spread of the yearly "
        "rates.",
        id="empirical",
    ),
    Column(
        "Margin C, correlated defaults",
        "percent",
        "What is added to the PD for the statistical error, if defaults follow a cycle.",
        id="correlated",
    ),
)


def about_c(study: Study, zeros: list[str]) -> str:
    """What the three ways to find category C rest on. The `zeros` are grades without defaults."""
    text = (
        "Margin C covers the statistical error, and is added to the PD, at "
        f"{percent(study[settings.MARGIN_CONFIDENCE])} confidence. The correlated way takes "
        f"{correlation_name(study.rules)}, and a correlation of "
        f"{study[settings.AUTOCORRELATION]:g} between one year and the next."
    )
    prudent = f" Without defaults, Pluto and Tasche's bound stands in for {named(zeros)}."
    return text + prudent * bool(zeros)


def margin_json(margins: MarginC, at: int) -> dict[str, float]:
    return {way: float(values[at]) for way, values in margins._asdict().items()}


def grade_table(study: Study, result: LongRunResult) -> Table:
    whole, grades = result.whole, result.grades
    columns = (
        Column("Grade"),
        Column(
            "Windows",
            "count",
            "The number of windows (periods in which defaults are counted) in which the grade has "
            "obligors.",
        ),
        Column(
            "Long-run rate",
            "percent",
            "The plain mean of the grade's default rates, in which each window weighs the same.",
        ),
        *WAY_COLUMNS,
    )
    rows = rows_of(["All"], [len(whole.starts)], [whole.own_rate], *result.margins)
    zeros = []
    if grades:
        windows = (grades.cohorts.obligors > 0).sum(axis=0)
        each = rows_of(result.names, windows, grades.rates, *grades.margins)
        rows = *(row for row in each if row[1]), *rows
        zeros = [result.names[i] for i in np.flatnonzero(grades.rates == 0)]
    note = about_c(study, zeros)
    if grades and abs(grades.factor - 1) > 1e-9:
        note += f" In use, all these are multiplied by {grades.factor:.4g}, {TO_THE_TARGET}."
    return Table("grade_rates", "Long-run rate of each grade", columns, rows, note)


def too_low(study: Study, result: LongRunResult) -> list[str]:
    """How the curve's PDs fall short of the grades' long-run rates, in clauses."""
    assert result.levels
    names, levels = np.array(result.names), result.levels
    beyond, run = names[levels.p_values <= study.rules.red_level], names[levels.runs < 0]
    faults = [f"beyond chance in {named(beyond, 4)}"] * bool(len(beyond))
    return faults + [f"in several grades in a row ({listing(run, 6)})"] * bool(len(run))


def levels_in_words(study: Study, result: LongRunResult) -> tuple[str, bool]:
    """The test of the level that is not in use, and whether it passes."""
    assert result.levels and result.grades
    levels, rate = result.levels, result.whole.own_rate * result.grades.factor
    if study[settings.LEVEL] == "grade":
        error = result.margins.independent[0] * result.grades.factor
        passes = bool(levels.grade.mean >= rate - error)
        text = (
            f"Over all windows, the grades' PDs average {formatted(levels.grade.mean, 'target')}, "
            f"against {formatted(rate, 'target')} for the whole"
        )
        return text + ("." if passes else ": one curve or a margin may mend this."), passes
    if faults := too_low(study, result):
        text = f"The curve's PD is below the grade's long-run rate {' and '.join(faults)}"
        return f"{text}: another method, or calibrating each grade, may mend this.", False
    return "The curve's PDs are not too low for the grades' own long-run rates.", True


def levels_page(study: Study, result: LongRunResult) -> Findings:
    levels, grades = result.levels, result.grades
    if not (levels and grades):
        return Findings("There is no curve to compare.", id="levels", title="Levels")
    text, passes = levels_in_words(study, result)
    change = capital_change(1 - levels.grade.rwa / levels.segment.rwa)
    text += f" Against the curve, the grades' own rates need {change}, {capital_terms(study)}."
    return Findings(
        text,
        (_gap_table(study, result), _capital_table(study, result)),
        charts=_level_charts(result),
        tone="info" if passes else "yellow",
        id="levels",
        title="Levels",
    )


def _gap_table(study: Study, result: LongRunResult) -> Table:
    levels, grades = result.levels, result.grades
    assert levels and grades
    rates = grades.rates * grades.factor
    columns = (
        Column("Grade"),
        Column("Long-run rate", "percent"),
        Column("Curve's PD", "percent", "The grade's mean PD on the fitted curve."),
        Column("Gap", "percent", "The curve's PD less the long-run rate."),
        Column(
            "p-value",
            "p_value",
            "A small value means that the curve's PD is too low, by the one-sided binomial test.",
        ),
        Column(
            "PD by grade",
            "percent",
            "The grade's PD if each grade is calibrated to its own long-run rate.",
        ),
        Column("Remark"),
    )
    flags = {
        "too low": levels.p_values <= study.rules.red_level,
        "run below": levels.runs < 0,
        "run above": levels.runs > 0,
        "no defaults": rates == 0,
        "reversal": (rates > 0) & ~np.isclose(rates, levels.grade.pds, 1e-9, 0),
    }
    remarks = [", ".join(k for k, on in flags.items() if on[i]) for i in range(len(rates))]
    figures = rates, levels.segment.pds, levels.gaps, levels.p_values, levels.grade.pds
    rows = rows_of(result.names, *figures, map(str.capitalize, remarks))
    note = "A run is several grades in a row whose gaps have one sign, even if each is small."
    if abs(grades.factor - 1) > 1e-9:
        note += f" The rates are multiplied by {grades.factor:.4g}, {TO_THE_TARGET}."
    table = Table("levels", "The curve against each grade's rate", columns, rows, note)
    return table.where(~np.isnan(rates))


def _capital_table(study: Study, result: LongRunResult) -> Table:
    assert result.levels
    columns = (
        Column("Calibrated"),
        Column("Mean PD", "target", "The mean over the dates of each date's mean PD."),
        Column("Risk-weighted assets", "amount"),
        Column("Capital", "amount"),
    )
    named = (
        ("One curve", result.levels.segment),
        ("Each grade to its own rate", result.levels.grade),
    )
    rows = tuple((name, each.mean, each.rwa, CAPITAL_RATIO * each.rwa) for name, each in named)
    overlap = (
        "The means are over all windows of the period. The curve meets its target on the yearly "
        "series to which it is fitted. "
    ) * (len(result.whole.cohorts.calendar.series) > 1)
    note = f"{overlap}Before adjustments and margins. {capital_basis(study)}"
    table = Table("level_capital", "Capital under each way to calibrate", columns, rows, note)
    return table_in_units(study, table, study.fitted.sample.total)


def _level_charts(result: LongRunResult) -> tuple[Chart, Chart]:
    whole, levels, grades = result.whole, result.levels, result.grades
    assert levels and grades
    at, xs = places(len(result.names)), positions(whole.cohorts)[whole.used]
    rates = np.where(grades.rates > 0, grades.rates * grades.factor, np.nan)
    by_grade = (
        Series("Curve", at, levels.segment.pds, "series_0"),
        Series("Long-run rate", at, rates, "series_1", "points"),
    )
    by_date = (
        Series("Default rate", xs, whole.cohorts.totals.rates[whole.used], "muted", "points"),
        Series("Mean PD, curve", xs, levels.segment.by_date, "series_0"),
        Series("Mean PD, by grade", xs, levels.grade.by_date, "series_1", "dash"),
    )
    grade_axes = Axis("Grade", names=result.names), Axis("PD", "percent", log=True)
    return (
        Chart("The curve against each grade's rate", *grade_axes, by_grade),
        Chart("Mean PD by date", time_axis(whole.cohorts), Axis("PD", "percent"), by_date),
    )
