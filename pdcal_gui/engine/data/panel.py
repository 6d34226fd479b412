"""The rows behind a sample, where sums by score cannot say how to draw from it."""

from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.numerics.kernels import Floats, Ints


class Panel(NamedTuple):
    """A table's own columns, and not copies. Without `obligors`, `defaults` are flags.

    `ids` count from 0, and are given only if an obligor has more than one row.
    """

    score: Floats
    defaults: np.ndarray
    obligors: Floats | None = None
    weights: Floats | None = None
    ids: Ints | None = None

    def classes(self) -> tuple[Floats, Floats]:
        """Each row's numbers of defaults and of non-defaults."""
        bad = self.defaults.astype(np.float64)
        return bad, (1 if self.obligors is None else self.obligors) - bad

    def counts(self, groups: Ints, size: int, bad: Floats, good: Floats) -> Counts:
        """Add up this many of each row's defaults and non-defaults, in the rows' groups."""

        def summed(amounts: Floats) -> Floats:
            return np.asarray(np.bincount(groups, amounts, size), np.float64)

        defaults = summed(bad)
        obligors = defaults + summed(good)
        if (w := self.weights) is None:
            return Counts.unweighted(obligors, defaults)
        bad, good = w * bad, w * good
        total_defaults = summed(bad)
        total = total_defaults + summed(good)
        return Counts(obligors, defaults, total, total_defaults, summed(w * good), summed(w * bad))


def repeats(ids: Ints) -> bool:
    seen = np.zeros(int(ids.max()) + 1, bool)
    seen[ids] = True
    return int(np.count_nonzero(seen)) < len(ids)
