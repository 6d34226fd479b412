"""The register of deficiencies and the way to find category C, above the final PDs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from PySide6.QtGui import QKeySequence

from pdcal_gui.engine.errors import InputError, PdcalError, listing
from pdcal_gui.study.analyses.waterfall.analysis import (
    NO_OVERRIDES,
    REGISTER_COLUMNS,
    WATERFALL,
    register_table,
)
from pdcal_gui.study.analyses.waterfall.steps import Waterfall
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.cohorts import NO_DATES
from pdcal_gui.study.model.own_grades import has_grades, own_grades
from pdcal_gui.study.model.register import CATEGORIES, Deficiency
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.estimate_link import EstimateLink
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.panel import FindingsPanel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import ElidedLabel, Message, button, column, label, row
from pdcal_gui.ui.widgets.entry_table import EntryTable, copied_rows
from pdcal_gui.ui.widgets.typed import typed_number

Entries = list[Deficiency]

_ALL = "All"
_CORRELATIONS = settings.ASSET_CORRELATION, settings.AUTOCORRELATION
_SETTINGS = settings.MARGIN_C, settings.MARGIN_CONFIDENCE, *_CORRELATIONS
_ADD_ONS = settings.ADD_ON_A, settings.ADD_ON_B


class MarginsPanel(FindingsPanel[Waterfall]):
    title = "Margins and final PDs"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.mistake, self.hint = Message(), ElidedLabel("muted")
        self.form = SettingsForm(document, _SETTINGS, self.mistake, across=True, wraps=True)
        self.applied = SettingsForm(document, (settings.MARGIN_APPLIED,), self.mistake, across=True)
        self.estimate = EstimateLink(document)
        self.form.add_link(settings.ASSET_CORRELATION, self.estimate)
        self.register = EntryTable(self._choices, whole=True)
        self.register.most_rows = 4
        self.register.entries.typed.connect(self._on_typed)
        self.register.add_action("Paste", self._paste, QKeySequence.StandardKey.Paste)
        self.add = button(
            "Add", "List a weakness of the data or the method, with its margin.", self._add
        )
        self.delete = button("Delete", "Delete the selected deficiencies.", self._delete)
        self.paste = button("Paste", "Add rows from Excel, with these columns.", self._paste)
        heading = label("Deficiencies, categories A and B", "heading")
        buttons = self.add, self.delete, self.paste
        top = row(heading, *buttons, self.hint, self.applied, stretch=self.hint)
        controls = column(top, self.register, self.form, self.mistake)
        self.set_view(WATERFALL, FindingsView(table_share=54), controls)

    def show_study(self) -> None:
        study = self.document.study
        self.setEnabled(study.data is not None)
        table = register_table(study)
        self.register.show_table(table)
        self.register.setVisible(bool(table.rows))
        self.delete.setEnabled(bool(table.rows))
        self.hint.setText("" if study.data and study.data.roles.final else NO_OVERRIDES)
        self.estimate.set_wanted(study[settings.MARGIN_C] == "correlated")
        for setting in _CORRELATIONS:
            self.form.set_visible(setting, study[settings.MARGIN_C] == "correlated")

    def redraw(self) -> None:
        super().redraw()
        if self.runner.status == NO_DATES and self.document.study[settings.MARGIN_C] != "wosnitza":
            self.placeholder.setText(f"{NO_DATES} Without dates, set Category C to Wosnitza.")

    def describe(self, value: Waterfall) -> Findings:
        page = super().describe(value)
        return replace(page, tables=tuple(each for each in page.tables if each.id != "register"))

    def _choices(self, place: int) -> Sequence[str]:
        study, results = self.document.study, self.document.results
        graded = results and has_grades(study.dataset)
        grades = own_grades(results.selected) if results and graded else study[settings.SCALE]
        return {
            "category": [*CATEGORIES],
            "segment": [_ALL, *self.document.segments],
            "grade": [_ALL, *grades.names],
        }.get(Deficiency._fields[place], ())

    def _edit(self, step: str, change: Callable[[Entries], Entries]) -> None:
        """Change the rows on show. An add-on that is changed becomes an entry of the register."""
        self.mistake.display("")
        study = self.document.study
        listed, add_ons = study[settings.REGISTER], [each for each in _ADD_ONS if study[each]]
        shown = register_table(study).rows[len(listed) :]
        unnamed = {_entry(cells): each for cells, each in zip(shown, add_ons, strict=True)}
        try:
            entries = change([*listed, *unnamed])
            ended = {setting: 0.0 for entry, setting in unnamed.items() if entry not in entries}
            named = [entry for entry in entries if entry not in unnamed]
            self.document.edit(step, {settings.REGISTER: named, **ended})
        except PdcalError as error:
            self.mistake.display(str(error))

    def _on_typed(self, at: int, place: int, text: str) -> None:
        def change(entries: Entries) -> Entries:
            key = Deficiency._fields[place]
            entries[at] = entries[at]._replace(**{key: _typed(key, text)})
            return entries

        self._edit("edit deficiency", change)

    def _add(self) -> None:
        listed = self.document.study[settings.REGISTER]
        names = (f"Deficiency {number}" for number in count(len(listed) + 1))
        name = next(name for name in names if all(name != entry.name for entry in listed))
        self._edit("add deficiency", lambda entries: [*entries, Deficiency(name)])
        self.register.start_typing(len(listed), 0)

    def _delete(self) -> None:
        if not (gone := self.register.selected_rows):
            self.mistake.display("Select a deficiency in the table first.", "info")
            return
        self._edit(
            "delete deficiency", lambda rows: [r for i, r in enumerate(rows) if i not in gone]
        )

    def _paste(self) -> None:
        self._edit("paste deficiencies", lambda entries: [*entries, *_pasted(copied_rows())])


def _typed(key: str, text: str) -> Any:
    if key in ("adjustment", "margin"):
        return typed_number(text, True) or 0.0
    return "" if key in ("segment", "grade") and text == _ALL else text


def _entry(cells: Sequence[Any]) -> Deficiency:
    return Deficiency(*cells)._replace(segment="", grade="")


def _pasted(rows: list[list[str]]) -> Entries:
    headings = [each.label for each in REGISTER_COLUMNS]
    rows = [cells for cells in rows if cells[:2] != headings[:2]]
    if not rows or not all(2 <= len(cells) <= len(headings) for cells in rows):
        raise InputError(f"Copy rows in Excel first, with the columns {listing(headings, 7)}.")
    # Excel gives 5% as 0.05 where it gives exact values, so a bare number cannot be per cent.
    shares = [cell for cells in rows for cell in cells[2:4] if cell and "%" not in cell]
    if large := next((cell for cell in shares if abs(typed_number(cell, False) or 0) > 1), None):
        raise InputError(f"'{large}' has no % sign. Format the shares as per cent in Excel.")

    def value(key: str, text: str) -> Any:
        share = key in ("adjustment", "margin")
        return typed_number(text, False) or 0.0 if share else _typed(key, text)

    return [Deficiency(*map(value, Deficiency._fields, cells)) for cells in rows]
