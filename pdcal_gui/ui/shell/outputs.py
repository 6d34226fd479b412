"""Asks where results go, and writes them in the background."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QUrl, Signal
from PySide6.QtGui import QDesktopServices, QGuiApplication
from PySide6.QtWidgets import QWidget

from pdcal_gui.engine.grading.scale import mistakes
from pdcal_gui.files.export.expressions import (
    Expression,
    excel_advice,
    excel_grade,
    excel_pd,
    sql_grade,
    sql_pd,
)
from pdcal_gui.files.export.outputs import export, require_curve_name
from pdcal_gui.files.export.rated_rows import RatedRows, rate_own_rows, rate_rows
from pdcal_gui.files.export.rows_writer import save_rows
from pdcal_gui.files.formats import TABLE_FILTERS
from pdcal_gui.files.reading.choosing import open_table
from pdcal_gui.files.reading.sheets.encoding_choices import encoding_choices
from pdcal_gui.files.stored.curve_file import curve_json
from pdcal_gui.files.stored.opening import OpenedRating, open_rating
from pdcal_gui.files.writing import refuse_overwriting, write_bytes
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.lifetime.rating import lifetime_rating
from pdcal_gui.study.analyses.segments.ratings import (
    AnyRating,
    SegmentRatings,
    first_of,
    rating_in_use,
)
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.report.result_set import ResultSet
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.widgets.controls import ask_for_file, finish_typing
from pdcal_gui.ui.widgets.list_dialog import ask_to_pick

_WORKBOOK = "Excel workbook (*.xlsx)"
_REPORTS = {".pdf": "PDF (*.pdf)", ".docx": "Word document (*.docx)"}
_SLIDES = "PowerPoint presentation (*.pptx)"
_IN_ENGLISH = "Unless your Excel is in English, copy it from the workbook's Calculator sheet."
_ROWS = f"{_WORKBOOK};;CSV (*.csv);;Parquet (*.parquet)"


class Outputs(QObject):
    """Writes each output from the present study, since the results on show may lag behind it."""

    copied = Signal(str)

    def __init__(self, parent: QWidget, document: Document, display: Callable[..., None]) -> None:
        super().__init__(parent)
        self._parent, self._document, self._display = parent, document, display

    def ask_to_export(self, with_rows: bool = False) -> None:
        others = ";;Grades as CSV (*.csv);;JSON (*.json);;Cut-offs as SQL (*.sql)" * (not with_rows)
        then = partial(self._export, with_rows=with_rows)
        self._ask("Export", _WORKBOOK + others, "-calibration.xlsx", then)

    def ask_for_report(self, suffix: str) -> None:
        finish_typing()
        if suffix not in _REPORTS:
            self._ask("Write the slides", _SLIDES, f"-slides{suffix}", self._export)
            return
        filters = ";;".join(dict.fromkeys((_REPORTS[suffix], *_REPORTS.values())))
        self._ask("Write the report", filters, f"-report{suffix}", self._export)

    def ask_to_save_curve(self) -> None:
        def save(path: Path) -> None:
            study = self._document.study

            def work() -> None:
                require_curve_name(path)
                write_bytes(path, curve_json(evaluate(study)))

            self._write(path, work)

        self._ask("Save the curve", "Curve (*.json)", "-curve.json", save)

    def ask_for_own_rows(self) -> None:
        study = self._document.study
        if self._scale_is_valid():
            self._ask_for_rows(study.dataset.source, lambda: rate_own_rows(evaluate(study)))

    def ask_to_score(self) -> None:
        study = self._document.study
        if self._scale_is_valid():
            self._ask_for_scores(
                lambda: OpenedRating(
                    rating_in_use(evaluate(study)), (), lifetime_rating(study, required=False)
                )
            )

    def ask_for_curve(self) -> None:
        def chosen(path: Path) -> None:
            self._document.inputs.add(path)
            self._ask_for_scores(partial(open_rating, path))

        filters = "Curves, studies and result workbooks (*.json *.pdcal *.xlsx *.xls *.ods)"
        ask_for_file(self._parent, "Open the saved curve", filters, chosen)

    def copy_formula(self) -> None:
        message = f"Copied. It grades the score in A2. {_IN_ENGLISH}"
        self._copy(lambda rating: Expression(excel_grade(rating)), message, excel_advice)

    def copy_pd_formula(self) -> None:
        message = f"Copied. It gives the assigned PD of the score in A2. {_IN_ENGLISH}"
        self._copy(excel_pd, message, excel_advice)

    def copy_sql(self) -> None:
        self._copy(lambda rating: Expression(sql_grade(rating)), "Copied the CASE expression.")

    def copy_pd_sql(self) -> None:
        self._copy(sql_pd, "Copied the expression for the assigned PD.")

    def _copy(
        self,
        expression_of: Callable[[AnyRating], Expression],
        message: str,
        advice_on: Callable[[AnyRating], str] = lambda _: "",
    ) -> None:
        study = self._document.study

        def work() -> tuple[str, str]:
            expression = expression_of(rating := rating_in_use(evaluate(study)))
            return expression.text, message + expression.caveat + advice_on(rating)

        def done(texts: tuple[str, str]) -> None:
            QGuiApplication.clipboard().setText(texts[0])
            self.copied.emit(texts[1])

        if self._scale_is_valid():
            self._document.exports.submit(work, done, self._display)

    def _scale_is_valid(self) -> bool:
        """Whether the scale on show is the one in use. If it is not, say what to mend."""
        if draft := self._document.study.scenario.draft:
            advice = "Mend it in the Master scale panel, or undo the edit."
            self._display(f"The master scale has a mistake. {mistakes(draft)[0].message} {advice}")
        return not draft

    def _ask(self, title: str, filters: str, ending: str, then: Callable[[Path], None]) -> None:
        name = self._document.study.dataset.source.beside(ending)
        if self._scale_is_valid():
            ask_for_file(self._parent, title, filters, then, str(name))

    def _export(self, path: Path, with_rows: bool = False) -> None:
        study = self._document.study

        def work() -> str:
            return " ".join(export(ResultSet.of(study, path), path, with_rows, regional_csv=True))

        self._write(path, work, "yellow")

    def _ask_for_scores(self, rating_of: Callable[[], OpenedRating]) -> None:
        """Ask for a file to score. `rating_of` also gives the files that the rating came from."""

        def done(source: Source, opened: OpenedRating) -> None:
            self._document.inputs.update(opened.files)
            self._look_at(source, opened)

        def chosen(path: Path) -> None:
            self._document.inputs.add(path)
            self._document.exports.submit(rating_of, partial(done, Source(path)), self._display)

        ask_for_file(self._parent, "Open the file to score", TABLE_FILTERS, chosen)

    def _look_at(self, source: Source, opened: OpenedRating) -> None:
        """Ask what a file to score leaves open: its encoding, its score, and its segments."""
        shared = first_of(rating := opened.rating)
        wanted = {} if shared.formula else {"score": shared.column}
        wanted |= {"segment": rating.column} if isinstance(rating, SegmentRatings) else {}

        def ask(columns: tuple[str, ...], absent: list[str], roles: Roles) -> None:
            if not absent:
                self._ask_for_rows(
                    source, partial(rate_rows, source, rating, roles, opened.lifetime)
                )
                return

            def picked(name: str) -> None:
                ask(columns, absent[1:], roles.changed(**{absent[0]: name}))

            title = f"Which column holds the {absent[0]} '{wanted[absent[0]]}'?"
            ask_to_pick(self._parent, title, columns, picked)

        def next_step() -> Callable[[], None]:
            table = open_table(source, (shared.column,))
            if not source.encoding and (choices := encoding_choices(table.sheet)):
                return partial(self._ask_for_encoding, source, opened, choices)
            absent = [role for role, name in wanted.items() if not table.has(name)]
            return partial(ask, tuple(table.header.columns), absent, Roles())

        self._document.exports.submit(next_step, lambda step: step(), self._display)

    def _ask_for_encoding(
        self, source: Source, opened: OpenedRating, choices: dict[str, str]
    ) -> None:
        def chosen(label: str) -> None:
            self._look_at(replace(source, encoding=choices[label]), opened)

        title = "The file does not state its encoding. Which line is spelt right?"
        ask_to_pick(self._parent, title, tuple(choices), chosen)

    def _ask_for_rows(self, source: Source, rate: Callable[[], RatedRows]) -> None:
        def save(path: Path) -> None:
            def work() -> str:
                save_rows(rows := rate(), path, regional_csv=True)
                return " ".join((rows.summary, *rows.notices))

            self._write(path, work)

        name = str(source.beside("-rated.xlsx"))
        ask_for_file(self._parent, "Save the rows with their PDs", _ROWS, save, name)

    def _write(self, path: Path, work: Callable[[], str | None], tone: str = "info") -> None:
        """Do the work, and show the message that it returns in this tone."""
        inputs = self._document.input_files()

        def checked() -> str | None:
            refuse_overwriting(path, inputs)
            return work()

        def done(message: str | None) -> None:
            url = QUrl.fromLocalFile(str(path.absolute()))
            open_step = "Open it", partial(QDesktopServices.openUrl, url)
            text = f"Saved {path}. {message or ''}".strip()
            self._display(text, tone if message else "info", open_step)

        self._display()
        self._document.exports.submit(checked, done, self._display)
