"""How the defaults and non-defaults spread over the scores, observed and as a curve implies."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, rel_entr

from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.calibration.methods.bayes import DensityRatio
from pdcal_gui.engine.calibration.series import Ranking, score_span
from pdcal_gui.engine.calibration.shifted import ShiftedShape
from pdcal_gui.engine.data.grid import EXACT_UP_TO
from pdcal_gui.engine.data.sample import Sample, index_at
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.numerics.kernels import Floats, Ints

LEVEL = 0.05

_OWN_BIN_UP_TO = 40
_FEWEST_BINS, _MOST_BINS = 8, 30
_GROUP_ENDS = np.array([2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98]) / 100
_POINTS_A_BIN = 200


class Bins(NamedTuple):
    """Bins whose `edges` index the sample at their `limits`, and `keys` are their centres."""

    limits: Floats
    edges: Ints
    keys: Floats


class Gap(NamedTuple):
    """The groups from `start` up to `stop`, with their shares of the defaults.

    `z` is the signed root of the likelihood ratio, above 0 for more defaults than expected.
    """

    start: int
    stop: int
    observed: float
    expected: float
    z: float


def _has_few_scores(sample: Sample) -> bool:
    return bool(sample.axis.grades) or len(sample.keys) <= min(_OWN_BIN_UP_TO, sample.obligors / 5)


def histogram_bins(sample: Sample) -> Bins:
    """A bin for each of a few scores, or else equally wide ones that leave out far outliers."""
    keys = sample.keys
    if _has_few_scores(sample):
        padded = np.pad(keys, 1, "reflect", reflect_type="odd")
        return Bins((padded[:-1] + padded[1:]) / 2, np.arange(len(keys) + 1), keys)
    low, high = np.sort(sample.axis.keys(score_span(sample)))
    rarer = min(sample.defaults, sample.obligors - sample.defaults)
    width = (high - low) / np.clip(round(1.5 * rarer**0.5), _FEWEST_BINS, _MOST_BINS)
    if len(keys) <= EXACT_UP_TO and (step := np.median(np.diff(keys))) < 2 * width:
        # Scores often come in steps, and no bin should hold one step more than its neighbour.
        low, width = keys[keys.searchsorted(low)] - step / 2, step * np.ceil(width / step - 1e-9)
    else:
        width *= 1 + 1e-9  # so that the last bin holds the best score
    limits = low + width * np.arange((high - low) // width + 2)
    return Bins(limits, keys.searchsorted(limits), (limits[:-1] + limits[1:]) / 2)


def group_edges(sample: Sample) -> Ints:
    """Edges of groups of scores: each of a few, or else tenths of obligors with finer ends."""
    count = len(sample.keys)
    if count <= _OWN_BIN_UP_TO and _has_few_scores(sample):
        return np.arange(count + 1)
    inner = index_at(sample, sample.total * _GROUP_ENDS) + 1
    return np.unique(np.concatenate(([0, count], inner)))


def class_shares(sample: Sample, implied: Ranking, edges: Ints) -> tuple[Floats, Floats]:
    """The shares of the defaults and non-defaults between the edges, by Bayes' rule."""
    at = sample.cum_obligors[edges] / sample.total
    bad, good = (np.interp(at, implied.obligors, each) for each in (implied.bad, implied.good))
    return np.diff(bad), np.diff(good)


def fitted_shares(curve: Curve, limits: Floats) -> tuple[Floats, Floats] | None:
    """The same shares by the method's own two densities, or None if it fits none."""
    fit = curve.shape.curve.raw if isinstance(curve.shape, ShiftedShape) else None
    if not isinstance(fit, DensityRatio):
        return None
    z = (limits - fit.mean) / fit.sd
    widths, inside = np.diff(z), (np.arange(_POINTS_A_BIN) + 0.5) / _POINTS_A_BIN
    points = z[:-1, None] + widths[:, None] * inside
    bad, good = (widths * np.exp(each.log_density(points)).mean(1) for each in (fit.bad, fit.good))
    return bad, good


def gap_variances(counts: Counts, expected: Floats) -> Floats:
    """The variance of each group's defaults as a share of all, if they follow these shares."""
    defaults = counts.total_defaults.sum()
    pds = np.clip(defaults * expected / counts.total, 0, 1)
    bad, good = counts.class_weights
    return counts.total * pds * (1 - pds) * (bad + (good - bad) * pds) / defaults**2


def share_variance(share: Floats, inside: Floats, whole: float) -> Floats:
    """The variance of a range's share of the defaults, from the range's own and the whole's."""
    return (1 - share) ** 2 * inside + share**2 * np.maximum(whole - inside, 0)


def critical_z(groups: int) -> float:
    """The z that chance exceeds in any run of groups at most at `LEVEL`, by Bonferroni's bound."""
    return float(-ndtri(LEVEL / (groups * (groups - 1))))


def clearest_gap(counts: Counts, expected: Floats) -> Gap:
    """The run of neighbouring groups whose share of the defaults is least likely by chance.

    Too many defaults matter more than too few, so such a run comes first if it is beyond chance.
    """
    observed = counts.total_defaults / counts.total_defaults.sum()
    variances, size = gap_variances(counts, expected), len(expected)
    starts, stops = np.triu_indices(size + 1, 1)

    def summed(values: Floats) -> Floats:
        running = np.append(0.0, values.cumsum())
        return running[stops] - running[starts]

    # A run at one end has the same gap as the rest, so only the smaller of the two is kept.
    is_larger = summed(counts.total) > counts.total.sum() * (0.5 + 1e-9)
    kept = ~(is_larger & ((starts == 0) | (stops == size)))
    starts, stops = starts[kept], stops[kept]
    seen, due = summed(observed).clip(0, 1), summed(expected).clip(1e-12, 1 - 1e-12)
    variance = share_variance(due, summed(variances), variances.sum())
    trials = due * (1 - due) / np.maximum(variance, 1e-300)
    deviance = 2 * trials * (rel_entr(seen, due) + rel_entr(1 - seen, 1 - due)).clip(min=0)
    zs = np.copysign(np.sqrt(deviance), seen - due)
    at = int(zs.argmax() if zs.max() > critical_z(size) else deviance.argmax())
    return Gap(int(starts[at]), int(stops[at]), float(seen[at]), float(due[at]), float(zs[at]))
