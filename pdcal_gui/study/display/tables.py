"""Plain tables, described once and rendered by the window, the workbook and the terminal."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np

Kind = Literal[
    "text", "count", "amount", "percent", "target", "change", "share", "gain", "ratio", "loss",
    "tenths", "number", "p_value", "light",
]  # fmt: skip
Value = float | str | None

LIGHT_SYMBOLS = {"green": "●", "cautious": "◆", "yellow": "▲", "red": "■"}
# The kinds with a fixed number of decimals, and whether they are shown in per cent.
FIXED: dict[Kind, tuple[int, bool]] = {
    "change": (1, True), "share": (0, True), "gain": (2, True), "ratio": (4, False),
    "loss": (6, False), "tenths": (1, False),
}  # fmt: skip
PER_CENT = {"percent", "target", *(kind for kind, (_, per_cent) in FIXED.items() if per_cent)}


class Column(NamedTuple):
    """A table's column. One that code picks out has an `id`, as its label may change."""

    label: str
    kind: Kind = "text"
    tip: str = ""
    wraps: bool = False  # sentences, which take what room is left
    id: str = ""


_FIGURE_COLUMNS = Column("Figure"), Column("Value", "number")


class Figure(NamedTuple):
    """One labelled value. In a table it overrides the kind of its column.

    A `tone` is a light's colour or "info", for a cell that stands out. `shade`, from 0 to 1, is
    its depth in a heat map. `decimals` rounds a percentage that is known less well than usual.
    """

    label: str
    value: Value
    kind: Kind = "text"
    tip: str = ""
    tone: str = ""
    shade: float = 0.0
    decimals: int | None = None

    @property
    def text(self) -> str:
        if self.decimals is not None and isinstance(self.value, float):
            return in_per_cent(self.value, self.decimals)
        return formatted(self.value, self.kind)


@dataclass(frozen=True)
class Table:
    """Rows of values under columns. Its `id` is stable, and public in Python.

    A `verbatim` one holds the user's own text, whose numbers the window must not write its own way.
    """

    id: str
    title: str
    columns: tuple[Column, ...]
    rows: tuple[tuple[Value | Figure, ...], ...]
    note: str = ""
    verbatim: bool = False

    @property
    def headed(self) -> bool:
        """Whether it needs a line of headings, as a list of figures or of sentences does not."""
        labels = [column.label for column in self.columns]
        return all(labels[1:]) and any(labels) and self.columns[:2] != _FIGURE_COLUMNS

    def cell(self, row: int, column: int) -> Figure:
        value = self.rows[row][column]
        if isinstance(value, Figure):
            return value
        return Figure(self.columns[column].label, value, self.columns[column].kind)

    def only(self, *ids: str) -> "Table":
        """The same table with just the columns that have these ids."""
        return self.with_columns([i for i, c in enumerate(self.columns) if c.id in ids])

    def without(self, *ids: str) -> "Table":
        return self.with_columns([i for i, c in enumerate(self.columns) if c.id not in ids])

    def with_columns(self, places: list[int]) -> "Table":
        rows = tuple(tuple(row[i] for i in places) for row in self.rows)
        return replace(self, columns=tuple(self.columns[i] for i in places), rows=rows)

    def where(self, kept: Iterable[object]) -> "Table":
        """The same table with just the rows for which `kept` is true."""
        return replace(self, rows=tuple(compress(self.rows, kept)))

    def order_by(self, column: int, descending: bool) -> list[int]:
        """The row numbers in sorted order: numbers first, then words, then blanks."""
        values = {row: self.cell(row, column).value for row in range(len(self.rows))}
        if self.columns[column].kind == "light":
            order = list(LIGHT_SYMBOLS)
            values = {r: order.index(str(v)) if v in order else v for r, v in values.items()}
        words = {row: v.casefold() for row, v in values.items() if isinstance(v, str)}
        numbers = {row: v for row, v in values.items() if isinstance(v, float | int) and v == v}
        return [
            *sorted(numbers, key=numbers.__getitem__, reverse=descending),
            *sorted(words, key=words.__getitem__, reverse=descending),
            *(row for row in values if row not in numbers and row not in words),
        ]

    def cells(self) -> list[list[Figure]]:
        width = range(len(self.columns))
        return [[self.cell(row, column) for column in width] for row in range(len(self.rows))]


def rows_of(*columns: Iterable[Any]) -> tuple[tuple[Value | Figure, ...], ...]:
    """Columns as rows of plain values. NaN becomes a blank."""

    def plain(value: Any) -> Value | Figure:
        value = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(value, float) and math.isnan(value) else value

    return tuple(tuple(map(plain, row)) for row in zip(*columns, strict=True))


def figure_table(id: str, title: str, figures: list[Figure]) -> Table:
    rows = tuple((figure._replace(value=figure.label, kind="text"), figure) for figure in figures)
    return Table(id, title, _FIGURE_COLUMNS, rows)


def sentence_table(id: str, title: str, heading: str, rows: Iterable[tuple[str, str]]) -> Table:
    """A table of labels, each with a sentence or two."""
    return Table(id, title, (Column(heading), Column("", wraps=True)), tuple(rows))


def formatted(value: Value, kind: Kind) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f"{LIGHT_SYMBOLS[value]} {value.capitalize()}" if kind == "light" else value
    if math.isnan(value):
        return "Undefined"
    if kind in FIXED:
        decimals, per_cent = FIXED[kind]
        return f"{round(value * 100**per_cent, decimals) + 0.0:.{decimals}f}{'%' * per_cent}"
    match kind:
        case "count":
            return f"{value:,.0f}"
        case "amount":
            return f"{value:,.{0 if abs(value) >= 10 or not value else 2}f}"
        case "percent" | "target":
            return f"{value * 100:.{percent_decimals(value, kind)}f}%"
        case "p_value":
            return "< 0.0001" if value < 0.0001 else f"{value:.4f}"
    return f"{value:.0f}" if abs(value) < 1e12 and value == round(value) else f"{value:.6g}"


def in_per_cent(fraction: float, decimals: int) -> str:
    return f"{round(fraction * 100, decimals) + 0.0:.{decimals}f}%"


def percent_decimals(fraction: float, kind: Kind) -> int:
    """The decimals for three significant digits, as 0.0246% is not 0.02%. A target gets four."""
    if not fraction:
        return 2
    digits = 4 if kind == "target" else 3
    return min(max(digits - 1 - math.floor(math.log10(abs(fraction) * 100) + 1e-9), 2), 8)
