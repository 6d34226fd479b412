"""Which end of the score ranks better, how surely, and the shapes that sum the ROC curve up."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pdcal_gui.engine.calibration.methods.hyperbolic import neutral_beta, side_ar
from pdcal_gui.engine.calibration.methods.three_segment import Segment, cut_roc
from pdcal_gui.engine.data.grid import bin_edges, grid_of
from pdcal_gui.engine.data.sample import Sample, per_sample
from pdcal_gui.engine.data.weights import exactly_summable
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.numerics.kernels import Floats, frozen
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.ranking import roc
from pdcal_gui.engine.ranking.discrimination import discrimination
from pdcal_gui.engine.ranking.triangulation import Triangulation, triangulate

RESAMPLES = 1000
SEED = 2021

Polyline = tuple[Floats, Floats]


@dataclass(frozen=True)
class Estimate:
    """A sample's figure, with its mean, standard error and central 95% over the resamples."""

    value: float
    mean: float
    error: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class SecondOrder:
    """A sample's LAR and RAR, their difference `lean`, and the shapes that match them.

    Both are `neutral` on the symmetric curve of this AR, and `least` to `most` on a concave one.
    """

    lar: Estimate
    rar: Estimate
    lean: Estimate
    neutral: float
    least: float
    most: float
    triangulation: Triangulation
    segments: tuple[Segment, ...]

    @property
    def preference(self) -> Literal["left", "right"]:
        return "left" if self.lean.value > 0 else "right"

    @property
    def certain(self) -> bool:
        return self.lean.low * self.lean.high > 0

    def neutral_curve(self) -> Polyline:
        beta, g = neutral_beta(self.triangulation.ar), np.linspace(0, 1, 300) ** 3
        return g, g * (1 + beta) / (g + beta)

    def triangles(self) -> list[Polyline]:
        shape = self.triangulation
        return [_roc_through((a, a + shape.ar)) for a in (shape.a_left, shape.a_right)]

    def trapezoid(self) -> Polyline | None:
        shape = self.triangulation
        if (widths := shape.trapezoid()) is None:
            return None
        a, b = widths
        return _roc_through((a, a * shape.mu_left), (1 - b, 1 - b * shape.mu_right))

    def segment_corners(self) -> Polyline:
        g, r = np.cumsum([(0, 0), *(segment[:2] for segment in self.segments)], axis=0).T
        return g, r


def _roc_through(*corners: tuple[float, float]) -> Polyline:
    g, r = np.array([(0, 0), *corners, (1, 1)]).T
    return g, r


@per_sample
def second_order(sample: Sample, stepwise: bool) -> SecondOrder:
    accuracy = discrimination(sample, stepwise=stepwise)
    ar = accuracy.ar
    if not 1e-6 < ar < 1:
        raise FitError(f"Second-order analysis needs an AR above 0 and below 1, not {ar:.4f}.")
    lars, rars = (np.array([accuracy.lar, accuracy.rar]) + _deviations(sample, stepwise)).T
    triangles = triangulate(ar, accuracy.lar, accuracy.rar)
    widths = triangles.trapezoid()
    return SecondOrder(
        lar=_estimate(accuracy.lar, lars),
        rar=_estimate(accuracy.rar, rars),
        lean=_estimate(accuracy.lar - accuracy.rar, lars - rars),
        neutral=side_ar(neutral_beta(ar), 1),
        least=ar + (1 - ar) * math.log(1 - ar),
        most=-ar * math.log(ar) / (1 - ar),
        triangulation=triangles,
        segments=tuple(cut_roc(sample, *widths)) if widths else (),
    )


def _deviations(sample: Sample, stepwise: bool) -> Floats:
    """How far LAR and RAR move in each resample. Each class keeps its size.

    A large sample is resampled in its bins, which move as its scores do. With sampling weights, a
    bin holds its effective number of each class, so that its sum has the right mean and variance.
    """
    edges, random = bin_edges(sample), np.random.RandomState(SEED)
    counts = sample.counts(edges)
    bad, good = counts.total_defaults, counts.total - counts.total_defaults
    bad_weights, good_weights = counts.class_weights
    side = roc.stepwise_side_ar if stepwise and grid_of(sample).exact else roc.exact_side_ar

    def sides(good: Floats, bad: Floats) -> list[float]:
        others, defaults = (np.append(0.0, c.cumsum()) for c in (good, bad))
        return [side(frozen(others + defaults), frozen(defaults), right) for right in (False, True)]

    def drawn(sums: Floats, weights: Floats) -> Floats:
        sizes = np.round(sums / weights, 6)  # so that no last bit changes the draw
        rows = random.multinomial(max(round(sizes.sum()), 1), sizes / sizes.sum())
        return exactly_summable(rows * weights, rows, 2 * sample.total)

    resampled = []
    for i in range(RESAMPLES):
        checkpoint(fraction=i / RESAMPLES)
        resampled.append(sides(drawn(good, good_weights), drawn(bad, bad_weights)))
    return np.array(resampled) - sides(good, bad)


def _estimate(value: float, resampled: Floats) -> Estimate:
    low, high = np.quantile(resampled, (0.025, 0.975)).tolist()
    return Estimate(value, float(resampled.mean()), float(resampled.std(ddof=1)), low, high)
