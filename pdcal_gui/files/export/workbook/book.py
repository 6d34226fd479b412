"""A workbook in the house style: sheets, tables and cells."""

import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from pdcal_gui.files.export.released import released_heading, released_label
from pdcal_gui.files.export.workbook.catalogue import Entry
from pdcal_gui.files.export.workbook.totals import total_row
from pdcal_gui.files.formats import TRIALS_SHEET
from pdcal_gui.files.resources import colours, shade
from pdcal_gui.study.display.tables import FIXED, Column, Figure, Table, percent_decimals

INK, MUTED = "#1F3A5F", "#555555"
TOP = 3  # the row of a sheet's first header, counted from 0
RULED: dict[str, Any] = {"bottom": 1, "bottom_color": "#E0E4EA"}
INPUT: dict[str, Any] = {"font_color": "#0000FF", "bg_color": "#FFFDF2"}
HEADING: dict[str, Any] = {"bold": True, "bg_color": INK, "font_color": "white"}
TOTALLED: dict[str, Any] = {"bold": True, "top": 1, "top_color": INK}
LINK: dict[str, Any] = {"font_color": "#0563C1", "underline": 1}
TITLE_LOOK: dict[str, Any] = {"bold": True, "font_size": 15, "font_color": INK}
CONTENTS = "Contents"

_NUMBER_FORMATS = {"count": "#,##0", "p_value": '[<0.0001]"< 0.0001";0.0000'} | {
    kind: f"{0:.{decimals}f}{'%' * per_cent}" for kind, (decimals, per_cent) in FIXED.items()
}
_WRAPPED_WIDTH = 80
_LONGEST_NAME = 31
_LONGEST_TIP = _LONGEST_FORMAT = 255
_MOST_LABEL_FORMATS = 160  # Excel takes about 200 number formats, and the figures need some
_ROWS_ON_A_PAGE = 30


def toned(tone: str) -> dict[str, Any]:
    palette = colours()
    if tone == "info":
        return {"bg_color": palette["tint"]}
    return {"bg_color": palette[f"{tone}_fill"], "font_color": palette[tone]} if tone else {}


def number_format(cell: Figure) -> str:
    if cell.decimals is not None:
        return f"{0:.{cell.decimals}f}%"
    value = cell.value if isinstance(cell.value, float | int) else 0
    if cell.kind in ("percent", "target"):
        return f"0.{'0' * percent_decimals(value, cell.kind)}%"
    if cell.kind == "amount":
        return "#,##0" if abs(value) >= 10 or not value else "0.00"
    if cell.kind == "number" and "." in (text := cell.text) and "e" not in text:
        return f"0.{'0' * len(text.partition('.')[2])}"
    return _NUMBER_FORMATS.get(cell.kind, "General")


def height_of(text: str, width: float) -> float:
    """The row height for wrapped text: Excel autofits no merged rows, and some programs none."""
    room = max(int(width), 1)
    lines = (len(textwrap.wrap(line, room)) if len(line) > room else 1 for line in text.split("\n"))
    return min(15 * max(sum(lines), 1), 409)


def fit_to_paper(sheet: Any) -> None:
    sheet.set_paper(9)
    sheet.set_margins(0.5, 0.5, 0.6, 0.7)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&RPage &P of &N")


class PageBreaks:
    """Starts a new page before what a page's end would cut in two. `width` is in characters."""

    def __init__(self, sheet: Any, width: float) -> None:
        self.width, self._sheet, self._used, self._breaks = width, sheet, 30.0, list[int]()
        wide = width > 125
        self._height = 490 * max(width / 140, 1) if wide else 735 * max(width / 96, 1)
        if wide:
            sheet.set_landscape()

    def take(self, row: int, points: float) -> None:
        if self._used + points > self._height and points < self._height and row > TOP:
            self._breaks.append(row)
            self._sheet.set_h_pagebreaks(self._breaks)
            self._used = 0
        self._used = (self._used + points) % self._height


class Book:
    """A workbook that is being written. Get one from `new_book`."""

    def __init__(self, raw: Any) -> None:
        self.raw = raw
        self.page_breaks: dict[Any, PageBreaks] = {}
        self.tops: dict[tuple[Any, str], int] = {}  # each table's header row, by sheet and id
        self.entries: dict[str, Entry] = {}  # what each sheet is for, by its name
        self.with_inputs: set[Any] = set()  # the sheets that have cells to change
        self._heights: dict[tuple[Any, int], float] = {}
        self._label_formats: set[str] = set()
        self._styles: dict[Any, Any] = {}
        self._watched: list[tuple[str, str]] = []

    def name_for(self, entry: Entry, segment: str | None = None) -> str:
        """An unused name for this sheet, with as much of its segment's as Excel allows."""
        name = entry.name
        if segment:
            entry = entry._replace(purpose=f"{segment}: {entry.purpose}")
            plain = re.sub(r"[][:*?/\\'\x00-\x1f\U00010000-\U0010ffff]", " ", segment)
            name = " ".join(f"{name} - {plain}".split())
        taken = {sheet.name.casefold() for sheet in self.raw.worksheets()}
        ends = (f" ({number})" * (number > 1) for number in count(1))
        names = (name[: _LONGEST_NAME - len(end)].rstrip() + end for end in ends)
        name = next(each for each in names if each.casefold() not in taken)
        self.entries[name] = entry
        return name

    def watch(self, what: str, cell: str, value: object) -> None:
        """Let PDCal tell later that a cell, which it does not read back, has lost this `value`.

        The value is a number, or a reference to the cell that it should equal.
        """
        was = value if isinstance(value, str) else repr(value or 0).upper()
        self._watched.append((what, f"=IF(ABS(N({cell})-{was})>1E-12*ABS({was}),1,0)"))

    def finish(self) -> None:
        """Add the hidden sheet of the watched cells. Its references survive a new row or column."""
        if self._watched:
            (sheet := self.raw.add_worksheet(TRIALS_SHEET)).hide()
        for row, (what, formula) in enumerate(self._watched):
            sheet.write_string(row, 0, what)
            sheet.write_formula(row, 1, formula, None, 0)

    def style(self, **properties: object) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.raw.add_format({"valign": "top", **properties})
        return self._styles[key]

    def sheet(
        self, name: str, title: str, widths: Sequence[float] = (), link_back: bool = True
    ) -> Any:
        sheet = self.raw.add_worksheet(name)
        for i, width in enumerate(widths):
            sheet.set_column(i, i, width)
        sheet.hide_gridlines(2)
        fit_to_paper(sheet)
        sheet.write_string(0, 0, title, self.style(**TITLE_LOOK))
        if link_back and self.raw.get_worksheet_by_name(CONTENTS):
            self.link_back(sheet, TOP - 1, 0)
        return sheet

    def link_back(self, sheet: Any, row: int, column: int) -> None:
        look = self.style(**LINK, font_size=9, align="right" if column else "left")
        sheet.write_url(row, column, f"internal:{CONTENTS}!A1", look, f"← {CONTENTS}")

    def paragraph(
        self, sheet: Any, row: int, first: int, widths: Sequence[float], text: str, **style: Any
    ) -> Any:
        """Write wrapped text across the columns from `first` on. `widths` are of all columns."""
        wrapped = self.style(text_wrap=True, **style)
        if len(widths) - first > 1:
            sheet.merge_range(row, first, row, len(widths) - 1, "", wrapped)
        sheet.write_string(row, first, text, wrapped)
        size = style.get("font_size", 11)
        lines = height_of(text, sum(widths[first:]) * 11 / size / (1.08 if "bold" in style else 1))
        self._set_row(sheet, row, min(lines * max(size / 11, 1), 409))
        return wrapped

    def table_sheet(
        self, name: str, table: Table, title: str | None = None, below: Sequence[Table] = ()
    ) -> tuple[Any, int]:
        """Add a sheet of tables. Return it, and the first row that is free below them."""
        tables = [*map(_explained, (table, *(more for more in below if more.rows)))]
        widths, title = _widths(tables), title or table.title
        sheet = self.sheet(name, title, widths)
        across = [*widths, *[9] * math.ceil((90 - sum(widths)) / 9)]
        self.page_breaks[sheet] = page_breaks = PageBreaks(sheet, sum(across))
        self.paragraph(sheet, 0, 0, across, title, **TITLE_LOOK)
        self.paragraph(sheet, 1, 0, across, table.note, font_color=MUTED)
        top = TOP
        for each in tables:
            if each is not tables[0]:
                self._heading(sheet, top - 1, across, each)
            self.table(sheet, top, each, across)
            end = self._totals(sheet, top, each) + 1
            start = top - 1 if top > TOP else 1
            heights = (self._heights.get((sheet, row), 15) for row in range(start, end))
            page_breaks.take(start, sum(heights))
            top = end + 1
        if len(tables) == 1 or len(table.rows) > _ROWS_ON_A_PAGE:
            sheet.freeze_panes(TOP + 1, 0)
            sheet.repeat_rows(TOP)
        else:
            sheet.repeat_rows(0)
        return sheet, top - 1

    def _set_row(self, sheet: Any, row: int, height: float) -> None:
        self._heights[sheet, row] = height
        sheet.set_row(row, height)

    def _heading(self, sheet: Any, row: int, widths: Sequence[float], table: Table) -> None:
        title = f"{table.title}." if table.note else table.title
        text, look = f"{title} {table.note}".strip(), {"bold": True, "font_color": INK}
        wrapped = self.paragraph(sheet, row, 0, widths, text, **look)
        if table.note:
            parts = self.style(**look), title, self.style(font_color=MUTED), f" {table.note}"
            sheet.write_rich_string(row, 0, *parts, wrapped)

    def _totals(self, sheet: Any, top: int, table: Table) -> int:
        """Write any totals of the table whose headings are in row `top`. Return the next row."""
        row = top + len(table.rows) + 1
        if not (totals := total_row(table, top + 1)):
            return row
        self._set_row(sheet, row, 3)  # an empty row, at which a sort, a filter or a program stops
        for i in range(len(table.columns)):
            figure, formula = totals.get(i, (Figure("", None), ""))
            self.cell(sheet, row + 1, i, figure, formula, **TOTALLED)
        return row + 2

    def table(self, sheet: Any, top: int, table: Table, widths: Sequence[float]) -> None:
        """Write a table from row `top`. A last column of sentences runs on to the sheet's edge."""
        last, self.tops[sheet, table.id] = len(table.columns) - 1, top
        runs_on = _ends_in_sentences(table) and last < len(widths) - 1
        for i, column in enumerate(table.columns):
            look = HEADING | {"valign": "bottom"} | _aligned(column.kind, i)
            if runs_on and i == last:
                self.paragraph(sheet, top, i, widths, column.label, **look)
            held = released_heading(table.id, column.label)
            self.label(sheet, top, i, column.label, held, column.tip, text_wrap=True, **look)
        labels = zip(table.columns[: last + 1 - runs_on], widths, strict=False)
        heights = (height_of(column.label, width - 1) for column, width in labels)
        labelled = any(column.label for column in table.columns)
        self._set_row(sheet, top, max(heights, default=15) if labelled else 2)
        for row, cells in enumerate(table.cells(), top + 1):
            for i, cell in enumerate(cells):
                if runs_on and i == last:
                    self.paragraph(sheet, row, i, widths, cell.text, **RULED, **_aligned("text", i))
                elif (held := released_label(table.id, cell.text)) != cell.text:
                    look = RULED | _aligned("text", i) | toned(cell.tone)
                    self.label(sheet, row, i, cell.text, held, text_wrap=True, **look)
                elif len(cell.text) > widths[i] and isinstance(cell.value, str):
                    self.cell(sheet, row, i, cell, text_wrap=True, **RULED)
                else:
                    self.cell(sheet, row, i, cell, **RULED)
            rooms = [*widths[:last], sum(widths[last:]) if runs_on else widths[last]]
            texts = (cell.text if isinstance(cell.value, str) else "" for cell in cells)
            if (height := max(map(height_of, texts, rooms))) > 15:
                self._set_row(sheet, row, height)

    def label(
        self, sheet: Any, row: int, column: int, shown: str, held: str, tip: str = "", **style: Any
    ) -> None:
        """Write a cell that holds the text which programs look up, and shows the one for people."""
        showing = ';;;"{}"'.format(shown.replace('"', '"\\""'))
        has_room = showing in self._label_formats or len(self._label_formats) < _MOST_LABEL_FORMATS
        if held != shown and has_room and len(showing) <= _LONGEST_FORMAT:
            self._label_formats.add(showing)
            style["num_format"] = showing
            tip = f'In a look-up, call it "{held}". {tip}'
        elif held != shown:
            tip = f"{shown}. {tip}"
        sheet.write_string(row, column, held, self.style(**style))
        if tip := textwrap.shorten(tip, _LONGEST_TIP, placeholder="…"):
            message = {"validate": "any", "input_message": tip}
            sheet.data_validation(row, column, row, column, message)

    def cell(
        self, sheet: Any, row: int, column: int, cell: Figure, formula: str = "", **style: object
    ) -> None:
        """Write a cell, with a `formula` beside its value if given. Text like =1+1 stays text."""
        style = {"num_format": number_format(cell), **_aligned(cell.kind, column), **style}
        is_number = isinstance(cell.value, float | int) and math.isfinite(cell.value)
        if formula:
            stored = cell.value if is_number else cell.text
            sheet.write_formula(row, column, formula, self.style(**style), stored)
        elif cell.value is None:
            sheet.write_blank(row, column, None, self.style(**style))
        elif is_number:
            sheet.write_number(row, column, cell.value, self.style(**style, **_shaded(cell)))
        else:
            look = toned(str(cell.value) if cell.kind == "light" else cell.tone)
            sheet.write_string(row, column, cell.text, self.style(**(style | look)))


def _explained(table: Table) -> Table:
    """A list of figures with what each means, if any of them says so."""
    kinds = [column.kind for column in table.columns]
    if kinds != ["text", "number"] or not any(row[1].tip for row in table.cells()):
        return table
    rows = tuple((name, figure, figure.tip) for name, figure in table.cells())
    return replace(table, columns=(*table.columns, Column("Meaning", wraps=True)), rows=rows)


def _ends_in_sentences(table: Table) -> bool:
    last = table.columns[-1]
    return last.wraps or (last.kind == "text" and any(len(r[-1].text) > 50 for r in table.cells()))


def _widths(tables: list[Table]) -> list[float]:
    widths, most = defaultdict[int, float](float), max(len(table.columns) for table in tables)
    for table in tables:
        cells, size, totals = table.cells(), len(table.columns), total_row(table, 0)
        spills = _ends_in_sentences(table) and size < most
        for i, column in enumerate(table.columns[: size - spills]):
            words = max(map(len, column.label.split() or [""]))
            label = len(column.label) if len(column.label) < 14 else len(column.label) / 2
            texts = [row[i].text for row in cells] + [totals[i][0].text if i in totals else ""]
            longest = max(words + 1, label, *map(len, texts))
            widths[i] = max(widths[i], min(longest + 3, _WRAPPED_WIDTH if column.wraps else 50))
    return [max(widths[i], 11) for i in range(most)]


def _shaded(cell: Figure) -> dict[str, object]:
    return {"bg_color": shade(cell.shade)} if cell.shade else toned(cell.tone)


def _aligned(kind: str, column: int) -> dict[str, Any]:
    if kind in ("text", "light"):
        return {"align": "left", "indent": min(column, 1)}  # clear of the numbers before it
    return {"align": "right"}
