"""A grid of cells, as every reader delivers it: before any header or meaning is known."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from pdcal_gui.study.dataset import DecimalMark

HEAD_ROWS = 300

_SPACES = " \t\r\n\xa0\u2007\u2009\u202f\u200b\ufeff"
# Quotes round a whole value, as exports leave them, or the apostrophe that marks text in Excel.
# A quote elsewhere is part of the value: A' is not the grade A.
_QUOTED = r"""^(?:=?"([^"]*)"|'([^']*)'?)$"""


@dataclass(frozen=True, eq=False)
class Sheet:
    """`text` has every cell as text, in columns named 0, 1, 2 …, and row i is Excel's row i + 1.

    `stored` gives a workbook's cells that are stored as numbers, at full precision.
    """

    text: pl.LazyFrame
    head: list[list[str]]
    stored: Callable[[int], pl.Series] | None = None
    decimal: DecimalMark | None = None
    name: str | None = None
    separator: str | None = None
    encoding: str | None = None


def tidy(cell: str | None) -> str:
    """A cell's text without padding or control characters."""
    bare = re.sub(_QUOTED, r"\1\2", (cell or "").strip(_SPACES))
    return " ".join("".join(c if c.isprintable() else " " for c in bare).split())


def unpadded(text: pl.Expr) -> pl.Expr:
    return text.str.strip_chars(_SPACES).str.replace(_QUOTED, "$1$2").str.strip_chars(_SPACES)


def head_of(frame: pl.DataFrame) -> list[list[str]]:
    return [[tidy(cell) for cell in row] for row in frame.head(HEAD_ROWS).iter_rows()]
