"""The lowest target PD at which a scale passes.

The verdict is not monotone in the PD, as obligors move between grades, so no bisection will do.
Every PD with four significant digits is tested, which also gives answers that can be typed.
"""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from pdcal_gui.engine.calibration.method import Calibrator, require_target_pd
from pdcal_gui.engine.calibration.registry import calibrator_for
from pdcal_gui.engine.comparison.sweep import Codes, sweep
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.grading.scale import AnyScale, MasterScale
from pdcal_gui.engine.numerics.kernels import Floats, chunks, in_parallel
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.validation.lights import (
    GREEN,
    LIGHTS,
    NO_LIGHT,
    YELLOW,
    Rules,
    grade_lights,
    named_settings,
)


@dataclass(frozen=True, eq=False)
class PassingPds:
    """The lowest target PDs at which a scale passes. Each is None if there is no such PD.

    Attributes:
        green: The lowest PD with a green verdict.
        yellow: The lowest PD with a yellow or green verdict.
        stays_green: The lowest green PD above which no verdict is yellow or red.
        pds: All the PDs that were tested, from the central tendency halfway to 100%.
        verdicts: For each of those, 0 green, 1 yellow, 2 red, or −1 where the method has no curve.
    """

    green: float | None
    yellow: float | None
    stays_green: float | None
    pds: Floats = field(repr=False)
    verdicts: Codes = field(repr=False)


def lowest_passing_pd(
    sample: Sample,
    method: str,
    scale: MasterScale,
    test: str = "binomial",
    *,
    central_tendency: float | None = None,
    **settings: Any,
) -> PassingPds:
    """Find the lowest target PD at which the scale passes, to four significant digits.

    Args:
        sample: The scores and defaults.
        method: The id of one of `methods()`.
        scale: The master scale to test.
        test: The id of the test of each grade, as for `traffic_lights`.
        central_tendency: The PD from which to search upwards, by default the observed default rate.
        **settings: The keyword-only arguments of `calibrate`, and the rules of `traffic_lights`.

    Returns:
        The lowest green and yellow PDs and every verdict on the way, as `PassingPds`.

    Raises:
        InputError: The method, scale, test, central tendency or a setting is invalid.
        FitError: The sample has no defaults, or the method has no curve at any of the PDs.
    """
    options, rules = named_settings(scale, test, settings)
    calibrator = calibrator_for(sample, method, options)
    return search(calibrator, scale, rules, *candidates(calibrator, central_tendency))


def candidates(calibrator: Calibrator, central_tendency: float | None) -> tuple[Floats, Floats]:
    """The PDs to test and their curves as rows, which are the same for every scale and rule."""
    sample = calibrator.sample
    require_defaults(sample)
    start = sample.default_rate if central_tendency is None else central_tendency
    require_target_pd(start, "The central tendency")
    pds = _round_pds(float(start))
    return pds, calibrator.rows(pds)


def search(
    calibrator: Calibrator, scale: AnyScale, rules: Rules, pds: Floats, rows: Floats
) -> PassingPds:
    """Find the lowest passing PDs among the `candidates`."""
    sample = calibrator.sample
    verdicts = np.concatenate(
        in_parallel(
            lambda part: rules.verdicts(sweep(calibrator, rows[part], scale, rules)),
            chunks(len(pds), 2048),
        )
    )
    if (verdicts == NO_LIGHT).all():
        calibrator.curve(float(pds[0]))  # raises the error that says why there is no curve

    @cache
    def confirmed(i: int) -> int:
        """The verdict from a full calibration. The sweep interpolates, so answers are checked."""
        checkpoint()
        try:
            lights = grade_lights(sample, calibrator.curve(pds[i]), scale, rules)
            verdict = LIGHTS.index(lights.verdict)
        except FitError:
            verdict = NO_LIGHT
        verdicts[i] = verdict
        return verdict

    def first(after: int, *wanted: int) -> float | None:
        matches = np.flatnonzero(np.isin(verdicts, wanted)).tolist()
        at = next((i for i in matches if i > after and confirmed(i) in wanted), None)
        if at is None:
            return None
        while at > 0 and confirmed(at - 1) in wanted:
            at -= 1
        return float(pds[at])

    def answers() -> tuple[float | None, ...]:
        last_failure = np.flatnonzero(verdicts > GREEN).max(initial=-1)
        return first(-1, GREEN), first(-1, GREEN, YELLOW), first(last_failure, GREEN)

    answers()  # what is confirmed for one answer can change another
    green, yellow, stays = answers()
    return PassingPds(green, yellow, stays, pds, verdicts)


def require_defaults(sample: Sample) -> None:
    if not sample.defaults:
        raise FitError("The sample has no defaults, so every PD passes and none is the lowest.")


def search_limit(central_tendency: float) -> float:
    """The highest PD to test. Near 100% all are in the worst grade, so green means nothing."""
    return (1 + central_tendency) / 2


def _round_pds(start: float) -> Floats:
    decades = range(math.floor(math.log10(start)), 0)
    round_pds = np.concatenate([np.arange(1000, 10_000) / 10.0 ** (3 - d) for d in decades])
    return np.append(start, round_pds[(round_pds > start) & (round_pds <= search_limit(start))])
