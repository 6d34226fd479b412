"""A portfolio's PD as a posterior mean (Tasche 2013, arXiv 1112.5550)."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, roots_legendre, softmax

from pdcal_gui.engine.calibration.correlated_years import Pool, Years
from pdcal_gui.engine.numerics.kernels import Floats

_LOWEST, _HIGHEST = -7.0, 4.0  # normal quantiles of the PD
_NEGLIGIBLE = 30.0  # a fall in the log of the posterior density
_NODES, _WEIGHTS = roots_legendre(96)


class BayesianPds(NamedTuple):
    """The means under the priors 1/(1 − p), flat, and flat up to a limit. None has no mean."""

    conservative: float | None
    neutral: float | None
    limited: float | None


def bayesian_pds(
    pool: Pool, correlation: float, autocorrelation: float, limit: float
) -> BayesianPds:
    """The three estimates of the yearly PD. `limit` is the highest PD of the third prior."""
    years = Years(pool, correlation, autocorrelation)
    conservative = neutral = limited = None
    if flat := _posterior(years, _HIGHEST):
        x, logs = flat
        neutral = float(softmax(logs) @ ndtr(x))
        if sum(pool.defaults) < sum(pool.obligors):
            conservative = float(softmax(logs - log_ndtr(-x)) @ ndtr(x))
    if cut := _posterior(years, min(float(ndtri(limit)), _HIGHEST)):
        limited = float(softmax(cut[1]) @ ndtr(cut[0]))
    return BayesianPds(conservative, neutral, limited)


def _posterior(years: Years, top: float) -> tuple[Floats, Floats] | None:
    """Nodes in the PD's normal quantile with their log weights, under a prior flat up to `top`."""
    low, high = _LOWEST, top
    for _ in range(8):  # close in on the mass, which many defaults make narrow
        x = np.linspace(low, high, 45)
        logs = years.log_likelihood(x) - x * x / 2
        if not np.isfinite(logs.max()):
            return None
        held = np.flatnonzero(logs > logs.max() - _NEGLIGIBLE)
        low, high = x[max(held[0] - 1, 0)], x[min(held[-1] + 1, len(x) - 1)]
        if len(held) > 8:
            break
    x = low + (high - low) * (_NODES + 1) / 2
    return x, years.log_likelihood(x) - x * x / 2 + np.log(_WEIGHTS)
