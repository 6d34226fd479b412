"""A curve whose PDs are changed grade by grade, and kept in order."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import isotonic_regression

from pdcal_gui.engine.calibration.curve import Curve, bounded, implied_profile
from pdcal_gui.engine.calibration.scaled import MOST_PD
from pdcal_gui.engine.data.grid import Grid, grid_of
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.grading.scale import OwnGrades
from pdcal_gui.engine.numerics.kernels import Floats

LEAST_SHARE = 1e-6  # what an empty grade weighs when grades are pooled


@dataclass(frozen=True, eq=False)
class GradedShape:
    """The PDs of `base`, plus a share of those of `best` and an amount, which differ by grade.

    Grade i starts at the key `starts[i]`, best first, and none of its PDs is below `least[i]`.
    """

    base: Curve
    best: Curve
    starts: Floats = field(repr=False)
    shares: Floats = field(repr=False)
    amounts: Floats = field(repr=False)
    least: Floats = field(repr=False)

    def pd(self, keys: Floats) -> Floats:
        grades, best = np.searchsorted(-self.starts, -keys), self.best.pd_at_keys(keys)
        base = best if self.base is self.best else self.base.pd_at_keys(keys)
        pds = base + self.shares[grades] * best + self.amounts[grades]
        return np.minimum(np.maximum(pds, self.least[grades]), MOST_PD)

    def pd_on(self, grid: Grid) -> Floats:
        return self.pd(grid.keys)


def changed_by_grade(
    sample: Sample, grades: OwnGrades, base: Curve, best: Curve, shares: Floats, amounts: Floats
) -> Curve:
    """Add to `base` each grade's share of `best` and its amount. No PD ends below a better one."""
    starts = np.array(grades.keys[:-1])
    shape = GradedShape(base, best, starts, shares, amounts, np.zeros(len(shares)))
    shape = replace(shape, least=np.maximum.accumulate(np.append(0, shape.pd(starts))))
    grid = grid_of(sample)
    implied = implied_profile(grid, bounded(shape.pd_on(grid), base.floor), stepwise=False)
    return replace(base, shape=shape, implied=implied, notices=() if base is best else base.notices)


def in_order(rates: Floats, sizes: Floats, otherwise: Floats) -> Floats:
    """Rates as PDs that rise from the best grade on. Grades in the wrong order are pooled.

    A grade that is left without a rate above 0 takes its PD from `otherwise`, within its
    neighbours' PDs.
    """
    known, pds = ~np.isnan(rates), np.zeros(len(rates))
    pds[known] = isotonic_regression(rates[known], weights=sizes[known]).x
    highest = np.minimum.accumulate(np.where(pds > 0, pds, 1)[::-1])[::-1]
    return np.where(pds > 0, pds, otherwise.clip(np.maximum.accumulate(pds), highest))


def pooled_margins(pds: Floats, margins: Floats, shares: Floats) -> Floats:
    """Margins under which rising PDs still rise. Neighbours that would not are pooled by share.

    A nearly empty grade has a huge error. Raising all worse grades to it would let a few obligors
    set the PD of the rest, whereas pooling keeps the mean margin.
    """
    raised = isotonic_regression(pds + margins, weights=np.maximum(shares, LEAST_SHARE)).x
    return np.where(raised == pds + margins, margins, np.maximum(raised - pds, 0))
