"""Most prudent estimation: confidence bounds that need no defaults (Pluto and Tasche 2005)."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv, ndtr, ndtri, softmax

from pdcal_gui.engine.calibration.curve import Compromise
from pdcal_gui.engine.calibration.method import FEW_DEFAULTS, Method, Options
from pdcal_gui.engine.calibration.scaled import FACTOR, MOST_PD, Scaled, scaled_steps
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.numerics.kernels import Floats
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


def _prepare(sample: Sample, aim: Discrimination, options: Options) -> Scaled:
    cum, count = sample.cum_obligors, len(sample.keys)
    notices: tuple[str, ...] = ()
    edges = np.arange(count + 1)
    if count > MOST_OWN_GRADES:
        edges = np.unique(np.searchsorted(cum, np.linspace(0, cum[-1], _BANDS + 1)))
        notices += (
            f"The method is made for grades, so the {count:,} scores are put in "
            f"{len(edges) - 1} bands of about equal size.",
        )

    def bound(edge: int) -> float:
        checkpoint()
        pooled = cum[edge] / sample.unit, sample.cum_defaults[edge] / sample.unit
        return prudent_pd(*pooled, options.confidence, options.correlation)

    bounds: Floats = np.minimum([bound(edge) for edge in edges[1:]], MOST_PD - 1e-9)
    pds = np.maximum.accumulate(bounds[::-1])[::-1]
    if raised := int((pds > bounds).sum()):
        notices += (
            f"The bounds are not monotone: {raised} of {len(pds)} grades come out below a better "
            "one, and are raised to its PD.",
        )
    if sample.weighting:
        notices += (_weights_notice(sample),)
    if aim.ar < 0:
        notices += (f"The defaults contradict the order of the scores (AR {aim.ar:.4f}).",)
    return scaled_steps(sample, edges, pds, notices)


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
    summary="Upper confidence bounds for grades, even with no defaults. A target PD scales them.",
    source="Pluto and Tasche (2005)",
    formula="PD = the upper confidence bound of the grade pooled with all worse grades",
    prepare=_prepare,
    glossary={"steps": "Number of grades", **FACTOR},
    size=0,
    separable=True,
    prudent=True,
    needs_defaults=False,
)
