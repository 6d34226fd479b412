"""The long-run rate of the current scenario, for the whole, its segments and its grades."""

from contextlib import suppress
from dataclasses import dataclass

from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import FitError, PdcalError
from pdcal_gui.engine.history.long_run import MarginC
from pdcal_gui.study.analyses.calibration.grades import (
    GradeRates,
    Grading,
    calibration_grades,
    grade_rates,
    margin_c,
)
from pdcal_gui.study.analyses.calibration.results import calibration_of
from pdcal_gui.study.analyses.long_run.levels import Levels, both_levels
from pdcal_gui.study.model.own_grades import has_grades, own_grades
from pdcal_gui.study.model.settings import BY_SEGMENT
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import LongRun, long_run


@dataclass(frozen=True, eq=False)
class LongRunResult:
    """The `whole`'s rate with its `margins`, and the rates of the grades that have these `names`.

    Without a curve there are no `levels`, and no grades unless the file has its own. `target` is
    the curve's target PD.
    """

    whole: LongRun
    margins: MarginC
    names: tuple[str, ...]
    grades: GradeRates | None
    levels: Levels | None
    target: float | None


def long_run_result(study: Study) -> LongRunResult:
    sample, whole = study.fitted.sample, long_run(study)
    totals = whole.cohorts.totals.map(lambda each: each[whole.used, None])
    margins = margin_c(study, totals, whole.calendar)
    fitted: Curve | None = None
    with suppress(FitError):  # which the calibration reports
        fitted = calibration_of(study, method_named(study.method)).curve
    if fitted is None and not has_grades(study.pooled):
        return LongRunResult(whole, margins, (), None, None, None)
    grades = calibration_grades(study, sample, fitted) if fitted else own_grades(study.pooled)
    rates = grade_rates(study, sample, grades)
    levels = both_levels(study, Grading(study, sample, grades), rates, fitted) if fitted else None
    target = fitted.target_pd if fitted else None
    return LongRunResult(whole, margins, grades.names, rates, levels, target)


def segment_rates(study: Study) -> dict[str, LongRun]:
    """The long-run rate of each segment that has windows in the period, if there are several."""
    rates = {}
    with suppress(PdcalError):  # there are no segments, or too many
        parts = study.with_scenario(study.scenario.with_settings({BY_SEGMENT: True})).each_segment()
        for name, part in parts.items():
            with suppress(PdcalError):
                rates[name] = long_run(part)
    return rates if len(rates) > 1 else {}
