"""The Summary sheet, and that of each segment which has a curve of its own."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

from pdcal_gui.engine.errors import listing
from pdcal_gui.engine.validation.lights import Rules, TrafficLights
from pdcal_gui.files.export.released import released_label
from pdcal_gui.files.export.workbook import live
from pdcal_gui.files.export.workbook.book import (
    INK,
    MUTED,
    RULED,
    TITLE_LOOK,
    Book,
    height_of,
    toned,
)
from pdcal_gui.files.export.workbook.catalogue import entry_of, named
from pdcal_gui.files.export.workbook.pages import titled
from pdcal_gui.files.export.workbook.segments import FOR_EACH, SegmentRun, suffixes
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.assessment.analysis import CURVE_ASSESSMENT
from pdcal_gui.study.analyses.assessment.reasons import Assessment
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.lowest_pd.analysis import LOWEST_PD
from pdcal_gui.study.analyses.lowest_pd.views import lowest_green
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.tables import Column, Figure, Table
from pdcal_gui.study.model.report_settings import (
    AUTHOR,
    COMMENTS,
    LIMITATIONS,
    MODEL,
    MODEL_VERSION,
    TITLE,
)
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.chapters import is_validation, report_title
from pdcal_gui.study.report.conclusion import conclusion_chapter, tested_figures
from pdcal_gui.study.report.result_set import ResultSet

_WIDTHS = (28, *[14] * 7)
_AS_WRITTEN = "The verdict follows your changes to Grades. The rest is as PDCal wrote it."
_DETAILS = MODEL, MODEL_VERSION, AUTHOR
_SEGMENT_COLUMNS = (
    Column("Segment"),
    Column("Verdict", "light"),
    Column("Obligors", "count"),
    Column("Defaults", "count"),
    Column("Target PD", "target"),
    Column("Mean PD", "target"),
)


class _Page:
    """A summary that is written from the top down."""

    def __init__(self, book: Book, title: str, study: Study, segment: str | None = None) -> None:
        name, self.book, self.row = book.name_for(named("Summary"), segment), book, 5
        self.sheet = book.sheet(name, title, _WIDTHS, link_back=False)
        book.paragraph(self.sheet, 0, 0, _WIDTHS[:-1], title, **TITLE_LOOK)
        book.link_back(self.sheet, 0, len(_WIDTHS) - 1)
        self.sheet.repeat_rows(0)
        self._breaks: list[int] = []
        details = (f"{s.label}: {study[s].strip()}" for s in _DETAILS if study[s].strip())
        self.paragraph(1, 0, "   ·   ".join(details))

    def paragraph(self, row: int, first: int, text: str, **style: object) -> object:
        return self.book.paragraph(self.sheet, row, first, _WIDTHS, text, **style)

    def label(self, row: int, text: str) -> None:
        held = released_label("summary", text)
        self.book.label(self.sheet, row, 0, text, held, bold=True, text_wrap=True)

    def new_page(self) -> None:
        self._breaks.append(self.row)
        self.sheet.set_h_pagebreaks(self._breaks)

    def heading(self, text: str) -> None:
        self.paragraph(self.row + 1, 0, text, bold=True, font_color=INK, bottom=2, bottom_color=INK)
        self.row += 2

    def assessment(self, assessment: Assessment, lights: dict[str, TrafficLights]) -> None:
        """Write the assessment, which stands while the `lights` of each suffix do."""
        self.label(2, "Assessment")
        look = self.paragraph(2, 1, assessment.conclusion, bold=True, **toned(assessment.tone))
        live.assessment_cell(self.book, self.sheet, "B3", assessment, lights, look)
        self.heading(assessment.table().note)
        for reason in assessment.reasons:
            self.book.cell(self.sheet, self.row, 0, reason.signal)
            self.paragraph(self.row, 1, reason.text)
            self.row += 1

    def verdict(self, label: str, lights: TrafficLights, rules: Rules, suffix: str = "") -> None:
        self.label(3, label)
        verdict = Figure("Verdict", lights.verdict, "light")
        self.book.cell(self.sheet, 3, 1, verdict, f"=verdict{suffix}", bold=True, indent=0)
        live.colour_lights(self.book, self.sheet, "B4")
        self.paragraph(3, 2, _AS_WRITTEN, font_color=MUTED, font_size=9, indent=1)
        formula, tally = live.tally(lights, rules, suffix)
        self.sheet.write_formula(4, 1, formula, self.paragraph(4, 1, tally), tally)

    def lines(self, title: str, lines: Iterable[str]) -> None:
        if filled := [*filter(None, lines)]:
            self.heading(title)
        for line in filled:
            self.paragraph(self.row, 0, line)
            self.row += 1

    def key_figures(self, table: Table) -> None:
        """Write the table's row clear of the first column, in which programs look labels up."""
        self.heading(table.title)
        for i, figure in enumerate(table.cells()[0], 1):
            small = self.book.style(font_color=MUTED, font_size=9, text_wrap=True, valign="bottom")
            self.sheet.write_string(self.row, i, figure.label, small)
            look: dict[str, Any] = {"bold": True, "font_size": 12, "shrink": True, "align": "left"}
            self.book.cell(self.sheet, self.row + 1, i, figure, **look)
        self.sheet.set_row(self.row, 26)
        self.row += 2

    def finding(self, label: str, text: str) -> None:
        self.label(self.row, label)
        self.paragraph(self.row, 1, text)
        heights = height_of(label, _WIDTHS[0] - 2), height_of(text, sum(_WIDTHS[1:]))
        self.sheet.set_row(self.row, max(heights))
        self.row += 1

    def figures(self, table: Table, names: Iterable[str] = ()) -> None:
        """Write labelled figures. Programs look them up by their `names`, if these are given."""
        self.heading(table.title)
        figures = [figure for _, figure in table.cells()]
        names = [*names] or [released_label(table.id, figure.label) for figure in figures]
        for figure, name in zip(figures, names, strict=True):
            self.book.label(self.sheet, self.row, 0, figure.label, name, shrink=True)
            if figure.kind == "text":
                self.paragraph(self.row, 1, figure.text)
            else:
                self.book.cell(self.sheet, self.row, 1, figure, align="left")
                self.paragraph(self.row, 2, figure.tip, font_color=MUTED, font_size=9)
            self.row += 1

    def table(self, table: Table) -> None:
        self.heading(table.title)
        self.book.table(self.sheet, self.row, table, _WIDTHS)
        self.row += len(table.rows) + 1
        if tips := [f"{column.label}: {column.tip}" for column in table.columns if column.tip]:
            self.paragraph(self.row, 0, " ".join(tips), font_color=MUTED, font_size=9)
            self.row += 1

    def curve(self, results: Results) -> None:
        chosen = results.complete()[0]
        self.figures(views.discrimination_table(results))
        self.new_page()
        self.figures(views.settings_table(results))
        self.figures(views.parameter_table(chosen), chosen.curve.parameters)
        self.table(views.residual_table(results, chosen))
        self.table(views.fit_table(results))


def summary_sheet(
    book: Book,
    result_set: ResultSet,
    runs: Sequence[SegmentRun],
    shown: Collection[Analysis[Any]],
    notices: Iterable[str],
) -> None:
    """Add the sheet, with the findings and notices of the analyses that are `shown`."""
    results, lights, study = result_set.results, result_set.lights, result_set.study
    usual = (
        report_title(study)
        if result_set.calibrated
        else f"PD validation: {study[MODEL].strip() or study.dataset.source.name}"
    )
    page = _Page(book, study[TITLE].strip() or usual, study)
    by_segment = bool(study.segments and result_set.calibrated)
    if assessment := result_set.assessment:
        tested = {"": lights} if lights else {}
        if by_segment:
            parts = whole_of(study).parts.items()
            tested |= {suffixes(study)[name]: part.complete()[1] for name, part in parts}
        page.assessment(assessment, tested)
    if lights:
        refit = result_set.calibrated and pd_source(study) != "calibration"
        page.verdict(
            "Verdict, recalibrated" if refit else "Verdict on the scale", lights, study.rules
        )
    if by_segment:
        _segments(page, study)
    wanted = [each for each in runs if each.run.analysis in shown]
    _findings(page, result_set, wanted)
    _lowest_green(page, study, runs)
    for setting in (LIMITATIONS, COMMENTS):
        page.lines(setting.label, study[setting].splitlines())
    page.lines("Notices", dict.fromkeys((*_notices(result_set, wanted), *notices)))
    page.new_page()
    page.figures(views.data_table(results))
    if by_segment:
        return
    if result_set.calibrated:
        page.curve(results)
    else:
        table = views.discrimination_table(results)
        page.figures(replace(table, title=titled(table.title, study.segment)))


def segment_summary(book: Book, results: Results) -> None:
    study, lights = results.study, results.complete()[1]
    suffix = suffixes(study)[str(study.segment)]
    page = _Page(book, titled("PD calibration", study.segment), study, study.segment)
    page.assessment(CURVE_ASSESSMENT.result(study), {suffix: lights})
    page.verdict("Verdict on the scale", lights, study.rules, suffix)
    page.lines("Notices", results.curve_notices + results.scale_notices)
    page.curve(results)


def _segments(page: _Page, study: Study) -> None:
    whole = whole_of(study)

    def row(name: str, lights: TrafficLights, *pds: float) -> tuple[str | float, ...]:
        counts = sum(g.obligors for g in lights.grades), sum(g.defaults for g in lights.grades)
        return name, lights.verdict, *counts, *pds

    rows = [
        row(name, part.complete()[1], part.target_pd, part.final.curve.implied.pd)
        for name, part in whole.parts.items()
    ]
    rows.append(row("All segments", whole.lights, whole.target_pd, whole.final_pd))
    page.table(
        table := Table("segments", "Each segment has its own curve", _SEGMENT_COLUMNS, tuple(rows))
    )
    first = page.row - len(rows)
    for i, suffix in enumerate((*suffixes(study).values(), "")):
        page.book.cell(page.sheet, first + i, 1, table.cell(i, 1), f"=verdict{suffix}", **RULED)
    live.colour_lights(page.book, page.sheet, f"B{first + 1}:B{page.row}")


def _findings(page: _Page, result_set: ResultSet, runs: Sequence[SegmentRun]) -> None:
    """The report's key figures and findings, and then those of any other analyses."""
    findings: list[tuple[str, str]] = []
    if result_set.calibrated:
        tables = _report_tables(result_set, runs)
        page.key_figures(tables["key_figures"])
        findings += ((label.text, text.text) for label, text in tables["findings"].cells())
    elif is_validation(result_set.study) and pd_source(result_set.study) != "calibration":
        for each in (each for each in runs if each.run.analysis is VALIDATION):
            page.key_figures(tested_figures(each.run.result))
    for segment, _, (analysis, _, found) in runs:
        told = any(found.conclusion in text for _, text in findings)
        if found.conclusion and analysis.on_request and not told:
            findings.append((entry_of(analysis).name, titled(found.conclusion, segment)))
        if found.lights and result_set.calibrated and pd_source(result_set.study) != "calibration":
            verdict = f"The verdict on the tested PDs is {found.lights.verdict}."
            findings.append(("Tested PDs", verdict))
    if findings:
        page.heading("Findings")
    for label, text in findings:
        page.finding(label, text)


def _report_tables(result_set: ResultSet, runs: Sequence[SegmentRun]) -> dict[str, Table]:
    study = result_set.study
    of_all, *of_each = (
        {each.run.analysis: each.run for each in runs if each.segment == name}
        for name in (None, *study.segments)
    )
    segments = dict(zip(study.segments, of_each, strict=True))
    validating = is_validation(study) and VALIDATION in of_all
    chapter = conclusion_chapter(result_set.results, of_all, segments, validating, 0)
    return {table.id: table for table in chapter.tables}


def _lowest_green(page: _Page, study: Study, runs: Sequence[SegmentRun]) -> None:
    for segment, _, (analysis, result, _) in runs:
        if analysis is LOWEST_PD:
            lowest = lowest_green(result.outcomes[study.method])
            page.label(page.row, lowest.label)
            page.book.cell(page.sheet, page.row, 1, lowest, align="left", indent=0)
            about = "The lowest target PD at which this method's verdict is green."
            page.paragraph(page.row, 2, titled(about, segment), font_color=MUTED, font_size=9)
            page.row += 1


def _notices(result_set: ResultSet, runs: Sequence[SegmentRun]) -> list[str]:
    study, notices = result_set.study, [*replace(result_set, runs=()).notices]
    notices += (titled(text, each.segment) for each in runs for text in each.run.findings.notices)
    single = (
        each.run.analysis for each in runs if each.segment and each.run.analysis not in FOR_EACH
    )
    if len(study.segments) > 1 and (names := [entry_of(each).name for each in single]):
        notices.append(
            f"These sheets are of the segment {study.segment} alone: {listing(names, 20)}. For "
            "another, choose it as the segment shown in PDCal, and export the workbook again."
        )
    return notices
