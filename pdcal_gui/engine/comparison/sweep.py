"""The lights of thousands of curves at once. A curve costs one search for each grade."""

import numpy as np
from numpy.typing import NDArray

from pdcal_gui.engine.calibration.curve import PD_MARGIN, bounded
from pdcal_gui.engine.calibration.method import Calibrator
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.grading.scale import AnyScale, OwnGrades
from pdcal_gui.engine.numerics.kernels import Floats, Ints, chunks, frozen, kernel
from pdcal_gui.engine.validation.lights import NO_LIGHT, Rules, own_cuts

Codes = NDArray[np.int8]


def needs_means(scale: AnyScale, rules: Rules) -> bool:
    """Whether a grade is tested at its mean PD, which costs a pass over the grid for each curve."""
    return None in rules.own_pds(scale)


def sweep(calibrator: Calibrator, rows: Floats, scale: AnyScale, rules: Rules) -> Codes:
    """For each row of the calibrator's family, each grade's light. A row of NaN has none."""
    sample, fitted = calibrator.sample, ~np.isnan(rows[:, 0])
    if not fitted.all():
        lights = np.full((len(rows), len(scale.names)), NO_LIGHT, np.int8)
        if fitted.any():
            lights[fitted] = sweep(calibrator, rows[fitted], scale, rules)
        return lights

    cuts, pds = grading(calibrator, rows, scale, rules)
    cells, *columns = (
        _effective_grades(sample, cuts, pds)
        if sample.weighting
        else _occupied_grades(sample.cum_obligors, sample.cum_defaults, cuts, frozen(pds))
    )
    lights = np.full((len(rows), len(scale.names)), NO_LIGHT, np.int8)
    lights.put(cells, rules.lights(*columns))
    return lights


def grading(
    calibrator: Calibrator, rows: Floats, scale: AnyScale, rules: Rules
) -> tuple[Ints, Floats]:
    """The cuts, as in `grade_cuts`, and the grades' tested PDs, with a column for each curve."""
    sample, cuts = calibrator.sample, np.empty((len(scale.names) + 1, len(rows)), np.int64)
    lowers, uppers = np.zeros(1), np.ones(1)
    if isinstance(scale, OwnGrades):
        cuts[:] = own_cuts(sample, scale)[:, None]
    else:
        lowers, uppers = np.array(scale.lowers), np.array(scale.uppers)
        first = int(np.searchsorted(uppers, max(calibrator.options.floor, PD_MARGIN)))
        cuts[: first + 1], cuts[-1] = len(sample.keys), 0
        cuts[first + 1 : -1] = calibrator.family.cuts(rows, uppers[first:-1]).T
    pds = np.array(rules.own_pds(scale), float)[:, None]
    if needs_means(scale, rules):
        means = _mean_pds(calibrator, rows, sample.cum_obligors[cuts] / sample.total)
        means = np.clip(means, lowers[:, None], uppers[:, None])
        pds = np.where(np.isnan(pds), bounded(means, 0), pds)
    return cuts, pds


def _effective_grades(
    sample: Sample, cuts: Ints, pds: Floats
) -> tuple[Ints, Floats, Floats, Floats]:
    """As `_occupied_grades`, with the effective counts of a weighted sample."""
    grades, curves = np.nonzero(cuts[:-1] > cuts[1:])
    counts = sample.between(cuts[grades + 1, curves], cuts[grades, curves])
    tested = pds[grades, np.minimum(curves, pds.shape[1] - 1)]
    return curves * len(pds) + grades, *counts.effective, tested


@kernel
def _occupied_grades(
    cum_obligors: Floats, cum_defaults: Floats, cuts: Ints, pds: Floats
) -> tuple[Ints, Floats, Floats, Floats]:
    """The grades with obligors: their places among the lights, obligors, defaults and PDs."""
    grades, curves = cuts.shape[0] - 1, cuts.shape[1]
    cells, table = np.empty(grades * curves, np.int64), np.empty((3, grades * curves))
    above, below, filled = np.empty((2, curves)), np.empty((2, curves)), 0
    for grade in range(-1, grades):
        for i in range(curves):  # a separate loop, so that the memory reads overlap
            cut = np.uint64(cuts[grade + 1, i])
            below[0, i], below[1, i] = cum_obligors[cut], cum_defaults[cut]
        for i in range(curves if grade >= 0 else 0):
            cells[filled] = i * grades + grade
            table[0, filled] = above[0, i] - below[0, i]
            table[1, filled] = above[1, i] - below[1, i]
            table[2, filled] = pds[grade, min(i, pds.shape[1] - 1)]
            filled += above[0, i] > below[0, i]
        above, below = below, above
    return cells[:filled], table[0, :filled], table[1, :filled], table[2, :filled]


def _mean_pds(calibrator: Calibrator, rows: Floats, shares: Floats) -> Floats:
    """The mean PDs between the cuts at these shares, good to about 4 digits on a condensed grid."""
    grid, floor = grid_of(calibrator.sample), calibrator.options.floor
    places, means = np.searchsorted(grid.cum_shares, shares, side="right") - 1, []
    for part in chunks(len(rows), 128):
        pds = bounded(calibrator.family.grid_pds(rows[part]), floor)
        means.append(
            _grade_means(pds, grid.cum_shares, places[:, part].T.copy(), shares[:, part].T.copy())
        )
    return np.concatenate(means).T


@kernel
def _grade_means(pds: Floats, cum_shares: Floats, places: Ints, shares: Floats) -> Floats:
    means = np.zeros((len(pds), places.shape[1] - 1))
    for i in range(len(pds)):
        for grade in range(means.shape[1]):
            low, high, total = shares[i, grade + 1], shares[i, grade], 0.0
            for j in range(places[i, grade + 1], min(places[i, grade] + 1, pds.shape[1])):
                total += pds[i, j] * (min(cum_shares[j + 1], high) - max(cum_shares[j], low))
            if high > low:
                means[i, grade] = total / (high - low)
    return means
