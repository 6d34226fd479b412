"""Vasicek's model of one factor, which is standard normal and positive in a good year."""

import numpy as np
from scipy.special import ndtr, ndtri

from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.validation.correlated import joint_excess
from pdcal_gui.engine.validation.intervals import bisected


def point_in_time(pds: Floats, rho: float, factor: float, variance: float = 0.0) -> Floats:
    """PDs through the cycle as those of a year whose factor has this mean and variance."""
    return ndtr((ndtri(pds) - np.sqrt(rho) * factor) / np.sqrt(1 - rho + rho * variance))


def stress_factor(years: float) -> float:
    """The factor of a year so bad that one in so many is worse."""
    return float(ndtri(1 / years))


def moment_correlations(obligors: Floats, defaults: Floats) -> Floats:
    """Each grade's correlation by the method of moments, from counts by [year, grade].

    It is 0 where the rates vary no more than chance makes them, and NaN where they cannot vary.
    """
    held = np.ma.masked_equal(obligors, 0)
    rates, h = defaults / held, (1 / held).mean(axis=0)
    p = rates.mean(axis=0).filled(0)
    wanted = ((rates.var(axis=0, ddof=1) - h * p * (1 - p)) / (1 - h)).filled(np.nan)
    known = (p > 0) & (p < 1) & ~np.isnan(wanted)
    p, ends = np.where(known, p, 0.5), (np.zeros(len(p)), np.ones(len(p)))
    found = bisected(lambda rho: joint_excess(p, rho) >= wanted, *ends)
    return np.where(known, found * (wanted > 0), np.nan)


def autocorrelation(factors: Floats, years: Ints) -> float | None:
    """The correlation of a year's factor with the next year's, if three pairs or more show one."""
    first = np.flatnonzero(np.diff(years) == 1)
    pairs = factors[first], factors[first + 1]
    if len(first) < 3 or not all(np.ptp(each) for each in pairs):
        return None
    return float(np.corrcoef(*pairs)[0, 1])
