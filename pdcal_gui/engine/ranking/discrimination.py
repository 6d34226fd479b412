"""How well a score ranks: accuracy of first order (AUC, AR, KS) and second order (LAR, RAR)."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from pdcal_gui.engine.data.sample import Sample, per_sample
from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.numerics.kernels import CHUNK, Floats, in_parallel
from pdcal_gui.engine.ranking import roc


@dataclass(frozen=True)
class Discrimination:
    """The measures of how well a score ranks defaults below non-defaults.

    Attributes:
        auc: The area under the ROC curve.
        auc_low: The lower end of DeLong's 95% interval, or None with one obligor in a class.
        auc_high: Its upper end, or None likewise.
        ar: The accuracy ratio (Gini), 2·AUC − 1.
        ks: The Kolmogorov–Smirnov distance between the two classes' scores.
        lar: The left accuracy ratio: the skill at finding bad borrowers.
        rar: The right accuracy ratio: the skill at finding good borrowers.
        sigma_pd: The standard error of the default rate.
        sigma_ar: The standard error of the AR, by Hanley and McNeil's formula.
    """

    auc: float
    auc_low: float | None
    auc_high: float | None
    ar: float
    ks: float
    lar: float
    rar: float
    sigma_pd: float
    sigma_ar: float


def discrimination(sample: Sample, *, stepwise: bool = False) -> Discrimination:
    """Measure how well the sample's score ranks. A tied pair counts a half.

    Args:
        sample: The scores and defaults.
        stepwise: Whether to measure LAR and RAR by the sums of Pomazanov (2021), and not exactly.

    Returns:
        The AUC, AR, KS, LAR and RAR, as a `Discrimination`.

    Raises:
        InputError: The sample has no defaults, or nothing but defaults.
    """
    require_both_classes(sample)
    return accuracy(sample, stepwise)


def accuracy(sample: Sample, stepwise: bool = False, sides: bool = True) -> Discrimination:
    """As `discrimination`, but NaN with no defaults, and for LAR and RAR unless `sides` is set."""
    if not sample.defaults:
        return Discrimination(math.nan, None, None, *[math.nan] * 6)
    auc, _, _, ks = auc_sums(sample)
    lar, rar = _side_ars(sample, stepwise) if sides else (math.nan, math.nan)
    margin = float(ndtri(0.975)) * math.sqrt(delong_variance(sample))
    low, high = (None, None) if math.isnan(margin) else (max(auc - margin, 0), min(auc + margin, 1))
    p, ar, (bad, good) = sample.default_rate, 2 * auc - 1, class_sizes(sample)
    sigma_pd = math.sqrt(p * (1 - p) / effective_size(sample))
    sigma_ar = _sigma_ar(ar, bad + good, bad / (bad + good))
    return Discrimination(auc, low, high, ar, ks, lar, rar, sigma_pd, sigma_ar)


@per_sample
def effective_size(sample: Sample) -> float:
    """The size of an unweighted sample whose default rate would be as precise."""
    return float(sample.whole.effective_obligors)


@per_sample
def class_sizes(sample: Sample) -> tuple[float, float]:
    """The effective numbers of defaults and of non-defaults, which without weights are theirs."""
    bad, good = sample.whole.class_sizes
    return float(bad), float(good)


def delong_variance(sample: Sample) -> float:
    """DeLong's variance of the AUC, or NaN if a class has only one obligor."""
    _, among_bad, among_good, _ = auc_sums(sample)
    bad, good = class_sizes(sample)
    return among_bad / (bad - 1) + among_good / (good - 1) if min(bad, good) > 1 else math.nan


def facing_forward(sample: Sample) -> Sample:
    """The sample in the direction in which its score ranks no worse than chance."""
    return sample if auc_sums(sample)[0] >= 0.5 else sample.flipped()


def require_both_classes(sample: Sample) -> None:
    if sample.defaults in (0, sample.obligors):
        lack = "has no defaults" if sample.defaults == 0 else "holds nothing but defaults"
        raise InputError(
            f"The sample {lack}, so its AUC is undefined: ranking needs both defaults and "
            "non-defaults."
        )


@per_sample
def auc_sums(sample: Sample) -> tuple[float, float, float, float]:
    """AUC, the variance of the defaults' and of the others' placements, and KS."""
    require_both_classes(sample)
    auc, among_bad, among_good, ks = roc.auc_sums(sample.cum_obligors, sample.cum_defaults)
    if sample.weighting:  # an obligor moves the AUC by its weight, and its variance by the square
        of_bad, of_good = placements(sample)
        squares = np.diff(sample.weighting.bad_squares), np.diff(sample.weighting.good_squares)
        among_bad = float(np.average((of_bad - auc) ** 2, weights=squares[0]))
        among_good = float(np.average((of_good - auc) ** 2, weights=squares[1]))
    return auc, among_bad, among_good, ks


def placements(sample: Sample) -> tuple[Floats, Floats]:
    """At each score, the share of non-defaults that are better, and of defaults that are worse."""
    bad, good = sample.cum_defaults, sample.cum_obligors - sample.cum_defaults
    return 1 - (good[:-1] + good[1:]) / (2 * good[-1]), (bad[:-1] + bad[1:]) / (2 * bad[-1])


@per_sample
def _side_ars(sample: Sample, stepwise: bool) -> list[float]:
    side_ar = roc.stepwise_side_ar if stepwise else roc.exact_side_ar
    sides = partial(side_ar, sample.cum_obligors, sample.cum_defaults), (False, True)
    return in_parallel(*sides) if len(sample.keys) > CHUNK else list(map(*sides))


def _sigma_ar(ar: float, n: float, p: float) -> float:
    """Hanley and McNeil's standard error, written for AR."""
    among_bad = (n * p - 1) * (1 - ar) ** 2 * (1 + ar) / (3 - ar)
    among_good = (n * (1 - p) - 1) * (1 + ar) ** 2 * (1 - ar) / (3 + ar)
    return math.sqrt(max(1 - ar**2 + among_bad + among_good, 0) / (n**2 * p * (1 - p)))
