"""Confidence intervals for a grade's true PD, with independent defaults.

n obligors have k defaults. An interval is two-sided at the level α. A p-value is one-sided: the
tail probability at which the lower limit equals the PD. What is undefined is NaN.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import betainc, betaincinv, ndtr, ndtri

from pdcal_gui.engine.numerics.kernels import Floats

Limits = tuple[Floats, Floats]


def bisected(is_past: Callable[[Floats], np.ndarray], low: Floats, high: Floats) -> Floats:
    """Find by bisection, for each entry, the point from which a condition holds."""
    for _ in range(56):
        middle = (low + high) / 2
        past = is_past(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return high


def _clip(n: Floats, k: Floats, low: Floats, high: Floats) -> Limits:
    return np.where(k > 0, low.clip(0, 1), 0.0), np.where(k < n, high.clip(0, 1), 1.0)


def clopper_pearson(n: Floats, k: Floats, alpha: float) -> Limits:
    low = betaincinv(np.where(k > 0, k, 1), n - k + 1, alpha / 2)
    return _clip(n, k, low, betaincinv(k + 1, np.where(k < n, n - k, 1), 1 - alpha / 2))


def jeffreys(n: Floats, k: Floats, alpha: float) -> Limits:
    return _clip(n, k, *(betaincinv(k + 0.5, n - k + 0.5, q) for q in (alpha / 2, 1 - alpha / 2)))


def jeffreys_p(n: Floats, k: Floats, pd: Floats) -> Floats:
    return np.where(k > n, 0.0, betainc(k + 0.5, np.maximum(n - k, 0) + 0.5, pd))


def agresti_coull_low(n: Floats, k: Floats, z: Floats | float) -> Floats:
    size = n + z * z
    rate = (np.minimum(k, n) + z * z / 2) / size
    return rate - z * np.sqrt(rate * (1 - rate) / size)


def agresti_coull(n: Floats, k: Floats, alpha: float) -> Limits:
    z = -ndtri(alpha / 2)
    return _clip(n, k, agresti_coull_low(n, k, z), agresti_coull_low(n, k, -z))


def agresti_coull_p(n: Floats, k: Floats, pd: Floats) -> Floats:
    z_max = np.full(len(n), 8.0)
    return ndtr(-bisected(lambda z: agresti_coull_low(n, k, z) <= pd, -z_max, z_max))


def _wald_error(n: Floats, k: Floats) -> Floats:
    """Wald's standard error. NaN where none or all default, as its 0 would reject any PD."""
    return np.sqrt(np.where((k > 0) & (k < n), k * (n - k) / n**3, np.nan))


def wald(n: Floats, k: Floats, alpha: float, corrected: bool) -> Limits:
    half_width = -ndtri(alpha / 2) * _wald_error(n, k) + corrected / (2 * n)
    return (k / n - half_width).clip(0, 1), (k / n + half_width).clip(0, 1)


def wald_z(n: Floats, k: Floats, pd: Floats, corrected: bool) -> Floats:
    return ((k - corrected / 2) / n - pd) / _wald_error(n, k)


def wilson(n: Floats, k: Floats, alpha: float, corrected: bool) -> Limits:
    def limit(z: float) -> Floats:
        rate = ((k + np.sign(z) * corrected / 2) / n).clip(0, 1)
        root = np.sqrt(rate * (1 - rate) / n + z * z / (4 * n * n))
        return (rate + z * z / (2 * n) + z * root) / (1 + z * z / n)

    return _clip(n, k, limit(ndtri(alpha / 2)), limit(-ndtri(alpha / 2)))


def wilson_z(n: Floats, k: Floats, pd: Floats, corrected: bool = False) -> Floats:
    return (k - corrected / 2 - n * pd) / np.sqrt(n * pd * (1 - pd))
