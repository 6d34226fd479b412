"""Any curve as plain numbers: knots to interpolate, and the scores at which the grades change."""

import numpy as np
from scipy.special import expit, logit

from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.calibration.series import shown_scores
from pdcal_gui.engine.data.sample import LARGEST_SCORE, Sample
from pdcal_gui.engine.numerics.kernels import Floats

_TOLERANCE = 1e-6  # in the log-odds, which for a small PD is its relative error
_OWN_KNOTS_UP_TO = 20_000
_MOST_ADDED = 12_000
_MOST_CHECKED = 200_000


def interpolated(keys: Floats, knots: Floats, pds: Floats) -> Floats:
    """The PDs at these keys: linear in the log-odds between the knots, and flat beyond them."""
    return expit(np.interp(keys, knots, logit(pds)))


def knots_of(sample: Sample, curve: Curve) -> tuple[Floats, Floats]:
    """The knots and their PDs: the sample's scores, and more wherever a straight line is off."""
    keys = sample.keys
    if len(keys) > _OWN_KNOTS_UP_TO:
        keys = sample.axis.keys(shown_scores(sample))
    offsets = (keys[-1] - keys[0] or 1.0) * 2.0 ** np.arange(-8, 12)
    keys = np.unique(np.concatenate((keys[0] - offsets, keys, keys[-1] + offsets)))
    odds, room = logit(curve.pd_at_keys(keys)), _MOST_ADDED
    for _ in range(64):
        middles = (keys[:-1] + keys[1:]) / 2
        middle_odds = logit(curve.pd_at_keys(middles))
        gaps = abs(middle_odds - (odds[:-1] + odds[1:]) / 2)
        # Rounding swamps the log-odds of a PD that is almost 1.
        gaps[(middles == keys[:-1]) | (middles == keys[1:]) | (middle_odds > 16)] = 0
        worst = np.argsort(-gaps, kind="stable")[: min((gaps > _TOLERANCE).sum(), (room + 2) // 3)]
        if not len(worst):
            break
        keys = np.insert(keys, worst + 1, middles[worst])
        odds, room = np.insert(odds, worst + 1, middle_odds[worst]), room - len(worst)
    flat = np.diff(odds) == 0
    keys = keys[np.concatenate(([True], ~(flat[:-1] & flat[1:]), [True]))]
    return keys, curve.pd_at_keys(keys)


def largest_error(sample: Sample, curve: Curve, knots: Floats, pds: Floats) -> float:
    """The largest relative error of an interpolated PD over the sample's scores."""
    keys = sample.keys[:: len(sample.keys) // _MOST_CHECKED + 1]
    return float(abs(interpolated(keys, knots, pds) / curve.pd_at_keys(keys) - 1).max())


def cut_offs(sample: Sample, curve: Curve, uppers: Floats) -> Floats:
    """The lowest key whose PD is within each bound: −inf if all are, and inf if none is.

    It is rounded to as few digits, from ten up, as move no score of the sample to another grade.
    """
    above, within = np.full(len(uppers), -LARGEST_SCORE), np.full(len(uppers), LARGEST_SCORE)
    all_are, none_is = curve.pd_at_keys(above) <= uppers, curve.pd_at_keys(within) > uppers
    for _ in range(64):
        low, high = _ordinals(above.view(np.int64)), _ordinals(within.view(np.int64))
        middles = _ordinals((low >> 1) + (high >> 1) + (low & high & 1)).view(np.float64)
        inside = curve.pd_at_keys(middles) <= uppers
        above, within = np.where(inside, above, middles), np.where(inside, middles, within)

    def rounded(key: float) -> float:
        near = np.array([float(f"{key:.{digits}g}") for digits in range(10, 18)])
        return near[(sample.keys.searchsorted(near) == sample.keys.searchsorted(key)).argmax()]

    cuts = np.where(all_are, -np.inf, np.where(none_is, np.inf, [*map(rounded, within)]))
    return np.minimum.accumulate(cuts)


def _ordinals(bits: np.ndarray) -> np.ndarray:
    """Turn the bits of floats into integers in the same order, or those integers back."""
    return np.where(bits < 0, np.iinfo(np.int64).min - bits, bits)
