"""Cells that were copied in Excel."""

from PySide6.QtGui import QGuiApplication

from pdcal_gui.files.reading.sheets.xml_spreadsheet import pasted_text


def copied_cells() -> str:
    """The cells as tab-separated text, with their exact values if Excel gives those too."""
    data = QGuiApplication.clipboard().mimeData()
    if data is None:
        return ""
    exact = next((name for name in data.formats() if "XML Spreadsheet" in name), None)
    return pasted_text(data.text(), bytes(data.data(exact).data()) if exact else None)
