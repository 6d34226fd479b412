"""The chances of a pool's defaults over years whose factors are correlated.

The model is that of Pluto and Tasche, in The Basel II Risk Parameters (2011), section 5.6. They
simulate it. Here each year's factor z lies on a grid, so that no seed is needed.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, softmax

from pdcal_gui.engine.numerics.kernels import Floats, kernel
from pdcal_gui.engine.progress import checkpoint

MOST_DEFAULTS = 200  # the recursion's cost grows with their square

_REACH, _WIDEST_STEP, _FINEST_STEP = 8.0, 0.1, 0.01
_NEGLIGIBLE = 1e-200  # smaller chances become 0, as arithmetic on denormal numbers is slow


@dataclass(frozen=True)
class Pool:
    """Obligors and defaults by year.

    With `followed` above 1 there is one entry: a closed cohort, and its defaults in all the years.
    """

    obligors: tuple[float, ...]
    defaults: tuple[float, ...]
    followed: int = 1

    @property
    def years(self) -> int:
        """The number of years with obligors."""
        return self.followed * sum(size > 0 for size in self.obligors)

    @property
    def whole_defaults(self) -> int:
        """All the defaults. Sampling weights can make a fraction, which counts as a whole one."""
        return math.ceil(sum(self.defaults) - 1e-9)


class Years:
    """One pool under the one-factor model. A `threshold` is the normal quantile of a yearly PD."""

    def __init__(self, pool: Pool, correlation: float, autocorrelation: float) -> None:
        self._pool, self._scale = pool, 1 / math.sqrt(1 - correlation)
        slope, spread = math.sqrt(correlation) * self._scale, math.sqrt(1 - autocorrelation**2)
        z = np.zeros(1)
        if correlation:
            # The grid must resolve both the move between years and the peak of a count's chance.
            peak = 0.35 / (slope * math.sqrt(pool.whole_defaults + 1))
            step = max(min(_WIDEST_STEP, spread / 3, peak), _FINEST_STEP)
            z = np.linspace(-_REACH, _REACH, 2 * math.ceil(_REACH / step) + 1)
        self._shifts, self._start = slope * z, softmax(-z * z / 2)
        self._moves = softmax(-(((z - autocorrelation * z[:, None]) / spread) ** 2) / 2, axis=1)
        self._moves[self._moves < 1e-100] = 0  # so that no product with a chance is denormal

    def chances(self, threshold: float) -> Floats:
        """The chances of 0, 1, 2 … defaults in all years together, up to the pool's number."""
        pool, x = self._pool, self._scale * threshold - self._shifts
        log_p, log_q = log_ndtr(x), log_ndtr(-x)
        so_far = np.zeros((pool.whole_defaults + 1, len(x)))
        so_far[0] = self._start
        for year, size in enumerate(pool.obligors * pool.followed):
            checkpoint()
            so_far = so_far @ self._moves if year else so_far
            so_far = _add_year(so_far, math.ceil(size - 1e-9), pool.followed > 1, log_p, log_q)
        return so_far.sum(axis=1)

    def log_likelihood(self, thresholds: Floats) -> Floats:
        """That of the pool's defaults at each threshold, up to a constant."""
        if self._pool.followed > 1:  # in which year each default fell is not known
            with np.errstate(divide="ignore"):
                return np.log([self.chances(each)[-1] for each in thresholds])
        x = self._scale * thresholds[:, None] - self._shifts
        log_p, log_q = log_ndtr(x), log_ndtr(-x)
        weights, total = np.broadcast_to(self._start, x.shape), np.zeros(len(x))
        for size, bad in zip(self._pool.obligors, self._pool.defaults, strict=True):
            checkpoint()
            logs = np.log(np.maximum(weights, 1e-300)) + bad * log_p + (size - bad) * log_q
            top = logs.max(axis=1)
            weights, total = np.exp(logs - top[:, None]) @ self._moves, total + top
        return total + np.log(weights.sum(axis=1))


@kernel
def _add_year(so_far: Floats, size: int, closed: bool, log_p: Floats, log_q: Floats) -> Floats:
    """Add a year's binomial defaults to the chances by [defaults so far, factor]."""
    rows, points = so_far.shape
    after, binomial = np.zeros((rows, points)), np.empty(points)
    odds = np.exp(np.minimum(log_p - log_q, 300.0))
    for before in range(rows):
        left = size - before if closed else size
        for z in range(points):
            binomial[z] = so_far[before, z] * math.exp(left * log_q[z])
        for new in range(min(rows - before, left + 1)):
            ratio = (left - new) / (new + 1)
            for z in range(points):
                after[before + new, z] += binomial[z]
                following = binomial[z] * ratio * odds[z]
                binomial[z] = following if following > _NEGLIGIBLE else 0.0
    return after
