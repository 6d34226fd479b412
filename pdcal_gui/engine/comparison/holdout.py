"""How a method does on obligors that it was not fitted to."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pdcal_gui.engine.calibration.curve import bounded
from pdcal_gui.engine.calibration.method import Calibrator, Method, Options
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.data.splits import Split
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.errors import FitError, NotApplicable, percent
from pdcal_gui.engine.grading.scale import AnyScale, grade_places
from pdcal_gui.engine.numerics.kernels import Floats, in_parallel
from pdcal_gui.engine.validation import portfolio_tests as tests
from pdcal_gui.engine.validation.lights import LIGHTS, Light, Rules

Predict = Callable[[Floats], Floats]

_LEAST_PD = 1e-15
_WIDEST_GAP = math.log(20)


@dataclass(frozen=True, eq=False)
class Losses:
    """Held-out losses: `each` is the log loss of `counts` obligors. Only splits set `counts`.

    With sampling weights, `counts` are their sums and `squares` the sums of their squares. `size`
    is the effective number of obligors.
    """

    counts: Floats = field(repr=False)
    each: Floats = field(repr=False)
    log_loss: float
    brier: float
    size: float
    squares: Floats = field(repr=False)

    def same_curve(self, other: "Losses") -> bool:
        """Whether every held-out obligor got the same PD from both, to about five digits."""
        close = math.isclose(self.log_loss, other.log_loss, rel_tol=1e-7)  # which is quick to tell
        return close and bool(np.allclose(self.each, other.each, rtol=1e-5, atol=1e-9))

    def gap_error(self, other: "Losses") -> float:
        """The standard error of the difference in log loss, paired by obligor.

        A default at a PD near 0 would raise it as much as the gap, so one obligor's part is capped.
        """
        n, gaps = self.counts.sum(), (self.each - other.each).clip(-_WIDEST_GAP, _WIDEST_GAP)
        gaps -= (self.counts * gaps).sum() / n
        weight = self.squares.sum() / n  # of one obligor, which is the degree of freedom lost
        return math.sqrt((self.squares * gaps**2).sum() / (n * max(n - weight, weight)))


@dataclass(frozen=True)
class ScaleTests:
    """p-values and the verdict on the held-out grades. A test that does not apply has None."""

    hosmer_lemeshow: float | None
    spiegelhalter: float | None
    blochlinger: float | None
    verdict: Light

    @property
    def p_values(self) -> tuple[float | None, ...]:
        return self.hosmer_lemeshow, self.spiegelhalter, self.blochlinger


@dataclass(frozen=True)
class Holdout:
    """A method's held-out results. `size` is the number of parameters that were fitted."""

    losses: Losses
    size: int
    scales: tuple[ScaleTests, ...]


def fitted_to(train: Sample, method: Method, options: Options) -> tuple[Predict, int]:
    """Fit at the training part's default rate. Return the PD function and its parameter count."""
    if options.floor and options.floor >= train.default_rate:
        raise FitError(
            f"Methods are compared at the default rate that they are fitted to, "
            f"{percent(train.default_rate)}, so the PD floor must be below that."
        )
    fit = Calibrator(train, method, options).fit(train.default_rate)
    size = method.size + int(fit.parameters.get("steps", 0))
    return lambda keys: bounded(fit.shape.pd(keys), options.floor), size


def losses_of(pds: Floats, bad: Floats, good: Floats) -> Losses:
    """The log loss and Brier score, given the defaults and non-defaults at each PD."""
    pds, counts = np.clip(pds, _LEAST_PD, 1 - _LEAST_PD), np.append(bad, good)
    given = np.append(pds, 1 - pds)[counts > 0]  # the predicted chance of each outcome
    counts, losses = counts[counts > 0], -np.log(given)
    log_loss, brier = ((counts * v).sum() / counts.sum() for v in (losses, (1 - given) ** 2))
    return Losses(counts, losses, float(log_loss), float(brier), float(counts.sum()), counts)


def _losses(pds: Floats, counts: Counts) -> Losses:
    bad, good = counts.total_defaults, counts.total - counts.total_defaults
    losses = losses_of(pds, bad, good)
    if not counts.weighted:
        return losses
    squares = np.append(counts.bad_squares, counts.good_squares)[np.append(bad, good) > 0]
    return replace(losses, size=float(counts.map(np.sum).effective_obligors), squares=squares)


def held_out(
    splits: Sequence[Split],
    method: Method,
    options: Options,
    scales: Sequence[AnyScale],
    rules: Rules,
) -> Holdout:
    """Test a method. Several splits are folds, which are pooled; one is a test on other data."""

    def predicted(split: Split) -> tuple[Floats, int]:
        predict, size = fitted_to(split.train, method, options)
        return predict(split.test.keys), size

    parts, sizes = zip(*in_parallel(predicted, splits), strict=True)
    pds = np.concatenate(parts)
    keys = np.concatenate([test.keys for _, test in splits])
    counts = Counts.joined(test.by_score for _, test in splits)
    return Holdout(
        _losses(pds, counts),
        round(sum(sizes) / len(sizes)),
        tuple(_test_scale(keys, pds, counts, s, rules, len(splits) > 1) for s in scales),
    )


def _test_scale(
    keys: Floats, pds: Floats, counts: Counts, scale: AnyScale, rules: Rules, pooled: bool
) -> ScaleTests:
    grade = grade_places(scale, keys, pds)
    worst_first = np.flatnonzero(np.bincount(grade))[::-1]

    def summed(amounts: Floats) -> Floats:
        return np.bincount(grade, amounts)[worst_first].astype(float)

    weighted, own = counts.weighted, np.array(rules.own_pds(scale), float)[worst_first]
    sums = counts.map(summed) if weighted else Counts.unweighted(*map(summed, counts[:2]))
    tested = np.where(np.isnan(own), summed(counts.total * pds) / sums.total, own)
    grades, totals = (*sums.effective, tested), (sums.total, sums.total_defaults, tested)

    def p_value(test: Callable[[], tests.Outcome]) -> float | None:
        try:
            return test().p_value
        except NotApplicable:
            return None

    return ScaleTests(
        p_value(lambda: tests.hosmer_lemeshow(*grades, fitted=pooled)),
        p_value(lambda: tests.spiegelhalter(*totals, sums.effective_weights)),
        None if weighted else p_value(lambda: tests.blochlinger(*grades).joint),
        LIGHTS[rules.verdicts(rules.lights(*grades))],
    )
