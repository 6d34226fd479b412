"""Tables as delimited text: CSV files, and cells for the clipboard."""

import csv
import io
from decimal import Decimal

from pdcal_gui.files.regional import regional
from pdcal_gui.study.display.tables import Figure, Table


def csv_marks(regional_csv: bool) -> tuple[str, str]:
    """The separator and the decimal mark: the standard ones, or those of this machine's Excel."""
    _, separator, decimal = regional() if regional_csv else (None, None, None)
    decimal = "," if decimal == "," else "."
    if separator not in (",", ";", "|", "\t") or separator == decimal:
        return ";" if decimal == "," else ",", decimal
    return separator, decimal


def table_as_csv(table: Table, title: str | None = None, regional_csv: bool = False) -> bytes:
    """A table as CSV, with rates as fractions. Its byte-order mark tells Excel it is UTF-8."""
    separator, decimal = csv_marks(regional_csv)
    rows = [[inert(column.label) for column in table.columns]]
    rows += [[_cell_text(cell, decimal) for cell in row] for row in table.cells()]
    if title:
        rows = [*([line] for line in (title, table.note) if line), *rows]
    return _delimited(rows, separator).encode("utf-8-sig")


def cells_as_text(rows: list[list[Figure]], decimal: str) -> str:
    """Cells that Excel pastes as numbers in full precision, where `decimal` is its mark."""

    def text(cell: Figure) -> str:
        if not isinstance(cell.value, int | float):
            return _cell_text(cell)
        if cell.kind in ("percent", "target", "change"):
            return f"{Decimal(_cell_text(cell)).scaleb(2):f}%".replace(".", decimal)
        return _cell_text(cell, decimal)

    return _delimited([[text(cell) for cell in row] for row in rows], "\t")


def inert(text: str) -> str:
    """Put an apostrophe before text that Excel would run as a formula. The readers remove it."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _cell_text(cell: Figure, decimal: str = ".") -> str:
    if isinstance(cell.value, str):
        return inert(cell.value)
    number = "" if cell.value is None else repr(float(cell.value))
    return number.removesuffix(".0").replace(".", decimal)


def _delimited(rows: list[list[str]], separator: str) -> str:
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(rows)
    return out.getvalue()
