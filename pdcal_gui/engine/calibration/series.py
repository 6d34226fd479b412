"""The points that plots draw: a few thousand at most, whatever the sample's size."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from pdcal_gui.engine.calibration.curve import Curve, bounded, expected_defaults
from pdcal_gui.engine.data.grid import bin_edges, grid_of
from pdcal_gui.engine.data.sample import Sample, index_at, per_sample
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.validation.intervals import clopper_pearson

_OWN_BIN_UP_TO = 40
_BINS = 30


@dataclass(frozen=True, eq=False)
class Ranking:
    """Running shares from the worst score on. ROC plots bad against good, CAP against obligors."""

    obligors: Floats
    good: Floats
    bad: Floats


@dataclass(frozen=True, eq=False)
class ObservedRates:
    """Default rates in bins of scores, each at its median, with Clopper–Pearson 95% intervals.

    `obligors` and `defaults` count rows, and the `rates` go by their weights.
    """

    scores: Floats
    obligors: Floats
    defaults: Floats
    rates: Floats
    low: Floats
    high: Floats


def _ranking(obligors: Floats, defaults: Floats) -> Ranking:
    good = np.maximum.accumulate(obligors - defaults)
    return Ranking(obligors / obligors[-1], good / good[-1], defaults / (defaults[-1] or 1))


@per_sample
def observed_ranking(sample: Sample) -> Ranking:
    edges = bin_edges(sample)
    return _ranking(sample.cum_obligors[edges], sample.cum_defaults[edges])


def implied_ranking(sample: Sample, curve: Curve) -> Ranking:
    grid = grid_of(sample)
    pds = bounded(curve.shape.pd_on(grid), curve.floor)
    return _ranking(grid.cum_shares, expected_defaults(grid, pds))


@per_sample
def shown_scores(sample: Sample) -> Floats:
    """Every distinct score, worst first, or a selection that includes both ends."""
    index: Ints = np.unique(np.minimum(bin_edges(sample), len(sample.keys) - 1))
    return sample.axis.scores(sample.keys[index])


@per_sample
def shown_quantiles(sample: Sample) -> Floats:
    """For each of the shown scores, the share of obligors before the middle of its tie."""
    at = np.searchsorted(sample.keys, sample.axis.keys(shown_scores(sample)))
    cum = sample.cum_obligors
    return (cum[at] + cum[at + 1]) / (2 * cum[-1])


def bulk_pds(sample: Sample, curve: Curve) -> tuple[float, float]:
    """The lowest and the highest PD, leaving out 2% of the obligors at each end."""
    high, low = curve.pd_at_keys(_bulk_ends(sample)).tolist()
    return low, high


def _bulk_ends(sample: Sample) -> Floats:
    return sample.keys[index_at(sample, np.array([0.02, 0.98]) * sample.total)]


def score_span(sample: Sample) -> tuple[float, float]:
    """The lowest and highest score worth showing: far outliers would squash the rest."""
    keys = sample.keys
    low, high = _bulk_ends(sample)
    margin = high - low if high > low and len(keys) > _OWN_BIN_UP_TO else np.inf
    ends = sample.axis.scores(np.array([max(keys[0], low - margin), min(keys[-1], high + margin)]))
    return float(ends.min()), float(ends.max())


@per_sample
def observed_rates(sample: Sample) -> ObservedRates:
    count = len(sample.keys)
    edges = np.arange(count + 1) if count <= _OWN_BIN_UP_TO else _normal_edges(sample)
    counts = sample.counts(edges)
    medians = index_at(sample, sample.cum_obligors[edges[:-1]] + counts.total / 2)
    low, high = clopper_pearson(*counts.effective, 0.05)
    scores = sample.axis.scores(sample.keys[medians])
    return ObservedRates(scores, counts.obligors, counts.defaults, counts.rates, low, high)


def _normal_edges(sample: Sample) -> Ints:
    """Bins that would be equally wide for normal scores, and fewer where defaults are few."""
    n = sample.obligors
    bins = int(np.clip(np.sqrt(min(sample.defaults, n - sample.defaults)), 6, _BINS))
    z_low = ndtri(min(max(50 / n, 0.0005), 1 / bins))
    inner = index_at(sample, sample.total * ndtr(np.linspace(z_low, -z_low, bins - 1))) + 1
    return np.unique(np.concatenate(([0, len(sample.keys)], inner)))
