"""Reads Parquet by column."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import polars as pl

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading.sheets.limits import require_size
from pdcal_gui.files.reading.sheets.sheet import Sheet
from pdcal_gui.files.reading.sheets.typed_table import typed_sheet

SIGNATURE = b"PAR1"


@contextmanager
def _plain_errors(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(f"{name} is damaged, or is not a Parquet file.") from None


def read_parquet(file: Path | bytes, name: str) -> Sheet:
    with _plain_errors(name):
        source = file.absolute() if isinstance(file, Path) else file
        scan = pl.scan_parquet(source, glob=False, hive_partitioning=False)
        count = scan.select(pl.len()).collect().item()
        require_size(name, count, len(scan.collect_schema()))
        sheet = typed_sheet(scan, count)
    return replace(sheet, native=sheet.native and _plain_errors(name)(sheet.native))
