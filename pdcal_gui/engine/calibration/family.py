"""What a calibration method computes."""

from dataclasses import dataclass
from typing import Protocol

from pdcal_gui.engine.calibration.curve import Shape
from pdcal_gui.engine.numerics.kernels import Floats, Ints


@dataclass(frozen=True)
class Fit:
    shape: Shape
    parameters: dict[str, float | str]
    notices: tuple[str, ...] = ()


class Family(Protocol):
    """One method's curves on one sample, at any PD and before any floor.

    To sweep thousands of PDs at once, each curve is a row of numbers that only the family reads.
    """

    keeps_mean: bool  # whether the curve fitted at p averages to p on the sample

    def fit(self, p: float) -> Fit: ...

    def rows(self, pds: Floats) -> Floats:
        """A row for each of the ascending PDs, of NaN where there is no fit."""

    def cuts(self, rows: Floats, bounds: Floats) -> Ints:
        """For each row and bound, how many of the distinct scores have a PD above the bound."""

    def grid_pds(self, rows: Floats) -> Floats:
        """Each row's PDs on the sample's grid."""
