"""Finds the tables on a sheet, below and beside one another."""

import re
from itertools import groupby, pairwise, takewhile

import polars as pl

from pdcal_gui.files.disk import Contents
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import kind_of
from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS, Sheet, tidy
from pdcal_gui.files.reading.tables.area import Area, Grid, first_rows, frame_of
from pdcal_gui.files.reading.tables.table import InputTable, table_in
from pdcal_gui.study.model.roles import Source

_SEARCHED_CELLS = 200_000
_MOST_STARTS = 400
_MOST_TITLES, _HEADER_ROWS = 4, 70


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
    frame = frame_of(sheet.head)
    if len(frame) >= HEAD_ROWS and not large:
        frame = first_rows(sheet, max(_SEARCHED_CELLS // frame.width, HEAD_ROWS))
    filled = frame.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()

    def rows(start: int, count: int) -> Grid:
        return [[*map(tidy, row)] for row in frame.slice(start, count).iter_rows()]

    def is_title(at: int) -> bool:
        return at >= 0 and filled[at] <= 1 and not _is_score(max(rows(at, 1)[0]))

    def is_new_header(names: list[str]) -> bool:
        recur = ((frame[:, i] == name).sum() > _MOST_TITLES for i, name in enumerate(names) if name)
        return _are_years(names) or not (any(map(_is_value, names)) or any(recur))

    starts = [0]
    for at in ((filled > 1) & (filled.shift() <= 1)).arg_true().head(_MOST_STARTS):
        top = at - len([*takewhile(is_title, range(at - 1, at - 1 - _MOST_TITLES, -1))])
        names, *below = rows(at, 4)
        if top == at or not any(_is_value(cell) for row in below for cell in row):
            continue
        earlier = rows(starts[-1], min(at - starts[-1], _HEADER_ROWS))
        earlier = [row for row in earlier if sum(map(bool, row)) > 1]
        if not any(_is_value(cell) for row in earlier[1:] for cell in row):
            continue  # only titles have come before
        is_label = not _is_value(next(filter(None, names), ""))
        repeats = is_label and (names == earlier[0] or (names in earlier and is_new_header(names)))
        if repeats or (filled[top:at].min() == 0 and is_new_header(names)):
            starts.append(top)
    return starts[1:]


def _is_value(cell: str) -> bool:
    """Whether a cell is data. Default, Good and N are flags, but also names of columns."""
    if any(words.suggests(role, cell) for role in ("default", "goods", "obligors")):
        return False
    return bool(cell) and (words.is_numeric(cell) or words.is_flag(cell) or words.is_missing(cell))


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
    starts = {side.header.row and words.name_key(next(iter(side.header.columns))) for side in sides}

    def has(side: InputTable, role: str) -> bool:
        return bool(words.columns_for(role, side.header.columns))

    def height(side: InputTable) -> int:
        return sum(map(any, side.top))

    whole = [side for side in sides if has(side, "score") and has(side, "default")]
    # A short table beside a long one only matters if its names could be mistaken for the other's.
    clashes = any(
        height(side) != height(main) and any(has(side, x) for x in ("score", "default", "obligors"))
        for main in whole
        for side in sides
    )
    return sides if (len(starts) == 1 and all(starts)) or len(whole) > 1 or clashes else [table]
