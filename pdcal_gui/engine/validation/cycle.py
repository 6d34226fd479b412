"""The asset correlation that a history of defaults shows, by maximum likelihood.

In a year with the factor z, grade g defaults at the rate Φ(a_g − b·z), so that ρ = b²/(1 + b²).
"""

import math

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr, logsumexp, ndtri, roots_hermitenorm

from pdcal_gui.engine.numerics.kernels import Floats

FEWEST_YEARS = 5

_MOST_CORRELATION = 0.9
_NODES, _WEIGHTS = roots_hermitenorm(25)


def asset_correlation(obligors: Floats, defaults: Floats) -> float | None:
    """Estimate one correlation from counts by [year, grade]. None if they cannot show one."""
    informative = (defaults.sum(axis=0) > 0) & ((obligors - defaults).sum(axis=0) > 0)
    if len(obligors) < FEWEST_YEARS or not informative.any():
        return None
    bad, good = defaults[:, informative], (obligors - defaults)[:, informative]
    most = math.sqrt(_MOST_CORRELATION / (1 - _MOST_CORRELATION))
    best = minimize_scalar(
        lambda b: -_profile(bad, good, b), bounds=(0, most), options={"xatol": 1e-5}
    )
    rho = float(best.x**2 / (1 + best.x**2))
    return rho if rho > 1e-8 else 0.0


def _profile(bad: Floats, good: Floats, b: float) -> float:
    """The highest log-likelihood at this b. It is concave in the a, so Newton's method finds it."""
    a = ndtri(bad.sum(axis=0) / (bad + good).sum(axis=0)) * math.sqrt(1 + b * b)
    best, step = -math.inf, a * 0
    for _ in range(60):
        value, gradient, hessian = _likelihood(bad, good, a + step, b)
        if not value >= best:
            step /= 2
            continue
        a, best, step = a + step, value, np.linalg.solve(hessian, -gradient)
        if gradient @ step < 1e-7:
            break
    return best


def _terms(bad: Floats, good: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
    """The binomial log-likelihood at the rates Φ(x), and its first two derivatives."""
    log_p, log_q, log_density = log_ndtr(x), log_ndtr(-x), -(x * x + math.log(2 * math.pi)) / 2
    up, down = np.exp(log_density - log_p), np.exp(log_density - log_q)
    bend = -bad * up * (up + x) - good * down * (down - x)
    return bad * log_p + good * log_q, bad * up - good * down, bend


def _likelihood(bad: Floats, good: Floats, a: Floats, b: float) -> tuple[float, Floats, Floats]:
    """The log-likelihood, with its gradient and Hessian in the a."""
    # A large cohort's integrand is a narrow peak, so each year's nodes are centred on its own.
    peak = np.zeros(len(bad))
    for _ in range(50):
        _, slope, bend = _terms(bad, good, a - b * peak[:, None])
        sharpness = 1 - b * b * bend.sum(axis=1)
        move = (b * slope.sum(axis=1) + peak) / sharpness
        peak -= move.clip(-2, 2)
        if (abs(move) * np.sqrt(sharpness)).max() < 1e-6:
            break
    z = peak[:, None] + _NODES / np.sqrt(sharpness)[:, None]
    value, slope, bend = _terms(bad[:, None], good[:, None], a - b * z[..., None])
    logs = value.sum(axis=2) + (_NODES**2 - z * z) / 2 + np.log(_WEIGHTS)
    years = logsumexp(logs, axis=1)
    shares = np.exp(logs - years[:, None])[..., None]
    means = (shares * slope).sum(axis=1)
    gaps = (np.sqrt(shares) * (slope - means[:, None])).reshape(-1, len(a))
    hessian = gaps.T @ gaps + np.diag((shares * bend).sum(axis=(0, 1)))
    return float((years - np.log(sharpness) / 2).sum()), means.sum(axis=0), hessian
