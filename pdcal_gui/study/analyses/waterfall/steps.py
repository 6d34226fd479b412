"""Each grade's PD after each step from the observed default rate to the final PD."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.calibration.curve import Curve, bounded
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.grading.capital import LOWEST_FLOOR, capital_of
from pdcal_gui.engine.grading.scale import grade_places
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.calibration import adjustments
from pdcal_gui.study.analyses.calibration.grades import (
    GradeRates,
    Grading,
    calibration_grades,
    grade_rates,
    shares_by_grade,
)
from pdcal_gui.study.analyses.calibration.results import Results, evaluate
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import follows_long_run, long_run, typed_target

STEP_NAMES = {
    "observed": "Observed default rate",
    "long-run": "Long-run rate",
    "target": "Target PD",
    "level": "Each grade's own rate",
    "adjustment": "Adjustments",
    "A": "Margin A",
    "B": "Margin B",
    "C": "Margin C",
    "order": "Grades kept in order",
    "scale": "On the master scale",
    "floor": "Regulatory floor",
}

_NEGLIGIBLE = 1e-6


class Step(NamedTuple):
    """The grades' PDs after a step, their mean, and the risk-weighted assets that they need."""

    id: str
    pds: Floats
    mean: float
    rwa: float


@dataclass(frozen=True, eq=False)
class Waterfall:
    """The `steps`, with the margin whether or not it is applied. Arrays run over the grades.

    Attributes:
        shares: Each grade's share of the obligors, with the dates weighed as the target does.
        adjustments: The register's adjustments, as shares of the PD.
        margins: The margins of categories "A" and "B", as shares of the adjusted PD.
        ways: What category C adds to the PD, by each way that can be used.
        rates: The grades' long-run rates, if there are dates.
    """

    names: tuple[str, ...]
    shares: Floats
    exposures: Floats
    steps: tuple[Step, ...]
    adjustments: Floats
    margins: dict[str, Floats]
    ways: dict[str, Floats]
    rates: GradeRates | None
    notices: tuple[str, ...]

    def step(self, key: str) -> Step:
        """The step with this id or, where that changes nothing, the last one before it."""
        order = [*STEP_NAMES]
        return [each for each in self.steps if order.index(each.id) <= order.index(key)][-1]


def waterfall(study: Study) -> Waterfall:
    study = study.with_settings({settings.MARGIN_APPLIED: True, settings.OVERLAYS: ()})
    results = evaluate(study)
    (chosen, lights), sample = results.complete(), results.data.sample
    grades = calibration_grades(study, sample, chosen.curve)
    grading, rates = Grading(study, sample, grades), None
    with suppress(FitError):  # there are no dates, and the margin has said so if it needs them
        rates = grade_rates(study, sample, grades)

    pds = _levels(results, grading, rates is not None)
    adjusted, whole = shares_by_grade(study, grades, "adjustment"), study.scenario.conservatism
    add_ons = {"A": whole.add_on_a, "B": whole.add_on_b}
    margins = {k: shares_by_grade(study, grades, k) + add_on for k, add_on in add_ons.items()}
    ways = _ways(study, results.best.curve, grading, rates)
    pds["adjustment"] = best = np.maximum([*pds.values()][-1] * (1 + adjusted), study.options.floor)
    pds["A"] = best * (1 + margins["A"])
    pds["B"] = pds["A"] + best * margins["B"]
    pds["C"] = pds["B"] + ways[study[settings.MARGIN_C]]
    pds |= _in_use(results, grading)

    irb = study.scenario.irb
    unfloored = replace(irb, floor=LOWEST_FLOOR)
    # The margin moves obligors to other grades of the scale, whose lights have the exact capital.
    exact = {"scale": capital_of(lights, unfloored).rwa, "floor": capital_of(lights, irb).rwa}
    steps: list[Step] = []
    for key, values in pds.items():
        rwa = exact.get(key) or grading.exposures @ unfloored.risk_weights(bounded(values, 0))
        step = Step(key, values, float(grading.shares @ values), float(rwa))
        if not (key in ("order", "scale") and _alike(step, steps[-1])):
            steps.append(step)
    notices = tuple(notice for each in results.adjusted for notice in each.curve.notices)
    about = grades.names, grading.shares, grading.exposures
    return Waterfall(*about, tuple(steps), adjusted, margins, ways, rates, notices)


def added_up(parts: Sequence[Waterfall], sizes: Sequence[float]) -> list[Step]:
    """The steps of several segments together. They have no PDs by grade, as the grades differ."""
    used = (key for key in STEP_NAMES if any(step.id == key for p in parts for step in p.steps))
    each = {key: [part.step(key) for part in parts] for key in used}
    return [
        Step(
            key,
            np.zeros(0),
            float(np.average([s.mean for s in own], weights=sizes)),
            sum(s.rwa for s in own),
        )
        for key, own in each.items()
    ]


def _alike(step: Step, other: Step) -> bool:
    figures = (np.append(each.pds, each.rwa) for each in (step, other))
    return np.allclose(next(figures), next(figures), _NEGLIGIBLE, 0)


def _levels(results: Results, grading: Grading, has_dates: bool) -> dict[str, Floats]:
    """The steps up to the calibration. Before the target, the curve's PDs are scaled alike."""
    study, curve = results.study, results.complete()[0].curve
    fitted = grading.pds(curve)
    means = {"observed": results.data.sample.default_rate}
    if has_dates and (follows_long_run(study) or typed_target(study)):
        means["long-run"] = long_run(study).rate
    pds = {key: fitted * mean / (grading.shares @ fitted) for key, mean in means.items()}
    if abs([*means.values()][-1] / curve.target_pd - 1) > _NEGLIGIBLE:
        pds["target"] = fitted
    if adjustments.GRADE_LEVEL.applies(study):
        pds["level"] = grading.pds(results.adjusted[0].curve)
    return pds


def _ways(
    study: Study, best: Curve, grading: Grading, rates: GradeRates | None
) -> dict[str, Floats]:
    ways = {way: rates.margin(way) for way in rates.margins._fields} if rates else {}
    with suppress(FitError):  # as for a sample without defaults
        sample = study.fitted.sample
        raised = adjustments.wosnitza(study, sample, best, add_on_a=0.0, add_on_b=0.0)
        ways["wosnitza"] = grading.pds(raised) - grading.pds(best)
    return ways


def _in_use(results: Results, grading: Grading) -> dict[str, Floats]:
    """The PDs of the final curve, those that the scale assigns, and those that capital takes."""
    study, curve, scale = results.study, results.final.curve, results.study.scale
    fixed = np.array(study.rules.own_pds(scale), float)

    def assigned(keys: Floats, pds: Floats) -> Floats:
        given = fixed[grade_places(scale, keys, pds)]
        return np.where(np.isnan(given), pds, given)

    final = grading.pds(curve, assigned)
    floored = np.maximum(final, study.scenario.irb.floor)
    return {"order": grading.pds(curve), "scale": final, "floor": floored}
