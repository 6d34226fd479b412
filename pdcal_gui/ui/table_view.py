"""Shows a plain table, and copies it into Excel as numbers."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeVar

from PySide6.QtCore import QAbstractTableModel, QLocale, QModelIndex, QPersistentModelIndex, Qt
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
_MEASURED_ROWS = 40
_ROLES_USED = {
    int(getattr(Role, f"{name}Role"))
    for name in ("Display", "ToolTip", "TextAlignment", "Foreground", "Background")
}


@cache
def _alignment(kind: str) -> Qt.AlignmentFlag:
    flag = Qt.AlignmentFlag
    side = {"text": flag.AlignLeft, "light": flag.AlignHCenter}.get(kind, flag.AlignRight)
    return side | flag.AlignVCenter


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
        return text.replace(" ", "\n", 1) if self.two_line_header else text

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
        lit = cell.kind == "light" and cell.value
        match role:
            case Role.DisplayRole:
                return cell.text
            case Role.ToolTipRole:
                return tooltip(cell.tip or self.table.columns[index.column()].tip)
            case Role.TextAlignmentRole:
                return _alignment(cell.kind)
            case Role.ForegroundRole if lit:
                return theme.colour(str(cell.value))
            case Role.BackgroundRole if lit:
                return theme.colour(f"{cell.value}_fill")
            case Role.BackgroundRole if index.column() < self.tinted_columns:
                return theme.colour("tint")
        return None


class TableView(QTableView):
    """With `whole`, it is as tall as its rows and scrolls only beyond `most_rows`."""

    most_rows = 1000

    def __init__(self, model: TableModel | None = None, whole: bool = False) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAlternatingRowColors(True)
        self.cells = model or TableModel()
        self.cells.setParent(self)
        self.setModel(self.cells)
        self._whole = whole
        self._widths: list[int] = []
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

    def choose_rows(self, changed: Callable[[], object]) -> None:
        """Select one whole row at a time, as a choice among what the rows stand for."""
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.selectionModel().selectionChanged.connect(lambda: changed())

    def chosen(self, subjects: Sequence[T]) -> T | None:
        rows = self.selectionModel().selectedRows()
        return subjects[rows[0].row()] if rows and rows[0].row() < len(subjects) else None

    def show_table(self, table: Table) -> None:
        self.cells.show(table)
        self.setAccessibleName(table.title)
        metrics, rows = self.fontMetrics(), range(min(len(table.rows), _MEASURED_ROWS))
        pad = metrics.horizontalAdvance("n") + 2
        self._widths = []
        for i in range(len(table.columns)):
            texts = [*self.cells.heading(i).split("\n"), *(table.cell(r, i).text for r in rows)]
            self._widths.append(min(max(map(metrics.horizontalAdvance, texts)), 28 * pad) + pad)
        if self._whole:
            header = self.horizontalHeader()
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
        if self._whole and self._widths and spare < 0:  # names give way, so that numbers need not
            self.setColumnWidth(0, max(self._widths[0] + spare, 30))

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
