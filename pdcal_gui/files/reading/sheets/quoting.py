"""Cuts lines of delimited text into cells, whatever use they make of quotation marks."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS

_LOOK_AHEAD = 50


def cells_of(line: str, separator: str) -> list[str] | None:
    """The cells of one line, or None if a quotation mark is not closed where its cell ends."""
    try:
        return next(csv.reader([line], strict=True, **_dialect(separator)), [])
    except csv.Error:
        return None


def first_rows(text: str, separator: str) -> list[list[str]]:
    """The first rows of a text. A fault in its quoting is left for the full read to name."""
    lines = list(islice(io.StringIO(text), 10 * HEAD_ROWS))
    try:
        rows = Rows("".join(lines), iter(()), separator, usual_width(text, separator), strict=False)
        return list(islice(rows, HEAD_ROWS))
    except csv.Error:
        return [line.rstrip("\n").split(separator) for line in lines[:HEAD_ROWS]]


def usual_width(text: str, separator: str) -> int:
    """The number of cells that most of the first lines have, of those with several."""
    rows = (cells_of(line, separator) or () for line in islice(io.StringIO(text), HEAD_ROWS))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths, key=widths.__getitem__, default=1)


class Rows:
    """The rows that begin in this `text`. A cell of several lines may run on into `more`.

    A lone quotation mark is a ditto mark if it lies in a row of the table's usual `width`, and
    the next line is no continuation. `lines_read` counts the lines of the rows given so far.
    """

    def __init__(
        self, text: str, more: Iterator[str], separator: str, width: int, strict: bool
    ) -> None:
        self._waiting, self._more = deque(io.StringIO(text)), more
        self._separator, self._width, self._strict = separator, width, strict
        self._at_start, self.lines_read = True, 0
        mark = re.escape(separator)
        self._padded = re.compile(rf'" +(?={mark}|$)')
        self._lone = re.compile(rf'(^|{mark}) *"(?={mark}|$)')
        # One search of the whole text spares most files a search of each line.
        self._has_lone = bool(re.search(rf'"(?<![^{mark}\n ]")(?![^{mark}\n ])', text))

    def __iter__(self) -> Iterator[list[str]]:
        rows = csv.reader(self._lines(), strict=self._strict, **_dialect(self._separator))
        while self._waiting:
            self._at_start = True
            yield next(rows)
            self.lines_read = rows.line_num

    def _lines(self) -> Iterator[str]:
        while line := self._waiting.popleft() if self._waiting else next(self._more, ""):
            if '" ' in line and self._separator != " ":
                line = self._padded.sub('"', line)
            if self._has_lone and self._at_start and self._is_ditto(line):
                line = self._escaped(line)
            self._at_start = False
            yield line

    def _escaped(self, line: str) -> str:
        return self._lone.sub(r'\1""""', line)

    def _is_row(self, line: str) -> bool:
        return len(cells_of(line, self._separator) or ()) >= self._width

    def _is_ditto(self, line: str) -> bool:
        if (
            not self._lone.search(line)
            or self._is_row(line)
            or not self._is_row(self._escaped(line))
        ):
            return False
        self._waiting.extend(islice(self._more, max(_LOOK_AHEAD - len(self._waiting), 0)))
        ahead = [self._escaped(s) for s in islice(self._waiting, _LOOK_AHEAD) if s.strip()]
        if not any('"' in each for each in ahead):
            return True
        return self._is_row(ahead[0]) and not self._closes(ahead[0])

    def _closes(self, line: str) -> bool:
        """Whether a line would end a quoted cell that began on an earlier one."""
        return line.count('"') % 2 == 1 and cells_of(f'"{line}', self._separator) is not None


def _dialect(separator: str) -> dict[str, Any]:
    return {"delimiter": separator, "skipinitialspace": separator != " "}
