"""How far the lowest green PD, and the capital at it, move between resamples of the obligors."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.calibration.curve import bounded
from pdcal_gui.engine.calibration.method import Calibrator, Method, Options
from pdcal_gui.engine.calibration.methods.cubic import CUBIC_LOGISTIC, RoughCubic
from pdcal_gui.engine.comparison.passing import search_limit
from pdcal_gui.engine.comparison.sweep import grading, sweep
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.data.splits import resample
from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.engine.grading.capital import Irb
from pdcal_gui.engine.grading.scale import AnyScale
from pdcal_gui.engine.numerics.kernels import Floats, in_parallel
from pdcal_gui.engine.validation.lights import GREEN, Rules

Range = tuple[float, float]

RESAMPLES = 200

_STEP = 0.002  # in the logarithm of the target PD
_STEPS_AT_ONCE = 160
_LEAST_DEFINED = 0.9
_MOST_LOSING = 0.02  # where 5% truly lose, so few of 200 do only once in 40 seeds


class Saving(NamedTuple):
    """A saving's range, and the share of the resamples in which nothing is saved."""

    range: Range
    losing: float

    @property
    def holds(self) -> bool:
        """Whether the whole range is above zero, and would very likely be so with another seed."""
        return self.losing <= _MOST_LOSING


class Resampled(NamedTuple):
    """Each resample's lowest green PD, with its grades' exposures and tested PDs there.

    A resample that is never green has an infinite PD, and one that has no fit has NaN.
    """

    greens: Floats
    exposures: Floats
    pds: Floats

    @property
    def green_range(self) -> Range | None:
        """Its upper end is infinite if over 5% of the resamples are never green."""
        return _range(self.greens)

    def saving(self, usual: "Resampled", irb: Irb) -> Saving | None:
        """The share of capital that is saved against `usual`, paired by resample."""
        savings = 1 - self._rwas(irb) / usual._rwas(irb)
        losing = (savings <= 0) | (np.isnan(savings) & np.isfinite(usual.greens))
        return (ends := _range(savings)) and Saving(ends, float(losing.mean()))

    def _rwas(self, irb: Irb) -> Floats:
        return (self.exposures * irb.risk_weights(self.pds)).sum(axis=1)


def _range(values: Floats) -> Range | None:
    """From the 5% to the 95% point, or None if too many resamples have no value."""
    defined = values[~np.isnan(values)]
    if len(defined) < _LEAST_DEFINED * len(values):
        return None
    low, high = np.quantile(defined, [0.05, 0.95], method="nearest").tolist()
    return (low, high) if math.isfinite(low) else None


def resampled(
    sample: Sample,
    method: Method,
    options: Options,
    scale: AnyScale,
    rules: Rules,
    central_tendency: float | None,
    seed: int,
) -> Resampled:
    """Fit the method to each resample, and seek its lowest green PD there."""
    method = replace(method, prepare=RoughCubic) if method is CUBIC_LOGISTIC else method
    greens = np.full(RESAMPLES, np.nan)
    pooled = 1.0  # a resample has no dates, so its mean PD is the pooled one
    if options.dates and central_tendency:
        curve, grid = Calibrator(sample, method, options).curve(central_tendency), grid_of(sample)
        mean = float(grid.shares @ bounded(curve.shape.pd_on(grid), curve.floor))
        pooled, central_tendency = mean / central_tendency, mean
    exposures, pds = np.full((2, RESAMPLES, len(scale.names)), np.nan)

    def fill(number: int) -> None:
        drawn = resample(sample, seed, number)
        if not drawn.defaults:
            return
        try:
            calibrator = Calibrator(drawn, method, options)
            found = _first_green(calibrator, scale, rules, central_tendency or drawn.default_rate)
        except PdcalError:
            return
        greens[number], row = found
        if row is not None:
            cuts, tested = grading(calibrator, row, scale, rules)
            amounts = drawn.cum_obligors if drawn.cum_exposure is None else drawn.cum_exposure
            exposures[number], pds[number] = -np.diff(amounts[cuts[:, 0]]), tested[:, 0]

    fill(0)  # alone, so that the sample's cache is filled only once
    in_parallel(fill, range(1, RESAMPLES))
    return Resampled(greens / pooled, exposures, pds)


def _first_green(
    calibrator: Calibrator, scale: AnyScale, rules: Rules, start: float
) -> tuple[float, Floats | None]:
    """The first green PD in small steps up from `start`, and its curve as a row."""
    count = int(math.log(search_limit(start) / start) / _STEP) + 1
    done = 0
    while done < count:
        steps = np.arange(done, min(max(3 * done, _STEPS_AT_ONCE), count))
        rows = calibrator.rows(targets := start * np.exp(_STEP * steps))
        for at in np.flatnonzero(rules.verdicts(sweep(calibrator, rows, scale, rules)) == GREEN):
            return float(targets[at]), rows[at : at + 1]
        done += len(steps)
    return math.inf, None
