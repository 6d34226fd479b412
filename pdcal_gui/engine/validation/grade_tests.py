"""One-sided tests of a grade. The null hypothesis is that its PD is not too low."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.validation import correlated, intervals
from pdcal_gui.engine.validation.binomial import binomial_tail, jeffreys_within, tail_within
from pdcal_gui.engine.validation.intervals import Limits

Rejects = Callable[..., np.ndarray]


@dataclass(frozen=True)
class GradeTest:
    """A grade test's registry entry. Its functions take arrays.

    `p_value(obligors, defaults, pd)` is the figure shown, or NaN where the test does not apply.
    `rejects(obligors, defaults, pd, level)` sets the light, and must never turn false as defaults
    rise. A `correlated` test has to be put `at` an asset correlation first.
    """

    id: str
    name: str
    summary: str
    source: str
    p_value: Callable[..., Floats]
    rejects: Rejects
    interval: Callable[[Floats, Floats, float], Limits] | None = None
    correlated: bool = False

    def at(self, correlation: float | None) -> "GradeTest":
        """The test at this asset correlation. None is Basel's corporate one, falling with PD."""
        if not self.correlated:
            return self
        if correlation == 0:
            return replace(self, p_value=binomial_tail, rejects=tail_within)

        def rho(pd: Floats) -> Floats:
            if correlation:
                return np.full(len(pd), correlation)
            return correlated.corporate_correlation(pd)

        return replace(
            self,
            p_value=lambda n, k, pd: self.p_value(n, k, pd, rho(pd)),
            rejects=lambda n, k, pd, level: self.rejects(n, k, pd, rho(pd), level),
        )

    def critical_count(self, obligors: Floats, pd: Floats, level: float) -> Floats:
        """The fewest defaults that are rejected, which can be more than there are obligors."""
        return _fewest(lambda k: self.rejects(obligors, k, pd, level), 0 * obligors, obligors + 2.0)

    def critical_rows(self, counts: Counts, pd: Floats, level: float) -> Floats:
        """As `critical_count`, in rows that weigh as each grade's defaults do."""
        most = np.minimum(np.ceil(counts.total / counts.default_weights), 2.0**50)
        # The search starts from the grade's own count, so that it never contradicts its light.
        fails, own = self.rejects(*counts.effective, pd, level), counts.defaults
        bounds = np.where(fails, 0, own), np.where(fails, own, most + 2)
        return _fewest(lambda rows: self.rejects(*counts.effective_with(rows), pd, level), *bounds)

    def limits(self, obligors: Floats, defaults: Floats, level: float) -> Limits:
        """The true PD's limits. Without an interval, only a lower one: the least PD that passes."""
        if self.interval:
            return self.interval(obligors, defaults, level)
        z_max = np.full(len(obligors), 8.0)
        least = intervals.bisected(
            lambda t: ~self.rejects(obligors, defaults, ndtr(t), level), -z_max, z_max
        )
        return np.where(defaults > 0, ndtr(least), 0.0), np.full(len(obligors), np.nan)


def _fewest(rejects: Callable[[Floats], np.ndarray], passes: Floats, fails: Floats) -> Floats:
    """The least whole count that is rejected, above one that passes and up to one that fails."""
    while (fails - passes > 1).any():
        middle = np.ceil((passes + fails) / 2)
        rejected = rejects(middle) | (middle == fails)
        passes, fails = np.where(rejected, passes, middle), np.where(rejected, middle, fails)
    return fails


def _wilson(key: str, name: str, summary: str, source: str, corrected: bool) -> GradeTest:
    z = partial(intervals.wilson_z, corrected=corrected)
    return GradeTest(
        key,
        name,
        summary,
        source,
        lambda n, k, pd: ndtr(-z(n, k, pd)),
        lambda n, k, pd, level: z(n, k, pd) > -ndtri(level),
        partial(intervals.wilson, corrected=corrected),
    )


def _wald(key: str, name: str, summary: str, corrected: bool) -> GradeTest:
    z = partial(intervals.wald_z, corrected=corrected)

    def rejects(n: Floats, k: Floats, pd: Floats, level: float) -> np.ndarray:
        whole = (k > n - 1) & (pd ** np.minimum(k, n) <= level)
        return whole | (z(n, np.minimum(k, n - 1), pd) > -ndtri(level))

    return GradeTest(
        key,
        name,
        f"{summary} Where none or all default it has no p-value, and the binomial test decides.",
        "Nehrebecka (2016)",
        lambda n, k, pd: ndtr(-z(n, k, pd)),
        rejects,
        partial(intervals.wald, corrected=corrected),
    )


def _above(quantile: Callable[[Floats, Floats, Floats, float], Floats]) -> Rejects:
    return lambda n, k, pd, rho, level: (k > 0) & (k > quantile(n, pd, rho, level))


def _correlated(
    key: str, name: str, summary: str, p_value: Callable[..., Floats], rejects: Rejects
) -> GradeTest:
    return GradeTest(key, name, summary, "Tasche (2003)", p_value, rejects, correlated=True)


GRADE_TESTS = {
    test.id: test
    for test in (
        GradeTest(
            "binomial",
            "Binomial",
            "The p-value is the chance of this many defaults or more, and it sets the light.",
            "Basel Committee (2005), working paper 14",
            binomial_tail,
            tail_within,
            intervals.clopper_pearson,
        ),
        GradeTest(
            "binomial-critical",
            "Binomial, critical value",
            "A grade fails only above the critical count, which allows one default more.",
            "Pomazanov and Berezhnoy (2024), section 2",
            binomial_tail,
            lambda n, k, pd, level: tail_within(n, k - 1, pd, level),
        ),
        _wilson(
            "binomial-normal",
            "Binomial, normal approximation",
            "The critical count comes from the normal distribution, which is too strict for small "
            "grades.",
            "Pomazanov and Berezhnoy (2024), section 2",
            corrected=False,
        ),
        GradeTest(
            "clopper-pearson",
            "Clopper–Pearson",
            "The exact binomial test. It never rejects a right PD more often than its level.",
            "Nehrebecka (2016)",
            binomial_tail,
            tail_within,
            intervals.clopper_pearson,
        ),
        GradeTest(
            "jeffreys",
            "Jeffreys",
            "The ECB's test: the chance that the true PD is at most the grade's, by Bayes' rule.",
            "ECB (2019), validation reporting",
            intervals.jeffreys_p,
            jeffreys_within,
            intervals.jeffreys,
        ),
        GradeTest(
            "agresti-coull",
            "Agresti–Coull",
            "A normal approximation that is steadied by adding a few defaults and non-defaults.",
            "Nehrebecka (2016)",
            intervals.agresti_coull_p,
            lambda n, k, pd, level: intervals.agresti_coull_low(n, k, -ndtri(level)) > pd,
            intervals.agresti_coull,
        ),
        _wald(
            "wald",
            "Wald",
            "A normal approximation that takes its error from the default rate. It is poor on few "
            "defaults.",
            False,
        ),
        _wald(
            "wald-corrected",
            "Wald, corrected",
            "Wald's test with a correction for whole numbers of defaults.",
            True,
        ),
        _wilson(
            "wilson",
            "Wilson",
            "A normal approximation that takes its error from the PD.",
            "Nehrebecka (2016)",
            False,
        ),
        _wilson(
            "wilson-corrected",
            "Wilson, corrected",
            "Wilson's test with a correction for whole numbers of defaults, which brings it close "
            "to the exact test.",
            "Nehrebecka (2016)",
            corrected=True,
        ),
        _correlated(
            "one-factor-exact",
            "One-factor, exact",
            "The binomial test, allowing for good and bad years. It suits grades of any size.",
            correlated.exact_p,
            correlated.exact_within,
        ),
        _correlated(
            "one-factor",
            "One-factor",
            "It allows for good and bad years by Vasicek's formula for a huge grade. It ignores "
            "sampling noise, and so is too strict.",
            correlated.one_factor_p,
            _above(correlated.one_factor_quantile),
        ),
        _correlated(
            "moment-matching",
            "Moment matching",
            "It allows for good and bad years by a beta distribution with the default rate's mean "
            "and variance. It needs two obligors.",
            correlated.moment_p,
            correlated.moment_within,
        ),
        _correlated(
            "granularity-adjustment",
            "Granularity adjustment",
            "The one-factor test, corrected for the grade's size. It is too lenient below a "
            "correlation of 3%. A p-value of 0.5 means 0.5 or more.",
            correlated.granular_p,
            _above(correlated.granular_quantile),
        ),
    )
}
