"""Three hyperbolas, for the worst, middle and best scores (Pomazanov and Berezhnoy 2024)."""

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

from scipy.optimize import brentq

from pdcal_gui.engine.calibration.curve import Compromise, StandIn
from pdcal_gui.engine.calibration.method import Method, Options
from pdcal_gui.engine.calibration.methods.hyperbolic import (
    HYPERBOLIC,
    HyperbolicCurve,
    Piece,
    neutral_ar,
    neutral_beta,
    one_sided,
)
from pdcal_gui.engine.calibration.quantile import FamilyInX
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.ranking import roc
from pdcal_gui.engine.ranking.discrimination import Discrimination
from pdcal_gui.engine.ranking.triangulation import triangulate

# The paper has no bounds, and without them its outer pieces give PDs below 0 and above 1.
_MOST_BETA = 1000.0
_MOST_D = 0.98
_FLAT_AR = 1e-9


class Segment(NamedTuple):
    """A stretch of the sample's ROC curve, and its AR when rescaled to the unit square."""

    width: float
    height: float
    ar: float

    @property
    def slope(self) -> float:
        return self.height / self.width


def _prepare(sample: Sample, aim: Discrimination, options: Options) -> FamilyInX:
    triangles = triangulate(aim.ar, aim.lar, aim.rar)
    notices: tuple[str, ...] = ()
    if triangles.clipped:
        notices += (
            Compromise(
                "The score's accuracy at one end (LAR or RAR) is outside what a falling PD curve "
                "can have, so the nearest possible value is used."
            ),
        )

    def single(reason: str) -> FamilyInX:
        notice = f"Three segments do not fit, as {reason}. The hyperbolic curve is used instead."
        return one_sided(sample, aim, options, (*notices, StandIn.of("Hyperbolic", notice)))

    trapezoid = triangles.trapezoid()
    if trapezoid is None:
        return single("no three ranges of scores reproduce the accuracy overall and at both ends")
    worst, middle, best = cut_roc(sample, *trapezoid)
    if best.height <= 0:
        return single("the best segment has no defaults")
    if not worst.slope > middle.slope > best.slope:
        return single("the default rate does not fall from each segment to the next")

    # The middle piece's slope is 1/q of its mean at the start and q of it at the end.
    beta = neutral_beta(middle.ar) if middle.ar > _FLAT_AR else math.inf
    q = 1 / (1 + 1 / beta)
    least_q = max(middle.slope / worst.slope, best.slope / middle.slope)
    if q < least_q:
        q, beta = least_q, least_q / (1 - least_q)
        notices += (
            Compromise(
                "The middle segment was flattened so that the PD keeps falling at its ends."
            ),
        )
    beta_i, d_i = (beta, 1.0) if q < 1 else (1.0, 0.0)
    pieces = (
        _outer(worst, q * worst.slope / middle.slope - 1, right=True),
        Piece(middle.width, middle.height, beta_i, d_i),
        _outer(best, q * middle.slope / best.slope - 1, right=False),
    )
    parameters: dict[str, float | str] = {
        "a": worst.width, "b": best.width, "r_a": worst.height, "r_b": 1 - best.height,
    }  # fmt: skip
    for suffix, name, piece in zip("aib", ("worst", "middle", "best"), pieces, strict=True):
        parameters |= {f"beta_{suffix}": piece.beta, f"d_{suffix}": piece.d}
        if piece.d == 0:
            notices += (Compromise(f"The PD is flat within the {name} segment."),)
    return FamilyInX(sample, options, HyperbolicCurve(pieces), parameters, notices)


def cut_roc(sample: Sample, a: float, b: float) -> list[Segment]:
    """Cut the sample's ROC curve at g = a and g = 1 − b."""
    obligors, defaults = sample.cum_obligors, sample.cum_defaults
    bad, good = sample.total_defaults, sample.total - sample.total_defaults
    vertices = range(len(obligors))

    def goods(i: int) -> float:
        return float(obligors[i] - defaults[i])

    segments = []
    i0, area0, g0, r0 = 0, 0.0, 0.0, 0.0
    for g1 in (a * good, (1 - b) * good, good):
        i1 = bisect_right(vertices, g1, key=goods) - 1
        r1, rest = float(defaults[i1]), g1 - goods(i1)
        if rest > 0:
            after = bisect_left(vertices, g1, key=goods)
            r1 += float(defaults[after] - defaults[i1]) * rest / (goods(after) - goods(i1))
        tail = rest * (defaults[i1] + r1) / 2
        area = roc.area_under(obligors[i0 : i1 + 1], defaults[i0 : i1 + 1]) + tail - area0
        box = (g1 - g0) * (r1 - r0)
        ar = 2 * float(area - (g1 - g0) * r0) / box - 1 if box > 0 else 0.0
        segments.append(Segment((g1 - g0) / good, (r1 - r0) / bad, min(ar, 1 - _FLAT_AR)))
        i0, area0, g0, r0 = i1, tail, g1, r1
    return segments


def _outer(segment: Segment, k: float, right: bool) -> Piece:
    """The piece with the segment's AR that meets the middle one, which needs d = k·β."""
    if segment.ar <= _FLAT_AR or k <= _FLAT_AR:
        return Piece(segment.width, segment.height, 1.0, 0.0, right)
    beta = min(_MOST_BETA, _MOST_D / (k - _MOST_D)) if k > _MOST_D else _MOST_BETA

    def gap(beta: float) -> float:
        return k * beta * float(neutral_ar(beta)) - segment.ar

    if gap(beta) > 0:
        beta = brentq(gap, segment.ar / k / 2, beta, xtol=1e-300, rtol=1e-14)
    return Piece(segment.width, segment.height, beta, k * beta, right)


THREE_SEGMENT = Method(
    id="three-segment",
    name="Three-segment",
    summary=(
        "Three joined curves, one each for the worst, the middle and the best scores. Use it where "
        "one curve misses the default rates at both ends, and there are many defaults."
    ),
    source="Pomazanov and Berezhnoy (2024), section 4",
    formula="ROC = a right, a neutral and a left hyperbola, joined at g = a and g = 1 − b",
    prepare=_prepare,
    glossary={
        "a": "Share of non-defaults among the worst scores",
        "b": "Share of non-defaults among the best scores",
        "r_a": "Share of defaults among the worst scores",
        "r_b": "Share of defaults among the worst and middle scores",
        **{
            f"{name}_{suffix}": f"{meaning} for the {segment} scores"
            for suffix, segment in zip("aib", ("worst", "middle", "best"), strict=True)
            for name, meaning in (("beta", "Width of the bend"), ("d", "Weight of the hyperbola"))
        },
        **HYPERBOLIC.glossary,
    },
    size=8,
    in_x=True,
)
