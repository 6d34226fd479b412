"""Hyperbolic ROC curves (Pomazanov 2021), alone or joined in pieces.

The left curve is R(g) = g(β + d + (1 − d)g)/(g + β), and the right curve is its mirror image.
d = 1 gives the neutral curve, and d = 0 the diagonal.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from pdcal_gui.engine.calibration.curve import Compromise
from pdcal_gui.engine.calibration.method import Method, Options
from pdcal_gui.engine.calibration.quantile import FamilyInX
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.numerics.kernels import Floats, frozen, kernel
from pdcal_gui.engine.ranking.discrimination import Discrimination

_SHARPEST = 1e-6  # the least β, as a share of the neutral curve's

# Gauss–Legendre in ln g, as the curve turns near g = β, wherever that is.
_points, _weights = np.polynomial.legendre.leggauss(200)
_G = np.exp(20 * (_points - 1))
_DG = 20 * _weights * _G


class Piece(NamedTuple):
    """A hyperbola over `width` of the non-defaults and `height` of the defaults."""

    width: float
    height: float
    beta: float
    d: float
    right: bool = False


@dataclass(frozen=True)
class HyperbolicCurve:
    """The PD in x of a ROC curve made of pieces."""

    pieces: tuple[Piece, ...]

    def mean_pd(self, p: Floats | float, x0: Floats, x1: Floats) -> Floats:
        """`p` is one PD, a column of them, or a row of them."""
        shape, spans = np.broadcast(p, x0, x1).shape, np.atleast_2d(*np.broadcast_arrays(x0, x1))
        if across := np.shape(p)[-1:] not in ((), (1,)):
            spans = spans[0].T, spans[1].T
        ps = np.ravel(p) if np.size(p) != 1 else np.full(len(spans[0]), np.ravel(p)[0])
        pds = _mean_pd(np.array(self.pieces, float), frozen(ps), *map(frozen, spans))
        return (pds.T if across else pds).reshape(shape)

    def x_at_pd(self, p: Floats, bound: Floats) -> Floats:
        arrays = np.broadcast_arrays(p, bound)
        values = _x_at_pd(np.array(self.pieces, float), *(frozen(a.ravel()) for a in arrays))
        return values.reshape(arrays[0].shape)


@kernel
def _mean_pd(pieces: Floats, ps: Floats, x0: Floats, x1: Floats) -> Floats:
    """A row of means for each PD. The spans have a row for each too, or one row for all."""
    pds, done = np.zeros((len(ps), x0.shape[1])), np.empty(x0.shape[1], np.bool_)
    for j, p in enumerate(ps):
        start, row = 0.0, min(j, len(x0) - 1)
        for i in range(len(done)):
            done[i] = False
        for k in range(len(pieces)):
            width, height, beta, d, right = _piece(pieces, k)
            span = width * (1 - p) + height * p
            stop = start + span if k < len(pieces) - 1 else max(start + span, 1.0)
            local = height * p / span
            for i in range(len(done)):
                low, high = max(x0[row, i], start), min(x1[row, i], stop)
                if low <= high and not done[i]:
                    y0, y1 = (low - start) / span, (high - start) / span
                    if right:
                        slope = 1 / _chord(1 - y1, 1 - y0, beta, d, 1 - local)
                    else:
                        slope = _chord(y0, y1, beta, d, local)
                    pd = local * slope / (local * slope + 1 - local)
                    if low == x0[row, i] and high == x1[row, i]:
                        pds[j, i], done[i] = pd, True
                    else:
                        pds[j, i] += pd * (high - low) / (x1[row, i] - x0[row, i])
            start = stop
    return pds


@kernel
def _x_at_pd(pieces: Floats, ps: Floats, bounds: Floats) -> Floats:
    """The x up to which the PD is above a bound: where the ROC slope falls to their odds ratio."""
    x = np.zeros(len(ps))
    for i, p in enumerate(ps):
        g = r = 0.0
        for k in range(len(pieces)):
            width, height, beta, d, right = _piece(pieces, k)
            slope = bounds[i] * (1 - p) * width / ((1 - bounds[i]) * p * height)
            if right:
                mirrored = _tangent(1 / slope, beta, d)
                g, r = 1 - mirrored[1], 1 - mirrored[0]
            else:
                g, r = _tangent(slope, beta, d)
            x[i] += width * (1 - p) * g + height * p * r
        if g == 1:
            x[i] = math.inf
    return x


@kernel
def _piece(pieces: Floats, k: int) -> tuple[float, float, float, float, float]:
    return pieces[k, 0], pieces[k, 1], pieces[k, 2], pieces[k, 3], pieces[k, 4]


@kernel
def _tangent(slope: float, beta: float, d: float) -> tuple[float, float]:
    """The point at which the left curve has this slope, or its nearer end."""
    g = math.sqrt(d * beta * (1 + beta) / (slope - 1 + d)) - beta if slope > 1 - d else 1.0
    if g >= 1:
        return 1.0, 1.0
    g = max(g, 0.0)
    return g, g * (beta + d + (1 - d) * g) / (g + beta)


@kernel
def _chord(x0: float, x1: float, beta: float, d: float, p: float) -> float:
    """ΔR/Δg of the left curve between two shares of obligors.

    Written without a difference, it holds its digits for one obligor in 23 million.
    """
    return (
        1 - d + d * beta * (1 + beta) / ((_g(x0, beta, d, p) + beta) * (_g(x1, beta, d, p) + beta))
    )


@kernel
def _g(x: float, beta: float, d: float, p: float) -> float:
    """The share of non-defaults among the worst x of obligors: a root of a quadratic."""
    x = min(max(x, 0.0), 1.0)
    b = x - beta - d * p
    root = math.sqrt(b * b + 4 * x * beta * (1 - d * p))
    return 2 * x * beta / (root - b) if b < 0 else (b + root) / (2 * (1 - d * p))


def neutral_ar(beta: ArrayLike) -> Floats:
    """N(β), the AR of the neutral curve. A series takes over where the closed form cancels."""
    t = 1 / np.asarray(beta, dtype=float)
    s = np.minimum(t, 0.01)
    series = s * (1 / 3 - s * (1 / 6 - s * (1 / 10 - s * (1 / 15 - s * (1 / 21 - s / 28)))))
    return np.where(t < 0.01, series, 2 * (1 + 1 / t) * (1 - np.log1p(t) / t) - 1)


def neutral_beta(ar: float) -> float:
    return math.exp(brentq(lambda b: neutral_ar(math.exp(b)) - ar, -60, 60, xtol=1e-14))


def side_ar(beta: float, d: float) -> float:
    """The LAR of the left curve, which is the RAR of the right."""
    bent = d * (1 + beta)
    return float(_DG @ (neutral_ar(beta / _G) * bent / (bent + (1 - d) * (_G + beta))))


def fit_side(ar: float, target: float) -> tuple[float, float, bool]:
    """Solve for β and d at this AR and side AR, and say whether the side AR was out of reach."""
    neutral = neutral_beta(ar)

    def shape(log_beta: float) -> tuple[float, float]:
        return math.exp(log_beta), min(ar / float(neutral_ar(math.exp(log_beta))), 1.0)

    def gap(log_beta: float) -> float:
        return side_ar(*shape(log_beta)) - target

    low, high = math.log(_SHARPEST * min(neutral, 1)), math.log(neutral)
    if gap(high) >= 0:
        return neutral, 1.0, False
    if gap(low) <= 0:
        return *shape(low), True
    return *shape(brentq(gap, low, high, xtol=1e-13)), False


def one_sided(
    sample: Sample, aim: Discrimination, options: Options, notices: tuple[str, ...] = ()
) -> FamilyInX:
    right = aim.rar >= aim.lar
    beta, d, clipped = fit_side(aim.ar, max(aim.lar, aim.rar))
    side = "neutral" if d == 1 else "right" if right else "left"
    if clipped:
        notice = (
            f"The score's accuracy at its {'good end (RAR)' if right else 'bad end (LAR)'} is more "
            "than a falling PD curve can have at this AR, so the sharpest hyperbola is used."
        )
        notices += (Compromise(notice),)
    if side == "neutral":
        notice = (
            "The score is not stronger at either end, so the symmetric hyperbolic curve is used."
        )
        notices += (Compromise(notice),)
    curve = HyperbolicCurve((Piece(1, 1, beta, d, side == "right"),))
    parameters: dict[str, float | str] = {"side": side, "beta": beta, "d": d}
    return FamilyInX(sample, options, curve, parameters, notices)


def _prepare_neutral(sample: Sample, aim: Discrimination, options: Options) -> FamilyInX:
    beta = neutral_beta(aim.ar)
    curve = HyperbolicCurve((Piece(1, 1, beta, 1),))
    return FamilyInX(sample, options, curve, {"beta": beta})


HYPERBOLIC = Method(
    id="hyperbolic",
    name="Hyperbolic",
    summary=(
        "A smooth curve that leans to the end at which the score ranks better. Use it where the "
        "score finds bad borrowers better than good ones, or the reverse."
    ),
    source="Pomazanov (2021)",
    formula="ROC(g) = g·(beta + d + (1 − d)·g)/(g + beta), or its mirror image",
    prepare=one_sided,
    glossary={
        "side": "Stronger end (left: bad borrowers, right: good ones)",
        "beta": "Width of the bend",
        "d": "Weight of the hyperbola against the diagonal",
    },
    size=3,
    in_x=True,
)

HYPERBOLIC_NEUTRAL = Method(
    id="hyperbolic-neutral",
    name="Symmetric hyperbolic",
    summary=(
        "A smooth curve that treats both ends of the score alike. It needs only the accuracy ratio "
        "(AR), so it suits a portfolio with few defaults."
    ),
    source="Pomazanov (2021)",
    formula="ROC(g) = g·(1 + beta)/(g + beta)",
    prepare=_prepare_neutral,
    glossary={"beta": HYPERBOLIC.glossary["beta"]},
    free_ar=True,
    in_x=True,
    other_names=("Neutral hyperbolic",),
)
