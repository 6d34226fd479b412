"""How the margin shrinks with the sample's size, on synthetic normal scores (Wosnitza 2022)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from pdcal_gui.engine.calibration.methods.cap import Exponential
from pdcal_gui.engine.conservatism.margin import Margin
from pdcal_gui.engine.numerics.kernels import Floats, frozen
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.ranking import roc
from pdcal_gui.engine.ranking.auc_variance import binormal_variance

SIZES = tuple(500 * 2**step for step in range(10))
DRAWS = 1000

_SD = 3.0
_CELLS = 1024


@dataclass(frozen=True)
class Binormal:
    """Normal scores around −μ for defaults and μ for the rest, by default as in the paper."""

    auc: float = 0.85
    p: float = 0.05

    @property
    def mu(self) -> float:
        return _SD * float(ndtri(self.auc)) / math.sqrt(2)

    def true_pd(self, scores: Floats) -> Floats:
        return expit(logit(self.p) - 2 * self.mu * scores / _SD**2)


class Spread(NamedTuple):
    """The 10%, 50% and 90% quantiles of a sample's mean ratio of conservative to best PD.

    `covered` is the share of obligors whose conservative PD reaches their true PD.
    """

    size: int
    low: float
    median: float
    high: float
    covered: float


def spread_at(
    population: Binormal, size: int, confidence: float, seed: int, draws: int = DRAWS
) -> Spread | None:
    """Simulate the margin on samples of this size. Return None if most of them have no margin.

    A sample is drawn as counts in narrow cells of the score, so its size costs nothing.
    """
    bad, mu = round(size * population.p), population.mu
    if not 0 < bad < size:
        return None
    random, good = np.random.default_rng([seed, size]), size - bad
    edges = np.linspace(-1, 1, _CELLS + 1) * (mu + 5.5 * _SD)
    true_pds = population.true_pd((edges[:-1] + edges[1:]) / 2)
    defaults, others = (
        random.multinomial(count, np.diff(ndtr((edges - centre) / _SD)), draws)
        for count, centre in ((bad, -mu), (good, mu))
    )
    outcomes = []
    for own_bad, counts in zip(defaults, defaults + others, strict=True):
        checkpoint()
        used = counts > 0
        running, running_bad = (frozen(np.append(0.0, c[used].cumsum())) for c in (counts, own_bad))
        auc = roc.area_under(running, running_bad) / (bad * good)
        if 0.5 < auc < 1:
            margin = Margin(auc, binormal_variance(auc, bad, good), bad, good, confidence)
            x0, x1, shares = running[:-1] / size, running[1:] / size, counts[used] / size
            ratios = margin.ratio(x0, x1)
            pds = ratios * margin.p * Exponential(margin.k).slope(x0, x1)
            outcomes.append((shares @ ratios, shares @ (pds >= true_pds[used])))
    if 2 * len(outcomes) < draws:
        return None
    means, covered = np.transpose(outcomes)
    low, median, high = np.quantile(means, (0.1, 0.5, 0.9)).tolist()
    return Spread(size, low, median, high, float(covered.mean()))
