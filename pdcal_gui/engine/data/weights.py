"""Counts of rows beside their sums of sampling weights. Rates use the sums, and errors do not."""

from collections.abc import Callable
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

    def map(self, change: Callable[[Floats], Floats]) -> "Counts":
        """Apply one slice, sum or difference to every array."""
        return Counts(*map(change, self))

    @property
    def rates(self) -> Floats:
        """The weighted default rates, which are NaN for an empty group."""
        return self.total_defaults / np.where(self.total > 0, self.total, np.nan)

    @property
    def effective_obligors(self) -> Floats:
        """The sizes of unweighted samples whose default rates would be as precise as these."""
        rate = np.nan_to_num(self.rates)
        squares = self.good_squares + self.bad_squares
        overall = np.divide(squares, self.total, out=np.ones_like(rate), where=self.total > 0)
        good, bad = (
            np.divide(each, total, out=overall.copy(), where=total > 0)
            for each, total in (
                (self.good_squares, self.total - self.total_defaults),
                (self.bad_squares, self.total_defaults),
            )
        )
        return self.total / (bad * (1 - rate) + good * rate)
