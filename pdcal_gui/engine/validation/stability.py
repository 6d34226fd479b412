"""Tests of how obligors spread over grades, and of how rates differ by grade, segment and time."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri, ndtr

from pdcal_gui.engine.errors import NotApplicable
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.validation.portfolio_tests import Outcome

FEWEST_A_SIDE = 30


class Psi(NamedTuple):
    """A PSI `value`, each bin's part of it, and the `limit` that chance exceeds once in 20."""

    value: float
    limit: float
    p_value: float
    parts: Floats
    empty: np.ndarray


def psi(first: Floats, second: Floats) -> Psi:
    """The PSI of two sets of counts. If a bin is empty on one side, ½ is added to every count."""
    empty, degrees = (first == 0) | (second == 0), max(len(first) - 1, 1)
    a, b = (counts + 0.5 * empty.any() for counts in (first, second))
    a, b, noise = a / a.sum(), b / b.sum(), 1 / first.sum() + 1 / second.sum()
    parts = (a - b) * np.log(a / b)
    value, limit = float(parts.sum()), float(noise * chdtri(degrees, 0.05))
    return Psi(value, limit, float(chdtrc(degrees, value / noise)), parts, empty)


def _variation(amounts: Floats) -> float:
    return math.sqrt(len(amounts) * ((amounts / amounts.sum() - 1 / len(amounts)) ** 2).sum())


def herfindahl(amounts: Floats) -> float:
    """The ECB's Herfindahl index: 0 for an even spread over all grades, and 1 for all in one."""
    count = len(amounts)
    if count < 2 or not amounts.any():
        return math.nan
    return 1 + math.log((_variation(amounts) ** 2 + 1) / count) / math.log(count)


def concentration(now: Floats, initial: Floats) -> Outcome:
    """Test, one-sided, whether the obligors are more concentrated than they were."""
    if len(now) < 2:
        raise NotApplicable("It needs two grades.")
    if (cv := _variation(now)) < 1e-9:
        raise NotApplicable("The obligors are spread exactly evenly.")
    z = math.sqrt(len(now) - 1) * (cv - _variation(initial)) / math.sqrt(cv**2 * (0.5 + cv**2))
    return Outcome(z, float(ndtr(-z)))


def _rate_gap(n: Floats, d: Floats, other_n: Floats, other_d: Floats) -> Floats:
    """The pooled z of the other's rate less the first. NaN if none or all default."""
    with np.errstate(divide="ignore", invalid="ignore"):
        pooled = (d + other_d) / (n + other_n)
        return (other_d / other_n - d / n) / np.sqrt(pooled * (1 - pooled) * (1 / n + 1 / other_n))


def heterogeneity(obligors: Floats, defaults: Floats) -> Floats:
    """The one-sided p-values, best grade first, for each next grade having a higher rate."""
    return ndtr(-_rate_gap(obligors[:-1], defaults[:-1], obligors[1:], defaults[1:]))


def homogeneity(obligors: Floats, defaults: Floats) -> Floats:
    """Two-sided p-values of each [segment, grade] against the grade's rest, or NaN if too few."""
    rest = obligors.sum(axis=0) - obligors
    z = _rate_gap(obligors, defaults, rest, defaults.sum(axis=0) - defaults)
    return np.where(np.minimum(obligors, rest) >= FEWEST_A_SIDE, 2 * ndtr(-abs(z)), np.nan)


def normal_test(rates: Floats, pds: Floats) -> Outcome:
    """The one-sided normal test (Basel Committee 2005). Defaults in a period may correlate."""
    errors = rates - pds
    if len(errors) < 2:
        raise NotApplicable("It needs two periods or more.")
    if (spread := errors.std(ddof=1)) < 1e-12:
        raise NotApplicable("The default rate misses the PD by the same amount in every period.")
    z = float(errors.sum() / (math.sqrt(len(errors)) * spread))
    return Outcome(z, float(ndtr(-z)))
