"""Shows a plain table, and copies it into Excel as numbers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QLocale,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
)
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from pdcal_gui.files.csv_writer import cells_as_text
from pdcal_gui.study.tables import Figure, Table
from pdcal_gui.ui import theme
from pdcal_gui.ui.widgets import tooltip

T = TypeVar("T")
Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole

EMPTY = Table("", (), ())
_ROOT = QModelIndex()
_MEASURED_ROWS = 50
_ROLES_USED = {
    int(getattr(Role, f"{name}Role"))
    for name in ("Display", "ToolTip", "TextAlignment", "Foreground", "Background")
}


@cache
def _alignment(kind: str) -> Qt.AlignmentFlag:
    flag = Qt.AlignmentFlag
    side = {"text": flag.AlignLeft, "light": flag.AlignHCenter}.get(kind, flag.AlignRight)
    return side | flag.AlignVCenter


def _in_two_lines(text: str) -> str:
    """A remark in brackets gets a line of its own."""
    name, bracket, remark = text.partition(" (")
    breaks = [i + 1 for i, character in enumerate(name) if character in " –"]
    if breaks:
        at = (
            name.find(", ") + 2
            if ", " in name
            else min(breaks, key=lambda i: abs(2 * i - 1 - len(name)))
        )
        name = f"{name[:at].rstrip()}\n{name[at:]}"
    return f"{name}\n({remark}" if bracket else name


class TableModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.table = EMPTY
        self.first_row = 1
        self.tinted_columns = 0
        self.two_line_header = False

    def show(self, table: Table) -> None:
        """A table of the same shape keeps the selection and the scroll position."""
        if (len(table.rows), table.columns) != (len(self.table.rows), self.table.columns):
            self.beginResetModel()
            self.table = table
            self.endResetModel()
        elif table.rows:
            self.table = table
            last = self.index(len(table.rows) - 1, len(table.columns) - 1)
            self.dataChanged.emit(self.index(0, 0), last)
            self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, last.row())

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.columns)

    def heading(self, section: int) -> str:
        text = self.table.columns[section].label
        return _in_two_lines(text) if self.two_line_header else text

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return str(section + self.first_row) if role == Role.DisplayRole else None
        if section >= len(self.table.columns):
            return None
        match role:
            case Role.DisplayRole:
                return self.heading(section)
            case Role.ToolTipRole:
                return tooltip(self.table.columns[section].tip)
            case Role.TextAlignmentRole:
                return _alignment(self.table.columns[section].kind)
        return None

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in _ROLES_USED:
            return None
        cell = self.table.cell(index.row(), index.column())
        tone = cell.value if cell.kind == "light" else cell.tone
        match role:
            case Role.DisplayRole:
                return cell.text
            case Role.ToolTipRole:
                return tooltip(cell.tip or self.table.columns[index.column()].tip)
            case Role.TextAlignmentRole:
                return _alignment(cell.kind)
            case Role.ForegroundRole if tone and tone != "info":
                return theme.colour(str(tone))
            case Role.BackgroundRole if tone == "info" or index.column() < self.tinted_columns:
                return theme.colour("tint")
            case Role.BackgroundRole if tone:
                return theme.colour(f"{tone}_fill")
        return None


class TableView(QTableView):
    """With `whole`, it is as tall as its rows and scrolls only beyond `most_rows`.

    Clicks on the header of a `sortable` one sort it up, down, and then as it was given.
    """

    most_rows = 1000

    def __init__(
        self, model: TableModel | None = None, whole: bool = False, sortable: bool = False
    ) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAlternatingRowColors(True)
        self.cells = model or TableModel()
        self.cells.setParent(self)
        self.setModel(self.cells)
        self._whole = whole
        self._widths: list[int] = []
        self._given, self._order, self._selecting = EMPTY, list[int](), False
        header = self.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        if sortable:
            header.setSortIndicatorClearable(True)
            header.sortIndicatorChanged.connect(self._on_sorted)
            header.sectionPressed.disconnect()  # or a click would select the column
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setMinimumSectionSize(1)
        rows = self.verticalHeader()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setMinimumSectionSize(1)
        rows.setDefaultSectionSize(round(self.fontMetrics().height() * 1.35))
        if whole:
            self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.offer("Copy", self.copy, QKeySequence.StandardKey.Copy)
        self.offer("Copy the whole table", self.copy_all)

    def offer(self, text: str, slot: Any, keys: QKeySequence.StandardKey | None = None) -> None:
        """Add an entry to the context menu."""
        action = QAction(text, self, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
        if keys:
            action.setShortcuts(keys)
        action.triggered.connect(lambda: slot())
        self.addAction(action)

    def choose_rows(self, changed: Callable[[], object], several: bool = False) -> None:
        """Select whole rows, as a choice among what the rows stand for."""
        modes = QTableView.SelectionMode
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(modes.ExtendedSelection if several else modes.SingleSelection)
        self.selectionModel().selectionChanged.connect(lambda: self._selecting or changed())

    def chosen(self, subjects: Sequence[T]) -> T | None:
        return next(iter(self.all_chosen(subjects)), None)

    def all_chosen(self, subjects: Sequence[T]) -> list[T]:
        rows = (self._order[index.row()] for index in self.selectionModel().selectedRows())
        return [subjects[row] for row in rows if row < len(subjects)]

    def select(self, rows: Sequence[int]) -> None:
        """Rows of the table as it was given. This is not the user's choice, so nobody is told."""
        if sorted(rows) == sorted(self.all_chosen(range(len(self._order)))):
            return
        selection, flags = QItemSelection(), QItemSelectionModel.SelectionFlag
        for index in (self.cells.index(self._order.index(row), 0) for row in rows):
            selection.select(index, index)
        self._selecting = True
        self.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)
        self._selecting = False

    def _on_sorted(self) -> None:
        selected = self.all_chosen(range(len(self._order)))
        self.show_table(self._given)
        self.select(selected)

    def show_table(self, table: Table) -> None:
        header, bar = self.horizontalHeader(), self.verticalScrollBar()
        self._given, self._order, scrolled = table, list(range(len(table.rows))), bar.value()
        if 0 <= (by := header.sortIndicatorSection()) < len(table.columns):
            descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
            self._order = table.order_by(by, descending)
            table = replace(table, rows=tuple(table.rows[row] for row in self._order))
        header.setSortIndicatorShown(by >= 0)
        grown = table.columns == self.cells.table.columns
        self.cells.show(table)
        if grown:
            bar.setValue(scrolled)
        self.setAccessibleName(table.title)
        metrics, rows = self.fontMetrics(), range(min(len(table.rows), _MEASURED_ROWS))
        pad = metrics.horizontalAdvance("n") + 2
        self._widths = []
        for i in range(len(table.columns)):
            texts = [*self.cells.heading(i).split("\n"), *(table.cell(r, i).text for r in rows)]
            self._widths.append(min(max(map(metrics.horizontalAdvance, texts)), 28 * pad) + pad)
        if self._whole:
            top = 0 if header.isHidden() else header.sizeHint().height()
            height = (
                min(len(table.rows), self.most_rows) * self.verticalHeader().defaultSectionSize()
            )
            self.setFixedHeight(top + height + 2 * self.frameWidth())
        self._spread_columns()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._spread_columns()

    def _spread_columns(self) -> None:
        spare = self.viewport().width() - sum(self._widths)
        for i, width in enumerate(self._widths):
            self.setColumnWidth(i, width + (max(spare, 0) + i) // len(self._widths))
        if self._widths and spare < 0:  # names give way, so that numbers need not
            least = (
                30
                if self._whole
                else min(self._widths[0], 22 * self.fontMetrics().averageCharWidth())
            )
            self.setColumnWidth(0, max(self._widths[0] + spare, least))

    def copy(self) -> None:
        """The selection, with the header if that is everything."""
        chosen, table = self.selectedIndexes(), self.cells.table
        rows, columns = sorted({i.row() for i in chosen}), sorted({i.column() for i in chosen})
        if len(chosen) in (0, len(table.rows) * len(table.columns)):
            self.copy_all()
        else:
            copy_cells([[table.cell(row, column) for column in columns] for row in rows])

    def copy_all(self) -> None:
        copy_table(self.cells.table)


def copy_table(table: Table) -> None:
    copy_cells([[Figure("", column.label) for column in table.columns], *table.cells()])


def copy_cells(rows: list[list[Figure]]) -> None:
    QGuiApplication.clipboard().setText(cells_as_text(rows, QLocale().decimalPoint()))
