"""Smooth maps from a score to x, the share of obligors up to it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtr, ndtri

from pdcal_gui.engine.data.sample import Sample, index_at, per_sample
from pdcal_gui.engine.data.standard import STANDARDISATION, standardised
from pdcal_gui.engine.errors import FitError, percent
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.progress import checkpoint

EMPIRICAL = "empirical"
FEWEST_PERIODS = 5
MOST_PIECES = 1000

_PROBES = 1 << 16
_CHI_SQUARE_BINS = 50


class SmoothMap(Protocol):
    def x(self, keys: Floats) -> Floats: ...

    def key(self, x: Floats) -> Floats:
        """The key at each x: the inverse map, for an x that some observed score reaches."""


@dataclass(frozen=True)
class FittedMap:
    """A fitted map, with its Kolmogorov–Smirnov `distance` from the sample's distribution."""

    map: SmoothMap
    distance: float
    parameters: dict[str, float | str]
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class QuantileMap:
    """A map's registry entry. The empirical map is the sample itself, and has nothing to `fit`."""

    id: str
    name: str
    formula: str
    fit: Callable[[Sample], FittedMap] | None = field(default=None, repr=False)


@dataclass(frozen=True)
class SkewedNormal:
    mean: float
    sd: float
    alpha: float = 1.0
    beta: float = 0.0
    gamma: float = 1.0
    delta: float = 0.0

    def x(self, keys: Floats) -> Floats:
        with np.errstate(over="ignore"):
            t = (keys - self.mean) / self.sd - self.beta
            return ndtr(self.alpha * np.sign(t) * np.abs(t) ** self.gamma + self.delta)

    def key(self, x: Floats) -> Floats:
        t = (ndtri(x) - self.delta) / self.alpha
        return self.mean + self.sd * (self.beta + np.sign(t) * np.abs(t) ** (1 / self.gamma))


@dataclass(frozen=True, eq=False)
class PiecewiseLinear:
    knots: Floats
    shares: Floats

    def x(self, keys: Floats) -> Floats:
        return np.interp(keys, self.knots, self.shares)

    def key(self, x: Floats) -> Floats:
        return np.interp(x, self.shares, self.knots)


@per_sample
def _probes(sample: Sample) -> Ints:
    """The indices of the scores to check: all, or enough to miss a distance by at most 1/65,536."""
    if len(sample.keys) <= _PROBES:
        return np.arange(len(sample.keys))
    at = index_at(sample, np.linspace(sample.unit, sample.total, _PROBES))
    return np.unique(np.concatenate((at, np.maximum(at - 1, 0))))


def _distance(sample: Sample, smooth: SmoothMap, every: int = 1) -> float:
    """The largest gap from the sample's distribution, at the foot or the top of a tie."""
    at = _probes(sample)[::every]
    x, cum = smooth.x(sample.keys[at]), sample.cum_obligors
    return float(max((x - cum[at] / cum[-1]).max(), (cum[at + 1] / cum[-1] - x).max()))


@per_sample
def _normal(sample: Sample) -> FittedMap:
    scores = standardised(sample)
    smooth = SkewedNormal(scores.mean, scores.sd)
    return FittedMap(smooth, _distance(sample, smooth), scores.parameters)


@per_sample
def _skewed_normal(sample: Sample) -> FittedMap:
    """Fit the map by minimum Pearson χ², on bins of equal count cut halfway between scores."""
    keys, n, scores = sample.keys, sample.total, standardised(sample)
    few = len(keys) <= _CHI_SQUARE_BINS
    ranks = n * np.arange(1, _CHI_SQUARE_BINS) / _CHI_SQUARE_BINS
    last = np.arange(len(keys)) if few else np.unique(index_at(sample, ranks))
    last = last[last < len(keys) - 1]
    if len(last) < 4:
        raise FitError("The skewed normal map needs five or more distinct, well filled scores.")
    edges, below = keys[last] / 2 + keys[last + 1] / 2, sample.cum_obligors[last + 1] / n
    observed = np.diff(below, prepend=0, append=1)
    middle, unit = float(np.median(edges)), float(edges[-1] - edges[0]) / 4  # robust to outliers

    def gaps(x: Floats) -> Floats:
        fitted = SkewedNormal(middle, unit, np.exp(x[0]), x[1], np.exp(x[2]), x[3]).x(edges)
        expected = np.maximum(np.diff(fitted, prepend=0, append=1), 1e-12)
        return (observed - expected) / np.sqrt(expected)

    fits = []
    for beta in (0.0, -1.0, 1.0, -2.5, 2.5):
        checkpoint()
        start = 0.0, beta, 0.0, float(np.interp(middle + unit * beta, edges, ndtri(below)))
        limits = np.array([20, 50, 2.3, 50])
        fits.append(least_squares(gaps, start, bounds=(-limits, limits), max_nfev=100))
    best = min(fits, key=lambda fit: fit.cost)
    log_alpha, beta, log_gamma, delta = best.x.tolist()
    alpha, gamma = np.exp([log_alpha, log_gamma]).tolist()
    smooth = SkewedNormal(middle, unit, alpha, beta, gamma, delta)
    parameters = scores.parameters | {
        "map_alpha": alpha * (scores.sd / unit) ** gamma,
        "map_beta": (middle + unit * beta - scores.mean) / scores.sd,
        "map_gamma": gamma,
        "map_delta": delta,
        "map_chi_square": 2 * float(best.cost) * sample.kish_size,
    }
    return FittedMap(smooth, _distance(sample, smooth), parameters)


@per_sample
def _piecewise_linear(sample: Sample) -> FittedMap:
    """Fit the map with the fewest pieces that come as close to all scores as the closest period."""
    if len(sample.periods) < FEWEST_PERIODS:
        raise FitError(
            f"The piecewise linear map needs a period column with {FEWEST_PERIODS} or more periods"
            + (f", but there are {len(sample.periods)}." if sample.periods else ".")
        )
    keys = sample.keys[_probes(sample)]
    overall = _shares_up_to(sample, keys)
    limit = min(
        float(np.abs(_shares_up_to(period, keys) - overall).max())
        for period in sample.periods.values()
    )
    for pieces in range(1, min(MOST_PIECES, _size(sample) - 2) + 1):
        checkpoint()
        smooth = _in_pieces(sample, pieces)
        if _distance(sample, smooth, every=64) <= limit and _distance(sample, smooth) <= limit:
            break
    distance = _distance(sample, smooth)
    notice = (
        f"With {pieces:,} pieces the map is {percent(distance)} from the scores, and still not as "
        f"close as the closest period ({percent(limit)})."
    )
    parameters: dict[str, float | str] = {"map_pieces": pieces, "map_limit": limit}
    return FittedMap(smooth, distance, parameters, (notice,) if distance > limit else ())


def _shares_up_to(sample: Sample, keys: Floats) -> Floats:
    return sample.cum_obligors[np.searchsorted(sample.keys, keys, side="right")] / sample.total


def _size(sample: Sample) -> int:
    """The number of obligors that the sample stands for."""
    return round(sample.total / sample.unit)


def _in_pieces(sample: Sample, pieces: int) -> PiecewiseLinear:
    """The map in equal pieces, less one obligor at each end. Tied knots share their mean x."""
    n, steps = _size(sample), np.arange(pieces + 1)
    spare = 2 + (n - 2) % pieces
    ranks = steps * float((n - spare) // pieces) + spare // 2
    ranks[[0, -1]] = 2, n - 1
    at = index_at(sample, np.minimum(ranks * sample.unit, sample.total))
    knots, group = np.unique(sample.keys[at], return_inverse=True)
    return PiecewiseLinear(knots, np.bincount(group, steps / pieces) / np.bincount(group))


QUANTILE_MAPS = {
    entry.id: entry
    for entry in (
        QuantileMap(EMPIRICAL, "Empirical", "x = the sample's own share up to the score"),
        QuantileMap("normal", "Normal", "x = Φ(z)", _normal),
        QuantileMap(
            "skewed-normal",
            "Skewed normal",
            "x = Φ(alpha·|z − beta|^gamma·sign(z − beta) + delta)",
            _skewed_normal,
        ),
        QuantileMap(
            "piecewise-linear",
            "Piecewise linear",
            "x rises by equal steps from knot to knot",
            _piecewise_linear,
        ),
    )
}

MAP_GLOSSARY = {
    **STANDARDISATION,
    "map_alpha": "Scale of the skewed normal map",
    "map_beta": "Standardised score at which the map bends",
    "map_gamma": "Power of the map (1 is normal)",
    "map_delta": "Shift of the map",
    "map_chi_square": "Misfit of the map (Pearson's χ²)",
    "map_pieces": "Pieces of the piecewise linear map",
    "map_limit": "Distance that the map aims for (the closest period's)",
}
