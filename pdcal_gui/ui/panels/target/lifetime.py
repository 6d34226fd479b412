"""The lifetime PDs, under the choice of their matrix and the paths of the economy."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from pdcal_gui.engine.errors import InputError, PdcalError
from pdcal_gui.files.formats import TABLE_FILTERS
from pdcal_gui.files.reading.migration_matrix import load_matrix, read_matrix
from pdcal_gui.study.analyses.lifetime.analysis import LIFETIME
from pdcal_gui.study.analyses.lifetime.curves import Lifetime
from pdcal_gui.study.analyses.lifetime.settings import (
    MATRIX,
    PATHS,
    REMAINING_TERM,
    TERM_UNIT,
    TIED,
    YEARS,
)
from pdcal_gui.study.analyses.lifetime.views import PURPOSE, in_brief
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.settings import CYCLE_CORRELATION
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.panel import FindingsPanel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.panels.target.paths import PathsEditor
from pdcal_gui.ui.widgets import controls
from pdcal_gui.ui.widgets.controls import ComboBox, ElidedLabel, Message, button, column, label, row
from pdcal_gui.ui.widgets.entry_table import copied_rows


class LifetimePanel(FindingsPanel[Lifetime]):
    title = LIFETIME.title

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._loading, self.mistake, self.source = (
            document.worker(),
            Message(),
            ElidedLabel("muted"),
        )
        shape = "It has a row for each grade, and default as its last column."
        self.paste = button("Paste", f"Paste a matrix from Excel. {shape}", self._paste)
        self.load = button("Load…", f"Open a matrix. {shape}", self._ask_for_file)
        self.remove = button("Remove", "Use the data's own migrations again.", self._remove)
        self.form = SettingsForm(document, (YEARS, TIED), self.mistake, across=True)
        self.every_year = self.view_option("Every year", "Give the tables a column for each year.")
        self.term = ComboBox(partial(document.set, REMAINING_TERM), REMAINING_TERM.tip)
        self.unit = SettingsForm(document, (TERM_UNIT,), self.mistake, across=True)
        self.unit[TERM_UNIT].setMinimumContentsLength(15)
        self.correlation = SettingsForm(document, (CYCLE_CORRELATION,), self.mistake, across=True)
        self.paths = PathsEditor(document, self.mistake)
        buttons = self.paste, self.load, self.remove
        matrix = row(label("Matrix", "heading"), *buttons, self.source, stretch=self.source)
        terms = row(controls.labelled("Rated rows' remaining term", self.term), self.unit, None)
        left = column(
            matrix, row(self.form, self.every_year, None), terms, row(self.correlation, None), None
        )
        both = row(left, self.paths)
        both.setStretch(0, 1)
        both.setStretch(1, 1)
        above = column(label(PURPOSE, "muted", wrap=True), both, self.mistake)
        self.set_view(LIFETIME, FindingsView(table_share=52), above)

    def show_study(self) -> None:
        study = self.document.study
        self.setEnabled(study.data is not None)
        self.source.setText(MATRIX.text(study[MATRIX]) if study[MATRIX] else "From the data")
        self.correlation.setVisible(bool(study[PATHS]))
        self.remove.setVisible(study[MATRIX] is not None)
        names = *(study.data.preview.columns if study.data else ()), study[REMAINING_TERM]
        entries = controls.with_blank("None", {name: name for name in names if name})
        self.term.set_items(entries, study[REMAINING_TERM])
        self.unit.setVisible(study[REMAINING_TERM] is not None)

    def describe(self, value: Lifetime) -> Findings:
        page = super().describe(value)
        tables = [table for table in page.tables if table.id != "paths"]
        return replace(
            page, tables=tuple(tables if self.every_year.isChecked() else map(in_brief, tables))
        )

    def _paste(self) -> None:
        self.mistake.display("")
        try:
            if not (rows := copied_rows(with_blanks=True)):
                raise InputError("Copy the matrix in Excel first, with the names of its grades.")
            self.document.set(MATRIX, read_matrix(rows, "A pasted matrix"))
        except PdcalError as error:
            self.mistake.display(str(error))

    def _ask_for_file(self) -> None:
        controls.ask_for_file(self, "Open a migration matrix", TABLE_FILTERS, self._load)

    def _load(self, path: Path) -> None:
        self.mistake.display("")
        self.document.inputs.add(path)
        use = partial(self.document.set, MATRIX)
        self._loading.submit(partial(load_matrix, path), use, self.mistake.display)

    def _remove(self) -> None:
        self.mistake.display("")
        self.document.set(MATRIX, None)
