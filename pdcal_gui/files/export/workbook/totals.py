"""The row of totals below a table, as formulas with their values."""

import math
from typing import NamedTuple

from xlsxwriter.utility import xl_range

from pdcal_gui.study.display.tables import Figure, Table
from pdcal_gui.study.display.weighted import TOTAL


class _Rule(NamedTuple):
    """The columns that are `summed`, by kind, id or place, and how many rates are `averaged`."""

    summed: tuple[str | int, ...]
    averaged: int = 0


_COUNTS = "count", TOTAL.id, "total_defaults"
_SHARES = _Rule(("percent", "ratio"))
# By a table's id, or by the start of it.
_RULES = {
    "grades": _Rule(_COUNTS, 2),
    "periods": _Rule(_COUNTS, 2),
    "segments": _Rule(_COUNTS, 2),
    "final_grades": _Rule(_COUNTS),
    "cycle_years": _Rule(_COUNTS),
    "bounds": _Rule(("obligors", "defaults")),
    "cycle_losses": _Rule(("amount", "percent")),
    "capital_": _Rule((1, "rwa", "loss"), 2),
    "final_pds": _Rule(("share",), 6),
    "psi": _SHARES,
    "shares_": _SHARES,
}
_NEVER_SUMMED = "yellow_from", "red_from"


def total_row(table: Table, first: int) -> dict[int, tuple[Figure, str]]:
    """Each total with its formula, by column, for a table whose rows start in the row `first`.

    A rate or a PD is averaged by the rows' sizes. A table that needs no totals gives none.
    """
    rule = _RULES.get(table.id) or _RULES.get("".join(table.id.partition("_")[:2]))
    ids = [column.id for column in table.columns]
    if rule is None or len(table.rows) < 2 or "assessment" in ids:  # which has its own last row
        return {}
    summed = [
        i
        for i, column in enumerate(table.columns)
        if {column.kind, column.id, i} & {*rule.summed} and column.id not in _NEVER_SUMMED
    ]
    if not summed:
        return {}
    cells = table.cells()

    def numbers(i: int) -> list[float]:
        values = (row[i].value for row in cells)
        return [v if isinstance(v, float | int) and math.isfinite(v) else 0 for v in values]

    def span(i: int) -> str:
        return xl_range(first, i, first + len(cells) - 1, i)

    totals = {0: (Figure("", _label({row[0].text for row in cells})), "")}
    for i in summed:
        totals[i] = Figure("", math.fsum(numbers(i)), table.columns[i].kind), f"=SUM({span(i)})"
    size = ids.index(TOTAL.id) if TOTAL.id in ids else summed[0]
    rates = [i for i, c in enumerate(table.columns) if c.kind == "percent" and i not in summed]
    for i in rates[: rule.averaged] if (whole := math.fsum(numbers(size))) else ():
        mean = math.fsum(n * rate for n, rate in zip(numbers(size), numbers(i), strict=True))
        sizes = f"SUM({span(size)})"
        formula = f'=IF({sizes}>0,SUMPRODUCT({span(size)},{span(i)})/{sizes},"")'
        totals[i] = Figure("", mean / whole, "percent"), formula
    return totals


def _label(names: set[str]) -> str:
    """A label that no row has, so that the totals cannot be taken for a grade."""
    label = "Total"
    while label in names:
        label += " of all"
    return label
