"""What a calibration method provides, and the steps that all methods share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType

from scipy.optimize import brentq

from pdcal_gui.engine.calibration.curve import Curve, Profile, Shape, bounded, implied_profile
from pdcal_gui.engine.discrimination import Discrimination, discrimination
from pdcal_gui.engine.errors import FitError, InputError, percent, require_fraction
from pdcal_gui.engine.grid import grid_of
from pdcal_gui.engine.sample import Sample

LOWEST_TARGET_PD = 1e-7


@dataclass(frozen=True)
class Options:
    """Everything that shapes a curve apart from its target PD."""

    target_ar: float | None = None
    floor: float = 0.0
    stepwise: bool = False

    def __post_init__(self) -> None:
        if self.target_ar is not None:
            require_fraction(self.target_ar, "The target AR")
        if self.floor != 0:
            require_fraction(self.floor, "The PD floor")


@dataclass(frozen=True)
class Fit:
    shape: Shape
    parameters: dict[str, float | str]
    notices: tuple[str, ...] = ()


FitAt = Callable[[float], Fit]


@dataclass(frozen=True)
class Method:
    """A registry entry.

    `prepare` gets the sample, the accuracy to aim for and the options. It does the work that does
    not depend on the target PD, and returns the rest as a function of it.
    """

    id: str
    name: str
    summary: str
    source: str
    formula: str
    prepare: Callable[[Sample, Discrimination, Options], FitAt] = field(repr=False)
    glossary: Mapping[str, str] = field(repr=False, hash=False)
    free_ar: bool = False
    aliases: tuple[str, ...] = ()


def require_target_pd(target_pd: float) -> None:
    require_fraction(target_pd, "The target PD")
    if not LOWEST_TARGET_PD <= target_pd <= 1 - LOWEST_TARGET_PD:
        raise InputError(f"The target PD must be at least {LOWEST_TARGET_PD:g} away from 0 and 1.")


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
        self._fit_at = method.prepare(sample, self._aim, options)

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
        parameters = MappingProxyType(fit.parameters)
        return Curve(
            self.method.id, target, parameters, implied, residuals, notices, floor,
            self.sample.axis, fit.shape,
        )  # fmt: skip

    def fit(self, target: float) -> Fit:
        """The fit whose PDs average to the target once the floor is applied."""
        floor, grid = self.options.floor, self._grid
        if floor >= target:
            raise FitError(
                f"The PD floor of {percent(floor)} must be below the target PD of "
                f"{percent(target)}."
            )
        fit = self._fit_at(target)
        if not floor or fit.shape.pd_on(grid)[-1] >= floor:
            return fit

        def excess(p: float) -> float:
            pds = bounded(self._fit_at(p).shape.pd_on(grid), floor)
            return float(grid.shares @ pds) / target - 1

        # A floor adds less than itself to the mean, which brackets the level to fit at.
        if excess(target) > 1e-12:
            fit = self._fit_at(brentq(excess, target - floor, target, xtol=1e-300, rtol=1e-11))
        floored = grid.shares[fit.shape.pd_on(grid) < floor].sum()
        notice = (
            f"{percent(floored)} of obligors are at the PD floor. The rest of the curve is lowered "
            "so that the mean stays at the target PD."
        )
        return replace(fit, notices=(*fit.notices, notice))


def _require_ranking(ar: float) -> None:
    if ar < -1e-6:
        raise FitError(
            f"The score ranks worse than chance (AR {ar:.4f}), so no falling PD curve fits. "
            "Check the score's direction."
        )
    if ar < 1e-6:
        raise FitError("The score does not rank defaults at all (AR 0), so no PD curve fits.")
