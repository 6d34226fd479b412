"""Builds a table in memory from cells of the file's own tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import are_grades, closing_notes, usual_kind
from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS, Sheet
from pdcal_gui.files.reading.tables.area import Area, cells_in, frame_of
from pdcal_gui.files.reading.tables.header import Header
from pdcal_gui.files.reading.tables.table import InputTable

MOST_ROWS = 5000  # of a table that is rearranged


class Cell(NamedTuple):
    """A cell's text, and the place at which a workbook stores its number in full."""

    text: str
    sheet: Sheet | None = None
    row: int = 0
    column: int = 0

    @property
    def number(self) -> float | None:
        stored = self.sheet and self.sheet.stored
        return stored(self.column)[self.row] if stored and self.text else None

    @property
    def is_filled(self) -> bool:
        filled = self.sheet and self.sheet.filled
        return bool(self.text or (filled and filled(self.column)[self.row]))


def cells_of(table: InputTable) -> list[list[Cell]] | None:
    """Every cell of the table down to its notes, or None if there are too many to rearrange."""
    sheet, top = table.sheet, table.area.top
    grid = table.top if table.is_short else cells_in(sheet, table.area, MOST_ROWS + 1)
    if len(grid) > MOST_ROWS:
        return None
    grid = grid[: len(grid) - closing_notes(grid)]
    return [[Cell(x, sheet, r, c) for c, x in enumerate(row)] for r, row in enumerate(grid, top)]


def name_for(labels: Sequence[str], taken: Sequence[str]) -> str:
    """A name for a column that is made of headings."""
    distinct = {label for label in labels if label and not words.is_total(label)}
    if len(distinct) == 2 and all(map(words.is_flag, distinct)):
        return unused_name("Default", taken)
    if usual_kind(labels) == "period":
        return unused_name("Period", taken)
    return unused_name("Grade" if are_grades(labels) else "Group", taken)


def unused_name(stem: str, taken: Sequence[str]) -> str:
    names = (f"{stem} {number}" if number > 1 else stem for number in range(1, len(taken) + 2))
    return next(name for name in names if name.casefold() not in map(str.casefold, taken))


def rebuilt(
    origins: Sequence[InputTable], names: Sequence[str], rows: list[list[Cell]]
) -> InputTable:
    """A table of these rows, which has no header of its own."""
    first, text = origins[0], [[cell.text for cell in row] for row in rows]
    frame = frame_of(text)

    def stored(column: int) -> pl.Series:
        return pl.Series([row[column].number for row in rows], dtype=pl.Float64)

    sheet = replace(
        first.sheet,
        pieces=lambda: [frame.lazy()],
        head=text[:HEAD_ROWS],
        stored=stored if first.sheet.stored else None,
        filled=lambda column: pl.Series([row[column].is_filled for row in rows]),
        bare=False,
        native=None,
        left_out=(),
        notices=tuple(dict.fromkeys(text for each in origins for text in each.sheet.notices)),
    )
    header = Header(0, 0, {name: place for place, name in enumerate(names)})
    made = replace(first, sheet=sheet, header=header, top=sheet.head, area=Area())
    return replace(made, origins=tuple(origins))
