"""A table whose cells can be typed into, or chosen from a list."""

import csv
import io
from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import QComboBox, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from pdcal_gui.study.display.tables import Figure
from pdcal_gui.ui.widgets.clipboard import copied_cells
from pdcal_gui.ui.widgets.table_view import TableModel, TableView
from pdcal_gui.ui.widgets.typed import typable

Index = QModelIndex | QPersistentModelIndex
Choices = Callable[[int], Sequence[str]]


class EntryModel(TableModel):
    """Reports what is `typed` in a row and a column, and keeps its cells until it is shown anew.

    Its numbers are edited in per cent.
    """

    typed = Signal(int, int, str)

    def text(self, cell: Figure) -> str:
        return cell.text if cell.kind == "text" else super().text(cell)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = 0) -> Any:
        if role != Qt.ItemDataRole.EditRole:
            return super().data(index, role)
        value = self.table.cell(index.row(), index.column()).value
        return value if isinstance(value, str) else typable(value, True)

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        # Without this test, opening the editor would round the value.
        if value != self.data(index, Qt.ItemDataRole.EditRole):
            self.typed.emit(index.row(), index.column(), value)
        return True


class _ChoiceDelegate(QStyledItemDelegate):
    def __init__(self, parent: QWidget, choices: Choices) -> None:
        super().__init__(parent)
        self._choices = choices

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        if not (choices := self._choices(index.column())):
            return super().createEditor(parent, option, index)
        box = QComboBox(parent)
        box.addItems([*dict.fromkeys((*choices, index.data(Qt.ItemDataRole.EditRole)))])
        box.activated.connect(self._on_chosen)
        return box

    def _on_chosen(self) -> None:
        self.commitData.emit(box := self.sender())
        self.closeEditor.emit(box)


class EntryTable(TableView):
    """A view of an `EntryModel`. `choices` gives a column's list, or nothing for free text."""

    def __init__(self, choices: Choices = lambda _: (), whole: bool = False) -> None:
        self.entries = EntryModel()
        super().__init__(self.entries, whole)
        self.setItemDelegate(_ChoiceDelegate(self, choices))

    @property
    def selected_rows(self) -> set[int]:
        return {index.row() for index in self.selectedIndexes()}

    def start_typing(self, row: int, column: int) -> None:
        self.setFocus()
        self.setCurrentIndex(index := self.entries.index(row, column))
        self.edit(index)


def copied_rows(with_blanks: bool = False) -> list[list[str]]:
    """The cells that were copied in Excel, as a rule without the rows that are blank."""
    rows = csv.reader(io.StringIO(copied_cells()), delimiter="\t")
    return [[cell.strip() for cell in row] for row in rows if with_blanks or "".join(row).strip()]
