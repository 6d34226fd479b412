"""Kernels for curves with PD = 1/(1 + exp(log-odds)), on a grid of weighted scores."""

import math

import numpy as np

from pdcal_gui.engine.numerics.kernels import Floats, Ints, kernel
from pdcal_gui.engine.ranking import roc

FAR = 1e30  # no cubic overflows up to here, and every PD has reached its limit long before


@kernel
def match_mean(log_odds: Floats, shares: Floats, p: float, guess: float) -> tuple[float, Floats]:
    """The constant that brings the mean PD to p, and the PDs with it. The guess may be NaN.

    It is found by Newton's method on the log-odds of the mean, inside a shrinking bracket.
    """
    aim = math.log((1 - p) / p)
    low, high = aim - log_odds[-1], aim - log_odds[0]
    constant = guess
    if not low <= constant <= high:
        below, i = shares[0], 0
        while below < p and i < len(shares) - 1:
            i += 1
            below += shares[i]
        constant = -log_odds[i]  # exact for a step curve, and a fair start for others
    pds, odds, base = np.empty(len(shares)), np.empty(len(shares)), math.inf
    for _ in range(400):
        if abs(constant - base) > 30:  # until then, one factor moves all the odds
            base = constant
            for i in range(len(shares)):
                odds[i] = math.exp(log_odds[i] + base)
        factor = math.exp(constant - base)
        for i in range(len(shares)):
            pds[i] = 1 / (1 + odds[i] * factor)
        mean = slope = 0.0
        for i in range(len(shares)):
            mean += shares[i] * pds[i]
            slope += shares[i] * pds[i] * (1 - pds[i])
        if abs(mean - p) <= 1e-14 * p:
            break
        if mean > p:
            low = max(low, constant)
        else:
            high = min(high, constant)
        step = constant + (aim - math.log((1 - mean) / mean)) * mean * (1 - mean) / slope
        if not low < step < high:
            # Halving on this scale crosses a bracket that an outlier has stretched.
            step = math.sinh((math.asinh(low) + math.asinh(high)) / 2)
        if step == constant:
            break
        constant = step
    return constant, pds


@kernel
def most_ar(cum_shares: Floats, p: float) -> float:
    """The AR of PDs that step from 1 to 0, which no curve on these ties can exceed."""
    i = np.searchsorted(cum_shares, p) - 1
    x0, x1 = cum_shares[i], cum_shares[i + 1]
    area = x0 * (1 - x0 / 2) + (p - x0) * (1 - (x0 + x1) / 2)
    return (2 * area / p - 1) / (1 - p)


@kernel
def fit_lines(z: Floats, shares: Floats, cum_shares: Floats, pds: Floats, ar: float) -> Floats:
    """The constant and log slope that give each PD at this AR, or NaN. Each fit seeds the next."""
    lines = np.full((len(pds), 2), np.nan)
    constant = log_slope = math.nan
    for i, p in enumerate(pds):
        if ar >= most_ar(cum_shares, p) - 1e-9:
            log_slope = math.nan
            continue
        if math.isnan(log_slope):  # the papers' start, which holds for normal scores
            bend = ar**2 * math.pi / 12 * (1 + 6 * p * math.exp(-(ar**2) * math.pi / 2))
            log_slope = math.log(ar * math.sqrt(math.pi)) + bend
        elif i > 1 and pds[i - 1] > pds[i - 2] and not math.isnan(lines[i - 2, 1]):
            onward = min(math.log(p / pds[i - 1]) / math.log(pds[i - 1] / pds[i - 2]), 3.0)
            constant += onward * (constant - lines[i - 2, 0])
            log_slope += onward * (log_slope - lines[i - 2, 1])
        constant, log_slope = _fit_line(z, shares, cum_shares, p, ar, constant, log_slope)
        lines[i, 0], lines[i, 1] = constant, log_slope
    return lines


@kernel
def _fit_line(
    z: Floats,
    shares: Floats,
    cum_shares: Floats,
    p: float,
    ar: float,
    constant: float,
    log_slope: float,
) -> tuple[float, float]:
    """Fit the log slope by Newton's method at a mean of p. Strides double until it is bracketed."""
    low, high, stride = -math.inf, math.inf, 0.5
    for _ in range(300):
        t = math.exp(log_slope) * z
        constant, pds = match_mean(t, shares, p, constant)
        area = v = vt = vx = vxt = 0.0
        for i in range(len(z)):
            better = 1 - (cum_shares[i] + cum_shares[i + 1]) / 2
            spread = shares[i] * pds[i] * (1 - pds[i])
            area += shares[i] * pds[i] * better
            v, vt = v + spread, vt + spread * t[i]
            vx, vxt = vx + spread * better, vxt + spread * better * t[i]
        gap = (2 * area / p - 1) / (1 - p) - ar
        step = -gap * p * (1 - p) / (2 * (vx * vt / v - vxt))
        if abs(step) < 1e-6:  # the error after this step is about its square
            return constant - step * vt / v, log_slope + step
        if gap == 0 or high - low < 1e-13:
            return constant, log_slope
        low, high = (log_slope, high) if gap < 0 else (low, log_slope)
        if not (abs(step) <= stride and step * gap < 0):
            step, stride = math.copysign(stride, -gap), 2 * stride
        if not low < log_slope + step < high:
            step = (low + high) / 2 - log_slope
        constant, log_slope = constant - math.expm1(step) * vt / v, log_slope + step
        if abs(log_slope) > 100:
            break
    return math.nan, math.nan


@kernel
def cubic_gaps(
    terms: Floats,
    t: Floats,
    shares: Floats,
    cum_shares: Floats,
    p: float,
    guess: float,
    wanted: Floats,
    stepwise: bool,
) -> tuple[float, Floats]:
    """The cubic's constant at a mean of p, and its implied AR, LAR and RAR less those wanted."""
    a1, a2, a3 = terms
    constant, pds = match_mean(t * (a1 + t * (a2 + t * a3)), shares, p, guess)
    defaults = np.zeros(len(t) + 1)
    for i in range(len(t)):
        defaults[i + 1] = defaults[i] + shares[i] * min(max(pds[i], 1e-12), 1 - 1e-12)
    mean, gaps = defaults[-1], -wanted
    gaps[0] += 2 * roc.area_under(cum_shares, defaults) / (mean * (1 - mean)) - 1
    for i in (1, 2):
        if stepwise:
            gaps[i] += roc.stepwise_side_ar(cum_shares, defaults, i == 2)
        else:
            gaps[i] += roc.exact_side_ar(cum_shares, defaults, i == 2)
    return constant, gaps


@kernel
def polynomial_pds(z: Floats, rows: Floats) -> Floats:
    """Each row's PDs. A row holds the constant, the log slope on z, and the cubic's three terms."""
    pds = np.empty((len(rows), len(z)))
    for i in range(len(rows)):
        constant, slope, (a1, a2, a3) = rows[i, 0], math.exp(rows[i, 1]), _terms(rows[i])
        for j in range(len(z)):
            t = min(max(slope * z[j], -FAR), FAR)
            pds[i, j] = 1 / (1 + math.exp(constant + t * (a1 + t * (a2 + t * a3))))
    return pds


@kernel
def cubic_cuts(keys: Floats, centre: float, sd: float, rows: Floats, log_odds: Floats) -> Ints:
    """For each row and each of the log-odds, how many keys lie below it."""
    cuts = np.empty((len(rows), len(log_odds)), np.int64)
    for j in range(len(log_odds)):
        for i in range(len(rows)):
            slope, (a1, a2, a3) = math.exp(rows[i, 1]) / sd, _terms(rows[i])
            low, high = 0, len(keys)
            while low < high:
                middle = (low + high) // 2
                t = min(max(slope * (keys[middle] - centre), -FAR), FAR)
                if rows[i, 0] + t * (a1 + t * (a2 + t * a3)) < log_odds[j]:
                    low = middle + 1
                else:
                    high = middle
            cuts[i, j] = low
    return cuts


@kernel
def _terms(row: Floats) -> tuple[float, float, float]:
    return (row[2], row[3], row[4]) if len(row) > 2 else (1.0, 0.0, 0.0)
