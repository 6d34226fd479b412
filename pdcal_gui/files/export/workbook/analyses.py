"""The sheets of the analyses, and which of them are in sight."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from pdcal_gui.files.export.released import in_released_layout
from pdcal_gui.files.export.workbook.book import Book
from pdcal_gui.files.export.workbook.catalogue import entry_of, page_entry, stage_of
from pdcal_gui.files.export.workbook.cells import Cells
from pdcal_gui.files.export.workbook.charts import Charts
from pdcal_gui.files.export.workbook.contents import Contents
from pdcal_gui.files.export.workbook.lifetime import lifetime_sheets
from pdcal_gui.files.export.workbook.lists import outside_sheet, register_sheet
from pdcal_gui.files.export.workbook.long_run import long_run_sheets
from pdcal_gui.files.export.workbook.pages import concluded, page_sheet
from pdcal_gui.files.export.workbook.segments import IN_USE, SegmentRun
from pdcal_gui.files.export.workbook.waterfall import waterfall_sheets
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.lifetime.analysis import LIFETIME
from pdcal_gui.study.analyses.long_run.analysis import LONG_RUN_RATE
from pdcal_gui.study.analyses.lowest_pd.analysis import CAPITAL, LOWEST_PD
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.analyses.waterfall.analysis import WATERFALL
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import OUTSIDE_RATES, REGISTER
from pdcal_gui.study.report.chapters import is_validation, reported_analyses
from pdcal_gui.study.report.result_set import ResultSet


def shown_analyses(result_set: ResultSet) -> set[Analysis[Any]]:
    """Those that the report holds, that a command asked for, or that the PDs rest on."""
    if not result_set.calibrated:
        return {run.analysis for run in result_set.runs}
    shown = {*reported_analyses(result_set.study), *result_set.asked, *IN_USE}
    return shown | {CAPITAL} if LOWEST_PD in shown else shown


class AnalysisSheets:
    """Adds the analyses' sheets, one stage of the job after another.

    `listed` are the settings that have got a sheet of their own.
    """

    def __init__(
        self,
        book: Book,
        charts: Charts,
        contents: Contents,
        result_set: ResultSet,
        runs: Sequence[SegmentRun],
        shown: Collection[Analysis[Any]],
    ) -> None:
        self._book, self._charts, self._contents = book, charts, contents
        self._result_set, self._runs, self._shown = result_set, runs, shown
        self._rates: dict[str | None, str] = {}  # the cell of each segment's long-run rate
        self.listed: dict[Setting[Any], Cells] = {}

    def add(self, *stages: str) -> None:
        for stage in stages:
            for each in (each for each in self._runs if stage_of(each.run.analysis) == stage):
                shown = each.run.analysis in self._shown and not self._is_spare(each)
                with self._contents.stage(stage, shown):
                    self._add(each, stage)

    def _add(self, each: SegmentRun, stage: str) -> None:
        segment, part, (analysis, result, findings) = each
        book, charts, study, listed = self._book, self._charts, self._result_set.study, self.listed
        if analysis is LONG_RUN_RATE:
            if study[OUTSIDE_RATES] and OUTSIDE_RATES not in listed:
                listed[OUTSIDE_RATES] = outside_sheet(book, study)
            self._rates[segment] = long_run_sheets(
                book, charts, part, result.own.whole, findings, listed.get(OUTSIDE_RATES)
            )
        elif analysis is WATERFALL:
            if REGISTER not in listed:
                listed[REGISTER] = register_sheet(book, study)
            rate = self._rates.get(segment)
            waterfall_sheets(book, charts, part, result, findings, listed[REGISTER], rate)
        elif analysis is LIFETIME and not self._is_spare(each):
            lifetime_sheets(book, charts, result, findings, segment)
        else:
            entry = entry_of(analysis)
            tables = tuple(in_released_layout(part, table) for table in findings.tables)
            findings = replace(findings, tables=tables)
            page_sheet(book, charts, entry, concluded(findings), segment, findings.title)
            for page in findings.details:
                with self._contents.stage(stage, page.tone == "red" or self._is_the_job(analysis)):
                    page_sheet(book, charts, page_entry(page), page, segment, page.title)

    def _is_spare(self, each: SegmentRun) -> bool:
        """Whether it is of another segment than the one that is shown, and no PD rests on it."""
        other = each.segment not in (None, self._result_set.study.segment)
        return other and each.run.analysis not in IN_USE

    def _is_the_job(self, analysis: Analysis[Any]) -> bool:
        """Whether the workbook is written for this analysis, so that its details are wanted."""
        results = self._result_set
        leads = analysis is VALIDATION and is_validation(results.study)
        return leads or analysis in results.asked or not results.calibrated
