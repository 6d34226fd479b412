"""The chance that a back-test of next year's defaults is green, yellow or red.

A grade's true rate θ is uncertain, and a common factor z moves it. With G the inverse of the normal
distribution Φ, its defaults are binomial at Φ((G(θ) − √ρ·z)/√(1 − ρ)).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaincinv, ndtr, ndtri, roots_hermitenorm

from pdcal_gui.engine.numerics.kernels import Floats, frozen, kernel
from pdcal_gui.engine.validation.lights import Rules

CURVE_DEFAULTS = 10  # the evidence that the curve counts for in each grade

_NODES, _WEIGHTS = roots_hermitenorm(12)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
# Equally likely years. In a huge portfolio the verdict is a step in z, which suits no Gauss rule.
_FACTORS = ndtri((np.arange(400) + 0.5) / 400)
_SPREAD = np.linspace(-4, 4, 9)


class Evidence(NamedTuple):
    """The grades with obligors: their effective counts, the curve's mean PD, and next year's."""

    obligors: Floats
    defaults: Floats
    curve_pds: Floats
    next_obligors: Floats


class Chance(NamedTuple):
    """The chance of each verdict, and each grade's chance of being yellow or red, and red."""

    green: float
    yellow: float
    red: float
    failing_grades: Floats
    red_grades: Floats


def chances(grades: Evidence, pds: Floats, rules: Rules, *correlations: float) -> list[Chance]:
    """The chances at each asset correlation, for grades that are tested at these PDs."""
    n, d, q, m = grades
    q = q.clip(1e-9, 1 - 1e-6)
    shapes = d + CURVE_DEFAULTS, n - d + CURVE_DEFAULTS * (1 - q) / q
    rates = _probit(betaincinv(*(each[:, None] for each in shapes), ndtr(_NODES)))
    critical = np.array([rules.grade_test.critical_count(m, pds, level) for level in rules.levels])
    most = len(m) + 1
    limits = rules.most_yellow, min(rules.red_grades, most), min(rules.failing_grades, most)
    results = []
    for rho in correlations:
        tails = _tails(rates, m, critical, rho)
        green, not_red = _verdict_chances(frozen(tails), *map(int, limits))
        yellow, red = max(not_red - green, 0.0), max(1 - not_red, 0.0)
        results.append(Chance(green, yellow, red, *tails.mean(axis=-1)))
    return results


def _probit(shares: Floats) -> Floats:
    return ndtri(shares.clip(1e-15, 1 - 1e-15))


def _tails(rates: Floats, obligors: Floats, critical: Floats, rho: float) -> Floats:
    """The chance of reaching each critical count, by [count, grade, year]. `rates` are G(θ)."""
    k, own = np.minimum(critical, obligors), math.sqrt(1 - rho)

    def at(shifts: Floats) -> Floats:
        """The tails where √ρ·z has these values."""
        pds = ndtr((rates[:, None, :] - shifts[..., None]) / own)
        return betainc(k[..., None, None], (obligors - k + 1)[..., None, None], pds) @ _WEIGHTS

    possible = (critical <= obligors)[..., None]
    if not rho:
        return at(np.zeros((*k.shape, 1))) * possible
    # G of a tail is almost linear in z, so a few points around its middle give all the rest.
    low, middle, high = (
        own * _probit(betaincinv(k, obligors - k + 1, ndtr(z))) for z in (-1, 0, 1)
    )
    mean = rates @ _WEIGHTS
    width = np.sqrt((rates - mean[:, None]) ** 2 @ _WEIGHTS + ((high - low) / 2) ** 2) + 1e-9
    centre = mean - middle
    known = _probit(at(centre[..., None] + width[..., None] * _SPREAD))
    wanted = (math.sqrt(rho) * _FACTORS - centre[..., None]) / width[..., None] - _SPREAD[0]
    left = wanted.astype(int).clip(0, len(_SPREAD) - 2)
    a, b = (np.take_along_axis(known, left + step, axis=-1) for step in (0, 1))
    return ndtr(a + (b - a) * (wanted - left)) * possible


@kernel
def _verdict_chances(
    tails: Floats, most_yellow: int, red_grades: int, failing_grades: int
) -> tuple[float, float]:
    """The chances of green and of not red. In a given year the grades are independent."""
    green = not_red = 0.0
    table = np.empty((failing_grades, red_grades))  # by the numbers of failing and of red grades
    for year in range(tails.shape[2]):
        table[:] = 0
        table[0, 0] = 1
        for grade in range(tails.shape[1]):
            fails = tails[0, grade, year]
            red = min(tails[1, grade, year], fails)
            for f in range(min(failing_grades - 1, grade + 1), -1, -1):
                for r in range(min(red_grades - 1, f), -1, -1):
                    table[f, r] *= 1 - fails
                    if f:
                        table[f, r] += table[f - 1, r] * (fails - red)
                    if r:
                        table[f, r] += table[f - 1, r - 1] * red
        green += table[: most_yellow + 1, 0].sum()
        not_red += table.sum()
    return green / tails.shape[2], not_red / tails.shape[2]
