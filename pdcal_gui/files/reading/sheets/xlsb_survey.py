"""Surveys the sheets of an xlsb workbook in its records, and takes the stray cells out."""

import struct
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO

from pdcal_gui.files.reading.sheets.survey import Survey
from pdcal_gui.files.reading.sheets.zipped_parts import Rewrite, linked_parts

WORKBOOK = "xl/workbook.bin"

_ROW, _BLANK, _SIZE, _SHEET = 0, 1, 148, 156
_FILLED = range(2, 12)


def survey_xlsb(book: zipfile.ZipFile) -> tuple[dict[str, Survey], dict[str, Rewrite]]:
    """The survey of each sheet by its name, and the rewrites of the parts that hold strays."""
    data, parts = book.read(WORKBOOK), linked_parts(book, WORKBOOK)
    surveys: dict[str, Survey] = {}
    rewrites: dict[str, Rewrite] = {}
    for start in (start for kind, _, start in _records(data) if kind == _SHEET):
        link, end = _text(data, start + 8)
        if (part := parts.get(link)) is None or not _is_sparse(book, part):
            continue
        survey = surveys[_text(data, end)[0]] = Survey()
        for _, row, column in _filled_cells(book.read(part)):
            survey.rows[row] += 1
            survey.columns[column] += 1
        if survey.find_table():
            rewrites[part] = partial(_without_strays, survey)
    return surveys, rewrites


def _is_sparse(book: zipfile.ZipFile, part: str) -> bool:
    """Whether a sheet claims far more cells than it has room for. A cell takes over 10 bytes."""
    with book.open(part) as file:
        data = file.read(1 << 12)
    start = next((start for kind, _, start in _records(data) if kind == _SIZE), None)
    if start is None:
        return False
    _, row, _, column = struct.unpack_from("<4I", data, start)
    return (row + 1) * (column + 1) > book.getinfo(part).file_size / 4


def _without_strays(survey: Survey, file: IO[bytes]) -> Iterator[bytes]:
    data = file.read()
    kept = bytearray(data)
    for at, row, column in _filled_cells(data):
        if survey.take_if_stray(row, column):
            kept[at] = _BLANK
    yield bytes(kept)


def _filled_cells(data: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield the place of each filled cell's record, and the cell's row and column."""
    row = 0
    for kind, at, start in _records(data):
        if kind == _ROW:
            row = struct.unpack_from("<I", data, start)[0] + 1
        elif kind in _FILLED:
            yield at, row, struct.unpack_from("<I", data, start)[0] + 1


def _records(data: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield each record's kind, its place, and the place of its contents."""
    at = 0
    while at < len(data):
        kind, start = _number(data, at)
        size, start = _number(data, start)
        yield kind, at, start
        at = start + size


def _number(data: bytes, at: int) -> tuple[int, int]:
    """A number that is stored in seven bits to a byte, and the place after it."""
    number = size = 0
    for size, byte in enumerate(data[at : at + 4], 1):
        number |= (byte & 0x7F) << 7 * (size - 1)
        if byte < 0x80:
            break
    return number, at + size


def _text(data: bytes, at: int) -> tuple[str, int]:
    """A text that is stored after its length, and the place after it."""
    end = at + 4 + 2 * max(struct.unpack_from("<i", data, at)[0], 0)
    return data[at + 4 : end].decode("utf-16-le", "replace"), end
