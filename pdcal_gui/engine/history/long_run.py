"""The long-run default rate of cohorts, and its error (category C of the margin), three ways.

Arrays of counts run over [window, grade]. A grade's empty cohorts are skipped.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.validation.correlated import corporate_correlation, joint_excess
from pdcal_gui.engine.validation.intervals import bisected

_MOST_CORRELATION = 0.999


class Calendar(NamedTuple):
    """When the windows start, in months, and how far apart those of one yearly series lie."""

    months: Ints
    step: int = 12

    @property
    def series(self) -> list[Ints]:
        """The windows of each yearly series. Those of one series do not overlap."""
        phases = self.months % self.step
        return [np.flatnonzero(phases == phase) for phase in np.unique(phases)]


class MarginC(NamedTuple):
    """What each way adds to each long-run rate. NaN stands where a way has too few years."""

    independent: Floats
    empirical: Floats
    correlated: Floats


class RateErrors(NamedTuple):
    """What each way needs to know of each grade's long-run rate, whatever the confidence.

    Attributes:
        sizes: Those of single cohorts whose rates would be as precise.
        spreads: The standard errors by the spread of the yearly rates, or NaN with too few years.
        correlations: Those at which one year of a large portfolio would vary as much.
    """

    rates: Floats
    sizes: Floats
    spreads: Floats
    correlations: Floats

    @property
    def pooled(self) -> tuple[Floats, Floats]:
        """The obligors and defaults that bound each grade without defaults, and NaN for the others.

        It is pooled with the worse grades, to the first with defaults. Pooling it with all worse
        grades would give the best grade the whole portfolio's rate.
        """
        counts, obligors, defaults = np.full((2, len(self.rates)), np.nan), 0.0, 0.0
        for grade in reversed(range(len(self.rates))):
            if self.rates[grade] > 0:
                obligors, defaults = self.sizes[grade], self.sizes[grade] * self.rates[grade]
            elif self.rates[grade] == 0:
                obligors += self.sizes[grade]
                counts[:, grade] = obligors, defaults
        return counts[0], counts[1]

    def margins(self, confidence: float) -> MarginC:
        """The margins. A grade without defaults gets Pluto and Tasche's bound in all three."""
        (mean, size, spread, rho), z = self, float(ndtri(confidence))
        upper = ndtr((ndtri(_inside(mean)) + np.sqrt(rho) * z) / np.sqrt(1 - rho))
        ways = z * np.sqrt(mean * (1 - mean) / size), z * spread, (upper - mean).clip(0)
        obligors, defaults = self.pooled
        prudent = betaincinv(defaults + 1, obligors - defaults, confidence)
        return MarginC(*(np.where(mean == 0, prudent, way) for way in ways))


def _inside(rates: Floats) -> Floats:
    return np.nan_to_num(rates, nan=0.5).clip(1e-12, 1 - 1e-12)


def mean_of_known(values: Floats) -> Floats:
    """The mean along the first axis without the NaNs, or NaN where there is nothing else."""
    known = (~np.isnan(values)).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(known > 0, known, np.nan)


def independent_size(cohorts: Counts, calendar: Calendar) -> Floats:
    """The size of one cohort whose rate would be as precise as the long-run rate."""
    return 1 / mean_of_known(np.array([_spread(cohorts, at) for at in calendar.series]))


def margin_c(
    cohorts: Counts, calendar: Calendar, confidence: float, rho: float | None, theta: float
) -> MarginC:
    """Each grade's margin for the error of its long-run rate. Grades run from best to worst.

    `rho` is the asset correlation, or None for Basel's, and `theta` the correlation of one year's
    factor with the next.
    """
    return rate_errors(cohorts, calendar, rho, theta).margins(confidence)


def rate_errors(cohorts: Counts, calendar: Calendar, rho: float | None, theta: float) -> RateErrors:
    rates = cohorts.rates
    mean, size = mean_of_known(rates), independent_size(cohorts, calendar)
    p = _inside(mean)
    rhos = corporate_correlation(p) if rho is None else np.full(len(p), rho)

    def empirical(at: Ints) -> Floats:
        years = (~np.isnan(rates[at])).sum(axis=0)
        squares = np.nansum((rates[at] - mean_of_known(rates[at])) ** 2, axis=0)
        return squares / np.where(years > 1, years * (years - 1), np.nan)

    def cyclical(at: Ints) -> Floats:
        held, years = ~np.isnan(rates[at]), calendar.months[at] / 12
        lags, which = np.unique(abs(years[:, None] - years), return_inverse=True)
        by_lag = joint_excess(p, rhos * theta ** lags[:, None])
        pairs = by_lag[which.reshape(len(at), -1)] * held[:, None] * held
        return pairs.sum(axis=(0, 1)) / np.where(held.any(axis=0), held.sum(axis=0), np.nan) ** 2

    observed, cycle = (
        mean_of_known(np.array([variance(at) for at in calendar.series]))
        for variance in (empirical, cyclical)
    )
    whole = (p * (1 - p) - joint_excess(p, rhos)) / size + cycle
    ends = np.zeros(len(p)), np.full(len(p), _MOST_CORRELATION)
    equal = bisected(lambda r: joint_excess(p, r) >= whole, *ends)
    return RateErrors(mean, size, np.sqrt(observed), equal)


def _spread(cohorts: Counts, at: Ints) -> Floats:
    """Σ(1/n)/T² over the windows of one series."""
    sizes = cohorts.effective_obligors[at]
    inverses = 1 / np.where(sizes > 0, sizes, np.nan)
    return mean_of_known(inverses) / np.maximum((sizes > 0).sum(axis=0), 1)
