"""The asset correlation that a history of defaults shows, by maximum likelihood.

In a year with the factor z, grade g defaults at the rate Φ(a_g − b·z), so that ρ = b²/(1 + b²).
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri, roots_hermitenorm

from pdcal_gui.engine.numerics.kernels import Floats

FEWEST_YEARS = 5

_MOST_SLOPE = 3.0  # a correlation of 90%
_DROP = 1.920729  # half the 95% quantile of χ² with one degree of freedom
_NODES, _WEIGHTS = roots_hermitenorm(25)


class Fit(NamedTuple):
    """The best fit at one asset correlation.

    Attributes:
        pds: Each grade's PD through the cycle. It is NaN for a grade with only one outcome.
        factors: Each year's most likely factor, which is positive in a good year.
    """

    correlation: float
    pds: Floats
    factors: Floats


class Likelihood:
    """The likelihood of counts by [year, grade], with one correlation for all grades."""

    def __init__(self, obligors: Floats, defaults: Floats) -> None:
        good = obligors - defaults
        self._used = (defaults.sum(axis=0) > 0) & (good.sum(axis=0) > 0)
        self._bad, self._good = defaults[:, self._used], good[:, self._used]
        self._profiles: dict[float, tuple[float, Floats]] = {}

    @property
    def is_informative(self) -> bool:
        return len(self._bad) >= FEWEST_YEARS and bool(self._used.any())

    @cached_property
    def correlation(self) -> float:
        return _correlation(self._best)

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of the profile likelihood. It ends at 0 and at 90% if it must."""
        best, top = self._best, self._profile(self._best)[0]

        def excess(b: float) -> float:
            """Nearly linear in b on each side of the best, so that few steps find its root."""
            return math.sqrt(max(top - self._profile(b)[0], 0)) - math.sqrt(_DROP)

        def end(near: float, far: float) -> float:
            for b in (near, far):
                if excess(b) > 0:
                    return brentq(excess, best if b == near else near, b, xtol=1e-6)
            return far

        low, high = end(best / 2, 0.0), end(min(2 * best + 0.1, _MOST_SLOPE), _MOST_SLOPE)
        return _correlation(low), _correlation(high)

    def fit(self, correlation: float) -> Fit:
        b = math.sqrt(correlation / (1 - correlation))
        a, pds = self._profile(b)[1], np.full(len(self._used), np.nan)
        pds[self._used] = ndtr(a * math.sqrt(1 - correlation))
        return Fit(correlation, pds, _peaks(self._bad, self._good, a, b)[0])

    @cached_property
    def _best(self) -> float:
        bounds, options = (0, _MOST_SLOPE), {"xatol": 1e-5}
        return float(
            minimize_scalar(lambda b: -self._profile(b)[0], bounds=bounds, options=options).x
        )

    def _profile(self, b: float) -> tuple[float, Floats]:
        """The highest log-likelihood at this b, and its a, by Newton's method, as it is concave."""
        if b in self._profiles:
            return self._profiles[b]
        bad, good = self._bad, self._good
        near = min(self._profiles, key=lambda known: abs(known - b), default=None)
        if near is None:
            a = ndtri(bad.sum(axis=0) / (bad + good).sum(axis=0)) * math.hypot(1, b)
        else:
            a = self._profiles[near][1]
        best, step = -math.inf, a * 0
        for _ in range(60):
            value, gradient, hessian = _likelihood(bad, good, a + step, b)
            if not value >= best:
                step /= 2
                continue
            a, best, step = a + step, value, np.linalg.solve(hessian, -gradient)
            if (
                gain := float(gradient @ step) / 2
            ) < 1e-5:  # the last step's gain is known well enough
                a, best = a + step, best + gain
                break
        return self._profiles.setdefault(b, (best, a))


def _correlation(b: float) -> float:
    rho = b * b / (1 + b * b)
    return rho if rho > 1e-8 else 0.0


def _terms(bad: Floats, good: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
    """The binomial log-likelihood at the rates Φ(x), and its first two derivatives."""
    log_p, log_q, log_density = log_ndtr(x), log_ndtr(-x), -(x * x + math.log(2 * math.pi)) / 2
    up, down = np.exp(log_density - log_p), np.exp(log_density - log_q)
    bend = -bad * up * (up + x) - good * down * (down - x)
    return bad * log_p + good * log_q, bad * up - good * down, bend


def _peaks(bad: Floats, good: Floats, a: Floats, b: float) -> tuple[Floats, Floats]:
    """The factor at which each year's integrand is highest, and its sharpness there."""
    peak = np.zeros(len(bad))
    for _ in range(50):
        _, slope, bend = _terms(bad, good, a - b * peak[:, None])
        sharpness = 1 - b * b * bend.sum(axis=1)
        move = (b * slope.sum(axis=1) + peak) / sharpness
        peak -= move.clip(-2, 2)
        if (abs(move) * np.sqrt(sharpness)).max() < 1e-6:
            break
    return peak, sharpness


def _likelihood(bad: Floats, good: Floats, a: Floats, b: float) -> tuple[float, Floats, Floats]:
    """The log-likelihood, with its gradient and Hessian in the a."""
    # A large cohort's integrand is a narrow peak, so each year's nodes are centred on its own.
    peak, sharpness = _peaks(bad, good, a, b)
    z = peak[:, None] + _NODES / np.sqrt(sharpness)[:, None]
    value, slope, bend = _terms(bad[:, None], good[:, None], a - b * z[..., None])
    logs = value.sum(axis=2) + (_NODES**2 - z * z) / 2 + np.log(_WEIGHTS)
    years = logsumexp(logs, axis=1)
    shares = np.exp(logs - years[:, None])[..., None]
    means = (shares * slope).sum(axis=1)
    gaps = (np.sqrt(shares) * (slope - means[:, None])).reshape(-1, len(a))
    hessian = gaps.T @ gaps + np.diag((shares * bend).sum(axis=(0, 1)))
    return float((years - np.log(sharpness) / 2).sum()), means.sum(axis=0), hessian
