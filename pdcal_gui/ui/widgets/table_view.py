"""Shows a plain table, and copies it into Excel as numbers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

from PySide6.QtCore import (
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QRect,
    QSignalBlocker,
    Qt,
)
from PySide6.QtGui import (
    QAction,
    QKeySequence,
    QResizeEvent,
    QStandardItem,
    QStandardItemModel,
)
from PySide6.QtWidgets import QHeaderView, QTableView

from pdcal_gui.study.display.tables import Figure, Table
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.clipboard import copy_cells, copy_table
from pdcal_gui.ui.widgets.controls import tooltip
from pdcal_gui.ui.widgets.number_format import localised, localised_number

T = TypeVar("T")

EMPTY = Table("", "", (), ())
_MEASURED_ROWS = 50
# Indexed by whether a scroll bar is needed. An automatic one would resize a `whole` table forever.
_BAR_POLICIES = Qt.ScrollBarPolicy.ScrollBarAlwaysOff, Qt.ScrollBarPolicy.ScrollBarAlwaysOn


@cache
def _alignment(kind: str) -> Qt.AlignmentFlag:
    flag = Qt.AlignmentFlag
    side = {"text": flag.AlignLeft, "light": flag.AlignHCenter}.get(kind, flag.AlignRight)
    return side | flag.AlignVCenter


def _in_two_lines(text: str) -> str:
    """Break a heading at a comma or near its middle. A remark in brackets gets its own line."""
    name, bracket, remark = text.partition(" (")
    breaks = [i + 1 for i, character in enumerate(name) if character in " –"]
    if breaks:
        middle = min(breaks, key=lambda i: abs(2 * i - 1 - len(name)))
        at = name.find(", ") + 2 if ", " in name else middle
        name = f"{name[:at].rstrip()}\n{name[at:]}"
    return f"{name}\n({remark}" if bracket else name


class TableModel(QStandardItemModel):
    """A model whose cells Qt stores, since asking Python makes a repaint wait for the GIL."""

    def __init__(self) -> None:
        super().__init__()
        self.table = EMPTY
        self.tinted_columns = 0
        self.two_line_header = False

    def show(self, table: Table) -> None:
        self.table, rows = table, len(table.rows)
        self.setRowCount(rows)
        self.setColumnCount(len(table.columns))
        for i, column in enumerate(table.columns):
            tip = tooltip(column.tip, "" if self.table.verbatim else column.label)
            self.setHorizontalHeaderItem(i, _item(self.heading(i), column.kind, tip))
        with QSignalBlocker(self):
            for row, cells in enumerate(table.cells()):
                for i, cell in enumerate(cells):
                    self.setItem(row, i, self._styled_item(cell, i))
        if rows:
            self.dataChanged.emit(self.index(0, 0), self.index(rows - 1, len(table.columns) - 1))

    def heading(self, section: int) -> str:
        column = self.table.columns[section]
        text = column.label if self.table.verbatim else localised(column.label)
        return _in_two_lines(text) if self.two_line_header and not column.wraps else text

    def text(self, cell: Figure) -> str:
        if not isinstance(cell.value, str):
            return localised_number(cell.text)
        return cell.text if self.table.verbatim else localised(cell.text)

    def _styled_item(self, cell: Figure, column: int) -> QStandardItem:
        about = cell.value if isinstance(cell.value, str) and not self.table.verbatim else ""
        tip = tooltip(cell.tip or self.table.columns[column].tip, about)
        item = _item(self.text(cell), cell.kind, tip)
        tone = cell.value if cell.kind == "light" else cell.tone
        if tone == "info" or (column < self.tinted_columns and not tone):
            item.setBackground(theme.colour("tint"))
        elif cell.shade:
            shade = theme.colour("accent")
            shade.setAlphaF(0.55 * cell.shade)
            item.setBackground(shade)
        elif tone:
            item.setForeground(theme.colour(str(tone)))
            item.setBackground(theme.colour(f"{tone}_fill"))
        return item


def _item(text: str, kind: str, tip: str) -> QStandardItem:
    item = QStandardItem(text)
    item.setEditable(False)
    item.setTextAlignment(_alignment(kind))
    if tip:
        item.setToolTip(tip)
    return item


class TableView(QTableView):
    """A view of a `Table`. A `whole` one is as tall as its rows, and scrolls beyond `most_rows`.

    Clicks on the header of a `sortable` one sort it up, down, and then back to the given order.
    """

    most_rows = 1000

    def __init__(
        self, model: TableModel | None = None, whole: bool = False, sortable: bool = False
    ) -> None:
        self.cells = model or TableModel()
        super().__init__(showGrid=False, wordWrap=False)
        self.setAlternatingRowColors(True)
        self.cells.setParent(self)
        self.setModel(self.cells)
        self._whole = whole
        self._widths: list[int] = []
        self._unsorted, self._order, self._selecting = EMPTY, list[int](), False
        header = self.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        if sortable:
            header.setSortIndicatorClearable(True)
            header.sortIndicatorChanged.connect(self._on_sorted)
            header.sectionPressed.disconnect()  # or a click would select the column
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        header.setHighlightSections(False)
        header.setMinimumSectionSize(1)
        rows = self.verticalHeader()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setMinimumSectionSize(1)
        rows.setDefaultSectionSize(round(self.fontMetrics().height() * 1.35))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.add_action("Copy", self.copy, QKeySequence.StandardKey.Copy)
        self.add_action("Copy the whole table", self.copy_all)

    def add_action(
        self, text: str, slot: Any, keys: QKeySequence.StandardKey | None = None
    ) -> None:
        """Add an entry to the context menu."""
        action = QAction(text, self, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
        if keys:
            action.setShortcuts(keys)
        action.triggered.connect(lambda: slot())
        self.addAction(action)

    def enable_row_selection(self, changed: Callable[[], object], several: bool = False) -> None:
        """Let the user select whole rows, and call `changed` when they do."""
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
        """Select rows by their unsorted positions, without reporting it as the user's choice."""
        if rows and sorted(rows) == sorted(self.all_chosen(range(len(self._order)))):
            return
        selection, flags = QItemSelection(), QItemSelectionModel.SelectionFlag
        for index in (self.cells.index(self._order.index(row), 0) for row in rows):
            selection.select(index, index)
        self._selecting = True
        self.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)
        self._selecting = False

    def _on_sorted(self) -> None:
        selected = self.all_chosen(range(len(self._order)))
        self.show_table(self._unsorted)
        self.select(selected)

    def show_table(self, table: Table) -> None:
        """Show a table. The selection is kept if it has the same shape as the last one."""
        if (len(table.rows), table.columns) != (len(self._unsorted.rows), self._unsorted.columns):
            self.select(())
        header, self._unsorted, self._order = (
            self.horizontalHeader(),
            table,
            [*range(len(table.rows))],
        )
        if 0 <= (by := header.sortIndicatorSection()) < len(table.columns):
            descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
            self._order = table.order_by(by, descending)
            table = replace(table, rows=tuple(table.rows[row] for row in self._order))
        header.setSortIndicatorShown(by >= 0)
        self.cells.show(table)
        self.setAccessibleName(table.title)
        metrics, rows = self.fontMetrics(), range(min(len(table.rows), _MEASURED_ROWS))
        pad = metrics.horizontalAdvance("n") + 2
        self._widths = []
        for i in range(len(table.columns)):
            cells = (self.cells.text(table.cell(row, i)) for row in rows)
            texts = [*self.cells.heading(i).split("\n"), *cells]
            self._widths.append(min(max(map(metrics.horizontalAdvance, texts)), 28 * pad) + pad)
        if self._whole:
            self.setVerticalScrollBarPolicy(_BAR_POLICIES[len(table.rows) > self.most_rows])
        self.setWordWrap(any(column.wraps for column in table.columns))
        self._spread_columns()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.cells.show(self.cells.table)
        elif event.type() == QEvent.Type.FontChange:
            self.verticalHeader().setDefaultSectionSize(round(self.fontMetrics().height() * 1.35))
            self._on_sorted()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._spread_columns()

    def _spread_columns(self) -> None:
        table, widths, room = self.cells.table, [*self._widths], self.viewport().width()
        wrapping = next((i for i, column in enumerate(table.columns) if column.wraps), None)
        spare, letter = room - sum(widths), self.fontMetrics().averageCharWidth()
        wrapped = [] if wrapping is None else [wrapping]
        if wrapping is not None:
            if widths[wrapping] + spare < min(widths[wrapping], 55 * letter):
                for i, column in enumerate(table.columns):  # long names give way to the sentences
                    if i != wrapping and column.kind == "text" and widths[i] > 24 * letter:
                        spare, widths[i] = spare + widths[i] - 24 * letter, 24 * letter
                        wrapped.append(i)
            widths[wrapping] = max(widths[wrapping] + spare, 20 * letter)
        elif spare >= 0:
            widths = [width + (spare + i) // len(widths) for i, width in enumerate(widths)]
        elif widths:  # narrow the column of names, so that no number is cut
            fits = self._whole and widths[0] + spare >= min(widths[0], 5 * letter)
            widths[0] = max(widths[0] + spare, 0 if fits else min(widths[0], 22 * letter))
        for i, width in enumerate(widths):
            self.setColumnWidth(i, width)
        least = self.verticalHeader().defaultSectionSize()
        for row in range(len(table.rows)):
            lines = max((self._line_count(row, i) for i in wrapped), default=1)
            self.setRowHeight(row, least + (lines - 1) * self.fontMetrics().lineSpacing())
        if self._whole:
            header, bar = self.horizontalHeader(), self.horizontalScrollBar()
            height = sum(map(self.rowHeight, range(min(len(table.rows), self.most_rows))))
            height += header.sizeHint().height() * (not header.isHidden())
            height += bar.sizeHint().height() * (sum(widths) > room)
            self.setHorizontalScrollBarPolicy(_BAR_POLICIES[sum(widths) > room])
            self.setFixedHeight(height + 2 * self.frameWidth())

    def _line_count(self, row: int, column: int) -> int:
        metrics, text = self.fontMetrics(), self.cells.table.cell(row, column).text
        box = QRect(0, 0, self.columnWidth(column) - 12, 0)
        height = metrics.boundingRect(box, Qt.TextFlag.TextWordWrap, text).height()
        return max(round(height / metrics.lineSpacing()), 1)

    def copy(self) -> None:
        """Copy the selected cells or, if all or none are selected, the table with its header."""
        chosen, table = self.selectedIndexes(), self.cells.table
        rows, columns = sorted({i.row() for i in chosen}), sorted({i.column() for i in chosen})
        if len(chosen) in (0, len(table.rows) * len(table.columns)):
            self.copy_all()
        else:
            cells = [[table.cell(row, column) for column in columns] for row in rows]
            copy_cells(cells, table.verbatim)

    def copy_all(self) -> None:
        copy_table(self.cells.table)
