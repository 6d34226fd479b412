"""Rows with their PDs and grades, continued from sheet to sheet."""

from typing import IO, Any

import polars as pl

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.numerics.kernels import chunks
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.export.workbook.book import HEADING, Book, fit_to_paper
from pdcal_gui.files.export.workbook.catalogue import named
from pdcal_gui.files.export.workbook.packing import new_book
from pdcal_gui.files.reading.sheets.limits import MOST_CELLS, MOST_COLUMNS

SHEET_ROWS = 1_048_575  # below the header

_DAYS: dict[Any, str] = {pl.Date: "yyyy-mm-dd", pl.Datetime: "yyyy-mm-dd hh:mm:ss"}


def rows_workbook(frame: pl.DataFrame, file: IO[bytes]) -> None:
    with new_book(file, "PDCal rows 1", in_memory=False) as book:
        rows_sheets(book, frame)


def rows_sheets(book: Book, frame: pl.DataFrame) -> None:
    """Add as many sheets as the rows need. The frame ends with a PD, a grade and one or two PDs."""
    if frame.width * len(frame) > MOST_CELLS or frame.width > MOST_COLUMNS:
        raise InputError(
            f"{len(frame):,} rows of {frame.width:,} columns are too many cells for a workbook. "
            "Save the rows as CSV or Parquet."
        )
    book.raw.constant_memory = True  # for the sheets that are added from here on
    head = book.style(**HEADING)
    frame = frame.select(_writable(i, column) for i, column in enumerate(frame))
    added = ["0.000%", None, *["0.000%"] * (1 + frame.dtypes[-2].is_float())]
    shown = [*(_DAYS.get(kind.base_type()) for kind in frame.dtypes[: -len(added)]), *added]
    styles = [each and book.style(num_format=each) for each in shown]
    for number, part in enumerate(chunks(len(frame), SHEET_ROWS), 1):
        entry = named("Rows")._replace(name="Rows" if number == 1 else f"Rows {number}")
        fit_to_paper(sheet := book.raw.add_worksheet(book.name_for(entry)))
        sheet.set_landscape()
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, part.stop - part.start, frame.width - 1)
        for i, name in enumerate(frame.columns):
            least = 20 if frame.dtypes[i] == pl.Datetime else 12
            sheet.set_column(i, i, min(max(len(name) + 5, least), 40))
            sheet.write_string(0, i, name, head)
        kinds: dict[Any, Any] = {pl.String: sheet.write_string, pl.Boolean: sheet.write_boolean}
        kinds |= dict.fromkeys(_DAYS, sheet.write_datetime)
        writers = [kinds.get(kind.base_type(), sheet.write_number) for kind in frame.dtypes]
        for row, values in enumerate(frame[part].iter_rows(), 1):
            if row % 2000 == 1:
                checkpoint("Writing the rows", (part.start + row) / len(frame))
            for i, value in enumerate(values):
                if value is not None:
                    writers[i](row, i, value, styles[i])
    book.raw.constant_memory = False


def _writable(place: int, column: pl.Series) -> pl.Expr:
    """A column as Excel can hold it: no time zone or infinity, and ids over 15 digits as text."""
    cells, kind = pl.nth(place), column.dtype
    if kind.is_integer() and (column.cast(pl.Float64).abs() >= 1e15).any():
        return cells.cast(pl.String)
    if kind == pl.Datetime:
        return cells.dt.replace_time_zone(None)
    if kind.is_float():
        return pl.when(cells.is_finite()).then(cells)
    return cells if kind.is_numeric() or kind in (pl.Date, pl.Boolean) else cells.cast(pl.String)
