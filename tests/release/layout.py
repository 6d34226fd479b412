"""What a program or a look-up relies on in a workbook and a CSV file, and what has been lost of it.

A layout has each sheet's tables, and the CSV file's. A table has its `headings`, the `labels` in
its first column, and the `numbers` of its first row, in which a changed unit shows.
"""

import csv
from contextlib import closing, suppress
from itertools import takewhile

import openpyxl
from pytest import approx

_HEADING_FILL = "FF1F3A5F"
_LISTS_OF_FIGURES = "Summary", "Settings", "Calculator"


def layout_of(workbook, text):
    with closing(openpyxl.load_workbook(workbook, read_only=True, data_only=True)) as book:
        layout = {sheet.title: [*_tables(sheet)] for sheet in book if sheet.title != "PDCal study"}
    with text.open(encoding="utf-8-sig", newline="") as file:
        headings, *rows = csv.reader(file)
    return layout | {"CSV": [_table(headings, [[*map(_parsed, row)] for row in rows])]}


def without_repeats(layouts):
    """The layouts by name, with each sheet and each label of the Summary only where it is first."""
    seen, labels = set(), set()
    for name, layout in layouts.items():
        figures = layout["Summary"][0]
        figures["labels"] = [label for label in figures["labels"] if label not in labels]
        labels.update(figures["labels"])
        yield name, {sheet: tables for sheet, tables in layout.items() if sheet not in seen}
        seen |= layout.keys() - {"Summary", "CSV"}


def losses(was, now):
    """Where `now` breaks a look-up. It may have further sheets, tables, rows and last columns."""
    for sheet, tables in was.items():
        later = iter(now.get(sheet, ()))
        for old in tables:
            width = len(old["headings"])
            if not (new := next((t for t in later if t["headings"][:width] == old["headings"]), 0)):
                yield f"{sheet} has no table with the headings {old['headings']} in its place"
                break
            yield from (
                f"{sheet} has no row {x!r}" for x in old["labels"] if x not in new["labels"]
            )
            for key in old["numbers"].keys() & new["numbers"].keys():
                if (number := new["numbers"][key]) != approx(old["numbers"][key], 1e-6, 1e-9):
                    yield f"{sheet}, {key}: {number}, was {old['numbers'][key]}"


def _tables(sheet):
    cells = [*sheet.iter_rows()]
    rows = [[cell.value for cell in row] + [None] * 2 for row in cells]
    headings = ([cell.value for cell in takewhile(_is_heading, row) if cell.value] for row in cells)
    tops = {top: each for top, each in enumerate(headings) if len(each) > 1}
    if sheet.title in _LISTS_OF_FIGURES:
        # A look-up finds the first row that has its label.
        above = rows[: min(tops, default=None)]
        figures = {row[0]: row[1] for row in reversed(above) if row[1] is not None}
        labels = [label for label in reversed(figures) if isinstance(label, str)]
        numbers = {label: figures[label] for label in labels if _is_number(figures[label])}
        yield {"headings": [], "labels": labels, "numbers": numbers}
    for top, each in tops.items():
        yield _table(each, [*takewhile(lambda r: r[0] is not None, rows[top + 1 :])])


def _table(headings, rows):
    labels = dict.fromkeys(row[0] for row in rows if isinstance(row[0], str))
    first = zip(headings, rows[0] if rows else (), strict=False)
    numbers = {heading: value for heading, value in first if _is_number(value)}
    return {"headings": headings, "labels": [*labels], "numbers": numbers}


def _is_heading(cell):
    return cell.fill is not None and cell.fill.fgColor.rgb == _HEADING_FILL


def _is_number(value):
    return isinstance(value, int | float)


def _parsed(text):
    with suppress(ValueError):
        return float(text)
    return text
