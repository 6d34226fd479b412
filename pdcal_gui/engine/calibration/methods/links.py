"""Binary regression on one variable, PD = G(a + b·x), by maximum likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logit, ndtri

from pdcal_gui.engine.numerics.kernels import Floats, frozen, kernel

_LOGIT, _PROBIT, _CLOGLOG, _CAUCHIT = range(4)
_ROOT_2PI = math.sqrt(2 * math.pi)
_FISHER_ROUNDS = 4


@dataclass(frozen=True)
class Link:
    name: str
    formula: str
    character: str
    code: int
    inverse: Callable[[float], float]

    def logit_pd(self, eta: Floats) -> Floats:
        return _logits(self.code, frozen(eta))

    def regress(self, x: Floats, bad: Floats, good: Floats) -> tuple[float, float]:
        """Fit a and b to these weights of each outcome. A curve that would rise is left flat."""
        flat = float(self.inverse(bad.sum() / (bad.sum() + good.sum())))
        if x.min() == x.max():
            return flat, 0.0
        a, b = _maximise(self.code, frozen(x), frozen(bad), frozen(good), flat)
        return (a, b) if b <= 0 else (flat, 0.0)


LINKS = {
    "logit": Link(
        "Logistic",
        "1/(1 + exp(−η))",
        "The standard regression of defaults on the score, and the usual benchmark.",
        _LOGIT,
        logit,
    ),
    "probit": Link(
        "Probit",
        "Φ(η)",
        "A regression of defaults on the score, for PDs that fall quickly among the best scores.",
        _PROBIT,
        ndtri,
    ),
    "cloglog": Link(
        "Log-log",
        "1 − exp(−exp(η))",
        "A complementary log-log regression of defaults on the score, for PDs that rise quickly "
        "among the worst scores.",
        _CLOGLOG,
        lambda p: math.log(-math.log1p(-p)),
    ),
    "cauchit": Link(
        "Cauchy",
        "½ + arctan(η)/π",
        "A regression of defaults on the score, for a portfolio in which even the best scores "
        "default.",
        _CAUCHIT,
        lambda p: math.tan(math.pi * (p - 0.5)),
    ),
}


@kernel
def _terms(code: int, eta: float) -> tuple[float, float, float, float, float]:
    """ln G, ln(1 − G), G′/G, G′/(1 − G) and G″/G′, which hold their digits far into both tails."""
    if code == _CLOGLOG:
        eta = min(eta, 18.0)
        hazard = math.exp(max(eta, -40.0))
        pd = -math.expm1(-hazard)
        log_pd = eta if eta < -40 else math.log(pd)
        return log_pd, -hazard, hazard * (1 - pd) / pd, hazard, 1 - hazard
    # The others are symmetric: `tail` is the smaller of G and 1 − G, and `ratio` is G′ over it.
    t = abs(eta)
    if code == _LOGIT:
        odds = math.exp(-t)
        tail, log_rest = odds / (1 + odds), -math.log1p(odds)
        log_tail, ratio, bend = log_rest - t, 1 - tail, 1 - 2 * tail
    elif code == _PROBIT and t > 35:
        t = min(t, 1e4)
        ratio = t + 1 / (t + 2 / (t + 3 / (t + 4 / t)))
        tail, log_rest, log_tail, bend = 0.0, 0.0, -t * t / 2 - math.log(_ROOT_2PI * ratio), t
    else:
        if code == _PROBIT:
            tail, bend = math.erfc(t / math.sqrt(2)) / 2, t
            ratio = math.exp(-t * t / 2) / (_ROOT_2PI * tail)
        else:
            tail, bend = math.atan2(1, t) / math.pi, 2 * t / (1 + t * t)
            ratio = 1 / (math.pi * tail * (1 + t * t))
        log_tail, log_rest = math.log(tail), math.log1p(-tail)
    other = ratio * tail / (1 - tail)
    if eta < 0:
        return log_tail, log_rest, ratio, other, bend
    return log_rest, log_tail, other, ratio, -bend


@kernel
def _logits(code: int, eta: Floats) -> Floats:
    logits = eta.copy()
    for i in range(len(eta) if code != _LOGIT else 0):
        terms = _terms(code, eta[i])
        logits[i] = terms[0] - terms[1]
    return logits


@kernel
def _maximise(code: int, x: Floats, bad: Floats, good: Floats, a: float) -> tuple[float, float]:
    """Find the a and b of maximum likelihood, from a flat curve and with step halving.

    Fisher scoring is stable, but slow where the link fits badly, so Newton's method takes over.
    """
    b, slopes = 0.0, np.empty((3, len(x)))
    best = _log_likelihood(code, x, bad, good, a, b, slopes)
    for round_ in range(300):
        da, db = _newton_step(x, slopes[0], slopes[2])
        if round_ < _FISHER_ROUNDS or math.isnan(db):
            da, db = _newton_step(x, slopes[0], slopes[1])
        if math.isnan(db):
            break
        if _converged(x, a, b, da, db):
            return a + da, b + db
        for _ in range(60):
            likelihood = _log_likelihood(code, x, bad, good, a + da, b + db, slopes)
            if likelihood >= best * (1 + 1e-13):
                break
            da, db = da / 2, db / 2
        a, b, best = a + da, b + db, likelihood
        if _converged(x, a, b, da, db):
            break
    return a, b


@kernel
def _log_likelihood(
    code: int, x: Floats, bad: Floats, good: Floats, a: float, b: float, slopes: Floats
) -> float:
    """The log-likelihood. `slopes` gets each point's d/dη and expected and observed information."""
    total = 0.0
    for i in range(len(x)):
        log_bad, log_good, up, down, bend = _terms(code, a + b * x[i])
        total += bad[i] * log_bad + good[i] * log_good
        slopes[0, i] = bad[i] * up - good[i] * down
        slopes[1, i] = (bad[i] + good[i]) * up * down
        slopes[2, i] = bad[i] * up * (up - bend) + good[i] * down * (down + bend)
    return total


@kernel
def _newton_step(x: Floats, gradient: Floats, weight: Floats) -> tuple[float, float]:
    """The step in a and b to the quadratic's maximum, or NaN if it has none."""
    total = centre = spread = level = tilt = 0.0
    for i in range(len(x)):
        total, centre = total + weight[i], centre + weight[i] * x[i]
    centre /= total
    for i in range(len(x)):
        spread += weight[i] * (x[i] - centre) ** 2
        level, tilt = level + gradient[i], tilt + gradient[i] * (x[i] - centre)
    if not (total > 0 and spread > 0):
        return math.nan, math.nan
    return level / total - centre * tilt / spread, tilt / spread


@kernel
def _converged(x: Floats, a: float, b: float, da: float, db: float) -> bool:
    worst = 0.0
    for i in range(len(x)):
        worst = max(worst, abs(da + db * x[i]) / (1 + abs(a + b * x[i])))
    return worst <= 1e-8
