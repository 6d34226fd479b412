"""Recalibration: PDs that exist already are moved to a new level."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from pdcal_gui.engine.calibration.family import Family, Fit
from pdcal_gui.engine.calibration.method import Method, Options
from pdcal_gui.engine.calibration.methods.isotonic import ISOTONIC, isotonic, pooled_rates
from pdcal_gui.engine.calibration.methods.pluto_tasche import MOST_OWN_GRADES
from pdcal_gui.engine.calibration.scaled import FACTOR, MOST_PD, Scaled, scaled_steps
from pdcal_gui.engine.calibration.shifted import Estimate, Shifted
from pdcal_gui.engine.data.grid import Grid
from pdcal_gui.engine.data.sample import Sample, key_index
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.ranking.discrimination import Discrimination

_LEAST_PD = 1e-6
_FROM_RATES = (
    "The scores are not PDs (from 0 to 1, with higher being worse), so each grade's default rate "
    "is moved instead, pooled with its neighbours' where it is out of order."
)


@dataclass(frozen=True)
class ScoreAsPd:
    """The curve that reads a score as a PD, times a factor. A key is minus the score."""

    factor: float = 1.0

    def pd(self, keys: Floats) -> Floats:
        return np.minimum(self.factor * np.clip(-keys, _LEAST_PD, 1), MOST_PD)

    def pd_on(self, grid: Grid) -> Floats:
        return self.pd(grid.keys)

    def logit_pd(self, keys: Floats) -> Floats:
        return logit(self.pd(keys))


@dataclass(frozen=True)
class _ScoreMultiples:
    sample: Sample

    def fit(self, factor: float) -> Fit:
        return Fit(ScoreAsPd(factor), {}, _notices(self.sample))

    def cuts(self, rows: Floats, bounds: Floats) -> Ints:
        limits = bounds / rows
        return key_index(self.sample).count_below(np.where(limits < _LEAST_PD, 1, -limits))


def _has_pds(sample: Sample) -> bool:
    """Whether the scores are PDs. If not, they must be grades with default rates."""
    keys = sample.keys
    inside = keys[0] >= -1 and keys[-1] <= 0 and (len(keys) > 2 or bool((keys % 1).any()))
    if inside and sample.higher_is == "worse" and not sample.axis.grades:
        return True
    if len(keys) > MOST_OWN_GRADES or not sample.defaults:
        raise FitError(
            "There are no PDs to move. The scores must be PDs (from 0 to 1, with higher being "
            f"worse), or up to {MOST_OWN_GRADES} grades with some defaults."
        )
    return False


def _notices(sample: Sample) -> tuple[str, ...]:
    extreme = -sample.keys[-1] < _LEAST_PD or -sample.keys[0] > MOST_PD
    clipped = " Those within a millionth of 0 or 1 are first moved to that distance."
    return ("The scores are read as the existing PDs." + clipped * bool(extreme),)


def _scaling(sample: Sample, aim: Discrimination, options: Options) -> Family:
    if _has_pds(sample):
        return Scaled(sample, _ScoreMultiples(sample))
    edges, rates, notices = pooled_rates(sample)
    return scaled_steps(sample, edges, np.maximum(rates, _LEAST_PD), (_FROM_RATES, *notices))


def _odds_shift(sample: Sample, aim: Discrimination, options: Options) -> Family:
    if _has_pds(sample):
        kinks = -np.array([MOST_PD, _LEAST_PD])
        return Shifted(sample, Estimate(ScoreAsPd(), {}, _notices(sample), kinks, (-1.0, 0.0)))
    rates = isotonic(sample)
    return Shifted(sample, replace(rates, notices=(_FROM_RATES, *rates.notices)))


PD_SCALING = Method(
    id="pd-scaling",
    name="PD scaling",
    group="Existing PDs",
    summary=(
        "Multiplies existing PDs, or the grades' default rates, by one factor to meet the target "
        "PD. Use it where the PDs have the right shape but the wrong level."
    ),
    source="Supervisory practice",
    formula="PD = factor·existing PD",
    prepare=_scaling,
    glossary={**ISOTONIC.glossary, **FACTOR},
    size=1,
    separable=True,
    needs_defaults=False,
    other_names=("scaled PDs",),
)

PD_ODDS_SHIFT = replace(
    PD_SCALING,
    id="pd-odds-shift",
    name="PD odds shift",
    summary=(
        "Multiplies the odds of existing PDs, or of the grades' default rates, by one factor. Use "
        "it in place of PD scaling where that would take high PDs close to 100%."
    ),
    formula="logit PD = logit existing PD + shift",
    prepare=_odds_shift,
    other_names=("scaled likelihood ratio",),
)
