"""A grade's default count where defaults share one normal factor (Tasche 2003).

n obligors with this PD and asset correlation ρ > 0 have k defaults. A p-value is one-sided, and a
quantile is of the count, at 1 − level.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import betainc, betaincc, betaincinv, ndtr, ndtri

from pdcal_gui.engine.numerics.kernels import Floats, frozen, kernel
from pdcal_gui.engine.validation.intervals import bisected

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_NEARLY_NORMAL = 30


def corporate_correlation(pds: Floats) -> Floats:
    """Basel's asset correlation for corporates, which falls from 24% to 12% as the PD rises."""
    return 0.24 - 0.12 * np.expm1(-50 * pds) / np.expm1(-50)


def joint_excess(p: Floats | float, rho: Floats | float) -> Floats:
    """The covariance of two events of chance p, on normal variables with this correlation."""
    half, square = np.arcsin(rho) / 2, ndtri(p) ** 2
    nodes = zip(_NODES, _WEIGHTS, strict=True)
    heights = sum(w * np.exp(-square / (1 + np.sin(half * (x + 1)))) for x, w in nodes)
    return half * heights / (2 * math.pi)


def _conditional_z(pd: Floats, rho: Floats, x: Floats | float) -> Floats:
    """Φ⁻¹ of the PD, given the factor x."""
    return (ndtri(pd) + np.sqrt(rho) * x) / np.sqrt(1 - rho)


def one_factor_quantile(n: Floats, pd: Floats, rho: Floats, level: float) -> Floats:
    return n * ndtr(_conditional_z(pd, rho, -ndtri(level)))


def one_factor_p(n: Floats, k: Floats, pd: Floats, rho: Floats) -> Floats:
    return ndtr((ndtri(pd) - np.sqrt(1 - rho) * ndtri(np.minimum(k / n, 1))) / np.sqrt(rho))


def _granular(n: Floats, pd: Floats, rho: Floats, x: Floats | float) -> Floats:
    w = _conditional_z(pd, rho, x).clip(-30, 30)
    v, density = ndtr(w), np.exp(-w * w / 2) / math.sqrt(2 * math.pi)
    return n * v + (2 * v - 1 + v * ndtr(-w) / density * (x * np.sqrt(1 / rho - 1) - w)) / 2


def granular_quantile(n: Floats, pd: Floats, rho: Floats, level: float) -> Floats:
    return _granular(n, pd, rho, -ndtri(level))


def granular_p(n: Floats, k: Floats, pd: Floats, rho: Floats) -> Floats:
    """The granularity-adjusted p-value. It stops at ½ and 1e-9, as it holds for factors 0 to 6."""
    x = bisected(lambda x: _granular(n, pd, rho, x) >= k, np.zeros(len(n)), np.full(len(n), 6.0))
    return np.where(k > 0, ndtr(-x), 1.0)


def _by_runs(function: Callable[..., Floats], *columns: Floats) -> Floats:
    """Evaluate once for each run of equal rows, of which a sweep over many curves has plenty."""
    new = np.ones(len(columns[0]), bool)
    new[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return function(*(column[new] for column in columns))[new.cumsum() - 1]


def _beta_shapes(n: Floats, pd: Floats, rho: Floats) -> tuple[Floats, Floats]:
    variance = _by_runs(joint_excess, pd, rho) * (n - 1) / n + pd * (1 - pd) / n
    size = np.where(n > 1, pd * (1 - pd) / variance - 1, np.nan)
    return pd * size, (1 - pd) * size


def moment_quantile(n: Floats, pd: Floats, rho: Floats, level: float) -> Floats:
    return n * betaincinv(*_beta_shapes(n, pd, rho), 1 - level)


def moment_p(n: Floats, k: Floats, pd: Floats, rho: Floats) -> Floats:
    """The p-value from the beta distribution with matching moments, or NaN for a single obligor."""
    return betaincc(*_beta_shapes(n, pd, rho), np.minimum(k / n, 1))


def moment_within(n: Floats, k: Floats, pd: Floats, rho: Floats, level: float) -> np.ndarray:
    """Whether `moment_p` ≤ level, by the survivors' lower tail, which scipy computes far faster."""
    a, b = _beta_shapes(n, pd, rho)
    tail = betainc(b, a, np.maximum(n - k, 0) / n)
    return np.where(n > 1, tail, pd ** np.minimum(k, 1)) <= level


def exact_p(n: Floats, k: Floats, pd: Floats, rho: Floats) -> Floats:
    """The exact p-value: the chance that the kth of n uniforms is below the conditional PD.

    Averaged over that beta variable and not over the factor, the integrand stays smooth for any n.
    """
    return _exact_tail(*map(frozen, (n, k, ndtri(pd), rho, *_order_statistic(n, k))))


def exact_within(n: Floats, k: Floats, pd: Floats, rho: Floats, level: float) -> np.ndarray:
    """Whether `exact_p` ≤ level. With many of each class, a normal approximation mostly decides."""
    (centre, spread), limit = _order_statistic(n, k), -ndtri(level)
    z = (np.sqrt(1 - rho) * centre - ndtri(pd)) / np.sqrt(rho + (1 - rho) * spread**2)
    within, near = z > limit, abs(z - limit) < 0.2 + limit**2 / 12
    at = np.flatnonzero(near | (np.minimum(k, n - k) < _NEARLY_NORMAL))
    within[at] = _by_runs(exact_p, n[at], k[at], pd[at], rho[at]) <= level
    return within


def _order_statistic(n: Floats, k: Floats) -> tuple[Floats, Floats]:
    """Roughly the centre and the spread of Φ⁻¹ of the kth of n uniforms."""
    n = np.maximum(n, 1)
    share = (k.clip(1, n) - 0.375) / (n + 0.25)
    centre = ndtri(share)
    return centre, np.sqrt(2 * math.pi * share * (1 - share) / (n + 1)) * np.exp(centre**2 / 2)


@kernel
def _exact_tail(
    n: Floats, k: Floats, threshold: Floats, rho: Floats, centre: Floats, spread: Floats
) -> Floats:
    """Integrate the tail by the trapezoid rule, outwards until the density is negligible."""
    p_values = np.where(k > n, 0.0, 1.0)
    for i in np.flatnonzero((k > 0) & (k <= n)):
        own, shared = math.sqrt(1 - rho[i]), math.sqrt(rho[i])
        step, peak = min(spread[i], shared / own) / 2, _log_density(n[i], k[i], centre[i])
        total = tail = 0.0
        for way in (1, -1):
            w, weight = centre[i] + min(way, 0) * step, 1.0
            while weight > 1e-16 and abs(w) < 37:  # for k < 1, Φ(w) underflows first
                weight = math.exp(_log_density(n[i], k[i], w) - peak)
                total += weight
                tail += weight * math.erfc((own * w - threshold[i]) / (shared * math.sqrt(2))) / 2
                w += way * step
        p_values[i] = tail / total
    return p_values


@kernel
def _log_density(n: float, k: float, w: float) -> float:
    tail = math.erfc(abs(w) / math.sqrt(2)) / 2
    few, many = (k - 1, n - k) if w < 0 else (n - k, k - 1)
    return few * math.log(tail) + many * math.log1p(-tail) - w * w / 2
