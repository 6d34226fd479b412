"""The Summary sheet, and that of each segment which has a curve of its own."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from pdcal_gui.engine.errors import listing
from pdcal_gui.engine.validation.lights import Rules, TrafficLights
from pdcal_gui.files.export.workbook import live
from pdcal_gui.files.export.workbook.book import INK, MUTED, RULED, Book, toned
from pdcal_gui.files.export.workbook.pages import titled
from pdcal_gui.files.export.workbook.segments import SegmentRun, suffixes
from pdcal_gui.study.analyses.assessment.analysis import CURVE_ASSESSMENT
from pdcal_gui.study.analyses.assessment.reasons import Assessment
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.lowest_pd.analysis import LOWEST_PD
from pdcal_gui.study.analyses.lowest_pd.views import lowest_green
from pdcal_gui.study.analyses.outlook.analysis import OUTLOOK
from pdcal_gui.study.analyses.registry import SCENARIOS
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.tables import Column, Figure, Table
from pdcal_gui.study.model.report_settings import COMMENTS, TITLE
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_set import ResultSet

_WIDTHS = (26, 14, 14, 14, 14, 14)
_AS_WRITTEN = "The verdict follows the Grades sheet. The rest of this sheet is as PDCal wrote it."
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

    def __init__(self, book: Book, name: str, title: str) -> None:
        self.book, self.sheet, self.row = book, book.sheet(name, title, _WIDTHS), 5

    def paragraph(self, row: int, first: int, text: str, **style: object) -> object:
        return self.book.paragraph(self.sheet, row, first, _WIDTHS, text, **style)

    def label(self, row: int, text: str) -> None:
        self.sheet.write_string(row, 0, text, self.book.style(bold=True))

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
        self.paragraph(1, 0, _AS_WRITTEN, font_color=MUTED)
        self.label(3, label)
        verdict = Figure("Verdict", lights.verdict, "light")
        self.book.cell(self.sheet, 3, 1, verdict, f"=verdict{suffix}", bold=True, indent=0)
        live.colour_lights(self.book, self.sheet, "B4")
        formula, tally = live.tally(lights, rules, suffix)
        self.sheet.write_formula(4, 1, formula, self.paragraph(4, 1, tally), tally)

    def lines(self, title: str, lines: Iterable[str]) -> None:
        if filled := [*filter(None, lines)]:
            self.heading(title)
        for line in filled:
            self.paragraph(self.row, 0, line)
            self.row += 1

    def figures(self, table: Table) -> None:
        self.heading(table.title)
        for _, figure in table.cells():
            self.sheet.write_string(self.row, 0, figure.label, self.book.style())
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

    def curve(self, results: Results) -> None:
        chosen = results.complete()[0]
        self.figures(views.discrimination_table(results))
        self.figures(views.settings_table(results))
        self.figures(views.parameter_table(chosen))
        self.table(views.residual_table(results, chosen))
        self.table(views.fit_table(results))


def summary_sheet(
    book: Book, result_set: ResultSet, runs: Sequence[SegmentRun], notices: Iterable[str]
) -> None:
    results, lights, study = result_set.results, result_set.lights, result_set.study
    usual = "PD calibration" if result_set.calibrated else "PD validation"
    page = _Page(book, "Summary", study[TITLE].strip() or usual)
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
    if assessment and runs:
        page.heading("Findings")
    _findings(page, study, runs)
    page.lines("Comments", study[COMMENTS].splitlines())
    page.lines("Notices", dict.fromkeys((*_notices(result_set, runs), *notices)))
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
    page = _Page(
        book, book.unused_name("Summary", study.segment), titled("PD calibration", study.segment)
    )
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


def _findings(page: _Page, study: Study, runs: Sequence[SegmentRun]) -> None:
    for segment, _, (analysis, result, findings) in runs:
        if analysis is LOWEST_PD:
            lowest = lowest_green(result.outcomes[study.method])
            page.label(page.row, lowest.label)
            page.book.cell(page.sheet, page.row, 1, lowest, bold=True, align="left")
            if segment:
                page.paragraph(page.row, 2, f"Of the segment {segment} alone.")
            page.paragraph(page.row + 1, 1, titled(findings.conclusion, segment))
            page.row += 2
    for segment, _, (analysis, _, findings) in runs:
        if findings.conclusion and (analysis.on_request or analysis in (SCENARIOS, OUTLOOK)):
            page.label(page.row, analysis.sheet or analysis.title)
            text = findings.conclusion
            if findings.lights:
                text += f" The verdict on the tested PDs is {findings.lights.verdict}."
            page.paragraph(page.row, 1, titled(text, segment))
            page.row += 1


def _notices(result_set: ResultSet, runs: Sequence[SegmentRun]) -> list[str]:
    study, notices = result_set.study, [*replace(result_set, runs=()).notices]
    notices += (titled(text, each.segment) for each in runs for text in each.run.findings.notices)
    single = (each.run.analysis for each in runs if each.segment and not each.for_each)
    if len(study.segments) > 1 and (names := [each.sheet or each.title for each in single]):
        notices.append(
            f"These sheets are of the segment {study.segment} alone: {listing(names, 20)}. For "
            "another, choose it as the segment shown in PDCal, and export the workbook again."
        )
    return notices
