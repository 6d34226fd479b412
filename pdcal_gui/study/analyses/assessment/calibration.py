"""The assessment of a calibration, which adds the checks of its curve to the common ones."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from pdcal_gui.engine.calibration.curve import Compromise, Curve, bounded
from pdcal_gui.engine.calibration.method import Calibrator
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.data.splits import out_of_time
from pdcal_gui.engine.errors import PdcalError, labelled, percent
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.validation.lights import grade_cuts, grade_lights, lights_of, mean_pds
from pdcal_gui.study.analyses.assessment.checks import (
    common_checks,
    failing_first,
    failing_grades,
    grade_checks,
)
from pdcal_gui.study.analyses.assessment.reasons import IN_SAMPLE, Assessment, Reason
from pdcal_gui.study.analyses.assessment.target import target_checks, today_check
from pdcal_gui.study.analyses.calibration import adjustments, views
from pdcal_gui.study.analyses.calibration.results import Results, evaluate
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.display.tables import sentence_table
from pdcal_gui.study.model.selection import periods_named, span
from pdcal_gui.study.model.settings import MARGIN_APPLIED, OVERLAYS, REFIT
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import target_pd, typed_target


def assess(study: Study) -> Assessment:
    """Assess the curve that is shown, on the obligors to which it is fitted."""
    results = evaluate(study.with_settings({OVERLAYS: ()}))
    lights, mean = results.complete()[1], results.final.curve.implied.pd
    reasons = (
        *common_checks(study, lights, results.data.sample, True, mean),
        *_curve(results),
        *_out_of_time(results),
        *target_checks(study),
        *today_check(study),
        _fit(results),
    )
    return Assessment.of(calibration_name(results), IN_SAMPLE, reasons)


def assess_all(study: Study, of_curve: Callable[[Study], Assessment] = assess) -> Assessment:
    """Assess all the PDs. With a curve for each segment, the whole is as good as the worst."""
    if not study.segments:
        return of_curve(study)
    whole = whole_of(study)
    reasons = [*grade_checks(study.as_one(), whole.lights, True)]
    for name, part in whole.parts.items():
        own = of_curve(part.study)
        text = f"{name} {own.verb}." + f" {own.first_reason}" * bool(own.objections)
        table, few = replace(own.table(), title=own.pds), own.lack_of_defaults is not None
        reasons.append(Reason("segment", own.result, text, table, few, name))
    return Assessment.of(name_by_segment(study), IN_SAMPLE, reasons)


def name_by_segment(study: Study) -> str:
    margin = ", with margin" * study[MARGIN_APPLIED]
    return f"The calibration by segment ({method_named(study.method).name}{margin})"


def calibration_name(results: Results) -> str:
    margin = ", with margin" * results.study[MARGIN_APPLIED]
    of = f" of {results.study.segment}" * bool(results.study.segment)
    return f"The calibration{of} ({results.method_name}{margin})"


def _fit(results: Results) -> Reason:
    chosen = results.complete()[0]
    faults = [each for each in chosen.curve.notices if isinstance(each, Compromise)]
    text = f"{chosen.method.name} could be fitted only with a compromise: another method may fit."
    if chosen.name != chosen.method.name and not results.data.sample.defaults:
        text = f"The curve is {chosen.name}, which needs defaults: the PDs rest on the bounds."
    elif chosen.name != chosen.method.name:
        text = f"The curve is {chosen.name}, which does not fit: another method is needed."
    elif not faults and results.scale.from_data:
        text = "The scale was drawn from data, which flatters a test on it: other data is needed."
    elif not faults:
        text = (
            "The method was fitted without a compromise, and the scale was not drawn from the data."
        )
        return Reason("fit", "pass", text, views.parameter_table(chosen))
    notices = enumerate((*map(str, faults), *results.scale_notices), 1)
    table = sentence_table("fit_notices", "Notices", "", ((f"{i}.", each) for i, each in notices))
    return Reason("fit", "reservations", text, table)


def _curve(results: Results) -> Iterator[Reason]:
    """Test the same grades at the curve's mean PDs, where they take the scale's."""
    study, sample, curve = results.study, results.data.sample, results.final.curve
    fixed, grades = study.rules.own_pds(study.scale), results.complete()[1].grades
    if not any(pd and grade.obligors for pd, grade in zip(fixed, grades, strict=True)):
        return
    on_grid = bounded(curve.shape.pd_on(grid_of(sample)), curve.floor)
    means = mean_pds(sample, on_grid, grade_cuts(sample, curve.pd_at_keys, study.scale)).tolist()
    at_means = [
        replace(grade, pd=mean) if pd and grade.obligors else grade
        for grade, pd, mean in zip(grades, fixed, means, strict=True)
    ]
    lights = lights_of(at_means, study.rules)
    table = failing_first(lights, "The same grades at the curve's mean PDs")
    if red := [grade.name for grade in lights.grades if grade.light == "red"]:
        text = (
            f"The curve's own PDs are too low in {labelled('grade', red, 4)}: only the PDs "
            "that the scale assigns to the grades can be used."
        )
        yield Reason("curve", "reservations", text, table)
    else:
        yield Reason("curve", "pass", "No grade is red at the curve's own PDs either.", table)


def _out_of_time(results: Results) -> Iterator[Reason]:
    """Test the fit to the earlier periods on those that are held out, or else on the last."""
    study, periods = results.study, [*results.selected.sample.periods]
    if len(periods) < 2 or not results.selected.sample.defaults:  # which no PD could fail
        return
    at = periods.index(study.first_tested or periods[-1])
    earlier, later = span(periods[:at]), span(periods[at:])
    checkpoint(f"Testing on {later}")
    try:
        curve, tested = _earlier_fit(study, periods[at])
    except PdcalError as error:
        text = f"There is no fit to {periods_named(earlier)} to test on {later}: data is lacking."
        yield Reason(
            "out-of-time", "reservations", text, sentence_table("why", "", "", [("", str(error))])
        )
        return
    lights = grade_lights(tested, curve, study.scale, study.rules)
    table = failing_first(lights, f"Fitted to {periods_named(earlier)}, tested on {later}")
    in_use = study.first_tested and not study[REFIT]
    text = f"{'The' if in_use else 'A trial'} curve, fitted only to {periods_named(earlier)}"
    whole, target = results.selected.sample, typed_target(study) and results.target_pd
    rate = (whole.total_defaults - tested.total_defaults) / (whole.total - tested.total)
    if target and target < rate:  # which can make a higher target fare worse than a blank one
        text += f" at a target PD below their default rate of {percent(rate)}"
    # These are the checks of a validation on the same periods, so that both use the word alike.
    failed = {r.id for r in common_checks(study, lights, tested, True) if r.result == "fail"}
    faults = ["the mean PD is too low"] * ("level" in failed)
    if lights.verdict != "green" or "red-share" in failed:
        faults.append(f"the PDs are too low in {failing_grades(lights)}")
    remedy = "a higher target PD"
    if "ranking" in failed:
        faults, remedy = [*faults, "the score hardly ranks"], "a better score"
    text += f", {'fails' if failed else f'gives a {lights.verdict} scale'} on {later}"
    if faults:
        text += f", where {' and '.join(faults)}: this calls for {remedy} or a reason"
    yield Reason("out-of-time", "reservations" if faults else "pass", f"{text}.", table)


def _earlier_fit(study: Study, first_tested: str) -> tuple[Curve, Sample]:
    """The curve as it would have been before this period, and the obligors from then on."""
    if study.first_tested:  # exactly what the validation tests
        curve = evaluate(study.with_settings({REFIT: False})).final.curve
        return curve, study.split(on_second=False)[1].sample
    sample, once = study.selected.sample, study.store.once
    train, test = once(("last period", sample), lambda: out_of_time(sample, first_tested))
    about = train, method_named(study.method), study.options
    curve = once(("earlier", *about), lambda: Calibrator(*about)).curve(target_pd(study, train))
    return [curve, *adjustments.adjusted_curves(study, train, curve).values()][-1], test
