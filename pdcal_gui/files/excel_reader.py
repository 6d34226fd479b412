"""Workbooks: xlsx, xlsm, xlsb, xls and ods."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import fastexcel
import polars as pl

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.kernels import in_parallel
from pdcal_gui.files.sheet import Sheet, head_of

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        self._data, self._name = data, name
        with self._explained():
            self.sheets = tuple(fastexcel.read_excel(data).sheet_names)

    def sheet(self, name: str) -> tuple[Sheet, bool]:
        """The sheet, and whether it is visible."""
        text, visible = self._load(name, "string")

        @cache
        def numbers() -> pl.DataFrame:
            # As text, fastexcel rounds to nine decimals. As floats it also parses text, whatever
            # its decimal mark meant. Only cells stored as numbers have a boolean value.
            kinds: list[fastexcel.DType] = ["float", "boolean"]
            floats, truths = in_parallel(lambda kind: self._load(name, kind)[0], kinds)
            return floats.select(pl.when(truths[c].is_not_null()).then(c) for c in floats.columns)

        return Sheet(text.lazy(), head_of(text), lambda i: numbers()[:, i], name=name), visible

    def _load(self, name: str, kind: fastexcel.DType) -> tuple[pl.DataFrame, bool]:
        with self._explained():
            # skip_rows=0 keeps leading blank rows, so that rows have Excel's numbers.
            sheet = fastexcel.read_excel(self._data).load_sheet(
                name, header_row=None, skip_rows=0, dtypes=kind
            )
            frame = sheet.to_polars() if sheet.width else pl.DataFrame()
        frame.columns = [str(i) for i in range(frame.width)]
        return frame, sheet.visible == "visible"

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            # A panic in the Rust reader derives from BaseException, and cannot be imported.
            if not isinstance(error, fastexcel.FastExcelError) and "Panic" not in repr(type(error)):
                raise
            if "EncryptedPackage".encode("utf-16-le") in self._data or "assword" in str(error):
                cause = "is locked with a password. Save a copy without one"
            else:
                cause = "is damaged, or is not a workbook. Open it in Excel and save it again"
            raise InputError(f"{self._name} {cause}.") from None
