"""Integrals over a ROC polyline, given as running counts of obligors and defaults, worst first.

The counts may be observed or expected. A tie is one straight segment. Throughout, g counts
non-defaults, r counts defaults, and `area` is the area under the curve so far.
"""

import math

from pdcal_gui.engine.numerics.kernels import Floats, kernel

# Where g and r grow by less than this share, two Gauss points give a segment to 1e-10.
_SHORT = 0.01
_GAUSS = 0.5 - 0.5 / math.sqrt(3)


@kernel
def auc_sums(obligors: Floats, defaults: Floats) -> tuple[float, float, float, float]:
    """AUC, the variance of the defaults' and of the others' placements, and KS."""
    bad, good = defaults[-1], obligors[-1] - defaults[-1]
    area = good_squares = bad_squares = gap = g0 = r0 = 0.0
    for i in range(1, len(obligors)):
        g1, r1 = obligors[i] - defaults[i], defaults[i]
        worse_bad, better_good = (r0 + r1) / 2, good - (g0 + g1) / 2
        area += (g1 - g0) * worse_bad
        good_squares += (g1 - g0) * worse_bad * worse_bad
        bad_squares += (r1 - r0) * better_good * better_good
        gap = max(gap, abs(r1 * good - g1 * bad))
        g0, r0 = g1, r1
    auc = area / (good * bad)
    among_good = max(good_squares / (good * bad * bad) - auc * auc, 0.0)
    among_bad = max(bad_squares / (bad * good * good) - auc * auc, 0.0)
    return auc, among_bad, among_good, gap / (good * bad)


@kernel
def area_under(obligors: Floats, defaults: Floats) -> float:
    """The area under a stretch of the curve, in non-defaults × defaults."""
    area = 0.0
    for i in range(1, len(obligors)):
        good = (obligors[i] - defaults[i]) - (obligors[i - 1] - defaults[i - 1])
        area += good * (defaults[i] + defaults[i - 1])
    return area / 2


@kernel
def exact_side_ar(obligors: Floats, defaults: Floats, right: bool) -> float:
    """LAR = 2∫ area/(g·r) dg − 1 or, if `right`, RAR: the same on the mirrored curve."""
    last = len(obligors) - 1
    bad, good = defaults[last], obligors[last] - defaults[last]
    total = area = g0 = r0 = 0.0
    for i in range(1, last + 1):
        if right:
            g1, r1 = bad - defaults[last - i], good - (obligors[last - i] - defaults[last - i])
        else:
            g1, r1 = obligors[i] - defaults[i], defaults[i]
        r1 = max(r1, r0)  # expected counts can step back by a rounding error
        dg, dr = g1 - g0, r1 - r0
        if dg > 0:
            if dg < _SHORT * g0 and dr < _SHORT * r0:
                total += dg * _gauss_mean(area, g0, r0, dg, dr)
            elif r1 > 0:
                total += dg * _segment_mean(area, g0, r0, g1, r1)
            area += dg * (r0 + r1) / 2
            g0 = g1
        r0 = r1
    return 2 * total / g0 - 1


@kernel
def _gauss_mean(area: float, g0: float, r0: float, dg: float, dr: float) -> float:
    s, t = _GAUSS, 1 - _GAUSS
    box_s, box_t = (g0 + s * dg) * (r0 + s * dr), (g0 + t * dg) * (r0 + t * dr)
    area_s, area_t = area + s * dg * (r0 + s * dr / 2), area + t * dg * (r0 + t * dr / 2)
    return (area_s * box_t + area_t * box_s) / (2 * box_s * box_t)


@kernel
def _segment_mean(area: float, g0: float, r0: float, g1: float, r1: float) -> float:
    """The mean of area/(g·r) along a segment, in a form that needs no case for flat ones."""
    mean = (1 + _log_ratio(r1, r0) - _log_ratio(g1, g0)) / 2
    if g0 > 0 and r0 > 0:
        mean += (area - g0 * r0 / 2) / (g0 * r1) * _log_ratio(g1 * r0, g0 * r1)
    return mean


@kernel
def _log_ratio(a: float, b: float) -> float:
    """ln(x)/(x − 1) for x = a/b, with its limits at 1 and infinity."""
    if b == 0:
        return 0.0
    x = a / b
    return 1.0 if x == 1 else math.log(x) / (x - 1)


@kernel
def stepwise_side_ar(obligors: Floats, defaults: Floats, right: bool) -> float:
    """The LAR or, if `right`, the RAR, by the sums of Pomazanov (2021), equation 7."""
    bad, good = defaults[-1], obligors[-1] - defaults[-1]
    total = inner = g0 = r0 = 0.0
    for i in range(1, len(obligors)):
        g1, r1 = (obligors[i] - defaults[i]) / good, defaults[i] / bad
        if right:
            rest = (1 - (g0 + g1) / 2) * (1 - (r0 + r1) / 2)
            if rest > 0:
                inner += (r1 - r0) / rest
            total += (1 - r1) * (g1 - g0) * inner
        else:
            inner += (g1 - g0) * (r0 + r1) / 2
            if g1 * r1 > 0:
                total += (g1 - g0) * inner / (g1 * r1)
        g0, r0 = g1, r1
    return 1 - 2 * total if right else 2 * total - 1
