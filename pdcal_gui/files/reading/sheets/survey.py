"""What a look at a sheet finds before it is read: stray cells, hidden rows, and idle formulas.

fastexcel fills every gap up to a sheet's last cell, so one stray cell could take all memory.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise

from xlsxwriter.utility import xl_rowcol_to_cell

from pdcal_gui.engine.errors import counted, listing
from pdcal_gui.files.reading.sheets.sheet import Sheet

ROW_GAP, COLUMN_GAP = 1000, 20

_MOST_STRAYS = 100
_COSTLY_CELLS = 5_000_000
_RECALCULATE = "Open the workbook in Excel, press F9 and save it."


@dataclass(eq=False)
class Survey:
    """The findings on one sheet. Rows and columns count from 1.

    `rows` and `columns` have the number of filled cells in each, where these were counted. The
    table ends at `last_row` and `last_column`, and the `strays` lie beyond.
    """

    rows: Counter[int] = field(default_factory=Counter)
    columns: Counter[int] = field(default_factory=Counter)
    last_row: int = 0
    last_column: int = 0
    strays: list[tuple[int, int]] = field(default_factory=list)
    hidden_rows: int = 0
    blank_formulas: int = 0
    zero_formulas: int = 0

    def count(self, rows: range, columns: range) -> None:
        """Count a block of filled cells. Of a long one, the end shows that it is no stray."""
        for row in rows[-_MOST_STRAYS - 1 :]:
            self.rows[row] += len(columns)
        for column in columns[-_MOST_STRAYS - 1 :]:
            self.columns[column] += len(rows)

    def find_table(self) -> bool:
        """Find the table's end from the counts, and say whether any cell lies beyond it."""
        end = max(self.rows, default=0), max(self.columns, default=0)
        costly = end[0] * end[1] > _COSTLY_CELLS
        self.last_row = _last_line(self.rows, ROW_GAP, costly)
        self.last_column = _last_line(self.columns, COLUMN_GAP, costly)
        return (self.last_row, self.last_column) != end

    def take_if_stray(self, row: int, column: int) -> bool:
        """Say whether a filled cell lies beyond the table, and note it if so."""
        if is_stray := row > self.last_row or column > self.last_column:
            self.strays.append((row, column))
        return is_stray

    def told_in(self, sheet: Sheet) -> Sheet:
        """The sheet with these findings among its notices and the rows that it leaves out."""
        taken = Counter(row for row, _ in self.strays)
        emptied = tuple(row for row, cells in taken.items() if cells == self.rows[row])
        left_out = (("holding only a stray cell", emptied),) if emptied else ()
        return replace(sheet, notices=self._notices(), left_out=left_out)

    def _notices(self) -> tuple[str, ...]:
        strays = listing(xl_rowcol_to_cell(row - 1, column - 1) for row, column in self.strays)
        notices = {
            f"Left out as lying far from the table: cell{'s' * (len(self.strays) > 1)} "
            f"{strays}.": self.strays,
            f"Read all the same, though hidden by a filter or by hand: "
            f"{counted(self.hidden_rows, 'row')}. To use only the rows in sight, copy them to a "
            "new sheet.": self.hidden_rows,
            f"Never calculated, and so read as blank: {counted(self.blank_formulas, 'formula')}. "
            f"{_RECALCULATE}": self.blank_formulas,
            f"Never calculated, and so read as 0: {counted(self.zero_formulas, 'formula')}. "
            f"{_RECALCULATE}": self.zero_formulas,
        }
        return tuple(notice for notice, applies in notices.items() if applies)


def _last_line(cells: Counter[int], gap: int, costly: bool) -> int:
    """The table's last row or column, after which come only a gap and a few lone cells.

    Cells side by side may be a row of the table, so they are given up only if they are `costly`.
    """
    lines, total = sorted(cells, reverse=True), cells.total()
    last, beyond = lines[0] if lines else 0, 0
    for line, before in pairwise(lines):
        beyond += cells[line]
        if beyond > _MOST_STRAYS or 2 * beyond >= total or (cells[line] > 1 and not costly):
            break
        if line - before > gap:
            last = before
    return last
