"""Tables whose cells are formulas or inputs. Each keeps the engine's value as its stored result."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

from pdcal_gui.files.export.workbook.book import INPUT, RULED, Book
from pdcal_gui.study.display.tables import Column, Figure, Table, rows_of

Columns = dict[Column, Any]  # the values of each
Key = int | str  # a row's place, or its id


def table_of(id: str, title: str, columns: Columns, note: str = "") -> Table:
    return Table(id, title, tuple(columns), rows_of(*columns.values()), note)


def figures_of(id: str, title: str, figures: Iterable[Figure], note: str = "") -> Table:
    columns = Column("Figure"), Column("Value", "number", id="value")
    return Table(id, title, columns, tuple((each.label, each) for each in figures), note)


class Cells:
    """The cells of a table that `Book.table_sheet` has written, by row and by their column's id.

    `rows` gives the rows ids. References name their sheet, so that they hold on any other.
    """

    def __init__(self, book: Book, sheet: Any, table: Table, rows: Iterable[str] = ()) -> None:
        self._book, self._sheet, self._table = book, sheet, table
        self._first, self._prefix = (
            book.tops[sheet, table.id] + 1,
            f"{quote_sheetname(sheet.name)}!",
        )
        self._columns, self._rows = [column.id for column in table.columns], [*rows]

    def __len__(self) -> int:
        return len(self._table.rows)

    def has(self, column: str) -> bool:
        return column in self._columns

    def at(self, row: Key, column: str = "value") -> str:
        line, place = self._place(row, column)
        return self._prefix + xl_rowcol_to_cell(self._first + line, place, col_abs=True)

    def all(self, column: str, rows: int | None = None, start: int = 0) -> str:
        """The range of a column, or of its first `rows`, from the row `start` on."""
        place, last = self._columns.index(column), self._first + (rows or len(self)) - 1
        return self._prefix + xl_range_abs(self._first + start, place, last, place)

    def row(self, row: Key) -> dict[str, str]:
        return {column: self.at(row, column) for column in self._columns}

    def formulas(self, row: Key, by_column: Mapping[str, str]) -> None:
        for column, formula in by_column.items():
            self._write(row, column, f"={formula.replace(self._prefix, '')}")

    def figures(self, by_row: Mapping[str, str]) -> None:
        for row, formula in by_row.items():
            self.formulas(row, {"value": formula})

    def inputs(self, rows: Sequence[Key], column: str, what: str) -> None:
        """Mark cells that can be changed to try something out. PDCal will not read them back."""
        self._book.with_inputs.add(self._sheet)
        for row in rows:
            value = self._write(row, column, "", **INPUT).value
            self._book.watch(f"{what} on {self._sheet.name}", self.at(row, column), value)

    def _place(self, row: Key, column: str) -> tuple[int, int]:
        return self._rows.index(row) if isinstance(row, str) else row, self._columns.index(column)

    def _write(self, row: Key, column: str, formula: str, **style: object) -> Figure:
        line, place = self._place(row, column)
        cell = self._table.cell(line, place)
        self._book.cell(self._sheet, self._first + line, place, cell, formula, **RULED, **style)
        return cell
