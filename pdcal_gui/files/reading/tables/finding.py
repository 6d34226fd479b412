"""Finds the tables on a sheet, below and beside one another."""

import re
from itertools import groupby, pairwise

import polars as pl

from pdcal_gui.files.disk import Contents
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import kind_of
from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS, Sheet, tidy
from pdcal_gui.files.reading.tables.area import Area, Grid, first_rows
from pdcal_gui.files.reading.tables.table import InputTable, table_in
from pdcal_gui.study.model.roles import Source

_SEARCHED_CELLS = 200_000
_MOST_STARTS = 400
_MOST_TITLES = 4


def find_tables(source: Source, sheet: Sheet, contents: Contents) -> list[InputTable]:
    """The sheet's tables in reading order. A range or a header row that is given leaves one."""
    if source.range:
        return [table_in(source, sheet, contents, Area.parse(source.range))]
    if sheet.bare or source.header_row == 0 or not any(map(any, sheet.head)):
        return [table_in(source, sheet, contents, Area())]
    bounds = [0, *_later_starts(sheet, contents.large), None]
    areas = [Area(top or 0, 0, bottom) for top, bottom in pairwise(bounds)]
    if row := source.header_row:
        area = next((area for area in reversed(areas) if area.top < row), areas[0])
        return [table_in(source, sheet, contents, area)]
    tables = (table_in(source, sheet, contents, area) for area in areas)
    return [each for table in tables for each in _side_by_side(table)]


def _later_starts(sheet: Sheet, large: bool) -> list[int]:
    """The rows at which a further table starts: a header, or its titles, after a break."""
    frame = pl.DataFrame(
        [[cell or None for cell in row] for row in sheet.head],
        schema=dict.fromkeys(map(str, range(len(sheet.head[0]))), pl.String),
        orient="row",
    )
    if len(frame) >= HEAD_ROWS and not large:
        frame = first_rows(sheet, max(_SEARCHED_CELLS // frame.width, HEAD_ROWS))
    filled = frame.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
    after_break = ((filled > 1) & (filled.shift() <= 1)).arg_true().head(_MOST_STARTS)
    wide = (filled > 1).arg_true()

    def rows(start: int, count: int) -> Grid:
        return [[*map(tidy, row)] for row in frame.slice(start, count).iter_rows()]

    def is_data(cell: str, place: int) -> bool:
        return _is_value(cell) or (frame[:, place] == cell).sum() > _MOST_TITLES

    starts: list[int] = []
    for at in after_break:
        earlier = rows(starts[-1] if starts else 0, min(at - (starts[-1] if starts else 0), 70))
        names, *below = rows(at, 4)
        top, above = at, wide.filter(wide < at).last()
        while (
            top - 1 != above
            and top > max(at - _MOST_TITLES, 0)
            and not _is_score(max(rows(top - 1, 1)[0]))
        ):
            top -= 1
        holds_data = any(
            sum(map(bool, row)) > 1 and any(map(_is_value, row)) for row in earlier[1:]
        )
        if top == at or not holds_data or not any(_is_value(cell) for row in below for cell in row):
            continue
        first = next(row for row in earlier if sum(map(bool, row)) > 1)
        repeats = names == first or (names in earlier and not any(map(_is_value, names)))
        named = _are_years(names) or not any(is_data(c, i) for i, c in enumerate(names) if c)
        if (repeats and not _is_value(next(filter(None, names)))) or (
            named and filled[top:at].min() == 0
        ):
            starts.append(top)
    return starts


def _is_value(cell: str) -> bool:
    return (
        bool(cell)
        and (words.is_numeric(cell) or words.is_flag(cell) or words.is_missing(cell))
        and not words.suggests("default", cell)
        and not words.suggests("goods", cell)
        and not words.suggests("obligors", cell)
    )


def _is_score(cell: str) -> bool:
    """Whether a cell that stands alone in its row is a number, and so no title."""
    return words.is_numeric(cell) and kind_of(cell) != "period"


def _are_years(cells: list[str]) -> bool:
    """Whether the numbers in a row are consecutive years, as in a header."""
    numbers = [cell for cell in cells if words.is_numeric(cell)]
    years = [*dict.fromkeys(int(cell) for cell in numbers if re.fullmatch(r"(19|20)\d\d", cell))]
    all_years = len(years) == len(set(numbers)) > 1
    return all_years and all(abs(a - b) == 1 for a, b in pairwise(years))


def _side_by_side(table: InputTable) -> list[InputTable]:
    """Split a table at its empty columns, if each side is a table and not a mere continuation."""
    used = [any(column) for column in zip(*table.top, strict=True)]
    runs = [[*places] for on, places in groupby(range(len(used)), used.__getitem__) if on]
    if len(runs) < 2 or len(runs) > 30:
        return [table]
    areas = (table.area._replace(left=run[0], right=run[-1] + 1) for run in runs)
    sides = [table_in(table.source, table.sheet, table.contents, area) for area in areas]
    names = [[*map(words.name_key, side.header.columns)] for side in sides if side.header.row]
    heights = [sum(map(any, side.top)) for side in sides]
    whole = [
        i for i, side in enumerate(sides)
        if all(words.columns_for(role, side.header.columns) for role in ("score", "default"))
    ]  # fmt: skip
    same_start = len(names) == len(sides) and len({each[0] for each in names}) == 1
    # A short table beside a long one only matters if its names could be mistaken for the other's.
    clashes = whole and any(
        words.columns_for(role, sides[i].header.columns)
        for role in ("score", "default", "obligors")
        for i in range(len(sides))
        if i != whole[0] and heights[i] != heights[whole[0]]
    )
    return sides if same_start or len(whole) > 1 or clashes else [table]
