"""Curves that reach a target PD by one factor on every PD, up to a cap (Wosnitza 2022)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pdcal_gui.engine.calibration.curve import Shape
from pdcal_gui.engine.calibration.family import Fit
from pdcal_gui.engine.data.grid import Grid, averaged_onto, grid_of, sums_to_the_end
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import FitError, percent
from pdcal_gui.engine.numerics.kernels import Floats, Ints

MOST_PD = 1 - 1e-6

_UNCAPPED = 2.0**-200  # a factor at which no PD reaches the cap, and that costs no digits
_MOST_ROUNDS = 300


class Multiples(Protocol):
    """A family whose rows are factors, each of which multiplies one curve."""

    def fit(self, factor: float, /) -> Fit: ...

    def cuts(self, rows: Floats, bounds: Floats) -> Ints: ...


@dataclass(frozen=True, eq=False)
class CappedShape:
    """A curve with mean p, whose worst `capped` share of obligors is at the cap."""

    shape: Shape
    capped: float
    p: float

    def pd(self, keys: Floats) -> Floats:
        return np.minimum(self.shape.pd(keys), MOST_PD)

    def pd_on(self, grid: Grid) -> Floats:
        pds = np.minimum(self.shape.pd_on(grid), MOST_PD)
        if self.capped and not grid.exact:  # one point stands for PDs on both sides of the cap
            i = np.searchsorted(grid.cum_shares, self.capped) - 1
            pds[i] -= (grid.shares @ pds - self.p) / grid.shares[i]
        return pds


class Scaled:
    """The family that scales one curve to each target PD. A row is the factor.

    `rest(x)` is what the obligors beyond the share x add to the mean at a factor of 1, where that
    is known better than from the grid. With `relative`, the factor is reported as a multiple of p.
    """

    keeps_mean = True

    def __init__(
        self,
        sample: Sample,
        multiples: Multiples,
        rest: Callable[[Floats], Floats] | None = None,
        relative: bool = False,
    ) -> None:
        self._sample, self._multiples, self._relative = sample, multiples, relative
        self._grid = grid = grid_of(sample)
        self._unit = multiples.fit(_UNCAPPED).shape.pd_on(grid) / _UNCAPPED
        sums = sums_to_the_end(grid.shares * self._unit)
        self._rest = rest or (lambda x: np.interp(x, grid.cum_shares, sums))

    def unscaled_mean(self, floor: float) -> float:
        return float(self._grid.shares @ np.clip(self._unit, floor, MOST_PD))

    def fit_unscaled(self) -> Fit:
        return self._multiples.fit(1.0)

    def fit(self, p: float) -> Fit:
        factor, capped = (float(column[0]) for column in self._solve(np.array([p])))
        if np.isnan(factor):
            raise FitError(f"No multiple of this curve averages to {percent(p)}.")
        fit = self._multiples.fit(factor)
        notice = (
            f"{percent(capped)} of obligors would have a PD above 100%. They are capped just below "
            "it, and the rest are raised so that the mean stays at the target PD."
        )
        parameters = {"c": factor / p} if self._relative else {"factor": factor}
        notices = (*fit.notices, notice) if capped else fit.notices
        return Fit(CappedShape(fit.shape, capped, p), fit.parameters | parameters, notices)

    def rows(self, pds: Floats) -> Floats:
        return self._solve(pds)[0][:, None]

    def grid_pds(self, rows: Floats) -> Floats:
        return np.minimum(rows * self._unit, MOST_PD)

    def cuts(self, rows: Floats, bounds: Floats) -> Ints:
        return np.where(bounds < MOST_PD, self._multiples.cuts(rows, bounds), 0)

    def _solve(self, pds: Floats) -> tuple[Floats, Floats]:
        """Solve for the factors (or NaN) and capped shares. Each round caps any PD too high."""
        cum, cap = self._sample.cum_obligors, np.array([MOST_PD - 1e-15])
        factors, capped, unsettled = np.empty(len(pds)), np.zeros(len(pds)), np.arange(len(pds))
        for _ in range(_MOST_ROUNDS):
            at_cap = capped[unsettled]
            with np.errstate(all="ignore"):
                trial = (pds[unsettled] - MOST_PD * at_cap) / self._rest(at_cap)
            factors[unsettled] = np.where((trial > 0) & (trial < 1e200), trial, np.nan)
            unsettled = unsettled[~np.isnan(factors[unsettled])]
            above = cum[self._multiples.cuts(factors[unsettled, None], cap)[:, 0]] / cum[-1]
            grown = above > capped[unsettled]
            unsettled = unsettled[grown]
            capped[unsettled] = above[grown]
            if not len(unsettled):
                break
        factors[unsettled] = np.nan
        return factors, capped


@dataclass(frozen=True, eq=False)
class StepShape:
    """A step curve: a score takes the PD of the last step that starts at or below it."""

    starts: Floats
    cum_shares: Floats
    pds: Floats

    def pd(self, keys: Floats) -> Floats:
        return self.pds[np.maximum(np.searchsorted(self.starts, keys, side="right") - 1, 0)]

    def pd_on(self, grid: Grid) -> Floats:
        return self.pd(grid.keys) if grid.exact else averaged_onto(grid, self.cum_shares, self.pds)


class _Steps:
    def __init__(self, sample: Sample, edges: Ints, pds: Floats, notices: tuple[str, ...]) -> None:
        self._edges, self._pds, self._notices = edges, pds, notices
        self._starts = sample.keys[edges[:-1]]
        self._cum_shares = sample.cum_obligors[edges] / sample.total

    def fit(self, factor: float) -> Fit:
        shape = StepShape(self._starts, self._cum_shares, np.minimum(factor * self._pds, MOST_PD))
        return Fit(shape, {"steps": len(self._pds)}, self._notices)

    def cuts(self, rows: Floats, bounds: Floats) -> Ints:
        return self._edges[np.searchsorted(-self._pds, -bounds / rows)]

    def rest(self, x: Floats) -> Floats:
        sums = sums_to_the_end(np.diff(self._cum_shares) * self._pds)
        return np.interp(x, self._cum_shares, sums)


def scaled_steps(sample: Sample, edges: Ints, pds: Floats, notices: tuple[str, ...]) -> Scaled:
    """The family of steps with these PDs, which must not rise. Step i starts at `edges[i]`."""
    steps = _Steps(sample, edges, pds, notices)
    return Scaled(sample, steps, steps.rest)


FACTOR = {"factor": "Factor that brings the mean to the target PD"}
