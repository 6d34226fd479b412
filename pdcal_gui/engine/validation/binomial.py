"""The binomial distribution's upper tail, and a quick way to tell whether it is small."""

import math

import numpy as np
from scipy.special import betainc, ndtri

from pdcal_gui.engine.numerics.kernels import Floats, frozen, kernel
from pdcal_gui.engine.validation.intervals import jeffreys_p


def binomial_tail(n: Floats, k: Floats, pd: Floats) -> Floats:
    """The binomial upper tail P(X ≥ k), for n obligors with this PD. Neither need be whole."""
    inside = np.minimum(np.where(k > 0, k, 1), n)
    return np.where(k <= 0, 1.0, np.where(k > n, 0.0, betainc(inside, n - inside + 1, pd)))


def tail_within(n: Floats, k: Floats, pd: Floats, level: float) -> np.ndarray:
    """Whether P(X ≥ k) ≤ level, for a level up to a half. Few cases need the tail itself."""
    within = _screen(frozen(n), frozen(k), frozen(pd), -ndtri(level))
    at = np.flatnonzero(within < 0)
    within[at] = binomial_tail(n[at], k[at], pd[at]) <= level
    return within.view(bool)


def jeffreys_within(n: Floats, k: Floats, pd: Floats, level: float) -> np.ndarray:
    """Whether Jeffreys' p-value, which lies between the tails from k + 1 and k, is ≤ level.

    A grade without defaults passes: a tiny one has a small p-value, but its PD is not too low.
    """
    within = tail_within(n, k + 1, pd, level) & (k > 0)
    at = np.flatnonzero(within)
    at = at[~tail_within(n[at], k[at], pd[at], level)]
    within[at] = jeffreys_p(n[at], k[at], pd[at]) <= level
    return within


@kernel
def _screen(n: Floats, k: Floats, pd: Floats, z: float) -> np.ndarray:
    """Screen each tail: 1 if it is surely below Φ(−z), 0 if surely above, and else −1.

    It lies between Φ(−r(k)) and Φ(−r(k − 1)), with r the signed root of the deviance (Zubkov and
    Serov 2013), which leaves one count in doubt.
    """
    within = np.full(len(n), -1, np.int8)
    for i in range(len(n)):
        mean = n[i] * pd[i]
        if k[i] <= max(mean - 1, 0):
            within[i] = 0
        elif max(mean, 1) < k[i] < n[i]:
            if k[i] - 1 > mean and _deviance(n[i], k[i] - 1, mean) > z * z + 1e-3:
                within[i] = 1
            elif _deviance(n[i], k[i], mean) < z * z - 1e-3:
                within[i] = 0
    return within


@kernel
def _deviance(n: float, k: float, mean: float) -> float:
    return 2 * (k * math.log(k / mean) + (n - k) * math.log1p((mean - k) / (n - mean)))
