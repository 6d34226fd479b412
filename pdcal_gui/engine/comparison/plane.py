"""The verdict over a plane of calibrations."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdcal_gui.engine.calibration.curve import bounded, implied_profile
from pdcal_gui.engine.calibration.method import Calibrator, Method, Options, require_target_pd
from pdcal_gui.engine.calibration.methods.logistic import LOGISTIC, Logistic
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.comparison.sweep import Codes, sweep
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import InputError, require_fraction
from pdcal_gui.engine.grading.scale import AnyScale, MasterScale
from pdcal_gui.engine.numerics.kernels import Floats, in_parallel
from pdcal_gui.engine.validation.lights import Rules, named_settings


@dataclass(frozen=True, eq=False)
class Plane:
    """The verdicts on a scale over a grid of target PDs and target ARs.

    A verdict or a light is 0 green, 1 yellow, 2 red, or −1 for no curve or an empty grade.

    Attributes:
        pds: The target PDs, in the order given.
        ars: The target ARs, in the order given.
        verdicts: `verdicts[i, j]` is the verdict at `pds[i]` and `ars[j]`.
        lights: `lights[i, j]` holds the grades' lights there, best grade first.
    """

    pds: Floats = field(repr=False)
    ars: Floats = field(repr=False)
    verdicts: Codes
    lights: Codes = field(repr=False)


def plane(
    sample: Sample,
    scale: MasterScale,
    pds: ArrayLike,
    ars: ArrayLike,
    method: str = "logistic",
    test: str = "binomial",
    **settings: Any,
) -> Plane:
    """Calibrate at each pair of a target PD and a target AR, and test the scale.

    Args:
        sample: The scores and defaults.
        scale: The master scale to test.
        pds: The target PDs.
        ars: The target ARs. They override a `target_ar` among the settings.
        method: The id of one of `methods()` that has `free_ar`.
        test: The id of the test of each grade, as for `traffic_lights`.
        **settings: The keyword-only arguments of `calibrate`, and the rules of `traffic_lights`.

    Returns:
        The verdict and the grades' lights at each pair, as a `Plane`.

    Raises:
        InputError: The method takes no target AR, or another argument is invalid.
        FitError: The method cannot fit this sample at all, as when the score does not rank.
    """
    options, rules = named_settings(scale, test, settings)
    entry = method_named(method)
    if not entry.free_ar:
        raise InputError(f"The {entry.id} method takes its AR from the sample, so it has no plane.")
    pds = _axis(pds, "target PDs", require_target_pd)
    ars = _axis(ars, "target ARs", lambda ar: require_fraction(ar, "The target AR"))
    distinct, place = np.unique(pds, return_inverse=True)
    verdicts, lights = over_pd_and_ar(sample, entry, options, distinct, ars, scale, rules)
    if not np.array_equal(pds, distinct):
        verdicts, lights = verdicts[place], lights[place]
    return Plane(pds, ars, verdicts, lights)


def over_pd_and_ar(
    sample: Sample,
    method: Method,
    options: Options,
    pds: Floats,
    ars: Floats,
    scale: AnyScale,
    rules: Rules,
) -> tuple[Codes, Codes]:
    """The verdicts and lights at each pair of a target PD and a target AR. The PDs must ascend."""

    def line(ar: float) -> Codes:
        calibrator = Calibrator(sample, method, replace(options, target_ar=ar))
        return sweep(calibrator, calibrator.rows(pds), scale, rules)

    return _line_by_line(line, ars, rules)


def over_coefficients(
    sample: Sample, floor: float, b_hats: Floats, a_hats: Floats, scale: AnyScale, rules: Rules
) -> tuple[Codes, Codes]:
    """Verdicts and lights of the curves 1/(1 + exp(â·z + b̂)), as the paper sweeps them."""
    calibrator, family = _logistic(sample, floor)
    return _line_by_line(
        lambda a_hat: sweep(calibrator, family.rows_of(a_hat, b_hats), scale, rules), a_hats, rules
    )


def targets_of(sample: Sample, floor: float, a_hat: float, b_hat: float) -> tuple[float, float]:
    """The target PD and target AR that give the logistic curve with these coefficients."""
    family, grid = _logistic(sample, floor)[1], grid_of(sample)
    pds = family.grid_pds(family.rows_of(a_hat, np.array([b_hat])))[0]
    ar = implied_profile(grid, bounded(pds, 0), stepwise=False).ar
    return float(grid.shares @ bounded(pds, floor)), ar


def _logistic(sample: Sample, floor: float) -> tuple[Calibrator, Logistic]:
    calibrator = Calibrator(sample, LOGISTIC, Options(floor=floor))
    assert isinstance(calibrator.family, Logistic)
    return calibrator, calibrator.family


def _line_by_line(line: Callable[[float], Codes], ys: Floats, rules: Rules) -> tuple[Codes, Codes]:
    first = line(float(ys[0]))  # alone, so that the sample's cache is filled only once
    lights = np.empty((len(ys), *first.shape), np.int8)
    verdicts = np.empty(lights.shape[:2], np.int8)

    def fill(j: int) -> None:
        lights[j] = line(float(ys[j])) if j else first
        verdicts[j] = rules.verdicts(lights[j])

    in_parallel(fill, range(len(ys)))
    return verdicts.T, lights.swapaxes(0, 1)


def _axis(values: ArrayLike, what: str, require: Callable[[float], None]) -> Floats:
    try:
        axis = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        axis = np.empty(0)
    if axis.ndim != 1 or not len(axis):
        raise InputError(f"The {what} must be a list of one or more numbers.")
    require(axis.min())
    require(axis.max())
    return axis
