"""The long-run default rate as an analysis, with its pages and its JSON."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.long_run import grade_views, rate_views
from pdcal_gui.study.analyses.long_run.coverage import benchmark, coverage_warnings
from pdcal_gui.study.analyses.long_run.results import LongRunResult, long_run_result, segment_rates
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import LongRun, long_run, uses_long_run


class LongRuns(NamedTuple):
    """The long-run rate of the curve that is shown, that of each segment, and that of `all`."""

    own: LongRunResult
    segments: dict[str, LongRun]
    all: LongRun


def _describe(study: Study, found: LongRuns) -> Findings:
    result, whole = found.own, found.own.whole
    warnings = tuple((each,) for each in coverage_warnings(study, whole))
    tables = (
        rate_views.rate_table(study, result),
        Table("coverage", "Warnings on the period", (Column("", wraps=True),), warnings),
        rate_views.segment_table(found.segments, found.all),
        grade_views.grade_table(study, result),
        rate_views.outside_table(study, whole),
    )
    months = rate_views.month_table(whole)
    windows = Findings(
        f"The period holds {rate_views.windows_in_words(whole)}.",
        (rate_views.windows_table(whole), months),
        charts=(rate_views.month_chart(whole),) if months.rows else (),
        id="windows",
        title="Windows",
    )
    return Findings(
        rate_views.rate_in_words(study, result),
        tables,
        {"long_run": _json(study, found)},
        (rate_views.time_chart(whole),),
        "yellow" if warnings else "info",
        (windows, grade_views.levels_page(study, result)),
    )


def _chapter(study: Study, found: LongRuns) -> Findings:
    page = _describe(study, found)
    windows, levels = page.details
    yearly = found.own.whole.cohorts.calendar.series
    latest = next(series for series in yearly if series[-1] == len(windows.tables[0].rows) - 1)
    listed = windows.tables[0].where(np.isin(range(len(windows.tables[0].rows)), latest))
    if len(yearly) > 1:
        listed = replace(listed, title="Default rate of one window in each year")
    gaps = [replace(t, note=f"{levels.conclusion} {t.note}") for t in levels.tables[:1]]
    own = (each for each in page.tables if not (study.segment and each.id == "segment_rates"))
    tables = *own, listed, *windows.tables[1:], *gaps, *levels.tables[1:]
    charts = *page.charts, *levels.charts[1:]
    return Findings(page.conclusion, tuple(t for t in tables if t.rows), {}, charts, page.tone)


def _json(study: Study, found: LongRuns) -> dict[str, Any]:
    result, whole = found.own, found.own.whole
    totals, known = whole.cohorts.totals, benchmark(whole)
    windows = [
        {
            "start": whole.cohorts.starts[i],
            "obligors": int(totals.obligors[i]),
            "defaults": int(totals.defaults[i]),
            "rate": totals.rates[i],
        }
        for i in np.flatnonzero(whole.used)
    ]
    return {
        "rate": whole.rate,
        "window_mean": whole.own_rate,
        "pooled_rate": whole.pooled_rate,
        "segment": study.segment,
        "windows": windows,
        "starting_months": {k: mean for k, (_, mean) in rate_views.month_means(whole).items()},
        "benchmark": known and known[0],
        "warnings": coverage_warnings(study, whole),
        "margin_c": grade_views.margin_json(result.margins, 0),
        "grades": [_grade_json(result, at) for at in range(len(result.names))],
        "rate_of_all_segments": found.all.rate,
        "segments": [{"name": name, "rate": own.rate} for name, own in found.segments.items()],
    }


def _grade_json(result: LongRunResult, at: int) -> dict[str, Any]:
    grades, levels = result.grades, result.levels
    assert grades
    return {
        "name": result.names[at],
        "rate": grades.rates[at],
        "margin_c": grade_views.margin_json(grades.margins, at),
        "curve_pd": levels and levels.segment.pds[at],
        "grade_pd": levels and levels.grade.pds[at],
        "p_value": levels and levels.p_values[at],
    }


LONG_RUN_RATE = Analysis(
    id="long-run",
    title="Long-run rate",
    summary="Find the long-run default rate, for the whole and for each grade.",
    inputs=(
        *settings.CURVE,
        *settings.GRADING,
        *settings.IRB,
        settings.MARGIN_CONFIDENCE,
        settings.AUTOCORRELATION,
    ),
    run=lambda study: [
        LongRuns(long_run_result(study), segment_rates(study), long_run(study.as_one()))
    ],
    describe=_describe,
    on_request=False,
    applies=uses_long_run,
    command=Command(calibrated=None),
    workspace="target",
    section="target",
    chapter=_chapter,
)
