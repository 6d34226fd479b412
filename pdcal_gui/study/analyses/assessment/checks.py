"""The checks that any PDs can be put to, whether they are calibrated here or exist already."""

from collections.abc import Iterator
from dataclasses import replace

from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import counted, listing, percent
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO, capital_of
from pdcal_gui.engine.ranking.discrimination import Discrimination, accuracy, class_sizes
from pdcal_gui.engine.validation.intervals import clopper_pearson
from pdcal_gui.engine.validation.lights import (
    GradeResult,
    TrafficLights,
    added,
    counts_of,
    lights_of,
)
from pdcal_gui.study.analyses.assessment.reasons import Reason, Result
from pdcal_gui.study.analyses.calibration.results import method_in_use
from pdcal_gui.study.analyses.calibration.views import (
    accuracy_figures,
    held_grades_table,
    with_units,
)
from pdcal_gui.study.analyses.capital_basis import (
    HIGH_PDS,
    capital_basis,
    capital_change,
    capital_terms,
    in_unit,
    other_horizon,
    with_unit,
)
from pdcal_gui.study.display.tables import Column, Figure, Table, figure_table
from pdcal_gui.study.display.weighted import TOTAL
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import usable_long_run, uses_long_run

_FEW_DEFAULTS = "more data is needed, or Pluto–Tasche, which is made for few defaults"
_MORE_DATA = "more data is needed"
_RESULTS: dict[str, Result] = {"green": "pass", "yellow": "reservations", "red": "fail"}


def common_checks(
    study: Study,
    lights: TrafficLights,
    ranked: Sample,
    calibrated: bool,
    curve_mean: float | None = None,
    ranker: str = "score",
) -> Iterator[Reason]:
    """Check the grades, and the sample in which the `ranker` orders their obligors."""
    yield from grade_checks(study, lights, calibrated, curve_mean)
    if other := other_horizon(study):
        table = figure_table(
            "horizon", "Horizon", [Figure("Months", study.dataset.roles.horizon, "count")]
        )
        yield Reason("horizon", "reservations", f"{other} They cannot be used for it.", table)
    more = _MORE_DATA if calibrated and method_in_use(study).prudent else _FEW_DEFAULTS
    yield from sample_checks(study, ranked, ranker, more)


def grade_checks(
    study: Study, lights: TrafficLights, calibrated: bool, curve_mean: float | None = None
) -> Iterator[Reason]:
    held = [grade for grade in lights.grades if grade.obligors]
    whole, total = as_one_grade(study, lights), sum(grade.total for grade in held)
    remedy = "a higher target PD may mend this" if calibrated else "they need recalibrating"
    yield _level(study, whole, curve_mean, remedy)
    if calibrated and whole.verdict == "green":  # so it is the curve's shape that is at fault
        remedy = f"another method or {remedy}"
    yield _scale(lights, remedy)
    yield _red_share(study, lights, total, remedy)
    yield _grades(study, held, total)
    long_run = usable_long_run(study) if calibrated and uses_long_run(study) else None
    yield _caution(study, lights, whole.grades[0], long_run or 0.0, calibrated)


def as_one_grade(study: Study, lights: TrafficLights) -> TrafficLights:
    """The grade test of the whole portfolio at its mean assigned PD."""
    return lights_of([added(lights.grades, "All")], study.rules)


def sample_checks(
    study: Study, sample: Sample, ranker: str = "score", remedy: str = _FEW_DEFAULTS
) -> Iterator[Reason]:
    """Check whether the `ranker` ranks, and whether there are enough defaults to tell anything."""
    measured = accuracy(sample, sides=False) if 0 < sample.default_rate < 1 else None
    figures = [Figure("Defaults", sample.defaults, "count")]
    figures += accuracy_figures(measured)[:4] if measured else []
    table = figure_table("ranking_evidence", "Defaults and ranking", figures)
    if measured:
        yield Reason("ranking", *_ranking(study, measured, ranker), table)
    result, text = _evidence(study, sample, measured, ranker, remedy)
    few = round(class_sizes(sample)[0]) < study[settings.FEWEST_DEFAULTS]
    yield Reason("evidence", result, text, table, lacks_defaults=few)


def why_no_choice(study: Study, sample: Sample) -> str:
    """Why no method can be preferred on this sample, or "" if one can."""
    checks = reversed([*sample_checks(study, sample, remedy=_MORE_DATA)])
    return next((each.text for each in checks if each.result in ("fail", "inconclusive")), "")


def failing_grades(lights: TrafficLights) -> str:
    """The grades that are not green, such as "grades 7, 9 (red) and 12 (yellow)"."""
    named = {c: [g.name for g in lights.grades if g.light == c] for c in ("red", "yellow")}
    parts = (f"{listing(names, 4)} ({light})" for light, names in named.items() if names)
    return f"grade{'s' * (sum(map(len, named.values())) > 1)} {' and '.join(parts)}"


def failing_first(lights: TrafficLights, title: str) -> Table:
    order = {"red": 0, "yellow": 1}
    grades = tuple(sorted(lights.grades, key=lambda grade: order.get(str(grade.light), 2)))
    return replace(with_units(held_grades_table(replace(lights, grades=grades))), title=title)


def _scale(lights: TrafficLights, remedy: str) -> Reason:
    text = f"The scale is {lights.verdict}, as the PDs are too low in {failing_grades(lights)}"
    text += f": {remedy}."
    if lights.verdict == "green":
        doubtful = any(grade.light == "yellow" for grade in lights.grades)
        text = f"The scale is green, with {failing_grades(lights) if doubtful else 'every grade'}"
        text += " within what the rules allow." if doubtful else " green."
    table = failing_first(lights, "Grades, failing ones first")
    return Reason("scale", _RESULTS[lights.verdict], text, table)


def _level(study: Study, whole: TrafficLights, curve_mean: float | None, remedy: str) -> Reason:
    (total,) = whole.grades
    mean, rate = percent(total.pd or 0), percent(total.default_rate or 0)
    if curve_mean and percent(curve_mean) != mean:
        mean += f" (each obligor at its grade's PD; the curve averages {percent(curve_mean)})"
    text = f"The mean assigned PD of {mean} is too low for a default rate of {rate}: {remedy}."
    if total.light == "green":
        text = f"The mean assigned PD of {mean} is not too low for a default rate of {rate}."
    title = f"The whole portfolio, by the {study.rules.grade_test.name} test"
    table = replace(with_units(held_grades_table(whole)).without("name"), title=title, note="")
    return Reason("level", _RESULTS[str(total.light)], text, table)


def _red_share(study: Study, lights: TrafficLights, total: float, remedy: str) -> Reason:
    share = sum(grade.total for grade in lights.grades if grade.light == "red") / total
    table = failing_first(lights, "Grades, failing ones first")
    if not share:
        return Reason("red-share", "pass", "No obligor is in a red grade.", table)
    result: Result = "fail" if share >= study[settings.FAILING_SHARE] else "reservations"
    near = _share(share) == _share(study[settings.FAILING_SHARE])  # so rounding would mislead
    part = percent(share) if near else _share(share)
    text = f"{part} of obligors are in red grades, whose PDs are too low: {remedy}."
    return Reason("red-share", result, text, table)


def _share(share: float) -> str:
    return f"{100 * share:.{2 + (share > 0.1)}g}%"


def _grades(study: Study, held: list[GradeResult], total: float) -> Reason:
    largest, fewest = max(held, key=lambda grade: grade.total), study[settings.FEWEST_GRADES]
    share, filled = largest.total / total, counted(len(held), "grade")
    holds = f"grade {largest.name} holds {_share(share)} of obligors"
    faults = [f"the obligors fill only {filled} where {fewest} are expected"] * (len(held) < fewest)
    faults += [holds] * (share > study[settings.LARGEST_GRADE])
    columns = Column("Grade"), Column("Obligors", "count"), TOTAL, Column("Share", "percent")
    rows = tuple((grade.name, grade.obligors, grade.total, grade.total / total) for grade in held)
    table = Table("grade_shares", "Obligors by grade", columns, rows)
    table = table if any(grade.weights for grade in held) else table.without(TOTAL.id)
    if not faults:
        text = f"The obligors fill {filled}, and the largest holds {_share(share)} of them."
        return Reason("grades", "pass", text, table)
    remedy = "splitting the fullest grades would mend this"
    if study[settings.OWN_SCALE]:
        remedy = "these are the file's own grades, so this calls for a reason"
    text = f"The scale is coarse, as {', and '.join(faults)}: {remedy}."
    return Reason("grades", "reservations", text, table)


def _caution(
    study: Study, lights: TrafficLights, total: GradeResult, long_run: float, calibrated: bool
) -> Reason:
    upper, mean = float(clopper_pearson(*counts_of([total]).effective, 0.05)[1][0]), total.pd or 0
    figures = [
        Figure("Mean assigned PD", mean, "percent"),
        Figure("Default rate", total.default_rate, "percent"),
        Figure("Its upper 95% limit", upper, "percent", "By Clopper and Pearson."),
    ]
    limit = "highest default rate that the data allows"
    if long_run > upper:
        upper, limit = long_run, "long-run default rate"
        figures.append(Figure("Long-run default rate", long_run, "percent"))
    if mean <= study[settings.CAUTION_FACTOR] * upper:
        factor = study[settings.CAUTION_FACTOR]
        text = f"The mean assigned PD is at most {factor:g} times the {limit} ({percent(upper)})."
        return Reason("caution", "pass", text, figure_table("caution", "Caution", figures))
    lowered = tuple(replace(g, pd=g.pd and g.pd * upper / mean) for g in lights.grades)
    now, needed = (
        CAPITAL_RATIO * capital_of(each, study.scenario.irb).rwa
        for each in (lights, replace(lights, grades=lowered))
    )
    for label, amount in (("Capital", now), ("Capital at the limit", needed)):
        column = with_unit(study, Column(label, "amount"))
        figures.append(Figure(column.label, in_unit(study, amount, total.total), column.kind))
    cost = capital_change(1 - now / needed)
    cost += f" than if scaled down to it, {capital_terms(study)}" + f", {HIGH_PDS}" * (now < needed)
    by_margins = uses_long_run(study) and study[settings.MARGIN_APPLIED]
    remedy = f"this calls for {'smaller margins' if by_margins else 'lower PDs'} or a reason"
    if calibrated and method_in_use(study).prudent:
        remedy = "upper confidence bounds are meant to be cautious"
    text = (
        f"The PDs are cautious, as their mean of {percent(mean)} is {mean / upper:,.1f} times the "
        f"{limit} ({percent(upper)}), and need {cost}: {remedy}."
    )
    table = replace(figure_table("caution", "Caution", figures), note=capital_basis(study))
    return Reason("caution", "reservations", text, table)


def _ranking(study: Study, measured: Discrimination, ranker: str) -> tuple[Result, str]:
    ar, weak = measured.ar, study[settings.WEAK_AR]
    figure = f"with an accuracy ratio (Gini) of {round(ar, 3) + 0.0:.3f}"
    if ar < study[settings.FAILING_AR] and 2 * (measured.auc_high or 1) - 1 < weak:
        fault = f"The {ranker} hardly tells defaults from others"
        return "fail", f"{fault}, {figure}: a better one is needed."
    if ar < weak:
        return "reservations", f"The {ranker} ranks weakly, {figure}, below {weak:g}."
    return "pass", f"The {ranker} ranks the obligors, {figure}."


def _evidence(
    study: Study, sample: Sample, measured: Discrimination | None, ranker: str, remedy: str
) -> tuple[Result, str]:
    defaults, fewest = counted(sample.defaults, "default"), study[settings.FEWEST_DEFAULTS]
    if (worth := round(class_sizes(sample)[0])) < sample.defaults:
        defaults += f" whose unequal weights make them worth {worth:,}"
    if worth < fewest:
        lack = f"With {defaults}, fewer than {fewest}, the tests can show little"
        return "inconclusive", f"{lack}: {remedy}."
    if measured is None or (measured.auc_low or 0) <= 0.5 <= (measured.auc_high or 1):
        lack = f"On {defaults}, the {ranker} cannot be shown to rank better than chance"
        return "inconclusive", f"{lack}: unless it is faulty, {remedy}."
    if measured.ar >= 1:
        doubt = f"The {ranker} separates the defaults perfectly, which no forecast does"
        return "inconclusive", f"{doubt}: it may not have been known before them."
    return "pass", f"There are {defaults}, which is enough to test on."


def limits_table(study: Study) -> Table:
    table = figure_table("limits", "Limits", [s.figure(study[s]) for s in settings.LIMITS])
    return replace(table, note="These limits are settings of this study, and not law.")
