"""PDs over many years, from a one-year migration matrix and paths of the economy.

A matrix has a row for each grade, best first, and default as a further, last column. A year's
factor z shifts it as in Belkin, Suchower and Forest (1998).
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from pdcal_gui.engine.numerics.kernels import Floats

MOST_YEARS = 40


def with_pds(matrix: Floats, pds: Floats) -> Floats:
    """Replace the default column by the PDs that are not NaN, and rescale the other moves.

    The rows may be counts. The survivors of a row without such moves stay in their grade.
    """
    moves = matrix[:, :-1] + np.diag(matrix[:, :-1].sum(axis=1) == 0)
    own = matrix[:, -1] / np.maximum(matrix.sum(axis=1), np.finfo(float).tiny)
    pds = np.where(np.isnan(pds), own, pds)
    return np.column_stack((moves * ((1 - pds) / moves.sum(axis=1))[:, None], pds))


def in_year(matrix: Floats, correlation: float | Floats, z: float) -> Floats:
    """The matrix of a year with the factor z. `correlation` may have a value for each grade."""
    rho = np.reshape(correlation, (-1, 1))
    or_worse = np.cumsum(matrix[:, ::-1], axis=1)[:, ::-1].clip(0, 1)
    # A sum that rounds to just below 1 would open moves that never happen.
    or_worse[np.cumsum(matrix, axis=1) - matrix <= 0] = 1
    shifted = ndtr((ndtri(or_worse) - np.sqrt(rho) * z) / np.sqrt(1 - rho))
    return np.maximum(-np.diff(shifted, axis=1, append=0), 0)


def cumulative_pds(
    matrix: Floats, years: int, factors: Sequence[float] = (), correlation: float | Floats = 0.0
) -> Floats:
    """The chance of a default by the end of each year, by [grade, year].

    After the last factor the matrix itself holds, which is the mean over all z and not z = 0.
    """
    alive, defaults = np.eye(len(matrix)), np.empty((len(matrix), years))
    for year in range(years):
        step = alive @ (
            in_year(matrix, correlation, factors[year]) if year < len(factors) else matrix
        )
        alive, defaults[:, year] = step[:, :-1], step[:, -1]
    return np.minimum(defaults.cumsum(axis=1), 1)


def marginal_pds(cumulative: Floats) -> Floats:
    """The chance, seen from today, of a default in each year."""
    return np.diff(cumulative, axis=-1, prepend=0)


def conditional_pds(cumulative: Floats) -> Floats:
    """The chance of a default in each year for those who reach it, or NaN if hardly any do."""
    marginal = marginal_pds(cumulative)
    alive = 1 - cumulative + marginal
    return np.divide(marginal, alive, out=np.full(alive.shape, np.nan), where=alive > 1e-9)


def at_terms(cumulative: Floats, grades: np.ndarray, terms: Floats) -> Floats:
    """Each obligor's cumulative PD at a term in years. Within a year, ln(1 − C) is linear."""
    alive = np.column_stack((np.ones(len(cumulative)), 1 - cumulative))
    before = np.minimum(terms.astype(int), cumulative.shape[1] - 1)
    part = terms - before
    return 1 - alive[grades, before] ** (1 - part) * alive[grades, before + 1] ** part
