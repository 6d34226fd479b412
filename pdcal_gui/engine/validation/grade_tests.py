"""One-sided tests of a grade. The null hypothesis is that its PD is not too low."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, ndtr, ndtri

from pdcal_gui.engine.kernels import Floats, frozen, kernel

Rule = Callable[[Floats, Floats, Floats], Floats]


@dataclass(frozen=True)
class GradeTest:
    """A registry entry. Both functions take arrays, and assume independent defaults.

    `p_value(obligors, defaults, pd)` is the figure shown. `rejects(obligors, defaults, pd, level)`
    sets the light, and must never turn false as defaults rise.
    """

    id: str
    name: str
    summary: str
    source: str
    p_value: Rule
    rejects: Callable[[Floats, Floats, Floats, float], np.ndarray]

    def critical_count(self, obligors: Floats, pd: Floats, level: float) -> Floats:
        """The fewest defaults that are rejected, which can be more than there are obligors."""
        passes, fails = np.zeros(len(pd)), obligors + 2.0
        while (fails - passes > 1).any():
            middle = np.ceil((passes + fails) / 2)
            rejected = self.rejects(obligors, middle, pd, level) | (middle == fails)
            passes, fails = np.where(rejected, passes, middle), np.where(rejected, middle, fails)
        return fails


def binomial_tail(n: Floats, k: Floats, pd: Floats) -> Floats:
    """P(X ≥ k) for X binomial."""
    inside = np.clip(k, 1, n)
    return np.where(k <= 0, 1.0, np.where(k > n, 0.0, betainc(inside, n - inside + 1, pd)))


def _tail_within(n: Floats, k: Floats, pd: Floats, level: float) -> np.ndarray:
    """Whether P(X ≥ k) ≤ level, for a level up to a half. Few cases need the tail itself."""
    found = _screen(frozen(n), frozen(k), frozen(pd), -ndtri(level))
    at = np.flatnonzero(found < 0)
    found[at] = binomial_tail(n[at], k[at], pd[at]) <= level
    return found.view(bool)


@kernel
def _screen(n: Floats, k: Floats, pd: Floats, z: float) -> np.ndarray:
    """1 if the tail is surely below Φ(−z), 0 if surely above, and else −1.

    It lies between Φ(−r(k)) and Φ(−r(k − 1)), with r the signed root of the deviance (Zubkov and
    Serov 2013), which leaves one count in doubt.
    """
    found = np.full(len(n), -1, np.int8)
    for i in range(len(n)):
        mean = n[i] * pd[i]
        if k[i] <= max(mean - 1, 0):
            found[i] = 0
        elif max(mean, 1) < k[i] < n[i]:
            if k[i] - 1 > mean and _deviance(n[i], k[i] - 1, mean) > z * z + 1e-3:
                found[i] = 1
            elif _deviance(n[i], k[i], mean) < z * z - 1e-3:
                found[i] = 0
    return found


@kernel
def _deviance(n: float, k: float, mean: float) -> float:
    return 2 * (k * math.log(k / mean) + (n - k) * math.log1p((mean - k) / (n - mean)))


def _z(n: Floats, k: Floats, pd: Floats) -> Floats:
    return (k - n * pd) / np.sqrt(n * pd * (1 - pd))


GRADE_TESTS = {
    test.id: test
    for test in (
        GradeTest(
            "binomial",
            "Binomial",
            "The p-value is the chance of this many defaults or more, and it sets the light.",
            "Basel Committee (2005), working paper 14",
            binomial_tail,
            _tail_within,
        ),
        GradeTest(
            "binomial-critical",
            "Binomial, critical value",
            "A grade fails only above the critical count, which allows one default more.",
            "Pomazanov and Berezhnoy (2024), section 2",
            binomial_tail,
            lambda n, k, pd, level: _tail_within(n, k - 1, pd, level),
        ),
        GradeTest(
            "binomial-normal",
            "Binomial, normal approximation",
            "The critical count comes from the normal distribution. Too strict for small grades.",
            "Pomazanov and Berezhnoy (2024), section 2",
            lambda n, k, pd: ndtr(-_z(n, k, pd)),
            lambda n, k, pd, level: _z(n, k, pd) > -ndtri(level),
        ),
    )
}
