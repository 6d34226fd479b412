"""Tests of all grades together. The null hypothesis is that every grade's PD is right.

The arrays run over the grades that have obligors, from worst to best. A test that does not apply
raises `NotApplicable`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc, betaincinv, betaln, chdtrc, gammaln, ndtr, ndtri, softmax

from pdcal_gui.engine.errors import NotApplicable
from pdcal_gui.engine.numerics.kernels import Floats, frozen
from pdcal_gui.engine.ranking import roc

_FACTOR = np.linspace(-8, 8, 3201)
_FACTOR_WEIGHTS = softmax(-(_FACTOR**2) / 2)
_MOST_TERMS = 1_000_000


class Outcome(NamedTuple):
    statistic: float
    p_value: float


class Blochlinger(NamedTuple):
    """Blöchlinger's tests. A negative `shape` means too steep PDs, which imply too high an AUC."""

    level: Outcome
    shape: Outcome
    joint: Outcome
    implied_auc: float


class BrierParts(NamedTuple):
    """The parts of the grades' Brier score, which is uncertainty + calibration − resolution."""

    uncertainty: float
    calibration: float
    resolution: float


def brier_parts(obligors: Floats, defaults: Floats, pds: Floats) -> BrierParts:
    shares, rates = obligors / obligors.sum(), defaults / obligors
    rate = float(shares @ rates)
    return BrierParts(
        rate * (1 - rate), float(shares @ (pds - rates) ** 2), float(shares @ (rates - rate) ** 2)
    )


def two_sided(z: float) -> Outcome:
    return Outcome(float(z), float(2 * ndtr(-abs(z))))


def hosmer_lemeshow(obligors: Floats, defaults: Floats, pds: Floats, fitted: bool) -> Outcome:
    """The χ² test. PDs `fitted` to these defaults, even in folds, cost two degrees of freedom."""
    degrees = len(pds) - 2 * fitted
    if degrees < 1:
        raise NotApplicable("PDs that were fitted to these defaults need three grades or more.")
    statistic = float(((defaults - obligors * pds) ** 2 / (obligors * pds * (1 - pds))).sum())
    return Outcome(statistic, float(chdtrc(degrees, statistic)))


def spiegelhalter(
    obligors: Floats, defaults: Floats, pds: Floats, weights: Floats | float = 1.0
) -> Outcome:
    """Test, two-sided, the Brier score against the one that the PDs predict.

    The counts may be sums of sampling weights, given each grade's effective weight.
    """
    variance = (weights * obligors) @ ((1 - 2 * pds) ** 2 * pds * (1 - pds))
    if not variance:
        raise NotApplicable("Every PD is 50%, so the Brier score cannot vary.")
    return two_sided(float((defaults - obligors * pds) @ (1 - 2 * pds)) / math.sqrt(variance))


def blochlinger(
    obligors: Floats, defaults: Floats, pds: Floats, correlation: float = 0.0
) -> Blochlinger:
    """Test level and shape (Blöchlinger and Leippold 2011), the shape given the default count."""
    n, bad = obligors.sum(), defaults.sum()
    if len(pds) < 2 or not 0 < bad < n:
        raise NotApplicable("It needs two grades, and both defaults and non-defaults.")
    thresholds = ndtri(pds) / math.sqrt(1 - correlation)
    bound = np.abs(thresholds).max() + 9
    shift = brentq(lambda s: obligors @ ndtr(thresholds + s) - bad, -bound, bound, xtol=1e-13)
    given = ndtr(thresholds + shift)
    running = frozen(np.append(0.0, obligors.cumsum()))
    auc, implied = (
        roc.area_under(running, frozen(np.append(0.0, counts.cumsum()))) / (bad * (n - bad))
        for counts in (defaults, obligors * given)
    )
    ranks, spread = (running[:-1] + obligors / 2) / n, obligors * given * (1 - given)
    error = math.sqrt(spread @ (ranks - np.average(ranks, weights=spread + 1e-300)) ** 2)
    level = two_sided(_level_z(obligors, bad, pds, correlation))
    shape = two_sided((auc - implied) * bad * (n - bad) / (n * max(error, 1e-100)))
    joint = level.statistic**2 + shape.statistic**2
    return Blochlinger(level, shape, Outcome(joint, math.exp(-joint / 2)), float(implied))


def _level_z(obligors: Floats, bad: float, pds: Floats, correlation: float) -> float:
    n, mean = obligors.sum(), obligors @ pds
    variance, rho = obligors @ (pds * (1 - pds)), 0.0
    if correlation:
        shifted = ndtri(pds) + math.sqrt(correlation) * _FACTOR[:, None]
        given = ndtr(shifted / math.sqrt(1 - correlation))
        variance = _FACTOR_WEIGHTS @ (
            given * (1 - given) @ obligors + (given @ obligors - mean) ** 2
        )
        rho = (variance / (mean * (1 - mean / n)) - 1) / (n - 1)
    if rho <= 1e-9:
        return float((bad - mean) / math.sqrt(variance))
    a, b = (share * (1 / rho - 1) for share in (mean / n, 1 - mean / n))
    return float(ndtri(np.clip(_mid_beta_binomial(bad, n, a, b), 1e-15, 1 - 1e-15)))


def _mid_beta_binomial(count: float, n: float, a: float, b: float) -> float:
    """The mid-p value P(B < count) + P(B = count)/2, for a beta-binomial B."""
    if count > _MOST_TERMS:  # the observed rate then has almost no sampling noise
        rates = betaincinv(count + 0.5, n - count + 0.5, ndtr(_FACTOR[200:-200:40]))
        return float(np.average(betainc(a, b, rates), weights=_FACTOR_WEIGHTS[200:-200:40]))
    k = np.arange(count + 1)
    ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
    terms = np.exp(ways + betaln(k + a, n - k + b) - betaln(a, b))
    return float(terms.sum() - terms[-1] / 2)
