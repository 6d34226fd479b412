"""The step from a score to x, the share of obligors up to it, for every curve defined in x."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pdcal_gui.engine.calibration.family import Fit
from pdcal_gui.engine.calibration.method import Options
from pdcal_gui.engine.calibration.quantile_maps import QUANTILE_MAPS, SmoothMap
from pdcal_gui.engine.data.grid import Grid, grid_of
from pdcal_gui.engine.data.sample import Sample, key_index, obligor_index
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.numerics.search import count_up_to

# Wosnitza (2022): beyond the sample the PD moves by this share, up to an anchor, to keep the order.
_DRIFT = 1e-5
_ANCHOR = 50.0


class CurveInX(Protocol):
    """PD as a function of x, in a portfolio whose PD is p. The arguments broadcast."""

    def mean_pd(self, p: Floats | float, x0: Floats, x1: Floats) -> Floats:
        """The mean PD from x0 to x1, or the PD at that point where the two are equal."""

    def x_at_pd(self, p: Floats, bound: Floats) -> Floats:
        """The x up to which the PD is above the bound, or infinity if it always is."""


def tie_span(
    ties: str, x0: Floats, x1: Floats, width: Floats | None = None
) -> tuple[Floats, Floats]:
    """The part of a tie's interval that sets its PD, or of a run of ties that are `width` wide."""
    if ties == "mean":
        return x0, x1
    place = 1.0 if ties == "top" else 0.5
    width = x1 - x0 if width is None else np.minimum(width, x1 - x0)
    start = x0 + place * width
    return start, start + (x1 - x0 - width)


@dataclass(frozen=True, eq=False)
class EmpiricalShape:
    """PDs read from each observed score's interval of x, and interpolated for other scores.

    With the mean over that interval, the portfolio PD is exact however few the scores are.
    """

    curve: CurveInX
    p: float
    keys: Floats
    cum_obligors: Floats
    ties: str

    def pd_on(self, grid: Grid) -> Floats:
        return self.curve.mean_pd(self.p, *self.spans_on(grid))

    def spans_on(self, grid: Grid) -> tuple[Floats, Floats]:
        width, cum = None, self.cum_obligors
        if self.ties != "mean" and not grid.exact:
            at = np.searchsorted(self.keys, grid.keys).clip(max=len(self.keys) - 1)
            width = (cum[at + 1] - cum[at]) / cum[-1]
        return tie_span(self.ties, grid.cum_shares[:-1], grid.cum_shares[1:], width)

    def pd(self, keys: Floats) -> Floats:
        first, last = self.keys[0], self.keys[-1]
        inside = np.clip(keys, first, last)
        below = count_up_to(self.keys, inside) - 1
        pds = self._observed(below)
        between = np.flatnonzero(inside > self.keys[below])
        if len(between):
            i = below[between]
            part = (inside[between] - self.keys[i]) / (self.keys[i + 1] - self.keys[i])
            pds[between] += part * (self._observed(i + 1) - pds[between])
        if max(-first, last) < _ANCHOR:
            low, high = -_ANCHOR, _ANCHOR
        else:
            low, high = first - (last - first), last + (last - first)
        return pds * np.interp(keys, (low, first, last, high), (1 + _DRIFT, 1, 1, 1 - _DRIFT))

    def _observed(self, index: np.ndarray) -> Floats:
        cum = self.cum_obligors
        span = tie_span(self.ties, cum[index] / cum[-1], cum[index + 1] / cum[-1])
        return self.curve.mean_pd(self.p, *span)


@dataclass(frozen=True, eq=False)
class MappedShape:
    """PDs read at each score's point of a smooth map, so that the curve needs no sample."""

    curve: CurveInX
    p: float
    map: SmoothMap

    def pd_on(self, grid: Grid) -> Floats:
        return self.pd(grid.keys)

    def pd(self, keys: Floats) -> Floats:
        x = self.map.x(keys)
        return self.curve.mean_pd(self.p, x, x)


class FamilyInX:
    """The family of a curve in x. Its shape is the same at every PD, so a row is the PD."""

    def __init__(
        self,
        sample: Sample,
        options: Options,
        curve: CurveInX,
        parameters: dict[str, float | str],
        notices: tuple[str, ...] = (),
    ) -> None:
        self._sample, self._curve, self._ties = sample, curve, options.ties
        self._parameters, self._notices = parameters, notices
        self._map: SmoothMap | None = None
        if fit := QUANTILE_MAPS[options.quantile_map].fit:
            fitted = fit(sample)
            self._map = fitted.map
            self._parameters = parameters | fitted.parameters
            self._notices += fitted.notices
        self.keeps_mean = self._map is None and options.ties == "mean"

    def fit(self, p: float) -> Fit:
        if self._map:
            return Fit(MappedShape(self._curve, p, self._map), self._parameters, self._notices)
        return Fit(self._empirical(p), self._parameters, self._notices)

    def rows(self, pds: Floats) -> Floats:
        return pds[:, None]

    def grid_pds(self, rows: Floats) -> Floats:
        grid = grid_of(self._sample)
        if self._map:
            x = self._map.x(grid.keys)
            return self._curve.mean_pd(rows, x, x)
        return self._curve.mean_pd(rows, *self._empirical(0).spans_on(grid))

    def cuts(self, rows: Floats, bounds: Floats) -> Ints:
        keys, cum, bounds = self._sample.keys, self._sample.cum_obligors, bounds[:, None]
        x = self._curve.x_at_pd(rows.T, bounds)
        if self._map:
            first, last = self._map.x(keys[[0, -1]])
            cuts = key_index(self._sample).count_below(self._map.key(np.clip(x, first, last)))
            return np.where(x <= first, 0, np.where(x > last, len(keys), cuts)).T
        # The tie that straddles this x goes to the side of its own PD.
        tie = obligor_index(self._sample).count_below(x * cum[-1]) - 1
        tie = np.clip(tie, 0, len(keys) - 1)
        span = tie_span(self._ties, cum[tie] / cum[-1], cum[tie + 1] / cum[-1])
        return (tie + (self._curve.mean_pd(rows.T, *span) > bounds)).T

    def _empirical(self, p: float) -> EmpiricalShape:
        sample = self._sample
        return EmpiricalShape(self._curve, p, sample.keys, sample.cum_obligors, self._ties)
