"""Surveys the sheets of an ods workbook in its XML, and takes the stray cells out."""

import html
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import IO

from pdcal_gui.files.reading.sheets.survey import Survey
from pdcal_gui.files.reading.sheets.zipped_parts import Rewrite, whole_rows

WORKBOOK = "content.xml"

_TAG = re.compile(
    rb'<table:(table|table-row|(?:covered-)?table-cell)((?:\s+[\w:.-]+="[^"]*")+|\b)(?=\s*/?>)'
)
_NAME = re.compile(rb'table:name="([^"]*)"')
_REPEATS = re.compile(rb'-repeated="(\d{1,12})"')
_HIDDEN = re.compile(rb'table:visibility="(?:filter|collapse)"')


def survey_ods(book: zipfile.ZipFile) -> tuple[dict[str, Survey], dict[str, Rewrite]]:
    """The survey of each sheet by its name, and the rewrite of the sheets if they hold strays."""
    walk = _Walk({})
    with book.open(WORKBOOK) as xml:
        for text in whole_rows(xml):
            for _ in walk.filled_cells(text):
                walk.survey.count(walk.rows, walk.columns)
                walk.survey.hidden_rows += len(walk.rows) * walk.hidden
                walk.hidden = False  # a row is counted once
    with_strays = [survey for survey in walk.surveys.values() if survey.find_table()]
    return walk.surveys, {WORKBOOK: partial(_without_strays, walk.surveys)} if with_strays else {}


class _Walk:
    """A walk through the cells. They have no addresses, and one tag may stand for many."""

    def __init__(self, surveys: dict[str, Survey]) -> None:
        self.surveys, self.survey, self.hidden = surveys, Survey(), False
        self.rows = self.columns = range(1, 1)

    def filled_cells(self, text: bytes) -> Iterator[re.Match[bytes]]:
        """Yield the tag of each filled cell, while `rows` and `columns` say where it lies."""
        for tag in _TAG.finditer(text):
            kind, attributes = tag.groups()
            repeats = int(found[1]) if (found := _REPEATS.search(attributes)) else 1
            if kind == b"table":
                name = found[1].decode(errors="replace") if (found := _NAME.search(tag[0])) else ""
                self.survey = self.surveys.setdefault(html.unescape(name), Survey())
                self.rows = range(1, 1)
            elif kind == b"table-row":
                self.rows = range(self.rows.stop, self.rows.stop + repeats)
                self.columns, self.hidden = range(1, 1), bool(_HIDDEN.search(attributes))
            else:
                self.columns = range(self.columns.stop, self.columns.stop + repeats)
                if b"office:value-type" in attributes or b"table:formula" in attributes:
                    yield tag


def _without_strays(surveys: dict[str, Survey], xml: IO[bytes]) -> Iterator[bytes]:
    walk = _Walk(surveys)
    for text in whole_rows(xml):
        done = 0
        for tag in walk.filled_cells(text):
            survey, rows, columns = walk.survey, walk.rows, walk.columns
            if rows.start > survey.last_row or columns.start > survey.last_column:
                survey.strays += product(rows, columns)
                # Without its type and value, a cell is blank.
                yield text[done : tag.start(2)]
                yield b' table:number-columns-repeated="%d"' % len(columns)
                done = tag.end(2)
        yield text[done:]
