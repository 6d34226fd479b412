"""The two levels of calibration side by side: one curve for the segment, or each grade's rate."""

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.calibration.grades import GradeRates, Grading
from pdcal_gui.study.model.study import Study

_SHORTEST_RUN, _LONGEST_NEEDED = 3, 5


class Level(NamedTuple):
    """The grades' PDs at one level, with their mean on each date and their risk-weighted assets."""

    pds: Floats
    by_date: Floats
    rwa: float

    @property
    def mean(self) -> float:
        return float(np.nanmean(self.by_date))


@dataclass(frozen=True, eq=False)
class Levels:
    """Both levels. `gaps` are the curve's PDs less the grades' rates, at the target's level.

    A `p_values` entry is small where the curve's PD is too low. `runs` is −1 or 1 for the grades
    in a long run of gaps of that sign, and otherwise 0.
    """

    segment: Level
    grade: Level
    gaps: Floats
    p_values: Floats
    runs: np.ndarray


def both_levels(study: Study, grading: Grading, rates: GradeRates, fitted: Curve) -> Levels:
    def level(pds: Floats) -> Level:
        sizes = rates.cohorts.total
        by_date = sizes @ pds / np.where(sizes.any(axis=1), sizes.sum(axis=1), np.nan)
        return Level(pds, by_date, float(grading.exposures @ study.scenario.irb.risk_weights(pds)))

    pds = grading.pds(fitted)
    gaps, defaults = pds - rates.rates * rates.factor, rates.rates * rates.sizes
    expected = np.minimum(pds / rates.factor, 1)
    tails = betainc(np.maximum(defaults, 1e-9), rates.sizes - defaults + 1, expected)
    p_values = np.where(defaults == 0, 1.0, tails)
    # No defaults where less than one is expected is no sign that the PD is too high.
    telling = ~np.isnan(gaps) & ((defaults > 0) | (expected * rates.sizes >= 1))
    return Levels(level(pds), level(rates.as_pds(pds)), gaps, p_values, _runs(gaps, telling))


def _runs(gaps: Floats, telling: np.ndarray) -> np.ndarray:
    """Mark the runs of one sign that span half the grades, though at least three, or else five."""
    runs, at = np.zeros(len(gaps), int), np.flatnonzero(telling)
    needed = min(max(-(-len(at) // 2), _SHORTEST_RUN), _LONGEST_NEEDED)
    for sign, run in groupby(at, np.sign(gaps.round(12)).__getitem__):
        if len(grades := [*run]) >= needed:
            runs[grades] = sign
    return runs
