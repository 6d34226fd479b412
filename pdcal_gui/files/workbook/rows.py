"""Rows with their PDs and grades, continued from sheet to sheet."""

from typing import IO

import polars as pl

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.kernels import chunks
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.limits import MOST_CELLS, MOST_COLUMNS
from pdcal_gui.files.workbook.book import INK, Book

SHEET_ROWS = 1_048_575  # below the header


def rows_workbook(frame: pl.DataFrame, file: IO[bytes]) -> None:
    book = Book(file, "PDCal rows 1", in_memory=False)
    rows_sheets(book, frame)
    book.close()


def rows_sheets(book: Book, frame: pl.DataFrame) -> None:
    """The frame ends with the PD and the grade."""
    if frame.width * len(frame) > MOST_CELLS or frame.width > MOST_COLUMNS:
        raise InputError(
            f"{len(frame):,} rows of {frame.width:,} columns are too many cells for a workbook. "
            "Save the rows as CSV or Parquet."
        )
    book.raw.constant_memory = True  # for the sheets that are added from here on
    head = book.style(bold=True, bg_color=INK, font_color="white")
    styles = [None] * (frame.width - 2) + [book.style(num_format="0.000%"), None]
    for number, part in enumerate(chunks(len(frame), SHEET_ROWS), 1):
        sheet = book.raw.add_worksheet("Rows" if number == 1 else f"Rows {number}")
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, part.stop - part.start, frame.width - 1)
        for i, name in enumerate(frame.columns):
            sheet.set_column(i, i, min(max(len(name) + 5, 12), 40))
            sheet.write_string(0, i, name, head)
        writers = [
            sheet.write_number if kind.is_numeric() else sheet.write_string for kind in frame.dtypes
        ]
        for row, values in enumerate(frame[part].iter_rows(), 1):
            if row % 2000 == 1:
                checkpoint("Writing the rows", (part.start + row) / len(frame))
            for i, value in enumerate(values):
                if value is not None:
                    writers[i](row, i, value, styles[i])
    book.raw.constant_memory = False
