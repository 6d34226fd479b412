"""The likelihood of the cycle, written plainly and given to scipy's default optimiser."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_ndtr, logsumexp, ndtri

FACTORS = np.linspace(-8, 8, 1601)


def log_integrands(obligors, defaults, rho, thresholds):
    """By [factor, year]."""
    at = (thresholds - np.sqrt(rho) * FACTORS[:, None, None]) / np.sqrt(1 - rho)
    terms = (defaults * log_ndtr(at) + (obligors - defaults) * log_ndtr(-at)).sum(axis=2)
    return terms - FACTORS[:, None] ** 2 / 2


def plain_fit(obligors, defaults, rho=None):
    """The correlation, unless it is given, the grades' thresholds, and the log-likelihood."""

    def unpacked(x):
        return expit(x[0]) if rho is None else rho, x[1:]

    def loss(x):
        return -logsumexp(log_integrands(obligors, defaults, *unpacked(x)), axis=0).sum()

    best = minimize(loss, [-2, *ndtri(defaults.sum(axis=0) / obligors.sum(axis=0))])
    return *unpacked(best.x), -best.fun
