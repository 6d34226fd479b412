"""Cells on their way to and from Excel."""

from PySide6.QtGui import QGuiApplication

from pdcal_gui.files.export.csv_writer import cells_as_text
from pdcal_gui.files.reading.sheets.xml_spreadsheet import pasted_text
from pdcal_gui.study.display.tables import Figure, Table
from pdcal_gui.ui.widgets.number_format import decimal_mark, localised


def copied_cells() -> str:
    """The cells as tab-separated text, with their exact values if Excel gives those too."""
    data = QGuiApplication.clipboard().mimeData()
    if data is None:
        return ""
    exact = next((name for name in data.formats() if "XML Spreadsheet" in name), None)
    return pasted_text(data.text(), bytes(data.data(exact).data()) if exact else None)


def copy_table(table: Table) -> None:
    headings = [Figure("", column.label) for column in table.columns]
    copy_cells([headings, *table.cells()], table.verbatim)


def copy_cells(rows: list[list[Figure]], verbatim: bool = False) -> None:
    """Copy cells with the user's decimal mark. With `verbatim`, their text is left as it is."""
    if not verbatim:
        rows = [[_with_local_text(cell) for cell in row] for row in rows]
    QGuiApplication.clipboard().setText(cells_as_text(rows, decimal_mark()))


def _with_local_text(cell: Figure) -> Figure:
    return cell._replace(value=localised(cell.value)) if isinstance(cell.value, str) else cell
