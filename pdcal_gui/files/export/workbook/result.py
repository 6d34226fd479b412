"""The result workbook, sheet by sheet."""

import base64
import io
from datetime import datetime
from pathlib import Path
from typing import IO, Any

import numpy as np

from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.export.rated_rows import RatedRows
from pdcal_gui.files.export.workbook import live
from pdcal_gui.files.export.workbook.book import INK, MUTED, Book, toned
from pdcal_gui.files.export.workbook.charts import Charts
from pdcal_gui.files.export.workbook.packing import new_book
from pdcal_gui.files.export.workbook.rows import rows_sheets
from pdcal_gui.files.formats import SCALE_FORMAT, STUDY_SHEET, WORKBOOK_FORMAT
from pdcal_gui.files.stored.study_file import Datasets, write_study
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.calibration import charts as drawn
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.lowest_pd.analysis import LOWEST_PD
from pdcal_gui.study.analyses.lowest_pd.views import lowest_green
from pdcal_gui.study.analyses.outlook.analysis import OUTLOOK
from pdcal_gui.study.analyses.registry import SCENARIOS
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.tables import Figure, Table, figure_table
from pdcal_gui.study.model.preview import account_table, checks_table, left_out_table
from pdcal_gui.study.model.settings import COMMENTS, OWN_SCALE, TITLE
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_set import ResultSet, Run
from pdcal_gui.version import __version__

SCALE_TITLE = f"PDCal master scale (format {SCALE_FORMAT})"

_MOST_EMBEDDED = 1_500_000  # numbers, which pack into about 10 MB
_CELL_LETTERS = 30_000
_SUMMARY_WIDTHS = (26, 14, 14, 14, 14, 14)


def result_workbook(
    result_set: ResultSet, file: IO[bytes], folder: Path, rows: RatedRows | None = None
) -> None:
    with new_book(file, f"PDCal result {WORKBOOK_FORMAT}", in_memory=rows is None) as book:
        _result_sheets(book, result_set, folder, rows)


def _result_sheets(book: Book, result_set: ResultSet, folder: Path, rows: RatedRows | None) -> None:
    results, study, lights = result_set.results, result_set.study, result_set.lights
    runs = {run.analysis: run for run in result_set.sheets()}
    checkpoint("Writing the workbook")
    charts, held = Charts(book), _embedded(study)
    notices = [f"Rows: {text}" for text in rows.notices] if rows else []
    _summary_sheet(book, result_set, runs, notices)
    own = study[OWN_SCALE] and results.lights is not None
    if lights:
        on_scale = result_set.calibrated and study.rules.grade_pd == "scale" and not own
        live.grades_sheet(book, lights, study.rules, results.scale if on_scale else None)
    live.scale_sheet(book, results.scale, SCALE_TITLE, editable=not own)
    live.settings_sheet(book, charts, study, _record_table(study, bool(held)))
    if result_set.calibrated:
        typical = results.rates.scores[np.argmax(results.rates.obligors)]
        live.calculator_sheet(book, Rating.of(results), float(typical))
        pictures = drawn.curve_chart(results), drawn.grades_chart(results.complete()[1])
        ranking = [drawn.roc_chart(results)] if results.data.sample.defaults else []
        sheet = book.sheet("Charts", "Charts")
        sheet.fit_to_pages(1, 1)
        charts.place(sheet, 2, [*pictures, *ranking])
    for analysis, _, findings in runs.values():
        for page in (findings, *findings.details):
            (first, *below), main = page.tables, page is findings
            name = (analysis.sheet if main else "") or page.title
            title = first.title if main else f"{page.title}: {first.title}"
            charts.place(*book.table_sheet(name, first, title, below), page.charts)
    if result_set.calibrated:
        book.table_sheet("Curve", views.curve_table(results))
    if account := (data := results.selected).reconciliation:
        below = [checks_table(data), left_out_table(data, account.left_out)]
        book.table_sheet("Data checks", account_table(data), below=below)
    if rows is not None:
        rows_sheets(book, rows.frame)
    charts.finish()
    _study_sheet(book, result_set, folder, held)


def scale_workbook(scale: MasterScale, file: IO[bytes]) -> None:
    with new_book(file, f"PDCal scale {SCALE_FORMAT}") as book:
        live.scale_sheet(book, scale, SCALE_TITLE)


def _embedded(study: Study) -> Datasets | None:
    """The data for the workbook: all of it, or else the selected rows, or none if too large."""
    whole = study.data, study.second
    if _fits(whole) or not study.dataset.source.path:  # pasted cells cannot be read again
        return whole
    if any(each.selection != study.selection for each in study.each_scenario()):
        return None
    selected = study.selected, study.second and study.selected_second
    return selected if _fits(selected) else None


def _fits(datasets: Datasets) -> bool:
    numbers = sum(
        3 * len(data.sample.keys) * (2 if data.sample.periods else 1)
        + (len(data.rows.score) * len(data.roles.columns) if data.rows else 0)
        for data in filter(None, datasets)
    )
    return numbers <= _MOST_EMBEDDED


def _record_table(study: Study, with_data: bool) -> Table:
    figures = [
        Figure("Written", f"{datetime.now().astimezone():%Y-%m-%d %H:%M %z}"),
        Figure("Version", f"PDCal {__version__}, workbook format {WORKBOOK_FORMAT}"),
    ]
    for name, data in (("Source", study.data), ("Second file", study.second)):
        if data:
            figures += Figure(name, data.source.name), Figure(f"{name}, SHA-256", data.sha256)
    held = "In a hidden sheet: the columns that have a role, by score or by row"
    where = held if with_data else "Too large to be held here: read the source"
    figures.append(Figure("Data", where))
    return figure_table("record", "Record", figures)


def _study_sheet(book: Book, result_set: ResultSet, folder: Path, held: Datasets | None) -> None:
    """Add the study file in Base64. Unlike a zip part, a sheet survives any program's saving."""
    lights = result_set.lights if result_set.calibrated else None
    write_study(packed := io.BytesIO(), result_set.study, lights, folder, held)
    sheet, text = book.raw.add_worksheet(STUDY_SHEET), base64.b64encode(packed.getvalue()).decode()
    sheet.hide()
    sheet.write_string(0, 0, f"PDCal workbook format {WORKBOOK_FORMAT}")
    for row, start in enumerate(range(0, len(text), _CELL_LETTERS), 1):
        sheet.write_string(row, 0, f"|{text[start : start + _CELL_LETTERS]}")  # never a number


def _summary_sheet(
    book: Book, result_set: ResultSet, runs: dict[Analysis[Any], Run], notices: list[str]
) -> None:
    results, lights, study = result_set.results, result_set.lights, result_set.study
    usual = "PD calibration" if result_set.calibrated else "PD validation"
    sheet = book.sheet("Summary", study[TITLE].strip() or usual, _SUMMARY_WIDTHS)

    def paragraph(row: int, first: int, text: str, **style: object) -> object:
        return book.paragraph(sheet, row, first, _SUMMARY_WIDTHS, text, **style)

    def heading(row: int, text: str) -> int:
        paragraph(row + 1, 0, text, bold=True, font_color=INK, bottom=2, bottom_color=INK)
        return row + 2

    about = "The verdict follows the Grades sheet. The rest of this sheet is as PDCal wrote it."
    paragraph(1, 0, about * bool(lights), font_color=MUTED)
    if assessment := result_set.assessment:
        sheet.write_string(2, 0, "Assessment", book.style(bold=True))
        look = paragraph(2, 1, assessment.conclusion, bold=True, **toned(assessment.tone))
        live.assessment_cell(book, sheet, "B3", assessment, lights, look)
    if lights:
        refit = result_set.calibrated and pd_source(study) != "calibration"
        label = "Verdict, recalibrated" if refit else "Verdict on the scale"
        sheet.write_string(3, 0, label, book.style(bold=True))
        verdict = Figure("Verdict", lights.verdict, "light")
        book.cell(sheet, 3, 1, verdict, "=verdict", bold=True, indent=0)
        live.colour_lights(book, sheet, "B4")
        formula, tally = live.tally(lights, study.rules)
        sheet.write_formula(4, 1, formula, paragraph(4, 1, tally), tally)
    row = 5
    if assessment:
        row = heading(row, assessment.table().note)
        for reason in assessment.reasons:
            book.cell(sheet, row, 0, reason.signal)
            paragraph(row, 1, reason.text)
            row += 1
        row = heading(row, "Findings") if runs else row
    if lowest_pd := runs.get(LOWEST_PD):
        lowest = lowest_green(lowest_pd.result.outcomes[study.method])
        sheet.write_string(row, 0, lowest.label, book.style(bold=True))
        book.cell(sheet, row, 1, lowest, bold=True, align="left")
        paragraph(row + 1, 1, lowest_pd.findings.conclusion)
        row += 2
    for analysis, _, findings in runs.values():
        if findings.conclusion and (analysis.on_request or analysis in (SCENARIOS, OUTLOOK)):
            sheet.write_string(row, 0, analysis.sheet or analysis.title, book.style(bold=True))
            text = findings.conclusion
            if findings.lights:
                text += f" The verdict on the tested PDs is {findings.lights.verdict}."
            paragraph(row, 1, text)
            row += 1
    of_runs = [text for run in runs.values() for text in run.findings.notices]
    distinct = [*dict.fromkeys((*result_set.notices, *of_runs, *notices))]
    for title, lines in (("Comments", study[COMMENTS].splitlines()), ("Notices", distinct)):
        row = heading(row, title) if any(lines) else row
        for line in filter(None, lines):
            paragraph(row, 0, line)
            row += 1
    figures, fits = [views.data_table(results), views.discrimination_table(results)], []
    if result_set.calibrated:
        chosen = results.complete()[0]
        figures += views.settings_table(results), views.parameter_table(chosen)
        fits = [views.residual_table(results, chosen), views.fit_table(results)]
    for table in figures:
        row = heading(row, table.title)
        for _, figure in table.cells():
            sheet.write_string(row, 0, figure.label, book.style())
            if figure.kind == "text":
                paragraph(row, 1, figure.text)
            else:
                book.cell(sheet, row, 1, figure, align="left")
                paragraph(row, 2, figure.tip, font_color=MUTED, font_size=9)
            row += 1
    for table in fits:
        row = heading(row, table.title)
        book.table(sheet, row, table, _SUMMARY_WIDTHS)
        row += len(table.rows) + 1
