"""The outlook of the PDs in use, and that of each compared method along the target PD."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.comparison.outlook import BackTest, Grading, Step
from pdcal_gui.engine.errors import FitError, InputError
from pdcal_gui.engine.grading.capital import capital_of
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.validation.chance import Chance, chances
from pdcal_gui.engine.validation.lights import grade_lights
from pdcal_gui.study.analyses.assessment.calibration import assess
from pdcal_gui.study.analyses.assessment.checks import why_no_choice
from pdcal_gui.study.analyses.calibration.results import calibrator_of, evaluate
from pdcal_gui.study.analyses.cycle.correlation import Correlation, correlation_of, latest_year
from pdcal_gui.study.analyses.lowest_pd.comparison import (
    Passing,
    central_tendency,
    method_name,
    passing,
    with_resamples,
)
from pdcal_gui.study.model.kinds import Number
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import OVERLAYS
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import as_target


def _require_chance(chance: float) -> None:
    if not 0.05 <= chance <= 0.99:
        raise InputError("The chance of green that is safe must be from 5% to 99%.")


SAFE_CHANCE = Setting(
    "safe_chance", "Chance of green that is safe", Number(True, check=_require_chance), 0.8,
    "The safe PD is the lowest target PD that reaches it.", caption="Safe from a chance of",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class NextYear:
    """The chances of the PDs in use, allowing for the `cycle` and from `sampling` alone.

    `rwa` is that of the curve at its `target_pd`, before any adjustment.
    """

    correlation: Correlation
    names: tuple[str, ...]
    grading: Grading
    cycle: Chance
    sampling: Chance
    target_pd: float
    rwa: float


class Scan(NamedTuple):
    """One method's best estimate along the target PD."""

    method: Method
    name: str
    steps: list[Step]

    def first(self, chance: float) -> Step | None:
        """The lowest target PD whose chance of green reaches this one."""
        return next((step for step in self.steps if step.green >= chance), None)


@dataclass(frozen=True, eq=False)
class Outlook:
    """The outlook so far. The scenario's own method leads the `scans`.

    A sample with a `doubt` has none. `fails_when_safe` is why the assessment fails at the safe PD.
    """

    now: NextYear
    lowest: Passing
    doubt: str
    scans: tuple[Scan, ...] = ()
    fails_when_safe: str = ""


def _back_test(study: Study, method: Method) -> BackTest:
    sample, calibrator = study.selected.sample, calibrator_of(study, method, study.options)
    if not sample.defaults:
        raise FitError("The sample has no defaults, so nothing tells how next year may turn out.")
    about = sample, latest_year(sample), calibrator, study.scale, study.rules
    return study.store.once(("back-test", sample, *about[2:]), lambda: BackTest.of(*about))


def next_year(study: Study) -> NextYear:
    results = evaluate(study.with_settings({OVERLAYS: ()}))
    grading = _back_test(study, results.final.method).grading(results.final.curve.pd_at_keys)
    correlation, rules = correlation_of(study), study.rules
    cycle, sampling = chances(grading.evidence, grading.pds, rules, correlation.value, 0.0)
    names = tuple(study.scale.names[place] for place in grading.places.tolist())
    fitted, lights = results.complete()
    if results.adjusted:  # the steps of safety are of the curve as it was fitted
        lights = grade_lights(results.data.sample, fitted.curve, study.scale, rules)
    rwa = capital_of(lights, study.scenario.irb).rwa
    return NextYear(correlation, names, grading, cycle, sampling, results.target_pd, rwa)


def _scan(study: Study, method: Method) -> Scan:
    back_test, lowest = _back_test(study, method), passing(study, method, study.options)
    inputs = central_tendency(study), correlation_of(study).value, study[SAFE_CHANCE]

    def scan() -> list[Step]:
        checkpoint(f"Looking ahead: {method.name}")
        return back_test.scan(*inputs, [*filter(None, [lowest.green])])

    steps = study.store.once(("scan", back_test, *inputs), scan)
    return Scan(method, method_name(method, study.options, lowest.stand_in), steps)


def _failure(study: Study, scan: Scan) -> str:
    if (safe := scan.first(study[SAFE_CHANCE])) is None:
        return ""
    assessment = assess(study.with_settings(as_target(study, safe.target_pd)))
    return assessment.first_reason if assessment.result == "fail" else ""


def looking_ahead(study: Study) -> Iterator[Outlook]:
    """Yield the outlook as it grows. An overlay that does not fit is left out."""
    own = method_named(study.method)
    now, lowest = next_year(study), passing(study, own, study.options)
    outlook = Outlook(now, lowest, why_no_choice(study, study.selected.sample))
    yield outlook
    if outlook.doubt:
        return
    scan = _scan(study, own)
    yield (outlook := replace(outlook, scans=(scan,), fails_when_safe=_failure(study, scan)))
    for key in (key for key in study[OVERLAYS] if key != own.id):
        with suppress(FitError):
            outlook = replace(outlook, scans=(*outlook.scans, _scan(study, method_named(key))))
    yield replace(outlook, lowest=with_resamples(study, lowest))
