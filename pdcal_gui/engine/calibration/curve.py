"""A fitted calibration, and the accuracy that it implies."""

from collections.abc import Mapping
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


class Profile(NamedTuple):
    """A portfolio's PD and its accuracy of first and second order."""

    pd: float
    ar: float
    lar: float
    rar: float


@dataclass(frozen=True, eq=False)
class Curve:
    """A calibration: finite, inside (0, 1), never rising as the score improves.

    `implied` is what the curve would show if defaults followed it exactly. `residuals` is implied
    minus target in standard errors, and `misfit` (the papers' F) is their sum of squares.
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
        """The PDs of scores or grades as the user has them."""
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
