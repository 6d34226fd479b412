"""Rated rows as a workbook, CSV or Parquet."""

import io
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.numerics.kernels import chunks
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.export.csv_writer import csv_marks, inert
from pdcal_gui.files.export.rated_rows import RatedRows
from pdcal_gui.files.export.workbook.rows import rows_workbook
from pdcal_gui.files.writing import replacing

ROW_SUFFIXES = ".xlsx", ".csv", ".parquet"


def require_rows_format(path: Path) -> None:
    if path.suffix.lower() not in ROW_SUFFIXES:
        raise InputError(f"{path.name}: rows are saved as {', '.join(ROW_SUFFIXES)}.")


def save_rows(rows: RatedRows, path: Path, regional_csv: bool = False) -> None:
    require_rows_format(path)
    checkpoint("Writing the rows")
    with replacing(path) as file:
        # polars writes to memory, as it would hide which error the disk gave.
        match path.suffix.lower():
            case ".xlsx":
                rows_workbook(rows.frame, file)
            case ".csv":
                file.writelines(_csv(rows, regional_csv))
            case _:
                rows.frame.write_parquet(out := io.BytesIO())
                file.write(out.getbuffer())


def _csv(rows: RatedRows, regional_csv: bool) -> Iterator[bytes]:
    """Yield the rows as CSV, with the separator and decimal mark of the source if that is text."""
    table, text = rows.body.table, pl.col(pl.String)
    # A demo or pasted cells have no file whose spelling could be kept.
    if table.sheet.separator and (table.source.path or not regional_csv):
        frame, decimal = rows.as_spelt, str(rows.decimal)
        separator = table.sheet.separator.replace(" ", ",")  # which Excel would not split
    else:
        frame, (separator, decimal) = rows.frame, csv_marks(regional_csv)
    formula = text.str.contains("^[=+@-]") & ~text.str.contains(r"^[+-][\d.,]*([eE][+-]?\d+)?%?$")
    for part in chunks(len(frame)):
        checkpoint("Writing the rows", part.start / len(frame))
        labels = pl.selectors.categorical() | pl.selectors.enum()
        piece = frame[part].with_columns(labels.cast(pl.String))
        escaped = pl.when(formula).then(text.str.replace("^", "'")).otherwise(text)
        piece.with_columns(escaped).rename(inert).write_csv(
            out := io.BytesIO(),
            include_bom=not part.start,
            include_header=not part.start,
            separator=separator,
            decimal_comma=decimal == ",",
        )
        yield out.getvalue()
