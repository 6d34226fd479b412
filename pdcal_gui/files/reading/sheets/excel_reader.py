"""Reads workbooks: xlsx, xlsm, xlsb, xls and ods."""

import io
import logging
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice
from typing import Any

import fastexcel
import polars as pl

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.numerics.kernels import in_parallel
from pdcal_gui.files.reading.sheets.error_cells import with_errors_shown
from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS, Sheet, head_of, unpadded
from pdcal_gui.files.reading.sheets.survey import Survey
from pdcal_gui.files.reading.sheets.workbook_survey import FAULTS, surveyed

_QUICK_FROM_BYTES = 1 << 19
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# The records that open an encrypted xls file: BOF, perhaps WRITEPROT, and FILEPASS.
_XLS_PASSWORD = re.compile(
    rb"(?s)\x09\x08(?:\x10\x00.{16}|\x08\x00.{8})(?:\x86\x00\x00\x00)?\x2f\x00[\x04\x06\x36-\xff]"
)

logging.getLogger("fastexcel").setLevel(logging.ERROR)  # it warns of every empty column


def is_workbook(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


class Workbook:
    """A workbook's sheets, without any stray cells far from their tables."""

    def __init__(self, data: bytes, name: str) -> None:
        self._data, self._name = data, name
        with self._plain_errors():
            self._data, self._surveys = surveyed(data, name)
            self.sheets = tuple(fastexcel.read_excel(self._data).sheet_names)

    def sheet(self, name: str) -> Sheet:
        sheet = self._in_one_pass(name) or self._in_three_passes(name)
        shown = cache(lambda: self._load(self._errors_shown, name, dtypes="string")[0])

        def filled(column: int) -> pl.Series:
            return shown().select(unpadded(pl.nth(column)).is_not_null()).to_series()

        return self._surveys.get(name, Survey()).told_in(replace(sheet, filled=filled))

    def _in_three_passes(self, name: str) -> Sheet:
        text, visible = self._load(self._data, name, dtypes="string")
        numbers = cache(lambda: self._numbers(self._data, name))
        pieces = [text.lazy().select(unpadded(pl.all()))]
        return Sheet(
            lambda: pieces, head_of(text), lambda i: numbers()[:, i], name=name, visible=visible
        )

    def cells(self, name: str) -> list[list[float | str | None]]:
        """All the cells of a small sheet, each as a number or as text, as it is stored.

        An error value is given as its text, such as #REF!, or as #ERROR! in an xls file.
        """

        def cell(text: str | None, shown: str | None, number: float | None) -> float | str | None:
            if shown and not text:
                return shown if shown.startswith("#") else "#ERROR!"
            return text if number is None or text in ("true", "false") else number

        grids = (
            self._load(self._data, name, dtypes="string")[0],
            self._load(self._errors_shown, name, dtypes="string")[0],
            self._numbers(self._data, name),
        )
        return [list(map(cell, *rows)) for rows in zip(*(g.rows() for g in grids), strict=True)]

    @cached_property
    def _errors_shown(self) -> bytes:
        return with_errors_shown(self._data)

    def _numbers(self, data: bytes, name: str) -> pl.DataFrame:
        # As text, fastexcel rounds to nine decimals. As floats it also parses text, whatever
        # its decimal mark meant. Only cells stored as numbers have a boolean value.
        kinds = ["float", "boolean"]
        floats, truths = in_parallel(lambda kind: self._load(data, name, dtypes=kind)[0], kinds)
        return floats.select(pl.when(truths[c].is_not_null()).then(c) for c in floats.columns)

    def _in_one_pass(self, name: str) -> Sheet | None:
        """Read a long sheet in one pass, not three, if each column is of one type below its top."""
        if self._truncated is None:
            return None
        try:
            top, visible = self._load(self._truncated, name, dtypes="string")
            rest, _ = self._load(
                self._data, name, len(top), schema_sample_rows=None, dtype_coercion="strict"
            )
        except InputError:
            return None
        texts = [_as_text(column) for column in rest]
        if rest.is_empty() or rest.width != top.width or any(text is None for text in texts):
            return None
        above = self._numbers(self._truncated, name)

        def stored(i: int) -> pl.Series:
            numbers = rest[:, i] if rest.dtypes[i].is_numeric() else above[:, i].clear(len(rest))
            return pl.concat([above[:, i], numbers.cast(pl.Float64)])

        pieces = top.lazy().select(unpadded(pl.all())), rest.lazy().select(texts)
        return Sheet(lambda: pieces, head_of(top), stored, name=name, visible=visible)

    @cached_property
    def _truncated(self) -> bytes | None:
        """A large xlsx workbook with each sheet cut short, as fastexcel reads a sheet whole."""
        if len(self._data) < _QUICK_FROM_BYTES or not self._data.startswith(_SIGNATURES[0]):
            return None
        out = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(self._data)) as book, zipfile.ZipFile(out, "w") as short:
            if "xl/workbook.xml" not in book.namelist():
                return None
            for part in book.namelist():
                with book.open(part) as file:
                    start = file.read(1 << 22)
                    last = next(islice(re.finditer(b"</row>", start), HEAD_ROWS, None), None)
                    if last and part.startswith("xl/worksheets/"):
                        short.writestr(part, start[: last.end()] + b"</sheetData></worksheet>")
                    else:
                        short.writestr(part, start + file.read())
        return out.getvalue()

    def _load(self, data: bytes, name: str, skip: int = 0, **how: Any) -> tuple[pl.DataFrame, bool]:
        with self._plain_errors():
            # skip_rows=0 keeps leading blank rows, so that rows have Excel's numbers.
            reader = fastexcel.read_excel(data)
            sheet = reader.load_sheet(name, header_row=None, skip_rows=skip, **how)
            frame = sheet.to_polars() if sheet.width else pl.DataFrame()
        frame.columns = [str(i) for i in range(frame.width)]
        return frame, sheet.visible == "visible"

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            # A panic in the Rust reader derives from BaseException, and cannot be imported.
            panic = "Panic" in repr(type(error))
            if not (panic or isinstance(error, (fastexcel.FastExcelError, *FAULTS))):
                raise
            if _is_encrypted(self._data) or "assword" in str(error):
                cause = "is locked with a password. Save a copy without one"
            else:
                cause = "is damaged, or is not a workbook. Open it in Excel and save it again"
            raise InputError(f"{self._name} {cause}.") from None


def _is_encrypted(data: bytes) -> bool:
    if not data.startswith(_SIGNATURES[0]):
        return "EncryptedPackage".encode("utf-16-le") in data or bool(_XLS_PASSWORD.search(data))
    with suppress(*FAULTS), zipfile.ZipFile(io.BytesIO(data)) as book:
        return b":encryption-data" in book.read("META-INF/manifest.xml")
    return False


def _as_text(column: pl.Series) -> pl.Expr | None:
    """A column as text, as fastexcel would spell it. None if its type's spelling is not known."""
    cells = pl.col(column.name)
    if column.dtype.is_float():
        return cells.round(9).cast(pl.String).str.strip_suffix(".0")
    if column.dtype == pl.Datetime:
        return cells.dt.strftime("%Y-%m-%d %H:%M:%S%.f")
    if column.dtype == pl.String:
        return unpadded(cells)
    return cells.cast(pl.String) if column.dtype in (pl.Boolean, pl.Int64) else None
