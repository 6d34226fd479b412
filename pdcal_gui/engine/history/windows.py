"""The cohorts of every complete window of a loan history, counted by segment and score."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.numerics.kernels import Floats, Ints, frozen, kernel

UNSCORED = np.inf  # in place of a missing score, so that it sorts after every other


@dataclass(frozen=True, eq=False)
class Windows:
    """The complete windows of a history, in time order. Each has at least one obligor.

    The obligors lie in runs, by window, then by segment, with the non-defaults before the
    defaults. A run holds its distinct scores in order, so any band of it is counted by a search.

    Attributes:
        starts: Each window's first date as a label, such as "2015-01".
        months: The same dates as year × 12 + month − 1.
        horizon: The length of a window in months.
        segments: The segments' names. It is empty without a segment column, and there is then one
            place on the axis of segments.
        leavers: For each window, the obligors who left during it without a default.
        runs: Where each run starts among the `scores`, and where the last one ends.
        scores: The distinct scores of each run, ascending, with `UNSCORED` for none.
        cum_obligors: The running sum of obligors, with one more entry than `scores`.
        cum_weights: That of their sampling weights, and `cum_squares` of the squared weights. Both
            are None without weights.
    """

    starts: tuple[str, ...]
    months: tuple[int, ...]
    horizon: int
    segments: tuple[str, ...]
    leavers: tuple[int, ...]
    runs: Ints = field(repr=False)
    scores: Floats = field(repr=False)
    cum_obligors: np.ndarray = field(repr=False)
    cum_weights: Floats | None = field(default=None, repr=False)
    cum_squares: Floats | None = field(default=None, repr=False)

    def totals(self) -> Counts:
        """All obligors by [window, segment], with those who have no score."""
        whole = self._counts(np.column_stack((self.runs[:-1], self.runs[1:])))
        return whole.map(lambda counts: counts[..., 0])

    def between(self, bounds: Floats) -> Counts:
        """The scored obligors by [window, segment, band].

        `bounds` are ascending scores. Band i holds those from bounds[i − 1] to below bounds[i], so
        there is one band more than there are bounds.
        """
        edges = np.concatenate(([-np.inf], bounds, [UNSCORED]))
        if not (edges[1:] >= edges[:-1]).all():
            raise ValueError("The bounds must be ascending scores.")
        return self._counts(_places(frozen(self.scores), frozen(self.runs), edges))

    @property
    def size(self) -> int:
        """The number of values that are held, which is a guide to the room that they take."""
        sums = self.scores, self.cum_obligors, self.cum_weights, self.cum_squares
        return sum(len(each) for each in sums if each is not None)

    def is_sound(self) -> bool:
        """Whether the arrays fit one another, as the search does not check its bounds."""
        runs, scores, count = self.runs, self.scores, len(self.starts)
        sums = [each for each in (self.cum_weights, self.cum_squares) if each is not None]
        fits = (
            0 < count == len(self.months) == len(self.leavers)
            and self.horizon > 0
            and all(a < b for a, b in pairwise(self.months))
            and (runs.dtype, runs.shape) == (np.int64, (2 * count * self._segment_places + 1,))
            and (scores.dtype, scores.shape, runs[0]) == (float, (runs[-1],), 0)
            and self.cum_obligors.dtype == np.uint32
            and len(sums) != 1
            and all(each.dtype == float for each in sums)
            and all(each.shape == (len(scores) + 1,) for each in (self.cum_obligors, *sums))
            and all((each[1:] >= each[:-1]).all() for each in (runs, self.cum_obligors, *sums))
        )
        return bool(fits and np.isin(np.flatnonzero(~(scores[1:] > scores[:-1])) + 1, runs).all())

    @property
    def _segment_places(self) -> int:
        return max(len(self.segments), 1)

    def _counts(self, edges: Ints) -> Counts:
        """The obligors between each two of these positions, of which each run has a row."""
        edges = edges.reshape(len(self.starts), self._segment_places, 2, -1)

        def sums(running: np.ndarray) -> tuple[Floats, Floats]:
            each = np.diff(running[edges].astype(float))
            return each[:, :, 0], each[:, :, 1]

        goods, bads = sums(self.cum_obligors)
        if self.cum_weights is None or self.cum_squares is None:
            return Counts.unweighted(goods + bads, bads)
        good_sums, bad_sums = sums(self.cum_weights)
        return Counts(goods + bads, bads, good_sums + bad_sums, bad_sums, *sums(self.cum_squares))


@kernel
def _places(scores: Floats, runs: Ints, edges: Floats) -> Ints:
    """For each run, the position of its first score that is not below each edge."""
    places = np.empty((len(runs) - 1, len(edges)), np.int64)
    for run in range(len(runs) - 1):
        low = runs[run]
        for i in range(len(edges)):
            high = runs[run + 1]
            while low < high:
                middle = (low + high) // 2
                if scores[middle] < edges[i]:
                    low = middle + 1
                else:
                    high = middle
            places[run, i] = low
    return places
