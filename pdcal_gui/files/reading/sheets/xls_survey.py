"""Surveys the sheets of an xls workbook in its records, and takes the stray cells out."""

import io
import struct
from collections.abc import Iterator

import olefile

from pdcal_gui.files.reading.sheets.survey import Survey

_STREAM = "Workbook"
_END, _PASSWORD, _SHEET, _NUMBERS, _SIZE, _TEXT_RESULT, _ROW = (
    0x0A, 0x2F, 0x85, 0xBD, 0x200, 0x207, 0x208
)  # fmt: skip
_FILLED = {0x06, _NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
_IGNORED = b"\x01\x02"  # the kind of a blank cell's record


def survey_xls(data: bytes) -> tuple[bytes, dict[str, Survey]]:
    """The workbook without its stray cells, and the survey of each sheet by its name."""
    file, surveys = io.BytesIO(data), {}
    try:
        with olefile.OleFileIO(file) as container:
            stream = bytearray(container.openstream(_STREAM).read())
            for name, start in list(_sheets(stream)):
                survey = surveys[name] = _survey(stream, start)
                if survey.find_table():
                    _remove_strays(stream, start, survey)
            if any(survey.strays for survey in surveys.values()):
                container.write_stream(_STREAM, bytes(stream))
            return file.getvalue(), surveys
    except (OSError, ValueError, IndexError, OverflowError, struct.error):
        return data, {}  # an older or a damaged file, which is for fastexcel to judge


def _sheets(stream: bytearray) -> Iterator[tuple[str, int]]:
    """Yield each sheet's name and the place of its first record."""
    for kind, at, _ in _records(stream, 0):
        if kind == _PASSWORD:
            return
        if kind == _SHEET:
            start, letters, wide = struct.unpack_from("<I2x2B", stream, at)
            name = stream[at + 8 : at + 8 + letters * (2 if wide else 1)]
            yield name.decode("utf-16-le" if wide else "latin-1"), start


def _survey(stream: bytearray, start: int) -> Survey:
    survey, hidden = Survey(), set()
    for kind, at, size in _records(stream, start):
        if kind in _FILLED:
            row, columns = _place(stream, kind, at, size)
            survey.rows[row] += len(columns)
            for column in columns:
                survey.columns[column] += 1
        elif kind == _ROW and stream[at + 12] & 0x20:
            hidden.add(struct.unpack_from("<H", stream, at)[0] + 1)
    survey.hidden_rows = len(hidden & survey.rows.keys())
    return survey


def _remove_strays(stream: bytearray, start: int, survey: Survey) -> None:
    is_stray = False
    for kind, at, size in _records(stream, start):
        if kind in _FILLED:
            row, columns = _place(stream, kind, at, size)
            is_stray = sum(survey.take_if_stray(row, column) for column in columns) > 0
        # A formula's text follows in a record of its own, and the size would reserve memory.
        if kind == _SIZE or (is_stray and (kind in _FILLED or kind == _TEXT_RESULT)):
            stream[at - 4 : at - 2] = _IGNORED


def _place(stream: bytearray, kind: int, at: int, size: int) -> tuple[int, range]:
    """The row and the columns of a record. That of several numbers has six bytes for each."""
    row, column = struct.unpack_from("<2H", stream, at)
    return row + 1, range(column + 1, column + (size // 6 if kind == _NUMBERS else 2))


def _records(stream: bytearray, at: int) -> Iterator[tuple[int, int, int]]:
    """Yield each record's kind, and the place and size of its contents, up to the sheet's end."""
    while (header := struct.unpack_from("<2H", stream, at))[0] != _END:
        yield header[0], at + 4, header[1]
        at += 4 + header[1]
