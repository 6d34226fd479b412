"""Splits a sheet in which Excel has left each line of a CSV file whole, in one column."""

import re
from dataclasses import replace

import polars as pl

from pdcal_gui.files.disk import Contents
from pdcal_gui.files.reading.sheets.sheet import Sheet
from pdcal_gui.files.reading.sheets.text_layout import regular_lines
from pdcal_gui.files.reading.sheets.text_reader import SEPARATORS, read_text


def split_if_delimited(sheet: Sheet, name: str, separator: str | None) -> Sheet:
    """The sheet with its lines split into cells, or as it is if it is no such sheet."""
    filled = {i for row in sheet.head for i, cell in enumerate(row) if cell}
    if len(filled) != 1:
        return sheet
    column = filled.pop()
    if not (found := _separator([row[column] for row in sheet.head if row[column]])):
        return sheet
    cells = pl.concat(piece.collect() for piece in sheet.pieces())
    if any(other.count() for other in cells.drop(str(column))):
        return sheet  # lines further down were split, at a mark that is lost
    lines = cells[str(column)].fill_null("").str.replace_all(r"[\r\n]", " ")
    separator = separator or found
    text = read_text(Contents(name, (lines + "\n").str.join().item().encode()), separator, "utf-8")
    mark = SEPARATORS.get(separator, separator).lower().removesuffix("s")
    notice = f"The whole table was in one column, and was split at each {mark}."
    return replace(
        text,
        name=sheet.name,
        encoding=None,
        visible=sheet.visible,
        notices=(notice, *text.notices, *sheet.notices),
        left_out=sheet.left_out,
    )


def _separator(lines: list[str]) -> str | None:
    """The mark that cuts the lines alike. A comma may be a decimal mark, or lie within a name."""
    for mark in ";|,":
        if regular_lines("\n".join(lines), mark) >= max(2, 0.8 * len(lines)):
            header, *rows = (line for line in lines if mark in line)
            named = re.search(r"[^\W\d]", header) and any(re.search(r"\d", row) for row in rows)
            if mark != "," or named:
                return mark
    return None
