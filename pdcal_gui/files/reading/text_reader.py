"""Reads CSV and other delimited text, and detects its encoding, separator and quoting."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any, TextIO

import charset_normalizer
import polars as pl

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files import disk
from pdcal_gui.files.disk import Contents
from pdcal_gui.files.reading.limits import LONGEST_LINE, require_size, require_text_size
from pdcal_gui.files.reading.sheet import HEAD_ROWS, Piece, Sheet, tidy, unpadded
from pdcal_gui.study.model.roles import DecimalMark

SEPARATORS = {"\t": "Tab", ";": "Semicolon", "|": "Bar", ",": "Comma"}
CODE_PAGES = ("cp1252", "cp1250", "cp1251")

_HEAD_CHARACTERS = 1 << 20
_FOREIGN_WORD = rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(contents: Contents, separator: str | None, encoding: str | None) -> Sheet:
    name = contents.name
    require_text_size(contents)
    encoding = encoding or _encoding(contents)
    with _decoded(contents, encoding) as file:
        start = file.read(_HEAD_CHARACTERS)
    if "\0" in start:
        raise InputError(f"{name} is neither a workbook nor a text file that can be read.")
    opening = re.match(r'\ufeff?(?:"?sep=(.)"?[;,\t]*\n)?', start, re.IGNORECASE)
    assert opening
    start = start[opening.end() :]
    separator = separator or opening[1] or _separator(start)
    if len(separator.encode()) != 1 or separator in '"\r\n':
        raise InputError(f"The separator must be one plain character, not '{separator}'.")
    rows = _first_rows(start, separator)
    # One column more than was seen shows up any later row that has too many cells.
    width = max(map(len, rows), default=0) + 1
    require_size(name, columns=width - 1)

    def pieces() -> Iterator[Piece]:
        with _decoded(contents, encoding) as file:
            file.read(opening.end())
            yield from _pieces(file, contents, separator, width)

    head = [[tidy(cell) for cell in row] + [""] * (width - len(row)) for row in rows]
    decimal: DecimalMark | None = "." if separator == "," else None
    return Sheet(pieces, head, decimal=decimal, separator=separator, encoding=encoding)


@contextmanager
def _decoded(contents: Contents, encoding: str) -> Iterator[TextIO]:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)
    except LookupError:
        raise InputError(f"There is no encoding '{encoding}'.") from None
    try:
        with contents.open() as file:
            yield io.TextIOWrapper(file, encoding)
    except UnicodeError:
        advice = "Choose another encoding."
        raise InputError(f"{contents.name} is not text in {encoding}. {advice}") from None


def _pieces(file: TextIO, contents: Contents, separator: str, width: int) -> Iterator[Piece]:
    """Yield whole rows a few megabytes at a time, so that only the kept columns take memory."""

    def next_line() -> str:
        if len(line := file.readline(LONGEST_LINE)) == LONGEST_LINE:
            raise InputError(f"{contents.name} has a line of over {LONGEST_LINE:,} characters.")
        return line

    done = 0
    while text := (file.read(disk.BLOCK_BYTES) + next_line()).removesuffix("\x1a"):
        checkpoint()
        lines, quotes = text.count("\n"), text.count('"')
        if quotes and not (contents.large and quotes % 2 == 0 and _parses(text, separator, width)):
            text, lines = _requoted(text, iter(next_line, ""), separator, contents.name, done)
        done += lines
        piece = _scan(text, separator, width)
        bare = text.isascii() and not any(c in text for c in {*" \t\r'\""} - {separator})
        yield piece if bare else piece.select(unpadded(pl.all()))


def _is_utf8(contents: Contents) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        with contents.open() as file:
            for block in disk.blocks(file):
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _encoding(contents: Contents) -> str:
    start = contents.read(4096)
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4 > start[1 - offset :: 2].count(0):
            return encoding
    if _is_utf8(contents):
        return "utf-8"
    with contents.open() as file:
        foreign = (block for block in disk.blocks(file) if not block.isascii())
        matches = chain.from_iterable(re.findall(_FOREIGN_WORD, block) for block in foreign)
        words = b" ".join(islice(matches, 2000))
    guess = charset_normalizer.from_bytes(words, cp_isolation=list(CODE_PAGES)).best()
    fits = guess.could_be_from_charset if guess else []
    return next((page for page in CODE_PAGES if page in fits), "latin-1")


def _first_rows(text: str, separator: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    try:
        return list(islice(rows, HEAD_ROWS))
    except csv.Error:  # a stray quote has run on; the full read names its line
        return [line.split(separator) for line in text.splitlines()[:HEAD_ROWS]]


def _separator(text: str) -> str:
    """The separator that cuts most lines alike. A comma comes last, as it may be a decimal mark."""

    def regular_lines(separator: str) -> int:
        widths = Counter(len(row) for row in _first_rows(text, separator) if len(row) > 1)
        return max(widths.values(), default=0)

    counts = {separator: regular_lines(separator) for separator in SEPARATORS}
    most = max(counts.values())
    return next(s for s, count in counts.items() if count >= 0.8 * most) if most else ","


def _scan(text: str, separator: str, width: int) -> pl.LazyFrame:
    return pl.scan_csv(
        text.encode(),
        has_header=False,
        separator=separator,
        schema={str(i): pl.String for i in range(width)},
        missing_columns="insert",
        truncate_ragged_lines=True,
        raise_if_empty=False,
    )


def _parses(text: str, separator: str, width: int) -> bool:
    try:
        _scan(text, separator, width).collect()
    except pl.exceptions.PolarsError:
        return False
    return True


def _requoted(
    text: str, more: Iterator[str], separator: str, name: str, before: int
) -> tuple[str, int]:
    """The same cells in standard quoting, and how many lines they took, with any from `more`.

    polars stumbles over a quote inside a cell, as in 5".
    """
    out, lines = io.StringIO(), list(io.StringIO(text))
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    closed = partial(re.compile(rf'" +(?={re.escape(separator)}|$)').sub, '"')
    dialect: dict[str, Any] = {"delimiter": separator, "skipinitialspace": separator != " "}
    rows, done = csv.reader(map(closed, chain(lines, more)), strict=True, **dialect), 0
    try:
        while done < len(lines):
            writer.writerow(next(rows))
            done = rows.line_num
    except csv.Error:
        raise InputError(
            f"In {name}, a quotation mark in line {before + done + 1:,} is not closed where its "
            "cell ends."
        ) from None
    return out.getvalue(), done
