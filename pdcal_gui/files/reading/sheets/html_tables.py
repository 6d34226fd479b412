"""Reads the tables of a web page, which systems often save as .xls. Nothing is fetched."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from html.parser import HTMLParser

from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.reading.sheets.grid import Cell
from pdcal_gui.files.reading.sheets.limits import require_size

_BREAKS = ("br", "p", "div", "li")
_UNSEEN = ("script", "style")
_WIDEST_SPAN = 1000
# The exact value of a date is its serial number, so a date is read as it is shown.
_DATE = re.compile(r"\d[/:-]\w|[^\W\d]-\d|\d\.\d\d?\.\d|[^\W\d]{3}\.? \d+(?:, \d{4})?$")


@dataclass
class WebTable:
    """A table's `rows`, each with its cells by column. A merged cell fills its first place only.

    `cut` says that the page ends within a further row.
    """

    rows: list[dict[int, Cell]] = field(default_factory=list)
    caption: str = ""
    cut: bool = False


def web_tables(page: str) -> list[WebTable]:
    """The tables that hold anything, in the order in which they begin."""
    parser = _Parser()
    for start in range(0, len(page), 1 << 20):
        checkpoint()
        parser.feed(page[start : start + (1 << 20)])
    for unclosed in parser.open:
        if unclosed.row is not None:
            unclosed.table.cut = True
    return [table for table in parser.tables if any(table.rows)]


class _OpenTable:
    """A table that is being read. HTML lets a row or a cell end where the next begins."""

    def __init__(self) -> None:
        self.table = WebTable()
        self.row: dict[int, Cell] | None = None
        self.text: list[str] | None = None
        self._attributes: dict[str, str | None] = {}
        self._column = 0
        self._covered: dict[int, int] = {}  # for each column, the row in which it is free again

    def start_cell(self, attributes: dict[str, str | None]) -> None:
        self.end_cell()
        self.row = {} if self.row is None else self.row
        self.text, self._attributes = [], attributes

    def end_cell(self) -> None:
        if self.text is None:
            return
        text, self.text = " ".join("".join(self.text).split()), None
        if self.row is None:
            self.table.caption = text
            return
        row = len(self.table.rows)
        while self._covered.get(self._column, 0) > row:
            self._column += 1
        if text:
            self.row[self._column] = self._value(text)
        across, down = min(self._span("colspan"), _WIDEST_SPAN), self._span("rowspan")
        if down > 1:
            self._covered |= dict.fromkeys(range(self._column, self._column + across), row + down)
        self._column += across
        require_size("The table", columns=self._column)

    def end_row(self) -> None:
        self.end_cell()
        if self.row is not None:
            self.table.rows.append(self.row)
        self.row, self._column = None, 0

    def _span(self, name: str) -> int:
        digits = re.match(r"\s*([1-9]\d{0,6})", self._attributes.get(name) or "")
        return int(digits[1]) if digits else 1

    def _value(self, text: str) -> Cell:
        """The exact number that Excel or LibreOffice keeps beside the text, or else the text."""
        for name in ("x:num", "sdval"):
            if name in self._attributes and not _DATE.search(text):
                with suppress(ValueError):
                    number = float(self._attributes[name] or text)
                    return number if math.isfinite(number) else text
        return text


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[WebTable] = []
        self.open: list[_OpenTable] = []
        self._unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._unseen = tag in _UNSEEN
        if tag == "table":
            self.open.append(_OpenTable())
            self.tables.append(self.open[-1].table)
        elif not self.open:
            return
        elif tag in ("td", "th"):
            self.open[-1].start_cell(dict(attrs))
        elif tag == "tr":
            self.open[-1].end_row()
            self.open[-1].row = {}
        elif tag == "caption":
            self.open[-1].end_row()
            self.open[-1].text = []
        elif tag in _BREAKS:
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._unseen = False
        if not self.open:
            return
        if tag in ("td", "th", "caption"):
            self.open[-1].end_cell()
        elif tag in ("tr", "body", "html"):
            self.open[-1].end_row()
        elif tag == "table":
            self.open.pop().end_row()

    def handle_data(self, data: str) -> None:
        if self.open and not self._unseen and (text := self.open[-1].text) is not None:
            text.append(data)
