"""The level at which to fit a family so that its mean is the target.

The two differ with a floor, a smooth map, or an equal weight for each date.
A level is the log-odds of the PD that the family is fitted at.
"""

from functools import cache

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq
from scipy.special import expit, logit

from pdcal_gui.engine.calibration.family import Family
from pdcal_gui.engine.data.grid import Grid
from pdcal_gui.engine.errors import FitError, percent
from pdcal_gui.engine.numerics.kernels import Floats, chunks

_MARGINS = np.array([0.1, 0.5, 1.5, 4, 12])


def fitted_pd(family: Family, grid: Grid, shares: Floats, floor: float, target: float) -> float:
    """The PD to fit at, so that the mean by these `shares` of the grid's points is the target."""

    @cache
    def excess(level: float) -> float:
        pds = np.maximum(family.fit(float(expit(level))).shape.pd_on(grid), floor)
        return float(logit(shares @ pds) - logit(target))

    near = float(logit(target))
    step = -1.1 * excess(near)
    if abs(step) < 1e-10:
        return target
    while excess(near + step) * step < 0:
        near, step = near + step, 2 * step
        if abs(near + step) > 35:
            raise FitError(f"No curve of this shape averages to {percent(target)}.")
    return float(expit(brentq(excess, near, near + step, xtol=1e-11)))


def levelled_rows(family: Family, shares: Floats, floor: float, targets: Floats) -> Floats:
    """As `fitted_pd`, but rows for ascending targets above the floor, by inverse interpolation."""

    def height(means: Floats) -> Floats:
        """Transform mean PDs to be nearly linear in the level, even close to the floor."""
        return np.log(
            np.maximum(means - floor, floor * 1e-12 + 1e-300) / np.maximum(1 - means, 1e-16)
        )

    def heights_of(rows: Floats) -> Floats:
        parts = (np.maximum(family.grid_pds(rows[part]), floor) for part in chunks(len(rows), 128))
        return height(np.concatenate([(pds * shares).sum(axis=1) for pds in parts]))

    aims = height(targets)

    def beyond(end: int, way: int) -> float:
        """A level whose mean lies past the target at this end."""
        for level in logit(targets[end]) + way * _MARGINS:
            if not way * (heights_of(family.rows(expit([level])))[0] - aims[end]) < 0:
                break
        return float(level)

    fine = np.linspace(beyond(0, -1), beyond(-1, 1), max(len(targets), 2048))
    table = family.rows(expit(fine))

    def rows_at(levels: Floats) -> Floats:
        return np.column_stack([np.interp(levels, fine, column) for column in table.T])

    # Each round measures the last round's guesses for some of the targets, and adds those nodes.
    count = max(len(targets) // 16, 48)
    spread = np.searchsorted(aims, np.linspace(aims[0], aims[-1], count))
    some = np.union1d(np.linspace(0, len(aims) - 1, count).astype(int), spread)
    levels, heights, guesses = np.empty(0), np.empty(0), np.linspace(fine[0], fine[-1], 24)
    solved = np.full(len(aims), np.nan)
    for round_ in range(6):
        measured = heights_of(rows_at(guesses))
        levels, order = np.unique(np.append(levels, guesses), return_index=True)
        heights = np.append(heights, measured)[order]
        rising = heights > np.fmax.accumulate(np.append(-np.inf, heights[:-1])) + 1e-10
        if rising.sum() < 2:
            break
        solved = PchipInterpolator(heights[rising], levels[rising], extrapolate=False)(aims)
        settled = round_ and not (np.abs(measured - aims[some]) > 1e-3).any()
        some = some[np.isfinite(solved[some])]
        if settled or not len(some):
            break
        guesses = solved[some]
    rows = rows_at(solved)
    if np.isnan(table).any():  # a single fit starts from its target, and needs a curve there too
        rows[np.isnan(rows_at(logit(targets))[:, 0])] = np.nan
    return rows
