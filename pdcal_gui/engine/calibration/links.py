"""Binary regression on one variable, PD = G(a + b·x), by Fisher scoring."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_expit, log_ndtr, logit, ndtri

from pdcal_gui.engine.kernels import Floats

Logs = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class Link:
    """`logs(η)` gives ln G, ln(1 − G) and ln G′, which hold their digits far into both tails."""

    name: str
    formula: str
    character: str
    logs: Callable[[Floats], Logs]
    inverse: Callable[[float], float]


def _logit(eta: Floats) -> Logs:
    bad = log_expit(eta)
    good = log_expit(-eta)
    return bad, good, bad + good


def _probit(eta: Floats) -> Logs:
    eta = np.clip(eta, -1e4, 1e4)
    return log_ndtr(eta), log_ndtr(-eta), -(eta**2 + math.log(2 * math.pi)) / 2


def _cloglog(eta: Floats) -> Logs:
    eta = np.minimum(eta, 18)
    hazard = np.exp(np.maximum(eta, -40))
    return np.where(eta < -40, eta, np.log(-np.expm1(-hazard))), -hazard, eta - hazard


def _cauchit(eta: Floats) -> Logs:
    bad, good = (np.log(np.arctan2(1, way * eta) / math.pi) for way in (-1, 1))
    return bad, good, -2 * np.log(np.hypot(1, eta)) - math.log(math.pi)


LINKS = {
    "logit": Link(
        "Logit", "1/(1 + exp(−η))", "Logistic regression, the usual benchmark.", _logit, logit
    ),
    "probit": Link(
        "Probit", "Φ(η)", "Falls faster than logit among the best scores.", _probit, ndtri
    ),
    "cloglog": Link(
        "Cloglog",
        "1 − exp(−exp(η))",
        "Rises faster than logit among the worst scores.",
        _cloglog,
        lambda p: math.log(-math.log1p(-p)),
    ),
    "cauchit": Link(
        "Cauchit",
        "½ + arctan(η)/π",
        "Heavy tails: the best scores keep a sizeable PD.",
        _cauchit,
        lambda p: math.tan(math.pi * (p - 0.5)),
    ),
}


def regress(link: Link, x: Floats, bad: Floats, good: Floats) -> tuple[float, float]:
    """a and b for these weights of each outcome. A curve that would rise is left flat."""

    def likelihood(logs: Logs) -> float:
        return float((bad * logs[0] + good * logs[1]).sum())

    flat = float(link.inverse(bad.sum() / (bad.sum() + good.sum())))
    if x.min() == x.max():
        return flat, 0.0
    a, b, logs = flat, 0.0, link.logs(np.full(len(x), flat))
    for _ in range(300):
        up, down = np.exp(logs[2] - logs[0]), np.exp(logs[2] - logs[1])
        pull, weight = bad * up - good * down, (bad + good) * up * down
        centre = (weight * x).sum() / weight.sum()
        spread = (weight * (x - centre) ** 2).sum()
        db = float((pull * (x - centre)).sum() / spread) if spread else 0.0
        da, before = float(pull.sum() / weight.sum() - db * centre), likelihood(logs)
        for _ in range(60):
            eta = a + da + (b + db) * x
            if likelihood(logs := link.logs(eta)) >= before * (1 + 1e-14):
                break
            da, db = da / 2, db / 2
        a, b = a + da, b + db
        if (np.abs(da + db * x) <= 1e-9 * (1 + np.abs(eta))).all():
            break
    return (a, b) if b <= 0 else (flat, 0.0)
