"""What each result shows: its figures, columns and definitions."""

from collections.abc import Sequence

import numpy as np

from pdcal_gui.engine.calibration.method import TIE_RULES
from pdcal_gui.engine.calibration.quantile_maps import EMPIRICAL, MAP_GLOSSARY, QUANTILE_MAPS
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import counted, percent
from pdcal_gui.engine.grading.scale import Grade, MasterScale
from pdcal_gui.engine.ranking.discrimination import Discrimination, accuracy
from pdcal_gui.engine.validation.lights import GRADE_PDS, Rules, TrafficLights
from pdcal_gui.study.analyses.calibration.results import Calibration, Results
from pdcal_gui.study.display.tables import Column, Figure, Kind, Table, figure_table
from pdcal_gui.study.model.dataset import COLUMN_ROLES, MOST_REMARKS, Preview, Remark, Roles

AR_TIP = "Accuracy ratio (Gini) = 2·AUC − 1. 0 is chance and 1 is perfect."
LAR_TIP = "Left accuracy ratio: how well the score finds bad borrowers."
RAR_TIP = "Right accuracy ratio: how well the score finds good borrowers."
MISFIT_TIP = "F adds up the four squared gaps, in standard errors. Below 1 is a close fit."
TARGET_TIP = "The portfolio PD to which the curve averages."
FROM_DATA = "Drawn from data: a test on that same data flatters it."

_PREVIEW_CELLS = 2000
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
    "obligors": Column("Obligors", "count", "Those whose calibrated PD is within its bounds."),
    "defaults": Column("Defaults", "count", "Observed defaults among them."),
    "default_rate": Column("Default rate", "percent", "Defaults divided by obligors."),
    "pd": Column("PD", "percent", "The PD at which the grade is tested."),
    "yellow_from": Column("Yellow from", "count", "The fewest defaults that turn it yellow."),
    "red_from": Column("Red from", "count", "The fewest defaults that turn it red."),
    "p_value": Column(
        "p-value",
        "p_value",
        "Of the chosen test, which is one-sided: small means that the PD is too low.",
    ),
    "light": Column("Light", "light", "An empty grade has no light and does not count."),
}


def headline(results: Results) -> list[Figure]:
    sample = results.data.sample
    return [
        Figure("Obligors", sample.obligors, "count", "Obligors in the sample, after skipped rows."),
        Figure("Defaults", sample.defaults, "count", "Observed defaults in the sample."),
        Figure("Default rate", sample.default_rate, "percent", "Defaults divided by obligors."),
        Figure("AR", results.discrimination.ar, "ratio", AR_TIP),
        _target(results),
    ]


def _target(results: Results) -> Figure:
    kind: Kind = "target" if results.study.target_pd else "percent"
    return Figure("Target PD", results.target_pd, kind, TARGET_TIP)


def scale_name(scale: MasterScale) -> str:
    return f"{scale.name} (drawn from data)" if scale.from_data else scale.name


def data_table(results: Results) -> Table:
    data = results.data
    figures = [
        Figure("Source", data.source.name),
        Figure("Sheet", data.preview.sheet),
        Figure("Score", data.score_name if data.formula else None),
        *(Figure(f"{COLUMN_ROLES[role]} column", name) for role, name in data.roles.single.items()),
        Figure("Characteristics", ", ".join(data.roles.characteristics) or None),
        Figure("Periods kept", ", ".join(data.roles.only_periods) or None),
        Figure("Segments kept", ", ".join(data.roles.only_segments) or None),
        Figure("Second file", second.source.name if (second := results.study.second) else None),
        Figure("Default values", ", ".join(data.roles.default_values) or None),
        Figure("Missing-value codes", ", ".join(data.roles.missing) or None),
        Figure("Direction", data.direction),
        *headline(results)[:3],
        Figure("Rows skipped", data.skipped, "count"),
    ]
    return figure_table("Data", [figure for figure in figures if figure.value is not None])


def accuracy_figures(found: Discrimination) -> list[Figure]:
    interval = "DeLong's 95% confidence interval, which allows for ties."
    return [
        Figure("AUC", found.auc, "ratio", "The chance that a default scores worse than another."),
        Figure("AUC, lower 95% limit", found.auc_low, "ratio", interval),
        Figure("AUC, upper 95% limit", found.auc_high, "ratio", interval),
        Figure("AR", found.ar, "ratio", AR_TIP),
        Figure("Standard error of AR", found.sigma_ar, "ratio", "By Hanley and McNeil."),
        Figure("KS", found.ks, "ratio", "The widest gap between the two classes' distributions."),
    ]


def discrimination_table(results: Results) -> Table:
    found, steps = results.discrimination, " (stepwise)" * results.study.options.stepwise
    figures = [
        *accuracy_figures(found),
        Figure(f"LAR{steps}", found.lar, "ratio", LAR_TIP),
        Figure(f"RAR{steps}", found.rar, "ratio", RAR_TIP),
    ]
    return figure_table("Discrimination", figures)


def settings_table(results: Results) -> Table:
    study, rules = results.study, results.study.rules
    method, options = method_named(study.method), study.options
    tied = method.in_x and options.quantile_map == EMPIRICAL
    figures = [
        Figure("Method", method.name),
        Figure("Formula", method.formula),
        Figure("Published in", method.source),
        _target(results),
        Figure("Target AR", study.options.target_ar, "ratio"),
        Figure("PD floor", study.options.floor or None, "percent"),
        Figure(
            "Quantile map", QUANTILE_MAPS[study.options.quantile_map].name if method.in_x else None
        ),
        Figure("Ties", TIE_RULES[options.ties] if tied else None),
        Figure("Confidence", options.confidence if method.prudent else None, "percent"),
        Figure("Asset correlation", options.correlation if method.prudent else None, "percent"),
        Figure(
            "Mean PD with margin",
            results.conservative.curve.implied.pd if results.conservative else None,
            "percent",
        ),
        Figure("Master scale", scale_name(study.scale)),
        Figure("Grades tested at", GRADE_PDS[rules.grade_pd]),
        *rule_figures(rules),
    ]
    return figure_table("Settings", [figure for figure in figures if figure.value is not None])


def correlation_name(rules: Rules) -> str:
    rho = rules.asset_correlation
    return "Basel's asset correlation" if rho is None else f"an asset correlation of {percent(rho)}"


def rule_figures(rules: Rules) -> list[Figure]:
    test, (yellow, red) = rules.grade_test, map(percent, rules.levels)
    return [
        Figure("Grade test", test.name + f", at {correlation_name(rules)}" * test.correlated),
        Figure("Levels", f"Yellow {yellow}, red {red}"),
        Figure("Green verdict", f"No red grade and at most {rules.most_yellow} yellow"),
        Figure("Red verdict", f"From {rules.red_grades} red or {rules.failing_grades} not green"),
    ]


def fit_table(results: Results) -> Table:
    """What each curve implies, under the sample's own figures."""
    found = results.discrimination
    columns = (
        Column("Curve", tip="Each curve's figures are those it implies on the sample's scores."),
        Column("AR", "ratio", AR_TIP),
        Column("LAR", "ratio", LAR_TIP),
        Column("RAR", "ratio", RAR_TIP),
        Column("F", "number", MISFIT_TIP),
    )
    rows = (
        ("Sample", found.ar, found.lar, found.rar, None),
        *(
            (fitted.method.name, *fitted.curve.implied[1:], round(fitted.curve.misfit, 1))
            for fitted in results.calibrations.values()
        ),
    )
    return Table("Fit", columns, rows)


def residual_table(results: Results, fitted: Calibration) -> Table:
    """One curve's figures beside the sample's."""
    found, curve = results.discrimination, fitted.curve
    observed = (
        Figure("PD", results.data.sample.default_rate, "percent", "The mean PD."),
        Figure("AR", found.ar, "ratio", AR_TIP),
        Figure("LAR", found.lar, "ratio", LAR_TIP),
        Figure("RAR", found.rar, "ratio", RAR_TIP),
    )
    target_ar = fitted.method.used_options(results.study.options).target_ar
    targets = curve.target_pd, target_ar or found.ar, found.lar, found.rar
    columns = (
        Column("Figure"),
        Column("Sample", "number", "As observed."),
        Column("Target", "number", "What the curve aims for."),
        Column("Implied", "number", "What the curve would show if defaults followed it exactly."),
        Column("Gap in σ", "number", "Implied minus target, in standard errors."),
    )
    rows = tuple(
        (
            seen._replace(value=seen.label, kind="text"),
            seen,
            seen._replace(value=target),
            seen._replace(value=implied),
            round(gap, 2) + 0.0,
        )
        for seen, target, implied, gap in zip(
            observed, targets, curve.implied, curve.residuals, strict=True
        )
    )
    table = Table("Implied against observed", columns, rows)
    return table if results.study.target_pd or target_ar else table.without("Target")


def parameter_table(fitted: Calibration) -> Table:
    figures = [
        Figure(name, value, "number", {**MAP_GLOSSARY, **fitted.method.glossary}[name])
        for name, value in fitted.curve.parameters.items()
    ]
    return figure_table("Parameters", figures)


def grade_table(results: Results) -> Table:
    return lights_table(results.complete()[1])


def lights_table(lights: TrafficLights) -> Table:
    rows = tuple(tuple(getattr(grade, key) for key in _GRADE_COLUMNS) for grade in lights.grades)
    return Table("Traffic lights", tuple(_GRADE_COLUMNS.values()), rows, lights.reason)


def scale_table(grades: Sequence[Grade], from_data: bool = False) -> Table:
    lowers = [0.0, *(grade.upper for grade in grades)]
    rows = tuple((g.name, lower, g.upper, g.pd) for g, lower in zip(grades, lowers, strict=False))
    return Table("Master scale", _SCALE_COLUMNS, rows, FROM_DATA if from_data else "")


def scale_summary(results: Results) -> str:
    """How the scale spreads the obligors, and how much of the ranking it keeps."""
    held = [grade for grade in results.complete()[1].grades if grade.obligors]
    obligors, defaults = [g.obligors for g in held], [g.defaults for g in held]
    graded = accuracy(Sample.from_counts(range(len(held)), obligors, defaults, "worse"))
    least, most = (percent(extreme(obligors) / sum(obligors)) for extreme in (min, max))
    kept = f" Its AR is {graded.ar:.4f}, against the score's {results.discrimination.ar:.4f}."
    return (
        f"The present scale fills {counted(len(held), 'grade')}, with {least} to {most} of the "
        f"obligors each.{kept if any(defaults) else ''}"
    )


def preview_table(preview: Preview, roles: Roles, remarks: Sequence[Remark]) -> tuple[Table, int]:
    """The first rows with the chosen columns in front, and how many those are."""
    chosen = roles.columns
    names = list(dict.fromkeys((*chosen, *preview.columns)))
    order, most = [preview.columns.index(n) for n in names], max(_PREVIEW_CELLS // len(names), 10)
    said = {(remark.row, remark.column): remark.what for remark in remarks}

    def cell(row: int, name: str, text: str) -> Figure:
        what = said.get((row, name)) or said.get((row, ""), "")
        tone = "" if not what else "red" if what.startswith(("Skipped", "Left out")) else "yellow"
        return Figure(name, text, tip=what, tone=tone)

    rows = tuple(
        tuple(cell(number, name, row[i]) for name, i in zip(names, order, strict=True))
        for number, row in enumerate(preview.rows[:most], preview.first_row)
    )
    return Table("Preview", tuple(Column(name) for name in names), rows), len(chosen)


def remarks_table(remarks: Sequence[Remark]) -> Table:
    columns = Column("Row", "count"), Column("What was done"), Column("Column"), Column("Cell")
    note = f"Rows are numbered as in Excel. Up to {MOST_REMARKS} of each kind are listed."
    return Table("Rows converted or left out", columns, tuple(remarks), note)


def curve_table(results: Results) -> Table:
    """The PD and grade of each score, best first, with the overlaid methods' PDs beside them."""
    chosen, _ = results.complete()
    sample, scale = results.data.sample, results.study.scale
    others = [fitted for fitted in results.calibrations.values() if fitted is not chosen]
    final = results.conservative or chosen
    labels = [f"PD: {fitted.method.name}" for fitted in others]
    if results.conservative:
        others, labels = [chosen, *others], ["PD without the margin", *labels]
    columns = (
        Column("Score", "number"),
        Column("PD", "percent"),
        Column("Grade"),
        *(Column(label, "percent") for label in labels),
    )
    values = (
        [sample.axis.label(score) for score in results.scores],
        final.pds.tolist(),
        [scale.grades[row].name for row in np.searchsorted(scale.uppers, final.pds)],
        *(fitted.pds.tolist() for fitted in others),
    )
    shown, distinct = len(results.scores), len(sample.keys)
    part = "Every observed score" if shown == distinct else f"{shown:,} of {distinct:,} scores"
    rows = tuple(zip(*values, strict=True))[::-1]
    return Table("PD curve", columns, rows, f"{chosen.method.name}. {part}, best first.")
