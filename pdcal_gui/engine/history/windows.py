"""The cohorts of every complete window of a loan history, counted by segment and score."""

from dataclasses import dataclass

from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.numerics.kernels import Floats


@dataclass(frozen=True, eq=False)
class Windows:
    """The complete windows of a history, in time order. Each has at least one obligor.

    Attributes:
        starts: Each window's first date as a label, such as "2015-01".
        months: The same dates as year × 12 + month − 1.
        horizon: The length of a window in months.
        segments: The segments' names. It is empty without a segment column, and there is then one
            place on the axis of segments.
        leavers: For each window, the obligors who left during it without a default.
    """

    starts: tuple[str, ...]
    months: tuple[int, ...]
    horizon: int
    segments: tuple[str, ...]
    leavers: tuple[int, ...]

    def totals(self) -> Counts:
        """All obligors by [window, segment], with those who have no score."""
        raise NotImplementedError

    def between(self, bounds: Floats) -> Counts:
        """The scored obligors by [window, segment, band].

        `bounds` are ascending scores. Band i holds those from bounds[i − 1] to below bounds[i], so
        there is one band more than there are bounds.
        """
        raise NotImplementedError
