"""The columns that sampling weights add to the sheet of lights, from L on, and their formulas."""

from dataclasses import replace

from pdcal_gui.engine.validation.lights import TrafficLights, counts_of
from pdcal_gui.study.display.tables import Column, Figure, Table, Value, rows_of
from pdcal_gui.study.display.weighted import EFFECTIVE, TOTAL, TOTAL_DEFAULTS

Cells = list[tuple[Value | Figure, ...]]

TOTAL_AT = 11
WORKINGS_AT = 15, 17  # the first and the last of the hidden columns
NOTE = (
    "Obligors and Defaults count the file's rows. The default rate uses their sampling weights. "
    "The test uses the effective counts, which are those of an unweighted sample that is as "
    "precise, and whose workings are in the hidden columns P to R."
)

_SQUARES = "The sum of the squared sampling weights, divided by the sum of the weights."
_COLUMNS = (
    TOTAL,
    TOTAL_DEFAULTS,
    EFFECTIVE,
    Column("Effective defaults", "amount"),
    Column("Mean weight of a default", "number"),
    Column("Weighted mean weight of defaults", "number", _SQUARES),
    Column("Weighted mean weight of the others", "number", _SQUARES),
)


def cells_of(lights: TrafficLights) -> Cells:
    """Each grade's cells in these columns, or nothing if there are no weights."""
    if not (counts := counts_of(lights.grades)).weighted:
        return []
    sums = counts.total, counts.total_defaults, *counts.effective
    rows = rows_of(*sums, counts.default_weights, *counts.class_weights)
    # An empty grade keeps its weights, so that it can be filled by hand.
    return [row if row[0] else (0, None, None, None, *row[4:]) for row in rows]


def appended(table: Table, cells: Cells) -> Table:
    """The table of lights with these columns at its end, so that no other column moves."""
    table = table.without(TOTAL.id, TOTAL_DEFAULTS.id)
    rows = tuple((*own, *more) for own, more in zip(table.rows, cells, strict=True))
    return replace(table, columns=(*table.columns, *_COLUMNS), rows=rows)


def sizes(row: int) -> tuple[str, str, str]:
    """The cells of a grade's weighted obligors, effective obligors and effective defaults."""
    return f"L{row}", f"N{row}", f"O{row}"


def formulas(row: int) -> dict[int, str]:
    """The formulas of the default rate, the weighted defaults and the effective counts."""
    return {
        5: f"M{row}/L{row}",
        12: f"E{row}*P{row}",
        13: f"L{row}/(Q{row}+(R{row}-Q{row})*MIN(F{row},1))",
        14: f"N{row}*F{row}",
    }
