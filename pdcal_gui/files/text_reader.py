"""CSV and its relatives: encoding, separator and quoting."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import charset_normalizer
import polars as pl

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.sheet import HEAD_ROWS, Sheet, tidy

SEPARATORS = {"\t": "Tab", ";": "Semicolon", "|": "Bar", ",": "Comma"}
CODE_PAGES = ("cp1252", "cp1250", "cp1251")

_HEAD_BYTES = 1 << 20
_PIECE_BYTES = 1 << 22
_FOREIGN_WORD = rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*"
_CHECK_QUOTES_UP_TO = 1 << 26
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(data: bytes, name: str, separator: str | None, encoding: str | None) -> Sheet:
    encoding = encoding or _encoding(data)
    data = _as_utf8(data, name, encoding).removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\0" in data[:_HEAD_BYTES]:
        raise InputError(f"{name} is neither a workbook nor a text file that can be read.")
    if any(
        b"\r" in piece and piece.count(b"\r") != piece.count(b"\r\n") for piece in _pieces(data)
    ):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if declared := re.match(rb'"?sep=(.)"?[;,\t]*\r?\n', data, re.IGNORECASE):
        separator, data = separator or declared[1].decode(errors="replace"), data[declared.end() :]
    start = data[:_HEAD_BYTES].decode(errors="ignore")
    separator = separator or _separator(start)
    if len(separator.encode()) != 1 or separator in '"\r\n':
        raise InputError(f"The separator must be one plain character, not '{separator}'.")

    head = [[tidy(cell) for cell in row] for row in _first_rows(start, separator)]
    # One column more than was seen shows up any later row that has too many cells.
    width = max(map(len, head), default=0) + 1
    quoted = any(b'"' in piece for piece in _pieces(data))
    if quoted and (len(data) < _CHECK_QUOTES_UP_TO or not _parses(data, separator, width)):
        data = _requoted(data, name, separator)
    return Sheet(
        _scan(data, separator, width),
        [row + [""] * (width - len(row)) for row in head],
        decimal="." if separator == "," else None,
        separator=separator,
        encoding=encoding,
    )


def _pieces(data: bytes) -> Iterator[bytes]:
    """Whole lines, a few megabytes at a time: one pass over a large file would stall the window."""
    start = 0
    while start < len(data):
        checkpoint()
        stop = data.find(b"\n", start + _PIECE_BYTES) + 1 or len(data)
        yield data[start:stop]
        start = stop


def _is_utf8(data: bytes) -> bool:
    try:
        return all(piece.isascii() or piece.decode() for piece in _pieces(data))
    except UnicodeDecodeError:
        return False


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4 > start[1 - offset :: 2].count(0):
            return encoding
    if _is_utf8(data):
        return "utf-8"
    found = chain.from_iterable(re.findall(_FOREIGN_WORD, piece) for piece in _pieces(data))
    words = b" ".join(islice(found, 2000))
    guess = charset_normalizer.from_bytes(words, cp_isolation=list(CODE_PAGES)).best()
    fits = guess.could_be_from_charset if guess else []
    return next((page for page in CODE_PAGES if page in fits), "latin-1")


def _as_utf8(data: bytes, name: str, encoding: str) -> bytes:
    try:
        return (
            data
            if encoding in ("utf-8", "utf-8-sig") and _is_utf8(data)
            else data.decode(encoding).encode()
        )
    except LookupError:
        raise InputError(f"There is no encoding '{encoding}'.") from None
    except UnicodeError:
        raise InputError(f"{name} is not text in {encoding}. Choose another encoding.") from None


def _first_rows(text: str, separator: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    try:
        return list(islice(rows, HEAD_ROWS))
    except csv.Error:  # a stray quote has run on; the full read names its line
        return [line.split(separator) for line in text.splitlines()[:HEAD_ROWS]]


def _separator(text: str) -> str:
    """The one that cuts most lines into the same number of cells. A comma may be a decimal mark."""

    def regular_lines(separator: str) -> int:
        widths = Counter(len(row) for row in _first_rows(text, separator) if len(row) > 1)
        return max(widths.values(), default=0)

    counts = {separator: regular_lines(separator) for separator in SEPARATORS}
    most = max(counts.values())
    return next(s for s, count in counts.items() if count >= 0.8 * most) if most else ","


def _scan(data: bytes, separator: str, width: int) -> pl.LazyFrame:
    return pl.scan_csv(
        data,
        has_header=False,
        separator=separator,
        schema={str(i): pl.String for i in range(width)},
        missing_columns="insert",
        truncate_ragged_lines=True,
        raise_if_empty=False,
    )


def _parses(data: bytes, separator: str, width: int) -> bool:
    try:
        _scan(data, separator, width).select(pl.all().count()).collect(engine="streaming")
    except pl.exceptions.PolarsError:
        return False
    return True


def _requoted(data: bytes, name: str, separator: str) -> bytes:
    """The same cells quoted by the book. polars stumbles over a quote inside a cell, as in 5"."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    text = re.sub(rf'" +(?={re.escape(separator)}|\r?$)', '"', data.decode(), flags=re.MULTILINE)
    rows = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ", strict=True
    )
    done = 0
    try:
        for row in rows:
            writer.writerow(row)
            done = rows.line_num
            if done % 50_000 == 0:
                checkpoint()
    except csv.Error:
        raise InputError(
            f"In {name}, a quotation mark in line {done + 1:,} is not closed where its cell ends."
        ) from None
    return out.getvalue().encode()
