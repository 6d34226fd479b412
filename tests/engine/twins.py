"""Slow, obvious versions of the engine's formulas, written as the papers print them."""

import math
from itertools import pairwise

import numpy as np
from scipy.integrate import quad


def roc_points(obligors, defaults):
    good, bad = np.cumsum([0, *np.subtract(obligors, defaults)]), np.cumsum([0, *defaults])
    return good / good[-1], bad / bad[-1]


def ar(g, r):
    return 2 * np.trapezoid(r, g) - 1


def lar(g, r):
    total = area = 0.0
    for (g0, r0), (g1, r1) in pairwise(zip(g, r, strict=True)):
        if g1 > g0 and r1 > 0:

            def integrand(x, g0=g0, r0=r0, slope=(r1 - r0) / (g1 - g0), area=area):
                height = r0 + slope * (x - g0)
                return (area + (x - g0) * (r0 + height) / 2) / (x * height)

            total += quad(integrand, g0, g1, epsabs=1e-13, epsrel=1e-12)[0]
        area += (g1 - g0) * (r0 + r1) / 2
    return 2 * total - 1


def rar(g, r):
    return lar(1 - r[::-1], 1 - g[::-1])


def pd_left(x, beta, d, p):
    q = (x - beta - d * p) ** 2 + 4 * x * beta * (1 - d * p)
    bend = (1 - p) * (x + beta - d * p * (1 + 2 * beta)) / math.sqrt(q)
    return (1 + p - 2 * d * p - bend) / (2 * (1 - d * p))


def pd_right(x, beta, d, p):
    return 1 - pd_left(1 - x, beta, d, 1 - p)


def pd_three_segment(x, p, a, b, r_a, r_b, beta_a, d_a, beta_i, d_i, beta_b, d_b):
    w_a, w_b = a * (1 - p) + r_a * p, b * (1 - p) + (1 - r_b) * p
    w_i = 1 - w_a - w_b
    if x <= w_a:
        return pd_right(x / w_a, beta_a, d_a, r_a * p / w_a)
    if x <= 1 - w_b:
        return pd_left((x - w_a) / w_i, beta_i, d_i, (r_b - r_a) * p / w_i)
    return pd_left((x - 1 + w_b) / w_b, beta_b, d_b, (1 - r_b) * p / w_b)


def mean_over_ties(pd, obligors):
    edges = np.cumsum([0, *obligors]) / sum(obligors)
    return [quad(pd, a, b, epsabs=1e-13, limit=200)[0] / (b - a) for a, b in pairwise(edges)]
