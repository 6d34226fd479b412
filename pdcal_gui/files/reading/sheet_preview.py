"""The top of a sheet as Excel shows it, with the cells that are read marked."""

from xlsxwriter.utility import xl_col_to_name

from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS
from pdcal_gui.files.reading.tables.area import Area
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.display.tables import Column, Figure, Table
from pdcal_gui.study.model.dataset import Dataset

_MOST_CELLS, _MOST_COLUMNS, _LEAST_COLUMNS = 2400, 60, 8


def sheet_table(table: InputTable, data: Dataset | None) -> Table:
    """The cells that are read are tinted, and the rows that are left out of them are red."""
    head = table.as_written.sheet.head
    filled = [i for i, column in enumerate(zip(*head, strict=True)) if any(column)]
    width = min(max(max(filled, default=0) + 1, _LEAST_COLUMNS), _MOST_COLUMNS)
    areas = [each.area for each in _written(table) if each.sheet is table.as_written.sheet]
    used = (
        None if table.origins or not data else {table.header.columns[n] for n in data.roles.columns}
    )
    lines = data.reconciliation.left_out if data and data.reconciliation and not table.parts else ()
    reasons = {row.number - 1: line.reason for line in lines for row in line.rows}

    def cell(row: int, column: int) -> Figure:
        text = head[row][column] if column < len(head[row]) else ""
        inside = any(_holds(area, row, column) for area in areas) and (
            used is None or column in used
        )
        is_out = row in reasons and row >= table.header.body
        if not inside or (row < table.header.row - 1 and not table.origins) or not any(head[row]):
            return Figure("", text)
        tone = "red" if is_out else "info" if text or used else ""
        return Figure("", text, tip=f"Left out: {reasons[row]}" if is_out else "", tone=tone)

    rows = range(
        min(len(head), _MOST_CELLS // max(len(filled[:_MOST_COLUMNS]), 1), _MOST_CELLS * 2 // width)
    )
    cells = tuple(tuple(cell(row, column) for column in range(width)) for row in rows)
    more = len(rows) < len(head) or len(head) >= HEAD_ROWS
    note = f"The first {len(rows)} rows are shown." * more
    columns = tuple(Column(xl_col_to_name(i)) for i in range(width))
    return Table("sheet", "Sheet", columns, cells, note, verbatim=True)


def _written(table: InputTable) -> list[InputTable]:
    return [each for origin in table.origins for each in _written(origin)] or [table]


def _holds(area: Area, row: int, column: int) -> bool:
    return area.top <= row < (area.bottom or row + 1) and area.left <= column < (
        area.right or column + 1
    )
