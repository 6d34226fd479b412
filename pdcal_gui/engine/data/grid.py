"""A few thousand weighted scores that stand for a sample of any size, so that fits are instant."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from pdcal_gui.engine.data.sample import Sample, per_sample
from pdcal_gui.engine.numerics.kernels import (
    CHUNK,
    Floats,
    Ints,
    chunks,
    frozen,
    in_parallel,
    kernel,
)
from pdcal_gui.engine.numerics.search import count_up_to

EXACT_UP_TO = 4096
_BINS_BY_SHARE = 1024
_BINS_BY_SCORE = 128


@dataclass(frozen=True, eq=False)
class Grid:
    """A sample's weighted scores: ascending keys, and the share of obligors before each, 0 to 1.

    An `exact` grid is the sample's own distinct scores.
    """

    keys: Floats
    cum_shares: Floats
    shares: Floats
    exact: bool


@per_sample
def grid_of(sample: Sample) -> Grid:
    if len(sample.keys) <= EXACT_UP_TO:
        return _grid(sample.keys, np.diff(sample.cum_obligors), exact=True)
    return _condensed(sample, bin_edges(sample))


def grid_with_cuts(sample: Sample, keys: Floats) -> Grid:
    """A grid in which no bin reaches from one of these keys to above it."""
    if grid_of(sample).exact or not len(keys):
        return grid_of(sample)
    cuts = np.searchsorted(sample.keys, keys, side="right")
    return _condensed(sample, np.union1d(bin_edges(sample), cuts))


def sums_to_the_end(values: Floats) -> Floats:
    """The sum from each place on. A total from the worst end would lose the best end's tiny PDs."""
    return np.append(np.cumsum(values[::-1])[::-1], 0)


def averaged_onto(grid: Grid, cum_shares: Floats, pds: Floats) -> Floats:
    """The mean PD at each grid point, of a step function that changes at `cum_shares`."""
    rest = sums_to_the_end(np.diff(cum_shares) * pds)
    return -np.diff(np.interp(grid.cum_shares, cum_shares, rest)) / grid.shares


def _condensed(sample: Sample, edges: Ints) -> Grid:
    parts = in_parallel(
        lambda p: gauss_points(sample.keys, sample.cum_obligors, edges[p.start : p.stop + 1]),
        bin_runs(sample, edges),
    )
    keys, weights = (np.concatenate(column) for column in zip(*parts, strict=True))
    return _grid(keys, weights, exact=False)


def bin_runs(sample: Sample, edges: Ints) -> list[slice]:
    """Split the bins into pieces for the cores, or one piece if threads would take longer."""
    return chunks(len(edges) - 1, 64 if len(sample.keys) > CHUNK else len(edges))


def _grid(keys: Floats, weights: Floats, exact: bool) -> Grid:
    running = np.concatenate(([0], weights.cumsum()))
    return Grid(frozen(keys), frozen(running / running[-1]), frozen(weights / running[-1]), exact)


@per_sample
def bin_edges(sample: Sample) -> Ints:
    """Indices that cut the sample into bins, finer in the tails and narrow in score."""
    keys, n = sample.keys, sample.total
    if len(keys) <= EXACT_UP_TO:
        return np.arange(len(keys) + 1)
    z_low = ndtri(0.5 * sample.unit / n)
    shares = ndtr(np.linspace(z_low, -z_low, _BINS_BY_SHARE))
    by_share = count_up_to(sample.cum_obligors, n * shares) - 1
    heavy_ties = by_share[1:][by_share[1:] == by_share[:-1]]
    by_score = np.searchsorted(keys, np.linspace(keys[0], keys[-1], _BINS_BY_SCORE))
    edges = np.sort(np.concatenate(([0, len(keys)], by_share, heavy_ties + 1, by_score)))
    return edges[np.append(True, edges[1:] > edges[:-1])]


@kernel
def gauss_points(keys: Floats, cum_obligors: Floats, edges: Ints) -> tuple[Floats, Floats]:
    """Two points in each bin that keep its count, mean, variance and skewness."""
    points, weights = np.empty(2 * len(edges)), np.empty(2 * len(edges))
    filled = 0
    for b in range(len(edges) - 1):
        filled = add_gauss_points(
            keys, cum_obligors, edges[b], edges[b + 1], points, weights, filled
        )
    return points[:filled], weights[:filled]


@kernel
def add_gauss_points(
    keys: Floats, cum: Floats, start: int, stop: int, points: Floats, weights: Floats, filled: int
) -> int:
    """Append one bin's Gauss points, and return how many points there are now."""
    count, width = cum[stop] - cum[start], keys[stop - 1] - keys[start]
    if stop - start == 1:
        points[filled], weights[filled] = keys[start], count
        return filled + 1
    # Moments about the median lose no digits, even where one score holds most of the bin.
    own, running = keys[start:stop], cum[start : stop + 1]
    middle = own[np.searchsorted(running, running[0] + count / 2) - 1]
    m1 = m2 = m3 = 0.0
    for i in range(len(own)):
        t = (own[i] - middle) / width
        term = (running[i + 1] - running[i]) * t
        m1, m2, m3 = m1 + term, m2 + term * t, m3 + term * t * t
    mean, m2, m3 = m1 / count, m2 / count, m3 / count
    variance = m2 - mean * mean
    offset = (m3 - 3 * mean * m2 + 2 * mean**3) / (2 * variance)
    radius = math.sqrt(offset * offset + variance)
    for side in (-1.0, 1.0):
        points[filled] = middle + width * (mean + offset + side * radius)
        weights[filled] = count * (radius - side * offset) / (2 * radius)
        filled += 1
    return filled
