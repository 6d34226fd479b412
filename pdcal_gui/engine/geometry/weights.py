"""Two sets of weights compared by direction, with a bootstrap for the noise in both."""

import math
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.errors import FitError, NotApplicable
from pdcal_gui.engine.geometry.logistic import Regression
from pdcal_gui.engine.geometry.score import Population, solved
from pdcal_gui.engine.numerics.kernels import Floats, in_parallel
from pdcal_gui.engine.progress import checkpoint

RESAMPLES = 999

_MOST_BLOCKS = 2000
_MOST_REFIT_WORK = 4_000_000  # rows times the square of the number of weights
_LEAST_THREAD_WORK = 100_000  # in the same unit


class Bootstrap(NamedTuple):
    """A bootstrap test. `low` and `high` bound each share's difference in 95% of fitted draws."""

    p_value: float
    low: Floats
    high: Floats
    resamples: int


def angle(population: Population, first: Floats, second: Floats) -> float:
    """The angle in degrees between two scores. Its cosine is their within-class correlation."""
    lengths = float(population.norm(first) * population.norm(second))
    if not lengths:
        raise NotApplicable("One set of weights is all zero, so there is no angle.")
    return math.degrees(math.acos(np.clip(first @ population.covariance @ second / lengths, -1, 1)))


def shares(population: Population, weights: Floats) -> Floats:
    """Each characteristic's signed part of the score, along the last axis."""
    parts = weights * population.spreads
    return parts / np.maximum(abs(parts).sum(axis=-1, keepdims=True), 1e-300)


class Resamples:
    """Bootstrap resamples, drawn within each class. One that cannot be fitted gives a row of NaN.

    A large class is drawn in random blocks, which is the same to first order and costs one pass.
    A row that is drawn keeps its sampling weight.
    """

    def __init__(self, population: Population, seed: object, count: int = RESAMPLES) -> None:
        random, self._population = np.random.default_rng(seed), population  # type: ignore[arg-type]
        self._blocks, draws = [], []
        for flags in (population.default, ~population.default):
            size = min(int(flags.sum()), _MOST_BLOCKS)
            self._blocks.append(np.array_split(random.permutation(np.flatnonzero(flags)), size))
            draws.append(random.multinomial(size, np.full(size, 1 / size), count) * 1.0)
        self._draws = draws

    def geometric(self) -> Floats:
        population, means = self._population, []
        scatter, total = np.zeros(1), np.zeros(1)
        groups = population.bad, population.good
        for blocks, draws, group in zip(self._blocks, self._draws, groups, strict=True):
            checkpoint()
            ones = (_after_ones(population.x[b] - group.mean) for b in blocks)
            if (w := population.row_weights) is not None:
                ones = (u * np.sqrt(w[b, None]) for u, b in zip(ones, blocks, strict=True))
            sums = np.tensordot(draws, np.array([u.T @ u for u in ones]), 1)
            counts, mean = sums[:, :1, :1], sums[:, 0, 1:] / sums[:, 0, :1]
            scatter = scatter + sums[:, 1:, 1:] - counts * mean[:, :, None] * mean[:, None, :]
            means.append(mean + group.mean)
            total = total + counts
        covariances, gaps = scatter / (total - 2), means[1] - means[0]
        weights = np.full(gaps.shape, np.nan)
        scaled = covariances / np.outer(population.spreads, population.spreads)
        for i in np.flatnonzero(np.linalg.eigvalsh(scaled)[:, 0] > 1e-12):
            weights[i] = solved(covariances[i], gaps[i])
        return weights

    def logistic(self, regression: Regression, at: Floats) -> Floats:
        """Each resample's logistic weights. On a large sample one Newton step replaces a refit."""
        blocks, draws = [*self._blocks[0], *self._blocks[1]], np.hstack(self._draws)
        rows = len(self._population.x)
        if rows * len(at) ** 2 > _MOST_REFIT_WORK or rows > 20_000:
            slopes = draws @ np.array([regression.gradients(at, block) for block in blocks])
            hessian = regression.derivatives(at, np.ones(rows))[2]
            return regression.weights(at + np.linalg.solve(hessian, slopes.T).T)
        block_of = np.empty(rows, int)
        block_of[np.concatenate(blocks)] = np.repeat(np.arange(len(blocks)), [*map(len, blocks)])

        def refitted(i: int) -> Floats:
            try:
                return regression.maximise(at, draws[i, block_of])
            except FitError:
                return at * np.nan

        fits = range(len(draws))
        # A small refit holds the GIL for most of its time, so threads would only get in its way.
        small = rows * len(at) ** 2 < _LEAST_THREAD_WORK
        found = [*map(refitted, fits)] if small else in_parallel(refitted, fits)
        return regression.weights(np.array(found))


def _after_ones(x: Floats) -> Floats:
    """The rows behind a column of ones. `np.pad` is slow on a small block."""
    padded = np.ones((len(x), 1 + x.shape[1]))
    padded[:, 1:] = x
    return padded


def bootstrap(
    population: Population, first: Floats, second: Floats, firsts: Floats, seconds: Floats
) -> Bootstrap:
    """Test whether two sets of weights point the same way. Fixed weights resample to themselves."""

    def gap(a: Floats, b: Floats) -> Floats:
        return a / population.norm(a)[..., None] - b / population.norm(b)[..., None]

    seconds = np.broadcast_to(seconds, firsts.shape)
    kept = (population.norm(firsts) > 0) & (population.norm(seconds) > 0)
    if 2 * kept.sum() < len(kept):
        raise NotApplicable("Most resamples cannot be fitted, as the sample is too small.")
    firsts, seconds, seen = firsts[kept], seconds[kept], gap(first, second)
    beyond = int(
        (population.norm(gap(firsts, seconds) - seen) >= population.norm(seen) - 1e-9).sum()
    )
    differences = shares(population, seconds) - shares(population, firsts)
    low, high = np.quantile(differences, (0.025, 0.975), axis=0)
    return Bootstrap((1 + beyond) / (1 + len(firsts)), low, high, len(firsts))
