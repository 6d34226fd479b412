"""What each result shows: its figures, columns and definitions."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pdcal_gui.engine.calibration.dates import dated_rate
from pdcal_gui.engine.calibration.method import TIE_RULES
from pdcal_gui.engine.calibration.quantile_maps import EMPIRICAL, MAP_GLOSSARY, QUANTILE_MAPS
from pdcal_gui.engine.data.sample import Sample, sample_of_grades
from pdcal_gui.engine.errors import counted, percent
from pdcal_gui.engine.grading.scale import Grade, grade_places
from pdcal_gui.engine.ranking.discrimination import Discrimination, accuracy, effective_size
from pdcal_gui.engine.validation.lights import GRADE_PDS, Rules, TrafficLights, added, counts_of
from pdcal_gui.study.analyses.calibration.results import Calibration, Results, method_in_use
from pdcal_gui.study.display.tables import Column, Figure, Kind, Table, figure_table, formatted
from pdcal_gui.study.display.weighted import (
    EFFECTIVE,
    RATE_TIP,
    TOTAL,
    TOTAL_DEFAULTS,
    with_weights,
)
from pdcal_gui.study.model.roles import COLUMN_ROLES, SHAPES
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import (
    AUTOCORRELATION,
    COHORT_YEARS,
    CORRELATED_YEARS,
    CORRELATION,
    LEVEL,
    LONG_RUN,
    OWN_SCALE,
    SCALE_TO_BOUND,
    SELECTION,
    TARGET_PD,
    TEST_FROM,
    Settings,
)
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import follows_long_run, has_target, is_bare_segment

AR_TIP = (
    "The accuracy ratio, or Gini, says how well the score ranks the obligors: 0 is chance and 1 is "
    "perfect. It equals 2·AUC − 1."
)
LAR_LABEL, RAR_LABEL = "Bad end (LAR)", "Good end (RAR)"
LAR_TIP = "The left accuracy ratio says how well the score finds bad borrowers."
RAR_TIP = "The right accuracy ratio says how well the score finds good borrowers."
MISFIT_TIP = (
    "How far the curve's mean PD and accuracy are from their targets. Below 1 is a close fit. It "
    "is the sum of the four squared gaps in standard errors, which the papers call F."
)
FROM_DATA = "This scale was drawn from data, so a test on that same data flatters it."

_SCALE_COLUMNS = (
    Column("Grade", tip="Grades run from best to worst."),
    Column("Lower bound", "percent", "The grade holds PDs above this, where the last one ends."),
    Column("Upper bound", "percent", "The grade holds PDs up to and including this."),
    Column("PD", "percent", "The grade's PD. If blank, the mean calibrated PD of its obligors."),
)

_GRADE_COLUMNS = {
    "name": Column("Grade", tip="Grades run from best to worst."),
    "best_score": Column("Best score", "number", "The best score observed in the grade."),
    "worst_score": Column("Worst score", "number", "The worst score observed in the grade."),
    "obligors": Column(
        "Obligors", "count", "The obligors whose calibrated PD lies within the grade's bounds."
    ),
    "defaults": Column("Defaults", "count", "Observed defaults among them."),
    "default_rate": Column("Default rate", "percent", "Defaults divided by obligors."),
    "pd": Column("PD", "percent", "The PD at which the grade is tested."),
    "yellow_from": Column("Yellow from", "count", "The fewest defaults that turn it yellow."),
    "red_from": Column("Red from", "count", "The fewest defaults that turn it red."),
    "p_value": Column(
        "p-value",
        "p_value",
        "The chance of so many defaults if the PD were right, by the chosen one-sided test. A "
        "small value means that the PD is too low.",
    ),
    "light": Column(
        "Light",
        "light",
        "Green passes. Yellow and red mean that the grade has more defaults than its PD allows. An "
        "empty grade has no light and does not count.",
    ),
}
_LIMITS = "yellow_from", "red_from"
_WEIGHTED_TIPS = {
    "obligors": "The rows whose calibrated PD is within its bounds, before weighting.",
    "default_rate": RATE_TIP,
    "yellow_from": "The fewest defaults that turn it yellow, among the same weighted obligors.",
    "red_from": "The fewest defaults that turn it red, among the same weighted obligors.",
    "p_value": (
        "The chosen test's p-value, on the effective counts. A small value means that the PD is "
        "too low."
    ),
}


def headline(results: Results) -> dict[str, Figure]:
    """The few figures that matter most, by id."""
    kind: Kind = "target" if has_target(results.study) else "percent"
    return {
        **counts(results.data.sample),
        "ar": Figure("AR (Gini)", results.discrimination.ar, "ratio", AR_TIP),
        "target_pd": Figure("Target PD", results.target_pd, kind, TARGET_PD.tip),
    }


def counts(sample: Sample) -> dict[str, Figure]:
    rows = "The number of obligors after skipped rows" + ", and before weighting" * bool(
        sample.weighting
    )
    rate = Figure("Default rate", sample.default_rate, "percent", "Defaults over obligors.")
    return {
        "obligors": Figure("Obligors", sample.obligors, "count", f"{rows}."),
        "defaults": Figure("Defaults", sample.defaults, "count", "Observed defaults among them."),
        "rate": rate._replace(label="Weighted default rate", tip=RATE_TIP)
        if sample.weighting
        else rate,
    }


def weight_figures(sample: Sample) -> list[Figure]:
    """The sums of sampling weights and the effective size, if there are weights."""
    if not sample.weighting:
        return []
    sums = sample.total, sample.total_defaults, effective_size(sample)
    figures = zip((TOTAL, TOTAL_DEFAULTS, EFFECTIVE), sums, strict=True)
    return [Figure(column.label, value, column.kind, column.tip) for column, value in figures]


def blank_start(results: Results) -> str:
    """What a blank central tendency stands for."""
    dates, rate = results.study.options.dates, results.long_run_rate
    if dates and rate:
        return f"Long-run {formatted(rate, 'percent')}"
    return f"Observed {formatted(dated_rate(results.data.sample, dates), 'percent')}"


def blank_target(results: Results | None) -> str:
    """What a blank target PD stands for."""
    if results is None:
        return ""
    study, pd = results.study, formatted(results.target_pd, "percent") * bool(results.lights)
    if is_bare_segment(study):
        return "Not scaled"
    if study[LONG_RUN]:
        return f"Long-run {formatted(results.long_run_rate, 'percent')}"
    if study.segment and study[TARGET_PD]:
        return f"{pd} by the target for all"
    if method_in_use(study).prudent:
        return f"The bound {pd}" if study[SCALE_TO_BOUND] else "Not scaled"
    return f"Observed {formatted(dated_rate(results.data.sample, study.options.dates), 'percent')}"


def data_table(results: Results) -> Table:
    study, data = results.study, results.study.pooled
    roles, second = data.roles, results.study.second
    obligors, defaults, rate = counts(data.sample).values()
    figures = [
        Figure("Source", data.source.name),
        Figure("Sheet", data.preview.sheet),
        Figure("Range", data.source.range),
        Figure("Shape", "A loan history" if data.windows else SHAPES.get(data.shape)),
        Figure("Scenario", study.scenario.name if len(study.scenarios) > 1 else None),
        Figure("Score", data.score_name if data.formula else None),
        *(Figure(f"{COLUMN_ROLES[role].label} column", n) for role, n in roles.single.items()),
        Figure("Characteristics", ", ".join(roles.characteristics) or None),
        *(setting.figure(study[setting]) for setting in SELECTION),
        Figure("Second file", second.source.name if second else None),
        Figure("Default values", ", ".join(roles.default_values) or None),
        Figure("Values left out", ", ".join(roles.left_out_values) or None),
        Figure("Missing-value codes", ", ".join(roles.missing) or None),
        Figure("Direction", data.direction),
        obligors,
        defaults,
        *weight_figures(data.sample),
        rate,
        Figure("Rows skipped", data.skipped, "count"),
        Figure("Curve fitted to", _fitted_to(results)),
        TEST_FROM.figure(study[TEST_FROM]),
    ]
    return figure_table("data", "Data", [each for each in figures if each.value is not None])


def _fitted_to(results: Results) -> str | None:
    """Which obligors the curve is fitted to, where periods are held out."""
    if results.study[TEST_FROM] is None:
        return None
    fitted = results.study.as_one().fitted.sample
    obligors, defaults = fitted.obligors, fitted.defaults
    counts = f"{counted(obligors, 'obligor')}, {counted(defaults, 'default')}"
    return f"{results.data.part or 'All periods, the tested ones too'} ({counts})"


def accuracy_figures(measured: Discrimination) -> list[Figure]:
    interval = "DeLong's 95% confidence interval, which allows for ties."
    auc_tip = (
        "The area under the ROC curve: the chance that an obligor who defaults scores worse than "
        "one who does not. 0.5 is chance and 1 is perfect."
    )
    ks_tip = (
        "The Kolmogorov–Smirnov statistic: the widest gap between the score distributions of "
        "defaults and non-defaults. 0 is chance and 1 is perfect."
    )
    return [
        Figure("AUC", measured.auc, "ratio", auc_tip),
        Figure("AUC, lower 95% limit", measured.auc_low, "ratio", interval),
        Figure("AUC, upper 95% limit", measured.auc_high, "ratio", interval),
        Figure("AR (Gini)", measured.ar, "ratio", AR_TIP),
        Figure(
            "Standard error of AR",
            measured.sigma_ar,
            "ratio",
            "How much the AR would vary between samples of this size, by Hanley and McNeil's "
            "formula.",
        ),
        Figure("KS", measured.ks, "ratio", ks_tip),
    ]


def discrimination_table(results: Results) -> Table:
    measured, steps = results.discrimination, ", by steps" * results.study.options.stepwise
    figures = [
        *accuracy_figures(measured),
        Figure(LAR_LABEL + steps, measured.lar, "ratio", LAR_TIP),
        Figure(RAR_LABEL + steps, measured.rar, "ratio", RAR_TIP),
    ]
    return figure_table("discrimination", results.data.titled("Discrimination"), figures)


def settings_table(results: Results) -> Table:
    study, rules = results.study, results.study.rules
    method, options = method_in_use(study), study.options
    tied = method.in_x and options.quantile_map == EMPIRICAL
    margin_pd = results.conservative.curve.implied.pd if results.conservative else None
    figures = [
        Figure("Segment", study.segment),
        Figure("Method", results.method_name),
        Figure("Formula", method.formula if results.method_name == method.name else None),
        Figure("Published in", method.source),
        headline(results)["target_pd"],
        Figure("Target from", "The long-run default rate" if follows_long_run(study) else None),
        Figure(LEVEL.label, LEVEL.text(study[LEVEL]) if study[LEVEL] != LEVEL.default else None),
        Figure("Target AR", options.target_ar, "ratio"),
        Figure("PD floor", options.floor or None, "percent"),
        Figure("Quantile map", QUANTILE_MAPS[options.quantile_map].name if method.in_x else None),
        Figure("Ties", TIE_RULES[options.ties] if tied else None),
        Figure("Confidence", options.confidence if method.prudent else None, "percent"),
        Figure("Asset correlation", options.correlation if method.prudent else None, "percent"),
        *(each.figure(study[each]) for each in _of_years(study) if method.prudent),
        Figure(f"Mean PD {results.adjusted_name.lower()}", margin_pd, "percent"),
        Figure("Master scale", study.scale_name),
        Figure(
            "Grades tested at", "The curve's PD" if study[OWN_SCALE] else GRADE_PDS[rules.grade_pd]
        ),
        *rule_figures(rules),
    ]
    return figure_table("settings", "Settings", [f for f in figures if f.value is not None])


def _of_years(study: Study) -> Settings:
    """Pluto–Tasche's further settings that are in force."""
    cohort, correlated = study[COHORT_YEARS] > 1, study[CORRELATION] > 0
    yearly = study[CORRELATED_YEARS] and correlated and not cohort
    in_force: dict[Setting[Any], bool] = {
        COHORT_YEARS: cohort,
        CORRELATED_YEARS: yearly,
        AUTOCORRELATION: correlated and (cohort or yearly),
        SCALE_TO_BOUND: study[SCALE_TO_BOUND],
    }
    return tuple(setting for setting, on in in_force.items() if on)


def correlation_name(rules: Rules) -> str:
    rho = rules.asset_correlation
    return "Basel's asset correlation" if rho is None else f"an asset correlation of {percent(rho)}"


def rule_figures(rules: Rules) -> list[Figure]:
    test, (yellow, red) = rules.grade_test, map(percent, rules.levels)
    return [
        Figure("Grade test", test.name + f", at {correlation_name(rules)}" * test.correlated),
        Figure("Grade lights", f"Yellow at a p-value up to {yellow}, and red up to {red}"),
        Figure("Green verdict", f"No red grade and at most {rules.most_yellow} yellow"),
        Figure(
            "Red verdict",
            f"{rules.red_grades} or more red grades, or {rules.failing_grades} or more that are "
            "not green",
        ),
    ]


def fit_table(results: Results) -> Table:
    """A table of what each curve implies, below the sample's own figures."""
    measured = results.discrimination
    columns = (
        Column("Curve", tip="Each curve's figures are those it implies on the sample's scores."),
        Column("AR (Gini)", "ratio", AR_TIP),
        Column(LAR_LABEL, "ratio", LAR_TIP),
        Column(RAR_LABEL, "ratio", RAR_TIP),
        Column("Misfit", "number", MISFIT_TIP),
    )
    rows = tuple(
        (fitted.name, *fitted.curve.implied[1:], round(fitted.curve.misfit, 1))
        for fitted in results.calibrations.values()
    )
    observed = "Observed", measured.ar, measured.lar, measured.rar, None
    return Table("fit", "Fit", columns, (observed, *rows))


def residual_table(results: Results, fitted: Calibration) -> Table:
    """One curve's figures beside the sample's."""
    measured, curve = results.discrimination, fitted.curve
    observed = (
        Figure("PD", results.data.sample.default_rate, "percent", "The mean PD."),
        Figure("AR (Gini)", measured.ar, "ratio", AR_TIP),
        Figure(LAR_LABEL, measured.lar, "ratio", LAR_TIP),
        Figure(RAR_LABEL, measured.rar, "ratio", RAR_TIP),
    )
    target_ar = fitted.method.used_options(results.study.options).target_ar
    targets = curve.target_pd, target_ar or measured.ar, measured.lar, measured.rar
    columns = (
        Column("Figure"),
        Column("Observed", "number", "As observed."),
        Column("Target", "number", "What the curve aims for.", id="target"),
        Column("Curve", "number", "What the curve would show if defaults followed it exactly."),
        Column(
            "Gap (standard errors)",
            "number",
            "The curve's figure less its target, in standard errors. A gap within about 2 either "
            "way can be chance.",
            id="gap",
        ),
    )
    rows, lines = [], zip(observed, targets, curve.implied, curve.residuals, strict=True)
    for figure, target, implied, gap in lines:
        label = figure._replace(value=figure.label, kind="text")
        of_curve = figure._replace(value=target), figure._replace(value=implied)
        rows.append((label, figure, *of_curve, round(gap, 2) + 0.0))
    table = Table("residuals", "The curve against the data", columns, tuple(rows))
    return table if has_target(results.study) or target_ar else table.without("target")


def parameter_table(fitted: Calibration) -> Table:
    """The fitted parameters under plain labels, with the symbols that the formula uses."""
    labels, figures = {**MAP_GLOSSARY, **fitted.method.glossary}, []
    symbols = re.findall(r"\w+", fitted.method.formula)
    for name, value in fitted.curve.parameters.items():
        label = labels[name] + f" ({name})" * (name in symbols)
        figures.append(Figure(label, value, "number", f"A saved curve calls it '{name}'."))
    return figure_table("parameters", "Parameters", figures)


def verdict_in_words(lights: TrafficLights) -> str:
    return f"Verdict on the scale, tested on the fitted data: {lights.verdict}. {lights.reason}"


def held_grades_table(lights: TrafficLights) -> Table:
    """The lights of the grades that have obligors, without their scores."""
    table = lights_table(lights).without("best_score", "worst_score")
    return table.where(grade.obligors for grade in lights.grades)


def lights_table(lights: TrafficLights) -> Table:
    columns = tuple(column._replace(id=key) for key, column in _GRADE_COLUMNS.items())
    rows = tuple(tuple(getattr(grade, key) for key in _GRADE_COLUMNS) for grade in lights.grades)
    table = Table("grades", "Traffic lights", columns, rows, lights.reason)
    if not (counts := counts_of(lights.grades)).weighted:
        return table
    tips = (column._replace(tip=_WEIGHTED_TIPS.get(column.id, column.tip)) for column in columns)
    return with_weights(replace(table, columns=tuple(tips)), counts)


def with_units(table: Table) -> Table:
    """A table of lights whose limits say that they count defaults. Exports keep the bare names."""
    columns = (
        each._replace(label=f"{each.label} (defaults)") if each.id in _LIMITS else each
        for each in table.columns
    )
    return replace(table, columns=tuple(columns))


def with_total(table: Table, lights: TrafficLights) -> Table:
    """A table of these lights with a last row for all grades, which is not tested."""
    whole = added(lights.grades, "Total")
    sums = {key: getattr(whole, key) for key in ("name", "obligors", "defaults", "pd")}
    sums |= {TOTAL.id: whole.total, TOTAL_DEFAULTS.id: whole.total_defaults}
    sums["default_rate"] = whole.total_defaults / whole.total
    return replace(table, rows=(*table.rows, tuple(sums.get(c.id) for c in table.columns)))


def scale_table(grades: Sequence[Grade], from_data: bool = False) -> Table:
    lowers = [0.0, *(grade.upper for grade in grades)]
    rows = tuple((g.name, lower, g.upper, g.pd) for g, lower in zip(grades, lowers, strict=False))
    return Table("scale", "Master scale", _SCALE_COLUMNS, rows, FROM_DATA if from_data else "")


def scale_summary(results: Results) -> str:
    """How the scale spreads the obligors, and how much of the ranking it keeps."""
    held = [grade for grade in results.complete()[1].grades if grade.obligors]
    sample, totals = sample_of_grades(counts_of(held)), [grade.total for grade in held]
    graded = accuracy(sample)
    least, most = (percent(extreme(totals) / sum(totals)) for extreme in (min, max))
    kept = f" Its AR is {graded.ar:.4f}, against the score's {results.discrimination.ar:.4f}."
    return (
        f"The present scale fills {counted(len(held), 'grade')}, with {least} to {most} of the "
        f"obligors each.{kept if sample.defaults else ''}"
    )


def curve_table(results: Results) -> Table:
    """The PD and grade of each score, best first, with the overlaid methods' PDs beside them."""
    chosen, _ = results.complete()
    sample, scale = results.data.sample, results.study.scale
    others = [fitted for fitted in results.calibrations.values() if fitted is not chosen]
    labels = [f"PD: {fitted.method.name}" for fitted in others]
    if results.conservative:
        fitted_name = "PD without the margin" if results.best is chosen else "PD as fitted"
        others, labels = [chosen, *others], [fitted_name, *labels]
    columns = (
        Column("Score", "number"),
        Column("PD", "percent"),
        Column("Grade"),
        *(Column(label, "percent") for label in labels),
    )
    places = grade_places(scale, sample.axis.keys(results.scores), results.final.pds)
    values = (
        [sample.axis.label(score) for score in results.scores],
        results.final.pds.tolist(),
        [scale.names[row] for row in places],
        *(fitted.pds.tolist() for fitted in others),
    )
    shown, distinct = len(results.scores), len(sample.keys)
    part = "Every observed score" if shown == distinct else f"{shown:,} of {distinct:,} scores"
    rows = tuple(zip(*values, strict=True))[::-1]
    return Table("curve", "PD curve", columns, rows, f"{chosen.name}. {part}, best first.")
