"""The panels below the table: its roles, the account of its rows, and the checks of its data."""

from PySide6.QtCore import QModelIndex, Qt

from pdcal_gui.study.display.tables import Column, Figure, Table
from pdcal_gui.study.model.preview import account_table, checks_table, left_out_table, remarks_table
from pdcal_gui.ui.panels.data.table import DataPanel
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.widgets.controls import Message, column, label, push_button, scrolling
from pdcal_gui.ui.widgets.table_view import EMPTY, TableView

_LINES_ABOVE_REASONS = 2


class RolesPanel(Panel):
    title = "Layout and columns"

    def __init__(self, table: DataPanel) -> None:
        super().__init__(table.document)
        self.setLayout(column(scrolling(column(table.form, None)), margin=6))


class AccountPanel(Panel):
    title = "Rows used and left out"

    def __init__(self, table: DataPanel) -> None:
        super().__init__(table.document)
        self._table, self.lines, self.note = (
            table,
            TableView(whole=True),
            label(role="muted", wrap=True),
        )
        self.lines.horizontalHeader().hide()
        self.lines.enable_row_selection(lambda: None)
        self.lines.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.lines.clicked.connect(self._show_rows)
        self.lines.activated.connect(self._show_rows)
        self.remarks = push_button("Cells converted or left out", "", self._show_remarks, "link")
        self.setLayout(
            column(scrolling(column(self.lines, self.note, self.remarks, None)), margin=6)
        )
        table.shown_changed.connect(self._show)

    def _show(self) -> None:
        data = self._table.selected
        table = account_table(data) if data else EMPTY
        self.lines.show_table(table)
        self.lines.setVisible(bool(table.rows))
        self.note.setText(f"{'Click a line to see its rows. ' * bool(table.rows)}{table.note}")
        self.remarks.setVisible(bool(data and data.remarks))

    def _show_rows(self, index: QModelIndex) -> None:
        preview, data = self._table.preview, self._table.selected
        if (line := index.row() - _LINES_ABOVE_REASONS) >= 0 and data and data.reconciliation:
            preview.show_rows(left_out_table(data, [data.reconciliation.left_out[line]]))
        else:
            whole_file = index.row() == 0 and preview.isTabVisible(0)
            preview.setCurrentWidget(preview.sheet if whole_file else preview.as_read)

    def _show_remarks(self) -> None:
        if data := self._table.selected:
            self._table.preview.show_rows(remarks_table(data))


class ChecksPanel(Panel):
    title = "Checks and notices"

    def __init__(self, table: DataPanel) -> None:
        super().__init__(table.document)
        self._table, self.checks, self.notices = table, TableView(whole=True), Message()
        self.checks.horizontalHeader().hide()
        self._parts = column(self.checks, self.notices, None)
        self.setLayout(column(scrolling(self._parts), margin=6))
        table.shown_changed.connect(self._show)

    def _show(self) -> None:
        data = self._table.selected
        checks = checks_table(data) if data else EMPTY
        # There is little room, so what is found comes first, and only that is spelt out.
        cells = sorted(checks.cells(), key=lambda each: each[1].tone != "yellow")
        found = any(result.tone == "yellow" for _, result, _ in cells)
        self._parts.insertWidget(int(found), self.notices)
        rows = tuple(
            (
                result,
                Figure(
                    "",
                    f"{title.text}: {text.text}" if result.tone == "yellow" else title.text,
                    tip=text.text,
                ),
            )
            for title, result, text in cells
        )
        self.checks.show_table(
            Table(checks.id, checks.title, (Column("Result"), Column("Check", wraps=True)), rows)
        )
        self.checks.setVisible(bool(rows))
        said = {*(x.text for x in data.checks), *(x.notice for x in data.doubts)} if data else set()
        notices = [text for text in data.notices if text not in said] if data else []
        self.notices.display("\n\n".join(notices), "yellow")
