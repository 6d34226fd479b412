"""The result workbook, sheet by sheet."""

import base64
import io
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import IO

import numpy as np

from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.export.rated_rows import RatedRows
from pdcal_gui.files.export.workbook import live
from pdcal_gui.files.export.workbook.analyses import AnalysisSheets, shown_analyses
from pdcal_gui.files.export.workbook.book import TOP, Book
from pdcal_gui.files.export.workbook.calculator import calculator_sheet
from pdcal_gui.files.export.workbook.catalogue import (
    CALIBRATION,
    COMPARISON,
    DATA,
    FINAL,
    LEFT_OUT,
    RECORD,
    TARGET,
    VALIDATION,
    named,
)
from pdcal_gui.files.export.workbook.charts import Charts
from pdcal_gui.files.export.workbook.contents import Contents
from pdcal_gui.files.export.workbook.packing import new_book
from pdcal_gui.files.export.workbook.pages import titled
from pdcal_gui.files.export.workbook.rows import rows_sheets
from pdcal_gui.files.export.workbook.segments import (
    add_up,
    own_grades_sheet,
    segment_runs,
    suffixes,
)
from pdcal_gui.files.export.workbook.settings import settings_sheet
from pdcal_gui.files.export.workbook.summary import segment_summary, summary_sheet
from pdcal_gui.files.formats import SCALE_FORMAT, STUDY_SHEET, WORKBOOK_FORMAT
from pdcal_gui.files.stored.study_file import Datasets, write_study
from pdcal_gui.study.analyses.calibration import charts as drawn
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.segments.ratings import rating_in_use
from pdcal_gui.study.analyses.segments.whole import Whole, whole_of
from pdcal_gui.study.display.charts import Chart
from pdcal_gui.study.display.tables import Figure, Table, figure_table
from pdcal_gui.study.model.preview import account_table, checks_table, left_out_table
from pdcal_gui.study.model.settings import OWN_SCALE
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_set import ResultSet
from pdcal_gui.version import __version__

SCALE_TITLE = f"PDCal master scale (format {SCALE_FORMAT})"

_MOST_EMBEDDED = 1_500_000  # numbers, which pack into about 10 MB
_CELL_LETTERS = 30_000


def result_workbook(
    result_set: ResultSet, file: IO[bytes], folder: Path, rows: RatedRows | None = None
) -> None:
    with new_book(file, f"PDCal result {WORKBOOK_FORMAT}", in_memory=rows is None) as book:
        _result_sheets(book, result_set, folder, rows)


def _result_sheets(book: Book, result_set: ResultSet, folder: Path, rows: RatedRows | None) -> None:
    results, study = result_set.results, result_set.study
    runs, notices = segment_runs(result_set)
    checkpoint("Writing the workbook")
    charts, held = Charts(book), _embedded(study)
    notices += [f"Rows: {text}" for text in rows.notices] if rows else []
    whole = whole_of(study) if study.segments and result_set.calibrated else None
    shown = shown_analyses(result_set)
    summary_sheet(book, result_set, runs, shown, notices)
    contents = Contents(book)
    analyses = AnalysisSheets(book, charts, contents, result_set, runs, shown)
    with contents.stage(DATA):
        _data_sheets(book, study)
    analyses.add(DATA, TARGET)
    with contents.stage(CALIBRATION):
        _grades_and_scale(book, result_set, whole)
    if result_set.calibrated:
        _curve_sheets(book, charts, contents, results, whole)
    analyses.add(CALIBRATION, FINAL, COMPARISON, VALIDATION)
    with contents.stage(RECORD):
        settings_sheet(book, charts, study, _record_table(study, bool(held)), analyses.listed)
        if rows is not None:
            rows_sheets(book, rows.frame)
    charts.finish()
    book.finish()
    _study_sheet(book, result_set, folder, held)
    contents.finish()


def _data_sheets(book: Book, study: Study) -> None:
    if account := (data := study.pooled).reconciliation:
        name = book.name_for(named("Data checks"))
        book.table_sheet(name, account_table(data), below=[checks_table(data)])
        if (left_out := left_out_table(data, account.left_out)).rows:
            book.table_sheet(book.name_for(named(LEFT_OUT)), left_out)


def _curve_sheets(
    book: Book, charts: Charts, contents: Contents, results: Results, whole: Whole | None
) -> None:
    with contents.stage(CALIBRATION):
        sheet = book.sheet(book.name_for(named("Charts")), "Charts")
        sheet.fit_to_pages(1, 0 if whole else 1)
        charts.place(sheet, TOP, _charts_by_segment(whole) if whole else _charts(results))
        typical = results.rates.scores[np.argmax(results.rates.obligors)]
        calculator_sheet(book, rating_in_use(results), float(typical), results.study.segment)
    # Where the scores are grades, Calculator lists their PDs already.
    with contents.stage(CALIBRATION, shown=not (whole or results.data.sample.axis.grades)):
        for name, part in (whole.parts if whole else {"": results}).items():
            table = views.curve_table(part)
            book.table_sheet(book.name_for(named("Curve"), name), table, titled(table.title, name))


def _grades_and_scale(book: Book, result_set: ResultSet, whole: Whole | None) -> None:
    results, study, lights = result_set.results, result_set.study, result_set.lights
    own = study[OWN_SCALE] and results.lights is not None
    on_scale = result_set.calibrated and study.rules.grade_pd == "scale" and not own
    scale = results.scale if on_scale else None
    if whole:
        sheet, parts = live.grades_sheet(book, whole.lights, study.rules, None, of_all=True), []
        for (name, part), suffix in zip(whole.parts.items(), suffixes(study).values(), strict=True):
            segment_summary(book, part)
            lights = part.complete()[1]
            parts.append(
                (live.grades_sheet(book, lights, study.rules, scale, name, suffix), lights)
            )
        add_up(book, sheet, whole.lights, parts)
    elif lights:
        periods = results.data.part * result_set.calibrated
        live.grades_sheet(book, lights, study.rules, scale, periods=periods)
    if own and study.segments:
        own_grades_sheet(book, whole.parts if whole else {str(study.segment): results})
    else:
        live.scale_sheet(book, results.scale, SCALE_TITLE, editable=not own)


def _charts(results: Results) -> list[Chart]:
    pictures = [drawn.curve_chart(results), drawn.grades_chart(results.complete()[1])]
    return pictures + ([drawn.roc_chart(results)] if results.data.sample.defaults else [])


def _charts_by_segment(whole: Whole) -> list[Chart]:
    named = [("All segments", drawn.grades_chart(whole.lights))]
    named += ((name, chart) for name, part in whole.parts.items() for chart in _charts(part))
    return [replace(chart, title=titled(chart.title, name)) for name, chart in named]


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
    held = "A hidden sheet holds the columns of the source that the study uses."
    where = (
        held if with_data else "It is too large for this workbook, so keep the source beside it."
    )
    figures.append(Figure("Data", where))
    return figure_table("record", "Record", figures)


def _study_sheet(book: Book, result_set: ResultSet, folder: Path, held: Datasets | None) -> None:
    """Add the study file in Base64. Unlike a zip part, a sheet survives any program's saving."""
    lights = result_set.results.lights if result_set.calibrated else None
    write_study(packed := io.BytesIO(), result_set.study, lights, folder, held)
    sheet, text = book.raw.add_worksheet(STUDY_SHEET), base64.b64encode(packed.getvalue()).decode()
    sheet.hide()
    sheet.write_string(0, 0, f"PDCal workbook format {WORKBOOK_FORMAT}")
    for row, start in enumerate(range(0, len(text), _CELL_LETTERS), 1):
        sheet.write_string(row, 0, f"|{text[start : start + _CELL_LETTERS]}")  # never a number
