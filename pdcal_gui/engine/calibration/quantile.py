"""From score to x, the share of obligors up to a score: shared by every curve defined in x."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pdcal_gui.engine.grid import Grid
from pdcal_gui.engine.kernels import Floats
from pdcal_gui.engine.sample import Sample

# Wosnitza (2022): beyond the sample the PD moves by this share, up to an anchor, to keep the order.
_DRIFT = 1e-5
_ANCHOR = 50.0


class CurveInX(Protocol):
    def mean_pd(self, x0: Floats, x1: Floats) -> Floats:
        """The mean PD from x0 to x1, or the PD at that point where the two are equal."""


@dataclass(frozen=True, eq=False)
class EmpiricalShape:
    """An observed score gets the mean PD over its obligors' interval of x.

    So the portfolio PD is exact however few the scores are. Other scores are interpolated.
    """

    curve: CurveInX
    keys: Floats
    cum_obligors: Floats

    @classmethod
    def of(cls, curve: CurveInX, sample: Sample) -> "EmpiricalShape":
        return cls(curve, sample.keys, sample.cum_obligors)

    def pd_on(self, grid: Grid) -> Floats:
        return self.curve.mean_pd(grid.cum_shares[:-1], grid.cum_shares[1:])

    def pd(self, keys: Floats) -> Floats:
        first, last = self.keys[0], self.keys[-1]
        inside = np.clip(keys, first, last)
        below = np.searchsorted(self.keys, inside, side="right") - 1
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
        return self.curve.mean_pd(cum[index] / cum[-1], cum[index + 1] / cum[-1])
