"""The adjustments that turn the fitted curve into the PDs in use, in the order they apply."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pdcal_gui.engine.calibration.curve import Curve, bounded
from pdcal_gui.engine.calibration.dates import dated_shares
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.conservatism.by_grade import changed_by_grade, pooled_margins
from pdcal_gui.engine.conservatism.margin import with_margin
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import percent
from pdcal_gui.study.analyses.calibration.grades import (
    Grading,
    calibration_grades,
    deficiencies,
    grade_rates,
    named,
    shares_by_grade,
)
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.register import CATEGORIES
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import target_pd

Steps = dict[str, Callable[[Curve], Curve]]

_BY_GRADE = settings.SCALE, settings.OWN_SCALE
_NO_C = (
    "Without defaults, Wosnitza's way adds no category C. The PDs are upper confidence bounds, "
    "which hold the error of estimation already."
)
_FITTED = (
    "The target PD, the plane, and the lowest passing PDs with their capital are those of the {}."
)


@dataclass(frozen=True)
class Adjustment:
    """A change to a curve, which is made if it `applies`.

    `steps` names its parts, given the sample and the curve as it was fitted. Each takes the curve
    before the adjustment to the curve with that part and those before it, so the last is the whole
    adjustment. `notice` tells the reader what it did, and has a place for the new mean PD.
    """

    name: str
    applies: Callable[[Study], object]
    settings: settings.Settings
    steps: Callable[[Study, Sample, Curve], Steps]
    notice: str


def _grade_level_steps(study: Study, sample: Sample, fitted: Curve) -> Steps:
    def to_rates(curve: Curve) -> Curve:
        grades = calibration_grades(study, sample, fitted)
        own = grade_rates(study, sample, grades)
        rates, names = own.rates * own.factor, np.array(grades.names)
        pds = own.as_pds(Grading(study, sample, grades).pds(curve))
        notices = []
        if len(zeros := names[rates == 0]):
            notices.append(
                f"The period has no defaults in {named(zeros)}. A PD cannot be 0, so there it "
                "follows the curve or is pooled with a better grade."
            )
        if len(pooled := names[(rates > 0) & ~np.isclose(rates, pds, 1e-9, 0)]):
            notices.append(
                f"The long-run rates do not rise from grade to grade, so they are pooled with a "
                f"neighbour's in {named(pooled)}."
            )
        changed = changed_by_grade(sample, grades, curve, curve, -np.ones(len(pds)), pds)
        return replace(changed, notices=tuple(notices))

    return {"Each grade's long-run rate": to_rates}


def _register_steps(study: Study, sample: Sample, fitted: Curve) -> Steps:
    grades = calibration_grades(study, sample, fitted)
    shares = shares_by_grade(study, grades, "adjustment")
    return {"Adjustments": lambda c: changed_by_grade(sample, grades, c, c, shares, 0 * shares)}


def wosnitza(study: Study, sample: Sample, curve: Curve, **changes: float) -> Curve:
    """The curve with Wosnitza's margin and the add-ons, after these `changes` to its settings."""
    margin = replace(study.scenario.conservatism, **changes)  # type: ignore[arg-type]
    if not sample.defaults and target_pd(study) is None:  # so the curve is Pluto–Tasche's bounds
        grades = calibration_grades(study, sample, curve)
        shares = np.full(len(grades.names), margin.add_on_a + margin.add_on_b)
        raised = changed_by_grade(sample, grades, curve, curve, shares, 0 * shares)
        return replace(raised, notices=(_NO_C,))
    ties = method_named(study.method).used_options(study.options).ties
    return with_margin(sample, curve, margin, ties)


def _margin_steps(study: Study, sample: Sample, fitted: Curve) -> Steps:
    whole, way = study.scenario.conservatism, study[settings.MARGIN_C]
    add_ons = {"A": whole.add_on_a, "B": whole.add_on_b}
    listed = {entry.category for entry in deficiencies(study) if entry.margin}

    def add(curve: Curve, categories: str = "", upper_bound: bool = whole.upper_bound) -> Curve:
        a, b = (add_ons[each] * (each in categories) for each in "AB")
        base = curve
        if way == "wosnitza":
            base = wosnitza(study, sample, curve, add_on_a=a, add_on_b=b, upper_bound=upper_bound)
            if not listed & {*categories}:
                return base
        grades = calibration_grades(study, sample, fitted)
        shares = amounts = np.zeros(len(grades.names))
        if way != "wosnitza":
            grading, own = Grading(study, sample, grades), grade_rates(study, sample, grades)
            amounts = pooled_margins(grading.pds(curve), own.margin(way), grading.shares)
            shares = shares + a + b
        for each in categories:
            shares = shares + shares_by_grade(study, grades, each)
        return changed_by_grade(sample, grades, base, curve, shares, amounts)

    steps: Steps = {f"C: error of the long-run rates, {way}": add}
    if way == "wosnitza":
        steps = {"C: error of the AUC": partial(add, upper_bound=False)}
        steps |= {"C: error of the default rate": add} if whole.upper_bound else {}
    for each, so_far in (("A", "A"), ("B", "AB")):
        if add_ons[each] or each in listed:
            size = "by the register" if each in listed else percent(add_ons[each])
            steps[f"{each}: {CATEGORIES[each].lower()}, {size}"] = partial(add, categories=so_far)
    return steps


GRADE_LEVEL = Adjustment(
    "Each grade's own rate",
    lambda study: study[settings.LEVEL] == "grade",
    _BY_GRADE,
    _grade_level_steps,
    "Each grade's PD is its own long-run default rate, which gives a mean PD of {}.",
)
REGISTER = Adjustment(
    "Adjustments",
    lambda study: any(entry.adjustment for entry in deficiencies(study)),
    (settings.REGISTER, *_BY_GRADE),
    _register_steps,
    "The register's adjustments take the mean PD to {}.",
)
MARGIN = Adjustment(
    "Margin",
    lambda study: study[settings.MARGIN_APPLIED],
    (*settings.MARGIN, settings.ASSET_CORRELATION, *_BY_GRADE),
    _margin_steps,
    "The margin of conservatism raises the mean PD to {}. The grades and the verdict include it.",
)
ADJUSTMENTS = [GRADE_LEVEL, REGISTER, MARGIN]


def in_use(study: Study) -> list[Adjustment]:
    return [each for each in ADJUSTMENTS if each.applies(study)]


def notices(study: Study, curves: Sequence[Curve]) -> list[str]:
    """What each adjustment in use did, given the curve after each."""
    used, found = in_use(study), list[str]()
    fitted = _FITTED.format("best estimate" if used == [MARGIN] else "curve as it was fitted")
    for each, curve in zip(used, curves, strict=True):
        told = each.notice.format(percent(curve.implied.pd))
        found += f"{told} {fitted}" if each is used[-1] else told, *curve.notices
    return found


def adjustments_key(study: Study) -> Hashable:
    """What the adjustments in use depend on, beside the settings of the curve."""
    # Whether the register applies depends on the data, which a key must not wait for.
    used = (
        a for a in ADJUSTMENTS if (study[settings.REGISTER] if a is REGISTER else a.applies(study))
    )
    return tuple((each.name, study.values(each.settings)) for each in used)


def adjusted_curves(study: Study, sample: Sample, fitted: Curve) -> dict[Adjustment, Curve]:
    """The curve that was fitted to this sample, after each of the adjustments in use."""
    curves, curve = {}, fitted
    for each in in_use(study):
        *_, whole = each.steps(study, sample, fitted).values()
        curves[each] = curve = with_dated_mean(study, sample, whole(curve))
    return curves


def with_dated_mean(study: Study, sample: Sample, curve: Curve) -> Curve:
    """The curve with a mean PD that weighs the dates as the target does."""
    if not (dates := study.options.dates):
        return curve
    pds = bounded(curve.shape.pd_on(grid_of(sample)), curve.floor)
    mean = float(dated_shares(sample, dates) @ pds)
    return replace(curve, implied=curve.implied._replace(pd=mean))
