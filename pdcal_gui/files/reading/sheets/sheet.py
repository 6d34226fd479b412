"""A grid of cells, as every reader delivers it: before any header or meaning is known."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import polars as pl

from pdcal_gui.study.model.roles import DecimalMark

Piece = pl.LazyFrame

HEAD_ROWS = 300

_SPACES = " \t\r\n\xa0\u2007\u2009\u202f\u200b\ufeff"
# Quotes round a whole value, as exports leave them, or the apostrophe by which Excel keeps a number
# or a formula as text. Any other is part of the value: A' is not the grade A, nor 't Hooft t Hooft.
_QUOTED = r"""(?s)^(?:=?"([^"]*)"|'([^']*)'|'([(€$£.,]?\d.*|[=+@−-].*|))$"""


@dataclass(frozen=True, eq=False)
class Sheet:
    """The cells of one sheet or file.

    `pieces` give every row in turn, from Excel's row 1, as unpadded text in columns 0, 1, 2 …
    `stored` gives a workbook's cells that are stored as numbers, at full precision. A `bare` table
    has its names in the first row, and nothing but data below. It may have its rows in their
    `native` types, and have `omitted` columns that are not plain.

    `left_out` has the rows that the reader could not deliver, by reason. They are blank in the
    pieces, or lie beyond their end. `other_encodings` would read the text as other plausible words.
    `filled` tells a workbook's error values, which read as blank, from its empty cells.
    """

    pieces: Callable[[], Iterable[Piece]]
    head: list[list[str]]
    stored: Callable[[int], pl.Series] | None = None
    decimal: DecimalMark | None = None
    name: str | None = None
    separator: str | None = None
    encoding: str | None = None
    bare: bool = False
    native: Callable[[], pl.DataFrame] | None = None
    omitted: tuple[str, ...] = ()
    visible: bool = True
    notices: tuple[str, ...] = ()
    left_out: tuple[tuple[str, tuple[int, ...]], ...] = ()
    other_encodings: tuple[str, ...] = ()
    filled: Callable[[int], pl.Series] | None = None


def tidy(cell: str | None) -> str:
    """A cell's text without padding or control characters."""
    if not cell or (cell.isprintable() and " " not in cell and cell[0] not in "=\"'"):  # most
        return cell or ""
    bare = re.sub(_QUOTED, r"\1\2\3", cell.strip(_SPACES))
    return " ".join("".join(c if c.isprintable() else " " for c in bare).split())


def unpadded(text: pl.Expr) -> pl.Expr:
    """Cells without the spaces and quotes around them. A blank cell becomes null."""
    bare = text.str.strip_chars(_SPACES).str.replace(_QUOTED, "$1$2$3").str.strip_chars(_SPACES)
    return bare.replace("", None)


def null_unless(condition: pl.Series, values: pl.Series) -> pl.Series:
    return pl.select(pl.when(condition).then(values)).to_series()


def head_of(frame: pl.DataFrame) -> list[list[str]]:
    return [[tidy(cell) for cell in row] for row in frame.head(HEAD_ROWS).iter_rows()]
