"""The preview: the sheet as it stands, the table as it is read, and the rows that are left out."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget

from pdcal_gui.files.reading.inspection import Inspection
from pdcal_gui.files.reading.sheet_preview import sheet_table
from pdcal_gui.files.reading.tables.area import Area
from pdcal_gui.study.display.tables import Table
from pdcal_gui.study.model.preview import preview_table
from pdcal_gui.study.model.reading import row_name
from pdcal_gui.ui.widgets.controls import ElidedLabel, push_button
from pdcal_gui.ui.widgets.table_view import TableView

_DRAG = "Drag over cells to read only those."


class Preview(QTabWidget):
    """Only the tab in sight is drawn. The `hint` and `read_range` are for the owner to place."""

    range_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__(documentMode=True)
        self.sheet, self.as_read, self.rows = TableView(), TableView(), TableView(sortable=True)
        self._shown: Inspection | None = None
        self._drawn: list[TableView] = []
        for view, title in ((self.sheet, "Sheet"), (self.as_read, "As read"), (self.rows, "")):
            self.addTab(view, title)
            view.verticalHeader().setVisible(view is not self.rows)
        self.sheet.setShowGrid(True)
        self.sheet.setAlternatingRowColors(False)
        self.setMinimumHeight(7 * self.fontMetrics().height())
        self.hint = ElidedLabel("muted")
        self.hint.setMaximumWidth(60 * self.fontMetrics().averageCharWidth())
        tip = "Read these cells alone. Include the header."
        self.read_range = push_button(
            "", tip, lambda: self.range_chosen.emit(self._range()), "link"
        )
        self.sheet.selectionModel().selectionChanged.connect(self._show_hint)
        self.currentChanged.connect(self._draw)

    def show_inspection(self, shown: Inspection) -> None:
        is_new = not self._shown or self._shown.table is not shown.table
        self._shown, self._drawn = shown, []
        self.setTabVisible(0, shown.table is not None)
        self.setTabVisible(2, False)
        if is_new:  # a long list is checked by its roles, and a summary by its layout
            is_summary = shown.table and (shown.table.is_short or shown.table.origins)
            self.setCurrentWidget(self.sheet if is_summary else self.as_read)
        self._draw()

    def show_rows(self, table: Table) -> None:
        self.rows.show_table(table)
        self.setTabText(2, table.title)
        self.setTabVisible(2, True)
        self.setCurrentWidget(self.rows)
        self._show_hint()

    def _draw(self) -> None:
        shown, view = self._shown, self.currentWidget()
        if shown and view not in self._drawn:
            data, preview = shown.dataset, shown.preview
            if view is self.sheet and shown.table:
                self._drawn.append(self.sheet)
                self.sheet.show_table(sheet_table(shown.table, data))
            elif view is self.as_read:
                self._drawn.append(self.as_read)
                table, chosen = preview_table(preview, shown.roles, data.remarks if data else ())
                self.as_read.cells.tinted_columns = chosen
                self.as_read.show_table(table)
                numbers = range(preview.first_row, preview.first_row + len(table.rows))
                self.as_read.cells.setVerticalHeaderLabels(
                    [row_name(n, preview.parts) for n in numbers]
                )
        self._show_hint()

    def _show_hint(self) -> None:
        view = self.currentWidget()
        chosen = self._range() if view is self.sheet else ""
        note = view.cells.table.note if isinstance(view, TableView) else ""
        self.hint.setText(f"{note} {_DRAG * (view is self.sheet and not chosen)}".strip())
        self.read_range.setText(f"Read {chosen}")
        self.read_range.setVisible(bool(chosen))

    def _range(self) -> str:
        """The selected cells. A selection down to the last row shown runs to the sheet's end."""
        blocks, table = self.sheet.selectionModel().selection(), self.sheet.cells.table
        if blocks.count() != 1 or min((block := blocks.first()).width(), block.height()) < 2:
            return ""
        is_open = table.note and block.bottom() + 1 == len(table.rows)
        return Area(block.top(), block.left(), None if is_open else block.bottom() + 1).text(
            block.right() + 1
        )
