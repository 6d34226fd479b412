"""A rectangle of cells on a sheet."""

import re
from typing import NamedTuple

import polars as pl
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS, Sheet, tidy

Grid = list[list[str]]


class Area(NamedTuple):
    """The bounds count from 0, as those of a slice do. None is the end of the sheet."""

    top: int = 0
    left: int = 0
    bottom: int | None = None
    right: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Area":
        """Read a range as Excel writes it. Without a last row, it runs to the end of the sheet."""
        corner = r"([A-Z]{1,3})([1-9]\d{0,8})?"
        if match := re.fullmatch(f"{corner}:{corner}", re.sub(r"[$\s]", "", text).upper()):
            left, right = (xl_cell_to_rowcol(f"{match[i]}1")[1] for i in (1, 3))
            area = cls(int(match[2] or 1) - 1, left, int(match[4]) if match[4] else None, right + 1)
            if left <= right and (area.bottom is None or area.top < area.bottom):
                return area
        raise InputError(
            f"'{text}' is not a range. Write its top left and bottom right cells, such as A12:C18."
        )

    def text(self, width: int) -> str:
        """The range as Excel writes it, on a sheet that has this many columns."""
        last = xl_col_to_name((self.right or width) - 1)
        return f"{xl_col_to_name(self.left)}{self.top + 1}:{last}{self.bottom or ''}"

    def columns(self, width: int) -> range:
        return range(width)[self.left : self.right]


def first_rows(sheet: Sheet, count: int) -> pl.DataFrame:
    """The top of a sheet, for which no more of it is read than is needed."""
    frames: list[pl.DataFrame] = []
    for piece in sheet.pieces():
        frames.append(piece.head(count).collect())
        if (count := count - len(frames[-1])) <= 0:
            break
    return pl.concat(frames)


def cells_in(sheet: Sheet, area: Area, most: int = HEAD_ROWS) -> Grid:
    """The area's first rows. Cells beside it are blank, so that columns keep their places."""
    stop = min(area.top + most, area.bottom or area.top + most)
    rows = sheet.head[area.top : stop]
    if stop > len(sheet.head) >= HEAD_ROWS:
        rows = [[*map(tidy, row)] for row in first_rows(sheet, stop)[area.top :].iter_rows()]
    if not (area.left or area.right) or not rows:
        return rows
    inside = area.columns(len(rows[0]))
    return [[cell * (i in inside) for i, cell in enumerate(row)] for row in rows]


def frame_of(grid: Grid) -> pl.DataFrame:
    """Rows of text as a sheet's pieces have them."""
    schema = dict.fromkeys(map(str, range(len(grid[0]))), pl.String)
    return pl.DataFrame(grid, schema, orient="row").select(pl.all().replace("", None))
