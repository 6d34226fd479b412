"""A fitted calibration, and the accuracy that it implies."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from pdcal_gui.engine.data.grid import Grid
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.numerics.kernels import Floats, frozen
from pdcal_gui.engine.ranking import roc

PD_MARGIN = 1e-12


class Shape(Protocol):
    """A method's PD as a function that never rises with the key."""

    def pd(self, keys: Floats) -> Floats: ...

    def pd_on(self, grid: Grid) -> Floats:
        """The PDs on the grid of the sample that was fitted."""


class Compromise(str):
    """A notice that the method could not be fitted as it is meant: a parameter is at its bound."""


class StandIn(Compromise):
    """A notice that the method did not fit at all, and that the curve of this `name` is used."""

    name: str

    @classmethod
    def of(cls, name: str, text: str) -> "StandIn":
        notice = cls(text)
        notice.name = name
        return notice


def stand_in(notices: Iterable[str]) -> str:
    """The name of the curve that stands in for a method's own, or "" if none does."""
    return next((notice.name for notice in notices if isinstance(notice, StandIn)), "")


class Profile(NamedTuple):
    """A portfolio's PD and its accuracy of first and second order.

    Attributes:
        pd: The mean PD.
        ar: The accuracy ratio.
        lar: The left accuracy ratio.
        rar: The right accuracy ratio.
    """

    pd: float
    ar: float
    lar: float
    rar: float


@dataclass(frozen=True, eq=False)
class Curve:
    """A calibration, whose PDs lie inside (0, 1) and never rise as the score improves.

    Attributes:
        method: The id of the method that fitted it.
        target_pd: The mean PD on the sample that it was fitted to reach.
        parameters: The fitted parameters, by name.
        implied: The PD, AR, LAR and RAR that the sample would show if defaults followed the curve.
        residuals: Implied minus target for each of those, in standard errors.
        misfit: The residuals' sum of squares (the papers' F).
        notices: Remarks on the fit, for the analyst.
        floor: The PD floor, or 0 for none.
        axis: Converts the user's scores or grades to keys, in which higher is better.
        shape: The PD as a function of the key, before the floor.
    """

    method: str
    target_pd: float
    parameters: Mapping[str, float | str]
    implied: Profile
    residuals: Profile
    notices: tuple[str, ...]
    floor: float
    axis: ScoreAxis = field(repr=False)
    shape: Shape = field(repr=False)

    @property
    def misfit(self) -> float:
        return sum(residual**2 for residual in self.residuals)

    def pd(self, scores: ArrayLike) -> Floats:
        """Compute the PDs of scores or grades.

        Args:
            scores: Scores in the sample's own units, or labels if it was built from grades.

        Returns:
            The PDs, in an array of the same shape.

        Raises:
            InputError: A score is NaN or not a number, or a label is not among the grades.
        """
        keys = self.axis.keys(scores)
        return self.pd_at_keys(keys.ravel()).reshape(keys.shape)

    def pd_at_keys(self, keys: Floats) -> Floats:
        return bounded(self.shape.pd(keys), self.floor)


def bounded(pds: Floats, floor: float) -> Floats:
    return np.clip(pds, max(floor, PD_MARGIN), 1 - PD_MARGIN)


def expected_defaults(grid: Grid, pds: Floats) -> Floats:
    """Running expected defaults, as a share of all obligors."""
    running = np.zeros(len(pds) + 1)
    np.cumsum(grid.shares * pds, out=running[1:])
    return frozen(running)


def implied_profile(grid: Grid, pds: Floats, stepwise: bool) -> Profile:
    defaults = expected_defaults(grid, pds)
    # Steps on a condensed grid would be coarser than the sample's, which are close to exact.
    side_ar = roc.stepwise_side_ar if stepwise and grid.exact else roc.exact_side_ar
    p = float(defaults[-1])
    return Profile(
        p,
        2 * roc.area_under(grid.cum_shares, defaults) / (p * (1 - p)) - 1,
        side_ar(grid.cum_shares, defaults, False),
        side_ar(grid.cum_shares, defaults, True),
    )
