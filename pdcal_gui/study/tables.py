"""Plain tables, described once and rendered by the window, the workbook and the terminal."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

Kind = Literal["text", "count", "percent", "ratio", "number", "p_value", "light"]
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
        case "percent":
            return f"{value * 100:.{percent_decimals(value)}f}%"
        case "ratio":
            return f"{round(value, 4) + 0.0:.4f}"
        case "p_value":
            return "< 0.0001" if value < 0.0001 else f"{value:.4f}"
    return f"{value:.0f}" if value == round(value) and abs(value) < 1e12 else f"{value:.6g}"


def percent_decimals(fraction: float) -> int:
    """Enough for three significant digits, as a PD of 0.0246% is not one of 0.02%."""
    if not 0 < abs(fraction) < 0.01:
        return 2
    return min(2 - math.floor(math.log10(abs(fraction) * 100) + 1e-9), 8)
