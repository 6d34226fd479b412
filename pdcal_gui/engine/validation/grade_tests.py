"""One-sided tests of a grade. The null hypothesis is that its PD is not too low."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, ndtr, ndtri

from pdcal_gui.engine.kernels import Floats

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
            lambda n, k, pd, level: binomial_tail(n, k, pd) <= level,
        ),
        GradeTest(
            "binomial-critical",
            "Binomial, critical value",
            "A grade fails only above the critical count, which allows one default more.",
            "Pomazanov and Berezhnoy (2024), section 2",
            binomial_tail,
            lambda n, k, pd, level: binomial_tail(n, k - 1, pd) <= level,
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
