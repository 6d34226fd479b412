"""Detects the layout of delimited text: its separator, rules, row names and a last line cut off."""

import re
from collections import Counter

from pdcal_gui.files import regional
from pdcal_gui.files.reading.sheets.encodings import CUT_CHARACTER
from pdcal_gui.files.reading.sheets.quoting import cells_of, first_rows
from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS
from pdcal_gui.files.reading.sheets.spaced_text import Layout, find_layout

_MARKS = "\t;|,"  # a comma comes last, as it may be a decimal mark
_RULE = re.compile(r"(?=.*[-=]{3})[-=+|:;,\t ]+")
_ID = re.compile(r"(?i)(.*[^a-z])?(id|no|nr|number|key|row|obs)\.?|(?-i:.*[a-z]I[dD])")


def first_lines(text: str) -> list[str]:
    return text.split("\n", HEAD_ROWS)[:HEAD_ROWS]


def regular_lines(text: str, separator: str) -> int:
    """How many of the first rows the separator cuts into the same number of cells."""
    if separator not in text:
        return 0
    widths = Counter(len(row) for row in first_rows(text, separator) if len(row) > 1)
    return max(widths.values(), default=0)


def find_separator(text: str) -> str | Layout:
    """The separator that cuts most lines alike, or the layout of columns that spaces part."""
    own, lines = regional.regional(), first_lines(text)
    listed = own.separator if own.separator in (";", "|") else ""
    counts = {mark: regular_lines(text, mark) for mark in _MARKS}
    most = max(counts.values())
    best = next(mark for mark in _MARKS if counts[mark] >= 0.8 * most)
    best = listed if listed and counts[listed] == most and best != "\t" else best
    if most and best != "," and 2 * most > sum(map(bool, lines)):
        return best
    # Commas may be decimal marks or lie within names, but then the header has none.
    if (layout := find_layout(lines)) and not (most and _parts_cells(best, lines, layout)):
        return layout
    if most and not (best == own.decimal and _is_column_of_decimals(lines)):
        return best
    return listed or ","


def _parts_cells(separator: str, lines: list[str], layout: Layout) -> bool:
    """Whether the separator parts the cells of lines that spaces would also make columns of."""
    table = "\n".join(lines[layout.header :])
    if separator == "," and not re.search(r"(?<!\d),|,(?!\d)", table):
        return False
    first = next((line for line in lines[layout.header :] if separator in line), "")
    if first is lines[layout.header] or (first and not re.search(r"\d", first)):
        return True  # a header
    return "  " not in table or bool(re.search(rf"\d *{re.escape(separator)}\D", table))


def _is_column_of_decimals(lines: list[str]) -> bool:
    name, *values = filter(None, lines)
    return "," not in name and all(re.fullmatch(r"[^,]*|-?[\d.]+,\d+ ?%?", v) for v in values)


def rules_in(text: str) -> set[str]:
    """The lines of dashes that a database client draws round the header."""
    lines = first_lines(text)[:10]
    first_data = next((i for i, line in enumerate(lines[1:], 1) if re.search(r"\b\d", line)), 10)
    return {line for line in lines[:first_data] if _RULE.fullmatch(line)}


def lacks_row_name(text: str, separator: str) -> bool:
    """Whether each row starts with a name that the header has no cell for, as R writes them.

    A decimal comma or an unnamed last column also makes a row too long, so the names must be
    R's: quoted under a quoted header, or else the numbers from 1.
    """
    header, *rows = first_rows(text, separator)[: HEAD_ROWS - 1] or [[]]
    rows = [row for row in rows if row]
    if not header or len(rows) < 2 or any(len(row) != len(header) + 1 for row in rows):
        return False
    names, lines = [row[0] for row in rows], [*filter(None, first_lines(text))]
    if len(set(names)) < len(names) or not any(row[-1].strip() for row in rows):
        return False
    bare_number = re.compile(rf"{re.escape(separator)}-?\d")
    if lines[0].startswith('"') and lines[1].startswith('"') and bare_number.search(lines[1]):
        return True
    counted = names == [str(i + 1) for i in range(len(names))]
    return counted and separator != "," and not _ID.fullmatch(header[0])


def is_cut_off(end: str, separator: str) -> bool:
    """Whether the last of these lines stops short of a row, and is not a note below the table."""
    *before, last = end.removesuffix("\x1a").split("\n")
    rows = [cells_of(line, separator) for line in before[-20:]]
    if not (last.strip() and rows and (above := rows[-1])) or len(above) < 2:
        return False
    cells = cells_of(last, separator)
    if last.endswith(CUT_CHARACTER):
        return True
    if cells is None:  # a lone quotation mark is a ditto mark, unless the cell above is quoted
        lone = re.search(rf'(^|{re.escape(separator)}) *" *({re.escape(separator)}|$)', last)
        is_open = cells_of(f'{last}"', separator) is not None
        return is_open and (not lone or before[-1].endswith('"'))
    if len(cells) == 1 and re.search(r"[^\W\d]{2}\S* \S", cells[0]):
        return False  # words, as in a note
    full = [row for row in rows if row and len(row) > 1]
    alike = bool(re.search(r"\d", cells[0])) == bool(re.search(r"\d", above[0]))
    return alike and '"' not in cells[0] and all(len(cells) < len(row) for row in full)
