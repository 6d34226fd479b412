"""The standardised score."""

import math
from dataclasses import dataclass

import numpy as np

from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.sample import Sample, per_sample
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.numerics.kernels import Floats

STANDARDISATION = {
    "score_mean": "Mean score",
    "score_sd": "Standard deviation of the score",
}


@dataclass(frozen=True, eq=False)
class Standardised:
    """The keys' moments. `z` is the grid's keys less the median (safe from outliers), over `sd`."""

    sign: float
    centre: float
    mean: float
    sd: float
    z: Floats

    @property
    def parameters(self) -> dict[str, float | str]:
        return {"score_mean": self.sign * self.mean, "score_sd": self.sd}


@per_sample
def standardised(sample: Sample) -> Standardised:
    if len(sample.keys) < 2:
        raise FitError("Every obligor has the same score, so the scores have no spread.")
    grid = grid_of(sample)
    centre = float(grid.keys[np.searchsorted(grid.cum_shares, 0.5) - 1])
    span = float(grid.keys[-1] - grid.keys[0])
    unit = (grid.keys - centre) / span
    offset = float(grid.shares @ unit)
    sd = span * math.sqrt(grid.shares @ (unit - offset) ** 2)
    return Standardised(
        sample.axis.sign, centre, centre + span * offset, sd, (grid.keys - centre) / sd
    )
