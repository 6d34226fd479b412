"""What a calibration method provides, and the steps that all methods share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Protocol

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import expit, logit

from pdcal_gui.engine.calibration.curve import Curve, Profile, Shape, bounded, implied_profile
from pdcal_gui.engine.calibration.quantile_maps import EMPIRICAL, QUANTILE_MAPS
from pdcal_gui.engine.discrimination import Discrimination, discrimination
from pdcal_gui.engine.errors import FitError, InputError, look_up, percent, require_fraction
from pdcal_gui.engine.grid import grid_of
from pdcal_gui.engine.kernels import Floats, Ints, chunks
from pdcal_gui.engine.sample import Sample

LOWEST_TARGET_PD = 1e-7


@dataclass(frozen=True)
class Options:
    """Everything that shapes a curve apart from its target PD."""

    target_ar: float | None = None
    floor: float = 0.0
    stepwise: bool = False
    quantile_map: str = EMPIRICAL

    def __post_init__(self) -> None:
        look_up(QUANTILE_MAPS, self.quantile_map, "quantile map")
        if self.target_ar is not None:
            require_fraction(self.target_ar, "The target AR")
        if self.floor != 0:
            require_fraction(self.floor, "The PD floor")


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


@dataclass(frozen=True)
class Method:
    """A registry entry.

    `prepare` gets the sample, the accuracy to aim for and the options. It does the work that does
    not depend on the target PD. A method `in_x` reaches the scores through the quantile map.
    """

    id: str
    name: str
    summary: str
    source: str
    formula: str
    prepare: Callable[[Sample, Discrimination, Options], Family] = field(repr=False)
    glossary: Mapping[str, str] = field(repr=False, hash=False)
    free_ar: bool = False
    in_x: bool = False
    aliases: tuple[str, ...] = ()

    def heeded(self, options: Options) -> Options:
        """The options without those that this method ignores."""
        return replace(
            options,
            target_ar=options.target_ar if self.free_ar else None,
            quantile_map=options.quantile_map if self.in_x else EMPIRICAL,
        )


def require_target_pd(target_pd: float, what: str = "The target PD") -> None:
    require_fraction(target_pd, what)
    if not LOWEST_TARGET_PD <= target_pd <= 1 - LOWEST_TARGET_PD:
        raise InputError(f"{what} must be at least {LOWEST_TARGET_PD:g} away from 0 and 1.")


class Calibrator:
    """One method on one sample, ready to give the curve at any target PD."""

    def __init__(self, sample: Sample, method: Method, options: Options) -> None:
        self.sample, self.method, self.options = sample, method, options
        self._aim = discrimination(sample, stepwise=options.stepwise)
        self._notices: tuple[str, ...] = ()
        _require_ranking(self._aim.ar)
        if options.target_ar is not None and method.free_ar:
            self._aim = replace(self._aim, ar=options.target_ar)
        elif options.target_ar is not None:
            self._notices = ("This method takes its AR from the sample, not from the target AR.",)
        if self._aim.ar >= 1:
            raise FitError(
                "The score separates defaults from non-defaults perfectly (AR 1), which only PDs "
                "of 0 and 1 would match. Check that the score was known before the defaults."
            )
        self._grid = grid_of(sample)
        self.family = method.prepare(sample, self._aim, options)

    def curve(self, target_pd: float | None = None) -> Curve:
        target = self.sample.default_rate if target_pd is None else target_pd
        require_target_pd(target)
        target, floor, aim = float(target), self.options.floor, self._aim
        fit = self.fit(target)
        pds = bounded(fit.shape.pd_on(self._grid), floor)
        implied = implied_profile(self._grid, pds, self.options.stepwise)
        sigma = max(aim.sigma_ar, 1e-12)
        residuals = Profile(
            (implied.pd - target) / aim.sigma_pd,
            (implied.ar - aim.ar) / sigma,
            (implied.lar - aim.lar) / sigma,
            (implied.rar - aim.rar) / sigma,
        )
        notices = self._notices + fit.notices
        if abs(residuals.ar) > 1:
            notices += (
                f"The curve implies an AR of {implied.ar:.4f} against a target of {aim.ar:.4f}, "
                f"a gap of {abs(residuals.ar):.1f} standard errors.",
            )
        return Curve(
            self.method.id, target, dict(fit.parameters), implied, residuals, notices, floor,
            self.sample.axis, fit.shape,
        )  # fmt: skip

    def fit(self, target: float) -> Fit:
        """The fit whose PDs average to the target once the floor and the map are applied."""
        floor, grid = self.options.floor, self._grid
        if floor >= target:
            raise FitError(
                f"The PD floor of {percent(floor)} must be below the target PD of "
                f"{percent(target)}."
            )
        fit = self.family.fit(target if self._keeps_mean else self._level(target))
        if floor and (floored := grid.shares[fit.shape.pd_on(grid) < floor].sum()):
            notice = (
                f"{percent(floored)} of obligors are at the PD floor. The rest of the curve is "
                "lowered so that the mean stays at the target PD."
            )
            return replace(fit, notices=(*fit.notices, notice))
        return fit

    def rows(self, targets: Floats) -> Floats:
        """What `fit` gives at each of the ascending targets, as the family's rows."""
        if self._keeps_mean:
            return self.family.rows(targets)
        aims, count = logit(targets), max(len(targets) // 8, 128)
        for margin in (0.25, 1, 4, 12):
            levels = np.linspace(aims[0] - margin, aims[-1] + margin, count)
            rows = self.family.rows(expit(levels))
            means = np.concatenate(
                [self._mean(self.family.grid_pds(rows[part])) for part in chunks(count, 128)]
            )
            if not (means[0] > aims[0] or means[-1] < aims[-1]):
                break
        found = np.full((len(targets), rows.shape[1]), np.nan)
        rising = means > np.fmax.accumulate(np.append(-np.inf, means[:-1])) + 1e-9
        if rising.sum() > 1:
            levels = CubicSpline(means[rising], levels[rising], extrapolate=False)(aims)
            reached = np.isfinite(levels) & (targets > self.options.floor)
            if np.isnan(means).any():  # `fit` starts from the target, and needs a curve there too
                reached &= np.isfinite(self.family.rows(targets)).all(axis=1)
            found[reached] = self.family.rows(expit(np.maximum.accumulate(levels[reached])))
        return found

    @property
    def _keeps_mean(self) -> bool:
        return self.family.keeps_mean and not self.options.floor

    def _mean(self, pds: Floats) -> Floats:
        """The log-odds of the mean PD, with the floor."""
        return logit((np.maximum(pds, self.options.floor) * self._grid.shares).sum(axis=-1))

    def _level(self, target: float) -> float:
        """The PD at which to fit the family, so that the mean comes out at the target."""

        @cache
        def excess(level: float) -> float:
            pds = self.family.fit(float(expit(level))).shape.pd_on(self._grid)
            return float(self._mean(pds) - logit(target))

        near = float(logit(target))
        step = -1.1 * excess(near)
        if abs(step) < 1e-10:
            return target
        while excess(near + step) * step < 0:
            near, step = near + step, 2 * step
            if abs(near + step) > 35:
                raise FitError(f"No curve of this shape averages to {percent(target)}.")
        return float(expit(brentq(excess, near, near + step, xtol=1e-11)))


def _require_ranking(ar: float) -> None:
    if ar < -1e-6:
        raise FitError(
            f"The score ranks worse than chance (AR {ar:.4f}), so no falling PD curve fits. "
            "Check the score's direction."
        )
    if ar < 1e-6:
        raise FitError("The score does not rank defaults at all (AR 0), so no PD curve fits.")
