"""Tells a result workbook from an analyst's table, whichever program has saved it since."""

import re
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.disk import Contents
from pdcal_gui.files.formats import STUDY_SHEET
from pdcal_gui.files.reading.sheets.excel_reader import Workbook

_SHEETS = {"Summary", "Grades", "Scale", "Settings", "Calculator"}
# Words that PDCal has written on these sheets, in any format of the workbook.
_MARKS = {
    "Settings": r"PDCal \S+, workbook format \d",
    "Grades": r"once PDCal has opened this workbook",
    "Summary": r"as PDCal wrote it|PDCal \S+, result format \d",
}


class StudyMissing(InputError):
    """Raised for a result workbook that holds no study. Its `sheets` can be read as tables."""

    def __init__(self, name: str, sheets: Sequence[str]) -> None:
        super().__init__(
            f"{name} is a result workbook, but its hidden sheet '{STUDY_SHEET}' is gone, and with "
            "it the data and the settings. Open the study, the source table or the workbook as "
            "PDCal saved it. To calibrate one of its sheets afresh, name that sheet."
        )
        self.sheets = tuple(sheets)


def open_workbook(path: Path) -> Workbook:
    return Workbook(Contents(path.name, path).read(), path.name)


def is_result_workbook(path: Path) -> bool:
    """Whether PDCal wrote this workbook of results, even if it has lost its study since."""
    with suppress(InputError):
        book = None
        if (names := _xlsx_sheets(path)) is None:
            if path.suffix.lower() not in (".ods", ".xlsb", ".xls"):
                return False
            names = {*(book := open_workbook(path)).sheets}
        if STUDY_SHEET in names:
            return True
        return len(names & _SHEETS) > 1 and _is_marked(book or open_workbook(path))
    return False


def _xlsx_sheets(path: Path) -> set[str] | None:
    """The names of the sheets, without reading a large file whole. None if it is no xlsx."""
    with (
        suppress(OSError, zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError),
        zipfile.ZipFile(path) as book,
        book.open("xl/workbook.xml") as part,
    ):
        text = part.read(1 << 22).decode(errors="replace")
        return {*re.findall(r'sheet\b[^<>]*?\bname="([^"]*)"', text)}
    return None


def _is_marked(book: Workbook) -> bool:
    return any(
        re.search(mark, cell)
        for name, mark in _MARKS.items()
        if name in book.sheets
        for row in book.sheet(name).head
        for cell in row
    )
