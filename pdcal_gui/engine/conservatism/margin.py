"""The margin of conservatism from the dispersion of the AUC (Wosnitza 2022, section 5)."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import betaincinv, exprel, ndtri

from pdcal_gui.engine.calibration.curve import Curve, Shape, bounded, implied_profile
from pdcal_gui.engine.calibration.methods.cap import Exponential
from pdcal_gui.engine.calibration.quantile import tie_span
from pdcal_gui.engine.calibration.scaled import MOST_PD
from pdcal_gui.engine.data.grid import Grid, bin_edges, grid_of
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import FitError, InputError, look_up, percent, require_confidence
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.ranking.auc_variance import VARIANCES, auc_variance
from pdcal_gui.engine.ranking.discrimination import auc_sums

_MOST_ADD_ON = 10.0


@dataclass(frozen=True)
class Conservatism:
    """The margin's settings. The add-ons for categories A and B are shares of the best estimate."""

    confidence: float = 0.95
    variance: str = "binormal"
    upper_bound: bool = True
    add_on_a: float = 0.0
    add_on_b: float = 0.0

    def __post_init__(self) -> None:
        require_confidence(self.confidence)
        look_up(VARIANCES, self.variance, "variance")
        for add_on in (self.add_on_a, self.add_on_b):
            if not 0 <= add_on <= _MOST_ADD_ON:
                raise InputError(
                    f"An add-on must be from 0 to {_MOST_ADD_ON:,.0%} of the PD, not "
                    f"{percent(add_on)}."
                )


class Margin:
    """The highest PD at each x among the exponential CAP curves of the AUC's interval.

    Within the `band` of x neither end of the interval gives that PD, so a line joins the two.
    """

    def __init__(
        self, auc: float, variance: float, bad: float, good: float, confidence: float
    ) -> None:
        if not 0.5 < auc < 1:
            fault = (
                "separates defaults from non-defaults perfectly"
                if auc > 0.5
                else "is no better than chance"
            )
            raise FitError(f"The score {fault} (AUC {auc:.4f}), so there is no margin to find.")
        self.auc, self.error, self.p = auc, math.sqrt(variance), bad / (bad + good)
        half_width = float(ndtri(confidence)) * self.error
        self.auc_low, self.auc_high = max(auc - half_width, 0.5), min(auc + half_width, 1.0)
        self.clamped = not 0.5 + half_width <= auc <= 1 - half_width
        self.k, self.k_low, self.k_high = (
            Exponential.with_auc(value, self.p).k for value in (auc, self.auc_low, self.auc_high)
        )
        self.band = 1 - Exponential(self.k_high).area(), 1 - Exponential(self.k_low).area()
        self.p_upper = float(betaincinv(bad + 1, good, confidence))

    @property
    def processable(self) -> float:
        """The share of obligors outside the band."""
        return 1 - (self.band[1] - self.band[0])

    def ratio(self, x0: Floats, x1: Floats) -> Floats:
        """The conservative PD over the best estimate, from x0 to x1 or at that point."""
        (left, right), x1 = self.band, np.maximum(x1, x0 + 1e-12)
        a, b = np.clip(left, x0, x1), np.clip(right, x0, x1)
        ends = [
            math.exp(_log_slope(k, x, x)) for k, x in ((self.k_high, left), (self.k_low, right))
        ]
        slopes = (
            _log_slope(self.k_high, x0, a),
            np.log(np.interp((a + b) / 2, self.band, ends)),
            _log_slope(self.k_low, b, x1),
        )
        ratios = np.exp(np.minimum(np.array(slopes) - _log_slope(self.k, x0, x1), 300))
        return np.maximum(np.average(ratios, axis=0, weights=[a - x0, b - a, x1 - b]), 1)


def _log_slope(k: float, x0: Floats | float, x1: Floats | float) -> Floats:
    """The log of the exponential CAP curve's slope, as both slopes of a ratio can underflow."""
    return np.log(exprel(k * (x0 - x1)) / exprel(-k)) - k * x0


def margin_of(sample: Sample, settings: Conservatism) -> Margin:
    if not sample.defaults:
        raise FitError(
            "The sample has no defaults, so it has no AUC to take a margin from. Choose another "
            "way to find category C."
        )
    size, bad = map(float, sample.whole.effective)
    variance = auc_variance(sample, settings.variance)
    return Margin(auc_sums(sample)[0], variance, bad, size - bad, settings.confidence)


@dataclass(frozen=True, eq=False)
class ConservativeShape:
    """The PDs with the margin: linear between the knots, and never below the least margin."""

    best: Shape
    knots: Floats = field(repr=False)
    pds: Floats = field(repr=False)
    first_ratio: float
    least_ratio: float
    floor: float

    def pd(self, keys: Floats) -> Floats:
        best = np.maximum(self.best.pd(keys), self.floor)
        raised = best * np.where(keys < self.knots[0], self.first_ratio, self.least_ratio)
        raised = np.maximum(raised, np.interp(keys, self.knots, self.pds))
        return np.maximum(np.minimum(raised, MOST_PD), best)

    def pd_on(self, grid: Grid) -> Floats:
        return self.pd(grid.keys)


def with_margin(sample: Sample, curve: Curve, settings: Conservatism, ties: str) -> Curve:
    """The curve times 1 plus the margins of the three categories. It is not scaled back."""
    margin, cum = margin_of(sample, settings), sample.cum_obligors
    at = np.unique(np.minimum(bin_edges(sample), len(sample.keys) - 1))
    span = tie_span(ties, cum[at] / cum[-1], cum[at + 1] / cum[-1])
    best = curve.pd_at_keys(sample.keys[at])
    # The ratio is huge where the exponential curve is nearly 0, though this curve's PD may not be.
    exponential = curve.implied.pd * np.exp(_log_slope(margin.k, *span))
    ratios = 1 + (margin.ratio(*span) - 1) * np.minimum(exponential / best, 1)
    ratios *= margin.p_upper / margin.p if settings.upper_bound else 1
    ratios += settings.add_on_a + settings.add_on_b
    raw = np.minimum(ratios * best, MOST_PD)
    pds = np.maximum.accumulate(raw[::-1])[::-1]

    notices = []
    if margin.clamped:
        notices.append("The AUC's interval reaches beyond 0.5 or 1, and is cut off there.")
    if (pds > raw * 1.001).any():
        notices.append(
            "The margin is derived for the exponential CAP curve. On this one it would make the PD "
            "rise with the score in places, so the worse scores are raised to match."
        )
    if pds[0] == MOST_PD:
        notices.append("With the margin, the worst scores' PDs are capped just below 100%.")
    shape = ConservativeShape(
        curve.shape, sample.keys[at], pds, ratios[0], ratios.min(), curve.floor
    )
    grid = grid_of(sample)
    implied = implied_profile(grid, bounded(shape.pd_on(grid), curve.floor), stepwise=False)
    return replace(curve, shape=shape, implied=implied, notices=tuple(notices))
