"""Reads the XML Spreadsheet, which systems save as .xls and Excel puts on the clipboard."""

import csv
import io
import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from xml.etree import ElementTree

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.reading.sheets.grid import Cell, spelt
from pdcal_gui.files.reading.sheets.limits import MOST_COLUMNS, require_sheet_size

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"

_SS = f"{{{NAMESPACE}}}"
_MOST_ROWS = 1 << 24
_BARE_AMPERSAND = re.compile(r"(?s)(<!\[CDATA\[.*?\]\]>)|&(?!(?:amp|lt|gt|quot|apos|#\w+);)")


@dataclass
class Worksheet:
    """A sheet's `rows`, each with its cells by column, and the indices of the `hidden` ones."""

    name: str = ""
    rows: list[dict[int, Cell]] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    visible: bool = True


def worksheets(xml: str, name: str) -> list[Worksheet]:
    """The sheets of an XML Spreadsheet, with the values as they are stored."""
    # Exports often leave an ampersand bare. Escaping those also leaves no entity to expand.
    xml = _BARE_AMPERSAND.sub(lambda found: found[1] or "&amp;", xml.strip("\ufeff\0 \t\r\n"))
    sheets = [Worksheet()]
    try:
        for _, element in ElementTree.iterparse(io.StringIO(xml)):
            if element.tag == f"{_SS}Row":
                _add_row(sheets[-1], element)
                element.clear()
            elif element.tag == f"{_SS}Worksheet":
                sheets[-1].name = _attribute(element, "Name") or f"Sheet{len(sheets)}"
                sheets[-1].visible = "Hidden" not in element.findtext("*/{*}Visible", "")
                sheets.append(Worksheet())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(
            f"{name} is an XML Spreadsheet that is damaged or cut off ({error}). Export it again."
        ) from None
    return sheets[:-1]


def tab_separated(xml: bytes, hidden_too: bool = True) -> str:
    """The first sheet of an XML Spreadsheet in UTF-8, as text with the exact stored values."""
    name = "The copied range"
    sheet = next(iter(worksheets(xml.decode(errors="replace"), name)), Worksheet())
    width = max((max(row, default=0) + 1 for row in sheet.rows), default=0)
    require_sheet_size(name, len(sheet.rows), width)
    rows = (row for i, row in enumerate(sheet.rows) if hidden_too or i not in sheet.hidden)
    out = io.StringIO()
    writer = csv.writer(out, delimiter="\t", lineterminator="\n")
    writer.writerows([_beyond_doubt(row.get(i)) for i in range(width)] for row in rows)
    return out.getvalue()


def pasted_text(text: str, xml: bytes | None) -> str:
    """Copied cells with the exact values from the clipboard's `xml`, or else the `text` as shown.

    The text has 0.02% for 0.0244%, and perhaps a dash for 0. It says which rows were copied,
    though, as it lacks those that a filter hides.
    """
    with suppress(InputError, csv.Error):
        for hidden_too in (True, False) if xml else ():
            exact = tab_separated(xml or b"", hidden_too)
            if exact and _size(exact) == _size(text):
                return exact
    return text


def _size(text: str) -> tuple[int, int]:
    """How many rows and columns of tab-separated text hold anything."""
    rows = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t"))
    filled = [(i, j) for i, row in enumerate(rows) for j, cell in enumerate(row) if cell.strip()]
    return len({i for i, _ in filled}), len({j for _, j in filled})


def _beyond_doubt(cell: Cell) -> str | None:
    """A cell as text, in which 1.234 is 1.2340 so that it cannot be taken for thousands."""
    text = spelt(cell)
    doubtful = isinstance(cell, float) and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text or "")
    return f"{text}0" if doubtful else text


def _attribute(element: ElementTree.Element, name: str) -> str | None:
    return element.get(_SS + name, element.get(name))


def _place(element: ElementTree.Element, following: int, most: int) -> int:
    """The index of a row or a cell, which is the `following` one unless it names another."""
    index = int(_attribute(element, "Index") or following + 1) - 1
    if not following <= index < most:
        raise ValueError(f"a row or a cell has the index {index + 1}")
    return index


def _add_row(sheet: Worksheet, row: ElementTree.Element) -> None:
    if not len(sheet.rows) % 10_000:
        checkpoint()
    sheet.rows += [{}] * (_place(row, len(sheet.rows), _MOST_ROWS) - len(sheet.rows))
    cells: dict[int, Cell] = {}
    column = 0
    for cell in row.iterfind(f"{_SS}Cell"):
        column = _place(cell, column, MOST_COLUMNS)
        if (data := cell.find(f"{_SS}Data")) is not None:
            cells[column] = _value("".join(data.itertext()), _attribute(data, "Type"))
        column += 1 + int(_attribute(cell, "MergeAcross") or 0)
    if cells and _attribute(row, "Hidden") == "1":
        sheet.hidden.add(len(sheet.rows))
    sheet.rows.append(cells)


def _value(text: str, kind: str | None) -> Cell:
    if kind == "Number":
        with suppress(ValueError):
            return number if math.isfinite(number := float(text)) else text
    if kind == "Boolean":
        return {"1": "true", "0": "false"}.get(text, text)
    if kind == "DateTime":
        return text.removesuffix(".000").removesuffix("T00:00:00").replace("T", " ")
    return text
