"""A grid of cells, as every reader delivers it: before any header or meaning is known."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from pdcal_gui.study.dataset import DecimalMark

HEAD_ROWS = 300

# Spaces of every kind, and the quotes that keep a value text in Excel or come from other exports.
PADDING = " \t\r\n\xa0\u2007\u2009\u202f\u200b\ufeff\"'"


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
    printable = "".join(c if c.isprintable() else " " for c in (cell or "").strip(PADDING))
    return " ".join(printable.split())


def head_of(frame: pl.DataFrame) -> list[list[str]]:
    return [[tidy(cell) for cell in row] for row in frame.head(HEAD_ROWS).iter_rows()]
