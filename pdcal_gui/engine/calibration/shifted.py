"""What turns any fitted curve into a calibration: it is clamped, made monotone and shifted."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import expit, logit

from pdcal_gui.engine.calibration.family import Fit
from pdcal_gui.engine.calibration.methods.log_odds import match_mean
from pdcal_gui.engine.data.grid import Grid, averaged_onto, grid_of, grid_with_cuts
from pdcal_gui.engine.data.sample import Sample, key_index
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.numerics.search import Index
from pdcal_gui.engine.numerics.tabulate import tabulate

_MOST_LOGIT = float(logit(1 - 1e-6))
_EVEN_POINTS = 1001
_LOGIT_A_BIN = 0.05
_MOST_PROBES = 1 << 16


class RawCurve(Protocol):
    def logit_pd(self, keys: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Estimate:
    """A curve as it was fitted. It may jump or bend sharply just above its `kinks`.

    Beyond its `ends`, by default the sample's worst and best keys, it is flat.
    """

    curve: RawCurve
    parameters: dict[str, float | str]
    notices: tuple[str, ...] = ()
    kinks: Floats = field(default_factory=lambda: np.empty(0))
    ends: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Monotone:
    """A raw curve, held between the falling `envelope` at the `points` on either side."""

    raw: RawCurve
    points: Floats
    envelope: Floats

    def logit_pd(self, keys: Floats) -> Floats:
        keys = np.clip(keys, self.points[0], self.points[-1])
        before = np.searchsorted(self.points, keys, side="right") - 1
        after = before + (keys > self.points[before])
        return np.clip(self.raw.logit_pd(keys), self.envelope[after], self.envelope[before])


@dataclass(frozen=True, eq=False)
class ShiftedShape:
    """A shifted curve. To keep its mean, `support` is the grid, cut finer where the curve bends."""

    curve: Monotone
    shift: float
    support: Grid

    def pd(self, keys: Floats) -> Floats:
        return expit(self.curve.logit_pd(keys) + self.shift)

    def pd_on(self, grid: Grid) -> Floats:
        own = self.support
        if own is grid or grid.exact:
            return self.pd(grid.keys)
        return averaged_onto(grid, own.cum_shares, self.pd(own.keys))


class Shifted:
    """The family of an estimate. A row is the constant that is added to its logit PD."""

    keeps_mean = True

    def __init__(self, sample: Sample, estimate: Estimate) -> None:
        self._sample, self._estimate, self._notices = sample, estimate, estimate.notices
        keys, grid = sample.keys, grid_of(sample)
        low, high = estimate.ends or (keys[0], keys[-1])
        even = np.linspace(low, high, _EVEN_POINTS)
        kinks = estimate.kinks, np.nextafter(estimate.kinks, np.inf)
        points = np.unique(np.clip(np.concatenate((grid.keys, even, *kinks)), low, high))
        raw = np.clip(estimate.curve.logit_pd(points), -_MOST_LOGIT, _MOST_LOGIT)
        median = np.searchsorted(points, grid.keys[np.searchsorted(grid.cum_shares, 0.5) - 1])
        worse, better = np.maximum.accumulate(raw[median::-1]), np.minimum.accumulate(raw[median:])
        envelope = np.concatenate((worse[:0:-1], better))
        if np.abs(envelope - raw).max() > 1e-9:
            self._notices += (
                "The fitted PD rises with the score in places, and is held flat there.",
            )
        flat = np.diff(envelope) == 0
        turns = np.flatnonzero(flat[1:] != flat[:-1])
        bends = np.linspace(points[turns], points[turns + 2], 33).ravel()
        steep = np.interp(np.arange(-envelope[0], -envelope[-1], _LOGIT_A_BIN), -envelope, points)
        cuts = np.concatenate((estimate.kinks, bends, steep))
        self._curve = Monotone(estimate.curve, points, envelope)
        self._support = grid_with_cuts(sample, cuts)
        self._log_odds = -self._curve.logit_pd(self._support.keys)

    def fit(self, p: float) -> Fit:
        shift = self._shift(p)
        parameters = {**self._estimate.parameters, "shift": shift}
        return Fit(ShiftedShape(self._curve, shift, self._support), parameters, self._notices)

    def rows(self, pds: Floats) -> Floats:
        return tabulate(
            lambda xs: np.array([[self._shift(p)] for p in expit(xs)]), logit(pds), 1e-8
        )

    def grid_pds(self, rows: Floats) -> Floats:
        return expit(self._curve.logit_pd(grid_of(self._sample).keys) + rows)

    def cuts(self, rows: Floats, bounds: Floats) -> Ints:
        (probes, log_odds), limits = self._probes, rows - logit(bounds)
        if len(probes) == len(self._sample.keys):
            return Index(log_odds).count_below(limits.T).T
        # Between probes this close, the curve is a straight line.
        crossings = np.interp(limits.T, log_odds, probes, right=np.inf)
        return key_index(self._sample).count_below(crossings).T

    @cached_property
    def _probes(self) -> tuple[Floats, Floats]:
        """All the sample's keys or, of many, a close selection, with the log-odds at each."""
        keys = self._sample.keys
        if len(keys) > _MOST_PROBES:
            at = np.searchsorted(keys, self._curve.points).clip(1, len(keys) - 1)
            even = np.linspace(0, len(keys) - 1, _MOST_PROBES).astype(int)
            keys = keys[np.unique(np.concatenate((even, at, at - 1)))]
        return keys, np.maximum.accumulate(-self._curve.logit_pd(keys))

    def _shift(self, p: float) -> float:
        return -match_mean(self._log_odds, self._support.shares, p, math.nan)[0]


SHIFT = {"shift": "Shift of the log-odds to the target PD"}
