"""The lights of thousands of curves at once. A curve costs one search for each grade."""

import numpy as np
from numpy.typing import NDArray

from pdcal_gui.engine.calibration.curve import PD_MARGIN, bounded
from pdcal_gui.engine.calibration.method import Calibrator
from pdcal_gui.engine.grid import grid_of
from pdcal_gui.engine.kernels import Floats, Ints, chunks, kernel
from pdcal_gui.engine.scale import MasterScale
from pdcal_gui.engine.validation.lights import NO_LIGHT, Rules

Codes = NDArray[np.int8]


def needs_means(scale: MasterScale, rules: Rules) -> bool:
    """Whether a grade is tested at its mean PD, which costs a pass over the grid for each curve."""
    return None in rules.own_pds(scale)


def sweep(calibrator: Calibrator, rows: Floats, scale: MasterScale, rules: Rules) -> Codes:
    """For each row of the calibrator's family, each grade's light. A row of NaN has none."""
    sample, fitted = calibrator.sample, ~np.isnan(rows).any(axis=1)
    lights = np.full((len(rows), len(scale.grades)), NO_LIGHT, np.int8)
    if not fitted.any():
        return lights
    rows, uppers = rows[fitted], np.array(scale.uppers)

    # As in `grade_cuts`, with a line for each bound and a column for each curve.
    cuts = np.zeros((len(uppers) + 1, len(rows)), np.int64)
    first = int(np.searchsorted(uppers, max(calibrator.options.floor, PD_MARGIN)))
    cuts[: first + 1] = len(sample.keys)
    cuts[first + 1 : -1] = calibrator.family.cuts(rows, uppers[first:-1]).T
    obligors, defaults = _ranges(sample.cum_obligors, cuts), _ranges(sample.cum_defaults, cuts)

    own = np.array(rules.own_pds(scale), float)[:, None]
    pds = np.repeat(own, len(rows), axis=1)
    if needs_means(scale, rules):
        means = _mean_pds(calibrator, rows, sample.cum_obligors[cuts] / sample.obligors)
        means = np.clip(means, np.array(scale.lowers)[:, None], uppers[:, None])
        pds = np.where(np.isnan(own), bounded(means, 0), own)
    held = obligors > 0
    found = rules.lights(np.maximum(obligors, 1).ravel(), defaults.ravel(), pds.ravel())
    lights[fitted] = np.where(held, found.reshape(held.shape), NO_LIGHT).T
    return lights


@kernel
def _ranges(running: Floats, cuts: Ints) -> Floats:
    """What a running sum gains from each line of cuts to the line above."""
    gains = np.empty(cuts.shape)
    for line in range(cuts.shape[0]):
        for i in range(cuts.shape[1]):
            gains[line, i] = running[np.uint64(cuts[line, i])]
    for line in range(cuts.shape[0] - 1):
        for i in range(cuts.shape[1]):
            gains[line, i] -= gains[line + 1, i]
    return gains[:-1]


def _mean_pds(calibrator: Calibrator, rows: Floats, shares: Floats) -> Floats:
    """Between the cuts at these shares. On a condensed grid they are right to about four digits."""
    grid, floor = grid_of(calibrator.sample), calibrator.options.floor
    places, means = np.searchsorted(grid.cum_shares, shares, side="right") - 1, []
    for part in chunks(len(rows), 128):
        pds = bounded(calibrator.family.grid_pds(rows[part]), floor)
        means.append(
            _between(pds, grid.cum_shares, places[:, part].T.copy(), shares[:, part].T.copy())
        )
    return np.concatenate(means).T


@kernel
def _between(pds: Floats, cum_shares: Floats, places: Ints, shares: Floats) -> Floats:
    means = np.zeros((len(pds), places.shape[1] - 1))
    for i in range(len(pds)):
        for grade in range(means.shape[1]):
            low, high, total = shares[i, grade + 1], shares[i, grade], 0.0
            for j in range(places[i, grade + 1], min(places[i, grade] + 1, pds.shape[1])):
                total += pds[i, j] * (min(cum_shares[j + 1], high) - max(cum_shares[j], low))
            if high > low:
                means[i, grade] = total / (high - low)
    return means
