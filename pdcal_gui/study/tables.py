"""Plain tables, described once and rendered by the window, the workbook and the terminal."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

Kind = Literal[
    "text", "count", "amount", "percent", "target", "change", "ratio", "number", "p_value", "light"
]
Value = float | str | None

LIGHT_SYMBOLS = {"green": "●", "yellow": "▲", "red": "■"}


class Column(NamedTuple):
    label: str
    kind: Kind = "text"
    tip: str = ""


class Figure(NamedTuple):
    """One labelled value. In a table it overrides the kind of its column."""

    label: str
    value: Value
    kind: Kind = "text"
    tip: str = ""

    @property
    def text(self) -> str:
        return formatted(self.value, self.kind)


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[Column, ...]
    rows: tuple[tuple[Value | Figure, ...], ...]
    note: str = ""

    def cell(self, row: int, column: int) -> Figure:
        value = self.rows[row][column]
        if isinstance(value, Figure):
            return value
        return Figure(self.columns[column].label, value, self.columns[column].kind)

    def without(self, label: str) -> "Table":
        at = [column.label for column in self.columns].index(label)
        rows = tuple(row[:at] + row[at + 1 :] for row in self.rows)
        return replace(self, columns=self.columns[:at] + self.columns[at + 1 :], rows=rows)

    def cells(self) -> list[list[Figure]]:
        width = range(len(self.columns))
        return [[self.cell(row, column) for column in width] for row in range(len(self.rows))]


def figure_table(title: str, figures: list[Figure]) -> Table:
    rows = tuple((figure._replace(value=figure.label, kind="text"), figure) for figure in figures)
    return Table(title, (Column("Figure"), Column("Value", "number")), rows)


def formatted(value: Value, kind: Kind) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f"{LIGHT_SYMBOLS[value]} {value.capitalize()}" if kind == "light" else value
    match kind:
        case "count":
            return f"{value:,.0f}"
        case "amount":
            return f"{value:,.{0 if abs(value) >= 10 or not value else 2}f}"
        case "change":
            return f"{round(value, 3) + 0.0:.1%}"
        case "percent" | "target":
            return f"{value * 100:.{percent_decimals(value, kind)}f}%"
        case "ratio":
            return f"{round(value, 4) + 0.0:.4f}"
        case "p_value":
            return "< 0.0001" if value < 0.0001 else f"{value:.4f}"
    return f"{value:.0f}" if value == round(value) and abs(value) < 1e12 else f"{value:.6g}"


def percent_decimals(fraction: float, kind: Kind) -> int:
    """Three significant digits, as 0.0246% is not 0.02%. A target has all four of its own."""
    if not fraction:
        return 2
    digits = 4 if kind == "target" else 3
    return min(max(digits - 1 - math.floor(math.log10(abs(fraction) * 100) + 1e-9), 2), 8)
