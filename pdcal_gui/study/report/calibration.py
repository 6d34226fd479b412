"""The report's chapters on the calibration itself: data, ranking, method, scale and margin."""

from dataclasses import replace

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.study.analyses.assessment.analysis import CURVE_ASSESSMENT
from pdcal_gui.study.analyses.calibration import charts, views
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import Results, evaluate, method_in_use
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, formatted
from pdcal_gui.study.model.preview import account_table, checks_table
from pdcal_gui.study.model.settings import (
    LEVEL,
    MARGIN_APPLIED,
    MARGIN_C,
    OWN_SCALE,
    STARTING_MONTH,
)
from pdcal_gui.study.model.target import follows_long_run
from pdcal_gui.study.report.formula import formula_tables
from pdcal_gui.study.report.statements import observation_table, target_in_words, target_table

_THRESHOLDS = "'Yellow from' and 'Red from' are numbers of defaults."
_NO_MARGIN = "No margin of conservatism is applied, so the PDs are best estimates."
_BOUNDS_ONLY = "No margin of conservatism is added, and the PDs rest on upper confidence bounds."


def data_chapter(results: Results) -> Findings:
    results = evaluate(results.study.as_one()) if results.study.segments else results
    table, data = views.data_table(results), results.selected
    if sha256 := results.data.sha256:
        table = replace(table, note=f"SHA-256 of the source: {sha256}")
    more = (each for each in (account_table(data), checks_table(data)) if each.rows)
    tables = table, observation_table(results.study), *more
    return Findings(
        f"The sample has {data.summary}", tables, charts=(charts.scores_chart(results),)
    )


def target_chapter(results: Results, long_run: Findings | None = None) -> Findings:
    """The target and its reason, ahead of the chapter on the long-run rate if there is one."""
    study, text, table = results.study, target_in_words(results), target_table(results)
    if long_run is None:
        return Findings(text, (table,))
    told = [long_run.conclusion] if follows_long_run(study) else [text, long_run.conclusion]
    # These compare ways to calibrate, and matter only to an analyst who has chosen one of them.
    unused = ["level_capital"] * (study[LEVEL] != "grade")
    unused += ["starting_months"] * (not study[STARTING_MONTH])
    by_grade = study[MARGIN_APPLIED] and study[MARGIN_C] != "wosnitza"
    compared = any(each.id == "levels" for each in long_run.tables)  # which has the grades' rates
    unused += ["grade_rates"] * (compared and not by_grade and study[LEVEL] != "grade")
    for warnings in (each for each in long_run.tables if each.id == "coverage"):
        told.append(warnings.cell(0, 0).text)  # the reason for the conclusion's colour
        unused += [warnings.id] * (len(warnings.rows) == 1)
    tables = table, *(each for each in long_run.tables if each.id not in unused)
    shown = long_run.charts if study[LEVEL] == "grade" else long_run.charts[:1]
    return replace(long_run, conclusion=" ".join(told).strip(), tables=tables, charts=shown)


def discrimination_chapter(results: Results) -> Findings:
    measured = results.discrimination
    if not results.data.sample.defaults:
        return Findings("The sample has no defaults, so its AUC is undefined.")
    text = (
        f"A default scores worse than a non-default in {measured.auc:.1%} of pairs, where chance "
        f"gives 50%. A tie counts half. The accuracy ratio (Gini) is {measured.ar:.4f}."
    )
    table = _explained(views.discrimination_table(results))
    return Findings(text, (table,), charts=(charts.roc_chart(results),))


def _explained(table: Table) -> Table:
    """A table of figures with their definitions, as paper has no tooltips."""
    rows = tuple((name, figure, figure.tip) for name, figure in table.cells())
    return replace(
        table, columns=(*table.columns, Column("Meaning", wraps=True, id="meaning")), rows=rows
    )


def method_chapter(results: Results) -> Findings:
    method = method_named(results.study.method)
    if results.lights is None:
        return Findings(f"{method.name} does not fit. {results.failures[method.id]}")
    chosen, used = results.complete()[0], method_in_use(results.study)
    mean = formatted(chosen.curve.implied.pd, "target")
    text = f"The method is {chosen.name}, and its curve has a mean PD of {mean}."
    if chosen.name != method.name:
        text += f" {' '.join(chosen.curve.notices)}"
    settings = views.settings_table(results)
    settings = settings.where(row[1].value != used.formula for row in settings.cells())
    fit = [views.residual_table(results, chosen)] if results.data.sample.defaults else []
    alone = replace(results, calibrations={method.id: chosen})  # overlays were only looked at
    tables = *fit, *formula_tables(results), settings
    return Findings(text, tables, charts=(charts.curve_chart(alone),))


def scale_chapter(results: Results) -> Findings:
    lights, study = results.complete()[1], results.study
    note = f"{study.rules.grade_test.name} test. {_THRESHOLDS} {views.scale_summary(results)}"
    scale = views.scale_table(results.scale.grades, results.scale.from_data)
    rating = Rating.of(results)
    if all(grade.pd is None for grade in results.scale.grades):
        scale = scale.with_columns([0, 1, 2])
    if not rating.axis.grades:
        cuts, column = dict(rating.shown_steps), rating.table().columns[1]
        cells = {name: "Any other" if cut is None else cut for name, cut in cuts.items()}
        with_cuts = tuple((*row, cells.get(str(row[0]), "Not reached")) for row in scale.rows)
        scale = replace(scale, columns=(*scale.columns, column), rows=with_cuts)
    # A green scale is no pass while another check objects.
    doubtful = lights.verdict == "green" and CURVE_ASSESSMENT.result(study).objections
    recalibrated = " This is the recalibration." * (pd_source(study) != "calibration")
    regraded = rating.axis.grades and not study[OWN_SCALE]
    return Findings(
        views.verdict_in_words(lights) + recalibrated,
        (
            replace(views.with_total(views.held_grades_table(lights), lights), note=note),
            scale,
            *([rating.table()] if regraded else []),
        ),
        charts=(charts.grades_chart(lights),),
        tone="info" if doubtful else lights.verdict,
    )


def no_margin(results: Results) -> str:
    return _BOUNDS_ONLY if method_in_use(results.study).prudent else _NO_MARGIN


def no_margin_chapter(results: Results) -> Findings:
    lacking = "deficiencies in the data or the method, or for changes in lending or the market"
    if not method_in_use(results.study).prudent:
        lacking = f"the error of estimation, for {lacking}"
    return Findings(f"{no_margin(results)} Nothing is added for {lacking}.", tone="yellow")
