"""Rows with PDs and grades, added up in one pass for all the tests."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.data.rows import Coded, Rows
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.numerics.kernels import Floats, frozen, kernel


class Cells(NamedTuple):
    """Sums by [group, grade], or by grade alone. Grades run from best to worst.

    The first six are those of `Counts`. Expected defaults and exposure go by the sampling weights.
    """

    obligors: Floats
    defaults: Floats
    total: Floats
    total_defaults: Floats
    good_squares: Floats
    bad_squares: Floats
    expected: Floats
    exposure: Floats

    def summed(self, axis: int) -> "Cells":
        return Cells(*(each.sum(axis=axis) for each in self))

    def at(self, index: object) -> "Cells":
        return Cells(*(each[index] for each in self))  # type: ignore[call-overload]

    @property
    def counts(self) -> Counts:
        return Counts(*self[: len(Counts._fields)])

    @property
    def rates(self) -> Floats:
        return self.counts.rates

    @property
    def pds(self) -> Floats:
        return self.expected / np.where(self.total > 0, self.total, np.nan)


@dataclass(frozen=True, eq=False)
class Graded:
    """The rows' sums by period and by segment. Without such a column, there is one group.

    `brier` is the mean of (outcome − PD)² over the obligors. If their PDs are right, it has this
    mean and variance.
    """

    by_period: Cells
    by_segment: Cells
    brier: float
    expected_brier: float
    brier_variance: float

    @property
    def by_grade(self) -> Cells:
        return self.by_period.summed(0)


def graded(rows: Rows, pds: Floats, grades: np.ndarray, size: int) -> Graded:
    def codes(column: Coded | None) -> np.ndarray:
        return frozen(np.asarray(column.codes if column else (), np.int16))

    def table(column: Coded | None) -> Floats:
        return np.zeros((len(column.names) if column else 1, size, 4))

    def added(*columns: np.ndarray | None) -> tuple[tuple[float, float, float], list[Floats]]:
        """The Brier sums, and the two tables with the sums of `_add_up` along the first axis."""
        tables = table(rows.period), table(rows.segment)
        n, d, amounts = (frozen(np.asarray(() if c is None else c, np.float64)) for c in columns)
        sums = _add_up(n, d, frozen(pds), amounts, *places, *tables)
        return sums, [np.moveaxis(each, -1, 0) for each in tables]

    places = frozen(grades.astype(np.int16, copy=False)), codes(rows.period), codes(rows.segment)
    (brier, expected, variance), plain = added(rows.obligors, rows.defaults, rows.exposure)
    by_period, by_segment = (Cells(*Counts.unweighted(n, d), *rest) for n, d, *rest in plain)
    if (w := rows.weights) is not None and (n := rows.totals) is not None:
        d, amounts = w * rows.defaults, None if rows.exposure is None else w * rows.exposure
        (brier, expected, _), weighted = added(n, d, amounts)
        squares = added(w * (n - d), w * d, None)[1]
        by_period, by_segment = (
            Cells(*counts[:2], *sums[:2], *squared[:2], *sums[2:])
            for counts, sums, squared in zip(plain, weighted, squares, strict=True)
        )
        weights = by_period.summed(0).counts.effective_weights[grades]
        variance = float((weights * n) @ (pds * (1 - pds) * (1 - 2 * pds) ** 2))
    total = float(by_period.total.sum())
    return Graded(by_period, by_segment, brier / total, expected / total, variance / total**2)


@kernel
def _add_up(
    obligors: Floats, defaults: Floats, pds: Floats, exposure: Floats,
    grades: np.ndarray, periods: np.ndarray, segments: np.ndarray,
    by_period: Floats, by_segment: Floats,
) -> tuple[float, float, float]:  # fmt: skip
    """Fill the two tables and return the Brier sums. A column that the rows lack is empty."""
    brier = expected = variance = 0.0
    for i in range(len(pds)):
        n, d, q = obligors[i] if len(obligors) else 1.0, defaults[i], pds[i]
        period, segment = periods[i] if len(periods) else 0, segments[i] if len(segments) else 0
        for j, amount in enumerate((n, d, n * q, exposure[i] if len(exposure) else 0.0)):
            by_period[period, grades[i], j] += amount
            by_segment[segment, grades[i], j] += amount
        brier += d * (1 - q) ** 2 + (n - d) * q**2
        expected += n * q * (1 - q)
        variance += n * q * (1 - q) * (1 - 2 * q) ** 2
    return brier, expected, variance
