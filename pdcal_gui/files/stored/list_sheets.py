"""The settings that a result workbook lists on sheets of their own, where formulas can use them."""

from itertools import dropwhile
from typing import Any, NamedTuple

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading.numbers import parse_typed
from pdcal_gui.files.stored.error_values import is_error
from pdcal_gui.study.display.tables import Column
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import OUTSIDE_RATES, REGISTER

Cell = float | str | None


class ListSheet(NamedTuple):
    """A sheet with a row for each entry of a setting. Its headings are part of the format."""

    name: str
    setting: Setting[Any]
    columns: tuple[Column, ...]

    def entries(self, cells: list[list[Cell]]) -> list[dict[str, Cell]] | None:
        """The filled cells of each row by their columns' ids, or None if the headings are gone."""
        labels = [column.label for column in self.columns]
        rows = dropwhile(lambda row: not {*labels} <= {*row}, cells)
        if (heads := next(rows, None)) is None:
            return None
        places = {column: heads.index(column.label) for column in self.columns}
        typed = (
            {c.id: _value(c, row[i]) for c, i in places.items() if row[i] is not None}
            for row in rows
        )
        return [*filter(None, typed)]


def _value(column: Column, cell: Cell) -> Cell:
    if is_error(cell):
        raise InputError(f"The column {column.label} holds the error value {cell}.")
    if column.kind == "text":
        return f"{cell:.15g}" if isinstance(cell, float) else cell
    number = parse_typed(cell) if isinstance(cell, str) else cell
    return cell if number is None else number  # text is named by the setting's own check


REGISTER_SHEET = ListSheet(
    "Register",
    REGISTER,
    (
        Column("Deficiency", id="name"),
        Column("Category", id="category"),
        Column("Adjustment", "gain", id="adjustment"),
        Column("Margin", "gain", id="margin"),
        Column("Segment", id="segment"),
        Column("Grade", id="grade"),
        Column("Reason", id="reason"),
    ),
)
OUTSIDE_SHEET = ListSheet(
    "Outside history",
    OUTSIDE_RATES,
    (Column("Year", id="year"), Column("Default rate", "target", id="rate")),
)
LIST_SHEETS = REGISTER_SHEET, OUTSIDE_SHEET
