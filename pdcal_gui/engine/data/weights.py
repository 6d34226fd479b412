"""Counts of rows beside their sums of sampling weights. Rates use the sums, and errors do not."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.numerics.kernels import Floats


class Counts(NamedTuple):
    """Groups of obligors, in arrays of one shape. Without weights, each obligor weighs 1.

    Attributes:
        obligors: The number of obligors in the file, and `defaults` those of them that defaulted.
        total: The sum of their weights, and `total_defaults` that of the defaults alone.
        good_squares: The sum of the non-defaults' squared weights, and `bad_squares` the defaults'.
    """

    obligors: Floats
    defaults: Floats
    total: Floats
    total_defaults: Floats
    good_squares: Floats
    bad_squares: Floats

    @classmethod
    def unweighted(cls, obligors: Floats, defaults: Floats) -> "Counts":
        return cls(obligors, defaults, obligors, defaults, obligors - defaults, defaults)

    @classmethod
    def joined(cls, parts: Iterable["Counts"]) -> "Counts":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def map(self, change: Callable[[Floats], Floats]) -> "Counts":
        """Apply one slice, sum or difference to every array."""
        return Counts(*map(change, self))

    @property
    def weighted(self) -> bool:
        """Whether any weight differs from 1."""
        plain = Counts.unweighted(self.obligors, self.defaults)
        return not all(map(np.array_equal, self[2:], plain[2:]))

    @property
    def rates(self) -> Floats:
        """The weighted default rates, which are NaN for an empty group."""
        return self.total_defaults / np.where(self.total > 0, self.total, np.nan)

    @property
    def class_weights(self) -> tuple[Floats, Floats]:
        """The weights Σw²/Σw of each group's defaults and non-defaults, which set its error.

        Where a group lacks a class, that class weighs as it does in all the groups together: three
        defaults and no others are little evidence if only one in ten of the others was kept.
        """
        bad, good = self.total_defaults, self.total - self.total_defaults
        overall = _ratio((self.good_squares + self.bad_squares).sum(), self.total.sum(), 1.0)
        return (
            _ratio(self.bad_squares, bad, _ratio(self.bad_squares.sum(), bad.sum(), overall)),
            _ratio(self.good_squares, good, _ratio(self.good_squares.sum(), good.sum(), overall)),
        )

    @property
    def effective_weights(self) -> Floats:
        """How much of each group's weight counts as one obligor's evidence on its default rate."""
        bad, good = self.class_weights
        return bad + (good - bad) * np.nan_to_num(self.rates)

    @property
    def effective_obligors(self) -> Floats:
        """The sizes of unweighted samples whose default rates would be as precise as these."""
        return self.total / self.effective_weights

    @property
    def effective(self) -> tuple[Floats, Floats]:
        """The obligors and defaults of those samples, which a test takes. They are not whole."""
        weights = self.effective_weights
        return self.total / weights, self.total_defaults / weights

    def effective_with(self, defaults: Floats) -> tuple[Floats, Floats]:
        """The effective counts if this many rows had defaulted, in groups of the same total."""
        (bad, good), total_defaults = self.class_weights, defaults * self.default_weights
        weights = bad + (good - bad) * np.minimum(total_defaults / self.total, 1)
        return self.total / weights, total_defaults / weights

    @property
    def default_weights(self) -> Floats:
        """The mean weight of each group's defaults or, if it has none, of all the groups'."""
        overall = _ratio(self.total_defaults.sum(), self.defaults.sum(), self.class_weights[0])
        return _ratio(self.total_defaults, self.defaults, overall)

    @property
    def class_sizes(self) -> tuple[Floats, Floats]:
        """Kish's effective numbers (Σw)²/Σw² of the defaults and of the non-defaults."""
        bad, good = self.class_weights
        return (
            _between_one_and(self.defaults, self.total_defaults / bad),
            _between_one_and(
                self.obligors - self.defaults, (self.total - self.total_defaults) / good
            ),
        )

    @property
    def spread(self) -> Floats:
        """The weighted shares along the last axis, as counts that add up to Kish's size."""
        total, squares = (
            each.sum(axis=-1, keepdims=True)
            for each in (self.total, self.good_squares + self.bad_squares)
        )
        return self.total * _ratio(total, squares, 1.0)


class Weighting(NamedTuple):
    """What a weighted sample keeps beside its weighted sums, as running sums from 0."""

    rows: Floats
    default_rows: Floats
    good_squares: Floats
    bad_squares: Floats


def running_sums(counts: Counts) -> tuple[Floats, Floats, Weighting]:
    """The running sums of the obligors' weights and of the defaults', and the weighting."""
    total = float(counts.total.sum())
    bad = _exact_running(counts.total_defaults, counts.defaults, total)
    others = counts.obligors - counts.defaults
    good = _exact_running(counts.total - counts.total_defaults, others, total)
    squares = (
        _exact_running(each, rows, float(each.sum()))
        for each, rows in ((counts.good_squares, others), (counts.bad_squares, counts.defaults))
    )
    rows = (np.append(0.0, each.cumsum()) for each in (counts.obligors, counts.defaults))
    return bad + good, bad, Weighting(*rows, *squares)


def _exact_running(amounts: Floats, rows: Floats, total: float) -> Floats:
    return np.append(0.0, exactly_summable(amounts, rows, total).cumsum())


def exactly_summable(amounts: Floats, rows: np.ndarray, total: float) -> Floats:
    """The amounts rounded to the last binary place of the total, and above 0 where there are rows.

    Sums and differences are then as exact as those of whole numbers, on which the kernels rely: a
    class's sum rises at just the scores where it has rows.
    """
    step = math.ulp(2 * total)
    return np.maximum(np.rint(amounts / step), rows > 0) * step


def _ratio(top: Floats, bottom: Floats, otherwise: Floats | float) -> Floats:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)


def _between_one_and(rows: Floats, size: Floats) -> Floats:
    """An effective size, held within the bounds that only rounding can take it beyond."""
    return np.minimum(np.maximum(size, 1), rows)
