"""How a method does on obligors that it was not fitted to."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from pdcal_gui.engine.calibration.curve import bounded
from pdcal_gui.engine.calibration.method import Calibrator, Method, Options
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.data.splits import Split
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
    """Held-out losses: `each` is the log loss of `counts` obligors. Only splits set `counts`."""

    counts: Floats = field(repr=False)
    each: Floats = field(repr=False)
    log_loss: float
    brier: float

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
        return math.sqrt((self.counts * gaps**2).sum() / (n * max(n - 1, 1)))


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
    return Losses(counts, losses, float(log_loss), float(brier))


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
    obligors = np.concatenate([np.diff(test.cum_obligors) for _, test in splits])
    defaults = np.concatenate([np.diff(test.cum_defaults) for _, test in splits])
    return Holdout(
        losses_of(pds, defaults, obligors - defaults),
        round(sum(sizes) / len(sizes)),
        tuple(
            _test_scale(keys, pds, obligors, defaults, s, rules, len(splits) > 1) for s in scales
        ),
    )


def _test_scale(
    keys: Floats,
    pds: Floats,
    obligors: Floats,
    defaults: Floats,
    scale: AnyScale,
    rules: Rules,
    pooled: bool,
) -> ScaleTests:
    grade = grade_places(scale, keys, pds)
    worst_first = np.flatnonzero(np.bincount(grade))[::-1]
    size, bad, expected = (
        np.bincount(grade, weights)[worst_first].astype(float)
        for weights in (obligors, defaults, obligors * pds)
    )
    own = np.array(rules.own_pds(scale), float)[worst_first]
    grades = size, bad, np.where(np.isnan(own), expected / size, own)

    def p_value(test: Callable[[], tests.Outcome]) -> float | None:
        try:
            return test().p_value
        except NotApplicable:
            return None

    return ScaleTests(
        p_value(lambda: tests.hosmer_lemeshow(*grades, fitted=pooled)),
        p_value(lambda: tests.spiegelhalter(*grades)),
        p_value(lambda: tests.blochlinger(*grades).joint),
        LIGHTS[rules.verdicts(rules.lights(*grades))],
    )
