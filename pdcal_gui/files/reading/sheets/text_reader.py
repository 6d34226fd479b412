"""Reads CSV and other text in columns."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TextIO

import polars as pl

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files import disk
from pdcal_gui.files.disk import Contents
from pdcal_gui.files.reading.sheets import text_layout
from pdcal_gui.files.reading.sheets.encodings import decoded, detect_encoding
from pdcal_gui.files.reading.sheets.limits import (
    END_BYTES,
    LONGEST_LINE,
    count_lines,
    require_size,
    require_text_size,
)
from pdcal_gui.files.reading.sheets.quoting import Rows, first_rows, usual_width
from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS, Piece, Sheet, tidy, unpadded
from pdcal_gui.files.reading.sheets.spaced_text import Layout, find_layout

SEPARATORS = {"\t": "Tab", ";": "Semicolon", "|": "Bar", ",": "Comma", " ": "Spaces"}

_HEAD_CHARACTERS = 1 << 20
_OPENING = re.compile(r'\ufeff?(?:"?sep=(.)"?[;,\t]*\n)?', re.IGNORECASE)
_ROW_NAMES = (
    "The header has one name fewer than the rows have cells, so the first column was taken for "
    "row names, as R writes them."
)


def read_text(contents: Contents, separator: str | None, encoding: str | None) -> Sheet:
    """Read text as a sheet. A separator or an encoding that is None is detected."""
    end = require_text_size(contents)
    encoding, others = (encoding, ()) if encoding else detect_encoding(contents)
    with decoded(contents, encoding) as file:
        start = file.read(_HEAD_CHARACTERS)
    if "\0" in start:
        raise InputError(f"{contents.name} is neither a workbook nor a text file that can be read.")
    opening = _OPENING.match(start)
    assert opening
    start = start[opening.end() :]
    found = _layout(start, separator or opening[1])
    if isinstance(found, str) and (len(found.encode()) != 1 or found in '"\r\n'):
        raise InputError(f"The separator must be one plain character, not '{found}'.")
    text = _Text(contents, encoding, opening.end(), found if isinstance(found, str) else " ")
    if isinstance(found, Layout):
        sheet = read_text(_delimited(text, found), "\t", "utf-8")
    else:
        sheet = _sheet(text, start, _last_lines(contents, end, encoding))
    return replace(sheet, separator=text.separator, encoding=encoding, other_encodings=others)


def _layout(start: str, chosen: str | None) -> str | Layout:
    """The separator, or the layout of columns whose cells must be found line by line."""
    spaced = find_layout(text_layout.first_lines(start)) if chosen == " " else None
    found = spaced or chosen or text_layout.find_separator(start)
    if isinstance(found, Layout) and found.single:
        return " " if chosen or text_layout.lacks_row_name(start, " ") else found
    return found


@dataclass(frozen=True)
class _Text:
    """Delimited text, and what is mended in it as it is read.

    The first `skipped` characters are no part of the table. `rules` are lines to be read as blank,
    `indent` goes before the header, and the last line is dropped if it is `cut`.
    """

    contents: Contents
    encoding: str
    skipped: int
    separator: str
    rules: frozenset[str] = frozenset()
    indent: str = ""
    cut: bool = False

    def mended(self, lines: str) -> str:
        if self.cut:
            lines = lines[: lines.rfind("\n") + 1]
        for rule in self.rules:
            lines = re.sub(rf"(?m)^{re.escape(rule)}$", "", lines)
        return lines.removesuffix("\x1a")

    def next_line(self, file: TextIO) -> str:
        if len(line := file.readline(LONGEST_LINE)) == LONGEST_LINE:
            name = self.contents.name
            raise InputError(f"{name} has a line of over {LONGEST_LINE:,} characters.")
        return line

    def pieces(self, usual: int, width: int) -> Iterator[Piece]:
        """Yield whole rows a few megabytes at a time, so that only the kept columns take memory."""
        done, indent, separator = 0, self.indent, self.separator
        with decoded(self.contents, self.encoding) as file:
            file.read(self.skipped)
            more = iter(lambda: self.mended(self.next_line(file)), "")
            while text := self.mended(indent + file.read(disk.BLOCK_BYTES) + self.next_line(file)):
                checkpoint()
                lines, indent = count_lines(encoded := text.encode()), ""
                piece = _scan(encoded, separator, width) if '"' not in text else None
                if piece is None and self.contents.large:
                    piece = _plainly_quoted(text, separator, width)
                if piece is None:
                    rows = Rows(text, more, separator, usual, strict=True)
                    text, lines = self._requoted(rows, done), rows.lines_read
                    piece = _scan(text.encode(), separator, width)
                done += lines
                bare = text.isascii() and not any(c in text for c in {*" \t\r'\""} - {separator})
                yield piece if bare else piece.select(unpadded(pl.all()))

    def _requoted(self, rows: Rows, before: int) -> str:
        """The rows in standard quoting. polars stumbles over a quote inside a cell, as in 5"."""
        out = io.StringIO()
        try:
            csv.writer(out, delimiter=self.separator, lineterminator="\n").writerows(rows)
        except csv.Error:
            raise InputError(
                f"In {self.contents.name}, a quotation mark in line "
                f"{before + rows.lines_read + 1:,} is not closed where its cell ends."
            ) from None
        return out.getvalue()


def _sheet(text: _Text, start: str, end: str) -> Sheet:
    separator = text.separator
    rules, cut = frozenset(text_layout.rules_in(start)), text_layout.is_cut_off(end, separator)
    text = replace(text, rules=rules, cut=cut)
    start = text.mended(start)
    if text_layout.lacks_row_name(start, separator):
        text, start = replace(text, indent=separator), separator + start
    rows = first_rows(start, separator)
    # One column more than was seen shows up any later row that has too many cells.
    width = max(map(len, rows), default=0) + 1
    require_size(text.contents.name, columns=width - 1)
    pieces = partial(text.pieces, usual_width(start, separator), width)
    last_row = 1 + sum(piece.select(pl.len()).collect().item() for piece in pieces()) if cut else 0
    return Sheet(
        pieces,
        [[tidy(cell) for cell in row] + [""] * (width - len(row)) for row in rows],
        decimal="." if separator == "," else None,
        notices=(_ROW_NAMES,) if text.indent else (),
        left_out=(("a last line that is cut off", (last_row,)),) if cut else (),
    )


def _last_lines(contents: Contents, end: bytes, encoding: str) -> str:
    """The whole lines in a file's last bytes, and what follows the last of them."""
    part = len(end) == END_BYTES
    marked = contents.read(4) * part + end  # the first bytes may give the byte order
    text = io.TextIOWrapper(io.BytesIO(marked), encoding, "replace").read()
    return text.partition("\n")[2] if part else text


def _delimited(text: _Text, layout: Layout) -> Contents:
    """Text that is aligned by spaces, as tab-separated text with the same line numbers."""
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="")
    writer = csv.writer(out, delimiter="\t", lineterminator="\n")
    with decoded(text.contents, text.encoding) as file:
        file.read(text.skipped)
        lines = iter(lambda: text.next_line(file).removesuffix("\x1a"), "")
        for i, row in enumerate(layout.rows(lines, text.contents.name)):
            writer.writerow(row if any(row) else ())
            if not i % (100 * HEAD_ROWS):
                checkpoint()
    out.seek(0)
    return Contents(text.contents.name, out.buffer.read())


def _scan(text: bytes, separator: str, width: int) -> Piece:
    return pl.scan_csv(
        text,
        has_header=False,
        separator=separator,
        schema={str(i): pl.String for i in range(width)},
        missing_columns="insert",
        truncate_ragged_lines=True,
        raise_if_empty=False,
    )


def _plainly_quoted(text: str, separator: str, width: int) -> Piece | None:
    """The rows as polars reads them, which is quick. None if they need a closer look."""
    if text.count('"') % 2:
        return None
    try:
        frame = _scan(text.encode(), separator, width).collect()
    except pl.exceptions.PolarsError:
        return None
    # Two ditto marks make one cell of what lies between them, which starts where they end.
    starts = pl.all().str.starts_with
    joined = frame.select(pl.any_horizontal(starts(separator) | starts("\n")).any()).item()
    return None if joined else frame.lazy()
