"""Surveys the sheets of an xlsx workbook in its XML, and takes the stray cells out."""

import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import IO
from xml.etree import ElementTree

from xlsxwriter.utility import xl_col_to_name

from pdcal_gui.files.reading.sheets.survey import COLUMN_GAP, ROW_GAP, Survey
from pdcal_gui.files.reading.sheets.zipped_parts import Rewrite, linked_parts, whole_rows

WORKBOOK = "xl/workbook.xml"

_FILLED = rb"[^>]*(?<!/)>\s*<(?!/)"  # the rest of a tag that has children
_PLACE = re.compile(rb' r="([A-Z]{1,3})(\d+)"' + _FILLED)
_WIDE_PLACE = re.compile(rb' r="([A-Z]{2,3})\d+"' + _FILLED)
_HIDDEN_ROW = re.compile(rb' hidden="(?:1|true)"' + _FILLED)
# A formula and its stored value. One that gives text may rightly have an empty value.
_FORMULA = re.compile(rb"<c\b([^>]*)>\s*<f\b(?:[^>]*/>|[^<]*</f>)\s*(?:<v>([^<]*))?")


def survey_xlsx(book: zipfile.ZipFile) -> tuple[dict[str, Survey], dict[str, Rewrite]]:
    """The survey of each sheet by its name, and the rewrites of the parts that hold strays."""
    root, parts = ElementTree.fromstring(book.read(WORKBOOK)), linked_parts(book, WORKBOOK)
    asks = root.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    properties = "docProps/custom.xml"
    own = properties in book.namelist() and b'"PDCal format"' in book.read(properties)
    surveys: dict[str, Survey] = {}
    rewrites: dict[str, Rewrite] = {}
    for sheet in root.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        if (part := parts.get(link)) is None:
            continue
        survey = surveys[sheet.get("name", "")] = Survey()
        with book.open(part) as xml:
            has_gap = _skim(xml, survey)
            survey.blank_formulas *= not own
            survey.zero_formulas *= asks and not own
            if has_gap:
                xml.seek(0)
                _count(xml, survey)
                if survey.find_table():
                    rewrites[part] = partial(_without_strays, survey)
    return surveys, rewrites


def _skim(xml: IO[bytes], survey: Survey) -> bool:
    """Note what is quick to see, and say whether there may be a wide gap between the cells.

    The sheet's own size tag cannot be trusted.
    """
    letters, rows, formulas = {b"Z"}, 0, Counter[bytes]()
    for text in whole_rows(xml):
        letters.update(_WIDE_PLACE.findall(text))
        if last_row := _last_row(text):
            survey.last_row, rows = max(survey.last_row, last_row), rows + text.count(b"row>")
        # Plain rows have neither letter, and one letter is far quicker to look for than a tag.
        if b"h" in text:
            survey.hidden_rows += len(_HIDDEN_ROW.findall(text))
        if b"f" in text and b"<f" in text:
            found = _FORMULA.findall(text)
            formulas.update(value or (b"text" if b'"str"' in tag else b"") for tag, value in found)
    survey.blank_formulas = formulas[b""]
    # Programs that cannot calculate store 0 for every formula, and ask Excel to calculate them.
    survey.zero_formulas = formulas[b"0"] if formulas.keys() <= {b"0", b""} else 0
    columns = sorted(map(_column, letters))
    survey.last_column = columns[-1]
    gap_beside = any(right - left > COLUMN_GAP for left, right in pairwise(columns))
    return gap_beside or survey.last_row - rows >= ROW_GAP


def _last_row(text: bytes) -> int:
    """The row of the last filled cell, or 0."""
    places = _PLACE.findall(text[-4096:]) or _PLACE.findall(text)
    return int(places[-1][1]) if places else 0


def _count(xml: IO[bytes], survey: Survey) -> None:
    letters = Counter[bytes]()
    for text in whole_rows(xml):
        places = _PLACE.findall(text)
        letters.update(column for column, _ in places)
        survey.rows.update(int(row) for _, row in places)
    survey.columns.update({_column(column): cells for column, cells in letters.items()})


def _without_strays(survey: Survey, xml: IO[bytes]) -> Iterator[bytes]:
    def kept(cell: re.Match[bytes]) -> bytes:
        return b"" if survey.take_if_stray(int(cell[2]), _column(cell[1])) else cell[0]

    # Only the lines beyond the table are matched, as a call for every cell would be slow.
    rows = [rf"[A-Z]+{row}" for row in survey.rows if row > survey.last_row]
    columns = [rf"{xl_col_to_name(c - 1)}\d+" for c in survey.columns if c > survey.last_column]
    place = rf' r="(?=(?:{"|".join(rows + columns)})")([A-Z]+)(\d+)"'.encode()
    cell = re.compile(rb"(?s)<(?:\w+:)?c\b[^>]*?" + place + _FILLED + rb".*?</(?:\w+:)?c>")
    return (cell.sub(kept, text) for text in whole_rows(xml))


def _column(letters: bytes) -> int:
    return sum(26**i * (letter - 64) for i, letter in enumerate(letters[::-1]))
