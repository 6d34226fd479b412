"""A method's entry in the registry, and the steps that all methods share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np

from pdcal_gui.engine.calibration.curve import Curve, Profile, bounded, implied_profile
from pdcal_gui.engine.calibration.dates import Dates, dated_rate, dated_shares
from pdcal_gui.engine.calibration.family import Family, Fit
from pdcal_gui.engine.calibration.levels import fitted_pd, levelled_rows
from pdcal_gui.engine.calibration.quantile_maps import EMPIRICAL, QUANTILE_MAPS
from pdcal_gui.engine.calibration.scaled import Scaled
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import (
    FitError,
    InputError,
    look_up,
    percent,
    require_confidence,
    require_fraction,
)
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.ranking.discrimination import Discrimination, accuracy

LOWEST_TARGET_PD = 1e-7
MOST_COHORT_YEARS = 50
PRECISION = "Matched to the score's accuracy"
FEW_DEFAULTS = "Few defaults"
TIE_RULES = {"mean": "Mean over the tie", "mid": "At its middle", "top": "At its top"}

_OF_BOUNDS = (
    "confidence", "correlation", "cohort_years", "correlated_years", "autocorrelation",
    "scale_to_bound", "years",
)  # fmt: skip


@dataclass(frozen=True)
class Options:
    """Everything that shapes a curve apart from its target PD.

    With `dates`, the mean that meets the target gives each of them the same weight. `years` are
    the periods of each year for `correlated_years`. Without them, each period is a year.
    """

    target_ar: float | None = None
    floor: float = 0.0
    stepwise: bool = False
    quantile_map: str = EMPIRICAL
    ties: str = "mean"
    confidence: float = 0.9
    correlation: float = 0.0
    dates: Dates = ()
    cohort_years: int = 1
    correlated_years: bool = False
    autocorrelation: float = 0.3
    scale_to_bound: bool = False
    years: Dates = ()

    def __post_init__(self) -> None:
        look_up(QUANTILE_MAPS, self.quantile_map, "quantile map")
        if self.target_ar is not None:
            require_fraction(self.target_ar, "The target AR")
        if self.floor != 0:
            require_fraction(self.floor, "The PD floor")
        look_up(TIE_RULES, self.ties, "rule for ties")
        require_confidence(self.confidence)
        if self.correlation != 0:
            require_fraction(self.correlation, "The asset correlation")
        if self.cohort_years not in range(1, MOST_COHORT_YEARS + 1):
            raise InputError(
                f"A cohort is followed for a whole number of years from 1 to {MOST_COHORT_YEARS}, "
                f"not {self.cohort_years}."
            )
        object.__setattr__(self, "cohort_years", int(self.cohort_years))
        if not (isinstance(self.autocorrelation, Real) and 0 <= self.autocorrelation <= 0.99):
            raise InputError("The correlation of the years must be from 0 to 0.99.")


@dataclass(frozen=True)
class Method:
    """A calibration method's entry in the registry.

    Attributes:
        id: The name that `calibrate` takes.
        name: The name for display.
        summary: What the method does and when it suits.
        source: Where it was published.
        formula: Its curve, as text.
        prepare: Does the work that does not depend on the target PD, from the sample, the accuracy
            to aim for (with LAR and RAR for a precision method) and the options.
        glossary: The plain label of each fitted parameter.
        size: The number of fitted parameters, apart from the `steps` of a curve that has them.
        free_ar: Whether it takes a target AR.
        in_x: Whether it reaches the scores through the quantile map.
        separable: Whether it also fits a score that separates the classes perfectly.
        prudent: Whether it needs no ranking and, without a target PD, keeps the level it finds.
        needs_defaults: Whether it needs defaults, unless it takes and is given a target AR.
        group: The heading under which it is listed.
        aliases: Other ids that select it.
        other_names: What other authors or earlier versions call it, for a search and as input.
    """

    id: str
    name: str
    summary: str
    source: str
    formula: str
    prepare: Callable[[Sample, Discrimination, Options], Family] = field(repr=False)
    glossary: Mapping[str, str] = field(repr=False, hash=False)
    size: int = 2
    free_ar: bool = False
    in_x: bool = False
    separable: bool = False
    prudent: bool = False
    needs_defaults: bool = True
    group: str = PRECISION
    aliases: tuple[str, ...] = ()
    other_names: tuple[str, ...] = ()

    def used_options(self, options: Options) -> Options:
        """The options without those that this method ignores."""
        unused = {name: getattr(Options, name) for name in _OF_BOUNDS if not self.prudent}
        return replace(
            options,
            target_ar=options.target_ar if self.free_ar else None,
            quantile_map=options.quantile_map if self.in_x else EMPIRICAL,
            ties=options.ties if self.in_x and options.quantile_map == EMPIRICAL else Options.ties,
            **unused,
        )

    def lacks_defaults(self, sample: Sample, options: Options) -> bool:
        """Whether it needs defaults, and the sample has none."""
        needs = self.needs_defaults and not self.used_options(options).target_ar
        return needs and not sample.defaults


def require_target_pd(target_pd: float, what: str = "The target PD") -> None:
    require_fraction(target_pd, what)
    if not LOWEST_TARGET_PD <= target_pd <= 1 - LOWEST_TARGET_PD:
        raise InputError(f"{what} must be at least {LOWEST_TARGET_PD:g} away from 0 and 1.")


class Calibrator:
    """One method on one sample, ready to give the curve at any target PD."""

    def __init__(self, sample: Sample, method: Method, options: Options) -> None:
        self.sample, self.method, self.options = sample, method, options
        self._aim = accuracy(sample, options.stepwise, sides=method.group == PRECISION)
        self._notices: tuple[str, ...] = ()
        if method.lacks_defaults(sample, options):
            advice = (
                "With a target PD, set a target AR too, or choose" if method.free_ar else "Choose"
            )
            raise FitError(
                f"The sample has no defaults, so its AR is undefined. {advice} Pluto–Tasche "
                "(pluto-tasche), which needs none."
            )
        if not method.prudent:
            _require_ranking(self._aim.ar)
        if options.target_ar is not None and method.free_ar:
            self._aim = replace(self._aim, ar=options.target_ar)
        elif options.target_ar is not None:
            self._notices = ("This method takes its AR from the sample, not from the target AR.",)
        if self._aim.ar >= 1 and not method.separable:
            raise FitError(
                "The score separates defaults from non-defaults perfectly (AR 1), which only PDs "
                "of 0 and 1 would match. Check that the score was known before the defaults."
            )
        self._grid, self._shares = grid_of(sample), dated_shares(sample, options.dates)
        self.family = method.prepare(sample, self._aim, options)

    def curve(self, target_pd: float | None = None) -> Curve:
        target = self.own_pd() if target_pd is None else target_pd
        require_target_pd(target)
        target, floor = float(target), self.options.floor
        aim = replace(accuracy(self.sample, self.options.stepwise), ar=self._aim.ar)
        fit = (
            self._unscaled.fit_unscaled()
            if target_pd is None and self.method.prudent
            else self.fit(target)
        )
        pds = bounded(fit.shape.pd_on(self._grid), floor)
        implied = implied_profile(self._grid, pds, self.options.stepwise)
        if self.options.dates:
            implied = implied._replace(pd=float(self._shares @ pds))
        sigma = aim.sigma_ar or 1 / self.sample.defaults  # at AR 1 the error is 0: use one default
        residuals = Profile(
            (implied.pd - target) / aim.sigma_pd,
            (implied.ar - aim.ar) / sigma,
            (implied.lar - aim.lar) / sigma,
            (implied.rar - aim.rar) / sigma,
        )
        notices = self._notices + fit.notices
        if abs(residuals.ar) > 1 and not self.method.prudent:
            notices += (
                f"The curve is {'steeper' if residuals.ar > 0 else 'flatter'} than it should be: "
                f"it implies an AR of {implied.ar:.4f} against a target of {aim.ar:.4f}, a gap of "
                f"{abs(residuals.ar):.1f} standard errors.",
            )
        return Curve(
            self.method.id, target, dict(fit.parameters), implied, residuals, notices, floor,
            self.sample.axis, fit.shape,
        )  # fmt: skip

    def own_pd(self) -> float:
        """The curve's mean PD when no target is set."""
        if self.method.prudent:
            return self._unscaled.unscaled_mean(self.options.floor)
        if not self.sample.defaults:
            raise FitError("The sample has no defaults to take a PD from. Set a target PD.")
        return dated_rate(self.sample, self.options.dates)

    def fit(self, target: float) -> Fit:
        """The fit whose PDs average to the target once the floor and the map are applied."""
        floor, grid = self.options.floor, self._grid
        if floor >= target:
            raise FitError(
                f"The PD floor of {percent(floor)} must be below the target PD of "
                f"{percent(target)}."
            )
        p = target
        if not self._keeps_mean:
            p = fitted_pd(self.family, grid, self._shares, floor, target)
        fit = self.family.fit(p)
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
        floor = self.options.floor
        above = targets[targets > floor * (1 + 1e-9)]
        if not len(above):
            return np.full((len(targets), 1), np.nan)
        rows = levelled_rows(self.family, self._shares, floor, above)
        return np.pad(rows, ((len(targets) - len(above), 0), (0, 0)), constant_values=np.nan)

    @property
    def _unscaled(self) -> Scaled:
        assert isinstance(self.family, Scaled)
        return self.family

    @property
    def _keeps_mean(self) -> bool:
        pooled = self._shares is self._grid.shares
        return self.family.keeps_mean and pooled and not self.options.floor


def _require_ranking(ar: float) -> None:
    if ar < -1e-6:
        raise FitError(
            f"The score ranks worse than chance (AR {ar:.4f}), so no falling PD curve fits. "
            "Check the score's direction."
        )
    if ar < 1e-6:
        raise FitError("The score does not rank defaults at all (AR 0), so no PD curve fits.")
