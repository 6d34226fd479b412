"""Most prudent estimation: confidence bounds that need no defaults (Pluto and Tasche 2005)."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv, ndtr, ndtri, softmax

from pdcal_gui.engine.calibration.correlated_years import Pool, Years
from pdcal_gui.engine.calibration.curve import Compromise
from pdcal_gui.engine.calibration.method import FEW_DEFAULTS, Method, Options
from pdcal_gui.engine.calibration.pools import pools_of
from pdcal_gui.engine.calibration.scaled import FACTOR, MOST_PD, Scaled, scaled_steps
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.ranking.discrimination import Discrimination, effective_size

MOST_OWN_GRADES = 100

_BANDS = 20


def prudent_pd(obligors: float, defaults: float, confidence: float, correlation: float) -> float:
    """The PD at which this many defaults or fewer have a chance of 1 − confidence."""
    if defaults == obligors:
        return 1.0
    shape = defaults + 1, obligors - defaults
    if not correlation:
        return float(betaincinv(*shape, confidence))
    # At most k defaults occur if the conditional PD is below the (k + 1)th of n uniforms. Averaged
    # over that beta variable and not over the factor, the integrand stays smooth for any n.
    z = ndtri(confidence) + np.arange(-400, 300) * 0.025
    z = z[np.abs(z) < 7.5]
    order = np.clip(betaincinv(*shape, ndtr(z)), 1e-300, 1 - 1e-16)
    limits, weights = math.sqrt(1 - correlation) * ndtri(order), softmax(-z * z / 2)

    def excess(threshold: float) -> float:
        return float(weights @ ndtr((threshold - limits) / math.sqrt(correlation))) - confidence

    return float(ndtr(brentq(excess, -45, 45, xtol=1e-13)))


@lru_cache(maxsize=4096)
def pool_bound(pool: Pool, confidence: float, correlation: float, autocorrelation: float) -> float:
    """The yearly PD at which the pool's defaults or fewer have a chance of 1 − confidence."""
    obligors, defaults = sum(pool.obligors), sum(pool.defaults)
    as_one = prudent_pd(obligors, defaults, confidence, correlation)
    if as_one == 1 or pool.years == 1:
        return as_one
    start = -math.expm1(math.log1p(-as_one) / pool.followed)
    if not correlation:
        return start
    if pool.whole_defaults >= obligors:
        return 1.0
    years = Years(pool, correlation, autocorrelation)

    @cache
    def excess(threshold: float) -> float:
        # On the normal scale the chance is nearly a straight line, so few steps find the root.
        chance = min(max(float(years.chances(threshold).sum()), 1e-300), 1 - 1e-16)
        return float(ndtri(chance) + ndtri(confidence))

    low = high = float(ndtri(start))
    while excess(low) < 0:
        low -= 0.5
    while excess(high) >= 0:
        high += 0.5
    return float(ndtr(brentq(excess, low, high, xtol=1e-10)))


@dataclass(frozen=True, eq=False)
class GradeBounds:
    """The bounds of a sample's grades, worst first. Grade i starts at the score `edges[i]`.

    `pools` hold each grade with all worse ones, and have the `bounds`. The `pds` are those put in
    order, and `factor` takes their mean to the bound of the whole portfolio.
    """

    edges: Ints
    pools: tuple[Pool, ...]
    bounds: Floats
    pds: Floats
    factor: float
    notices: tuple[str, ...]


def grade_bounds(sample: Sample, options: Options) -> GradeBounds:
    cum, count = sample.cum_obligors, len(sample.keys)
    notices: tuple[str, ...] = ()
    edges = np.arange(count + 1)
    if count > MOST_OWN_GRADES:
        edges = np.unique(np.searchsorted(cum, np.linspace(0, cum[-1], _BANDS + 1)))
        notices += (
            f"The method is made for grades, so the {count:,} scores are put in "
            f"{len(edges) - 1} bands of about equal size.",
        )

    def bound(pool: Pool) -> float:
        checkpoint()
        return pool_bound(pool, options.confidence, options.correlation, options.autocorrelation)

    pools, on_years = pools_of(sample, edges[1:], options)
    bounds: Floats = np.minimum([*map(bound, pools)], MOST_PD - 1e-9)
    pds = np.maximum.accumulate(bounds[::-1])[::-1]
    if raised := int((pds > bounds).sum()):
        notices += (
            f"The bounds are out of order: {raised} of {len(pds)} grades come out below a better "
            "one, and are raised to its PD.",
        )
    if sample.weighting:
        notices += (_weights_notice(sample),)
    factor = float(bounds[-1] * sample.total / (np.diff(cum[edges]) @ pds))
    return GradeBounds(edges, pools, bounds, pds, factor, notices + on_years)


def _prepare(sample: Sample, aim: Discrimination, options: Options) -> Scaled:
    grades = grade_bounds(sample, options)
    notices = grades.notices
    if aim.ar < 0:
        notices += (f"The defaults contradict the order of the scores (AR {aim.ar:.4f}).",)
    pds = grades.pds * grades.factor if options.scale_to_bound else grades.pds
    return scaled_steps(sample, grades.edges, pds, notices)


def _weights_notice(sample: Sample) -> str:
    """Say what the limits rest on. It is a compromise if that is over twice the evidence."""
    taken, worth = sample.total / sample.unit, effective_size(sample)
    notice = (
        f"The confidence limits take the sampling weights for {taken:,.0f} obligors, while the "
        f"rows are worth {worth:,.0f} as evidence"
    ) + ", so the limits are too low" * (round(taken) > round(worth))
    return Compromise(f"{notice}.") if taken > 2 * worth else f"{notice}."


PLUTO_TASCHE = Method(
    id="pluto-tasche",
    name="Pluto–Tasche",
    group=FEW_DEFAULTS,
    summary=(
        "Gives each grade the highest PD that its defaults allow at a chosen confidence. Use it "
        "for grades with few defaults or none. A target PD scales the result."
    ),
    source="Pluto and Tasche (2005)",
    formula="PD = the upper confidence bound of the grade pooled with all worse grades",
    prepare=_prepare,
    glossary={"steps": "Number of grades", **FACTOR},
    size=0,
    separable=True,
    prudent=True,
    needs_defaults=False,
)
