"""The dialog in which an outside history of default rates is pasted or typed."""

from collections.abc import Callable

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QWidget

from pdcal_gui.engine.errors import InputError, PdcalError, percent
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.cohorts import years_of
from pdcal_gui.study.model.settings import OUTSIDE_RATES, OUTSIDE_SOURCE
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import LiveDialog, button, label, row
from pdcal_gui.ui.widgets.entry_table import EntryTable, copied_rows
from pdcal_gui.ui.widgets.typed import typed_number

Entries = list[tuple[str, float | None]]

_COLUMNS = Column("Year"), Column("Default rate", "percent")
_ABOUT = (
    "Yearly default rates of a similar portfolio. Include years that your data has too: the "
    "rates are scaled to yours on those, and then stand in for the years that you lack."
)


class OutsideDialog(LiveDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent, "Outside history")
        self._document, self.table = document, EntryTable()
        self.table.entries.typed.connect(self._on_typed)
        self.table.add_action("Paste", self._paste, QKeySequence.StandardKey.Paste)
        self.paste = button("Paste", "Paste years and rates that you copied in Excel.", self._paste)
        self.add = button("Add", "Add the year before the first.", self._add)
        self.delete = button("Delete", "Delete the selected years.", self._delete)
        self.form = SettingsForm(document, (OUTSIDE_SOURCE,), self.mistake)
        buttons = row(self.paste, self.add, self.delete, None)
        parts = label(_ABOUT, "muted", wrap=True), buttons, self.table, self.form
        self.set_content(*parts, stretch=self.table)
        self.resize(self.fontMetrics().averageCharWidth() * 60, self.fontMetrics().height() * 30)
        document.study_changed.connect(self._show_study)

    def _show_study(self) -> None:
        rates = self._document.study[OUTSIDE_RATES]
        self.table.show_table(Table("outside", "Outside history", _COLUMNS, rates))

    def _edit(self, change: Callable[[Entries], Entries]) -> None:
        self.mistake.display("")
        try:
            self._document.set(OUTSIDE_RATES, change([*self._document.study[OUTSIDE_RATES]]))
        except PdcalError as error:
            self.mistake.display(str(error))

    def _on_typed(self, at: int, place: int, text: str) -> None:
        def change(rates: Entries) -> Entries:
            year, rate = rates[at]
            rates[at] = (year, typed_number(text, True)) if place else (text.strip(), rate)
            return rates

        self._edit(change)

    def _add(self) -> None:
        study = self._document.study
        known = *dict(study[OUTSIDE_RATES]), *years_of(study.dataset)
        first = min((int(year) for year in known if year.isdecimal()), default=2001)
        self._edit(lambda rates: [(str(first - 1), 0.0), *rates])
        self.table.start_typing(0, 1)

    def _delete(self) -> None:
        gone = self.table.selected_rows
        self._edit(lambda rates: [each for at, each in enumerate(rates) if at not in gone])

    def _paste(self) -> None:
        def change(_: Entries) -> Entries:
            rates, remark = pasted_rates(copied_rows())
            self.mistake.display(remark, "yellow")
            return rates

        self._edit(change)


def pasted_rates(rows: list[list[str]]) -> tuple[Entries, str]:
    """Years and rates from two columns or two rows, and a remark if their unit is a guess."""
    if len(rows) == 2 and len(rows[0]) == len(rows[1]) > 2:
        rows = [*map(list, zip(*rows, strict=True))]
    rows = rows[1:] if rows and not rows[0][0].isdecimal() else rows
    if not rows or any(len(cells) != 2 or not all(cells) for cells in rows):
        raise InputError("Copy two columns in Excel first: the years, and their default rates.")
    bare = [(text, typed_number(text, False) or 0) for _, text in rows if "%" not in text]
    per_cent = len(bare) < len(rows) or any(value > 1 for _, value in bare)
    rates = [(year, typed_number(text, per_cent)) for year, text in rows]
    if not bare:
        return rates, ""
    read = percent(typed_number(bare[0][0], per_cent) or 0)
    return rates, f"Check the unit: there is no % sign, and {bare[0][0]} is read as {read}."
