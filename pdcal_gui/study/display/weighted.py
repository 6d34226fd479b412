"""Sums of sampling weights beside a table's counts of rows, so that its rates can be checked."""

from dataclasses import replace

import numpy as np

from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.study.display.tables import Column, Table, rows_of

TOTAL = Column(
    "Weighted obligors", "amount", "The sum of the obligors' sampling weights.", id="total"
)
TOTAL_DEFAULTS = Column(
    "Weighted defaults", "amount", "The sum of the defaults' sampling weights.", id="total_defaults"
)
EFFECTIVE = Column(
    "Effective obligors",
    "amount",
    "The size of an unweighted sample whose default rate would be as precise. The tests take it.",
    id="effective_obligors",
)
RATE_TIP = "Defaults over obligors, each by its sampling weight."


def with_weights(table: Table, counts: Counts, effective: bool = False) -> Table:
    """Add each row's sums of weights after the column with the id "defaults", if there are weights.

    The defaults' sums are left out where they only repeat the counts.
    """
    if not counts.weighted:
        return table
    added = {TOTAL: counts.total}
    if not np.allclose(counts.total_defaults, counts.defaults, rtol=1e-9, atol=0):
        added[TOTAL_DEFAULTS] = counts.total_defaults
    if effective:
        added[EFFECTIVE] = counts.effective_obligors
    if counts.total.sum() < counts.obligors.sum():  # weights such as shares need more decimals
        added = {c if c is EFFECTIVE else c._replace(kind="number"): v for c, v in added.items()}
    at = 1 + [column.id for column in table.columns].index("defaults")
    rows = zip(table.rows, rows_of(*added.values()), strict=True)
    return replace(
        table,
        columns=(*table.columns[:at], *added, *table.columns[at:]),
        rows=tuple((*row[:at], *sums, *row[at:]) for row, sums in rows),
    )
