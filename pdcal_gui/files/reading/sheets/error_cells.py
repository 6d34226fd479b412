"""Makes a workbook's error values visible to fastexcel, which reads them as blanks."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO

from pdcal_gui.files.reading.sheets.zipped_parts import rewritten, whole_rows

_XLSX_ERROR = re.compile(rb'(<(?:\w+:)?c [^>]*?\bt=)"e"')
_ODS_ERROR = re.compile(rb' office:string-value=""(?=[^>]* calcext:value-type="error")')
# The records FORMULA and BOOLERR of an xls file, up to the byte that marks an error.
_XLS_FORMULA = re.compile(rb"(?s)(\x06\x00.{8})\x02(?=\x00.\x00\x00\x00\xff\xff)")
_XLS_CONSTANT = re.compile(rb"(?s)(\x05\x02\x08\x00.{7})\x01")


def with_errors_shown(data: bytes) -> bytes:
    """A copy of a workbook whose error values are text or, in an xls file, truth values."""
    if not data.startswith(b"PK"):
        data = _XLS_FORMULA.sub(lambda record: record[1] + b"\x01", data)
        return _XLS_CONSTANT.sub(lambda record: record[1] + b"\x00", data)
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        parts = [p for p in book.namelist() if re.fullmatch(r"(content|xl/worksheets/.*)\.xml", p)]
    return rewritten(data, dict.fromkeys(parts, _errors_as_text))


def _errors_as_text(xml: IO[bytes]) -> Iterator[bytes]:
    for rows in whole_rows(xml):
        yield _ODS_ERROR.sub(b"", _XLSX_ERROR.sub(rb'\1"str"', rows))
