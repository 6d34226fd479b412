"""What the committee is told, as chapters: the report prints them and the window presents them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import InputError, PdcalError
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.assessment.analysis import ASSESSMENT, validation_leads
from pdcal_gui.study.analyses.calibration import charts, views
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import Results, evaluate
from pdcal_gui.study.analyses.geometry.analysis import GEOMETRY
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.lowest_pd.analysis import LOWEST_PD
from pdcal_gui.study.analyses.margin.analysis import MARGIN
from pdcal_gui.study.analyses.margin.sample_size import SAMPLE_SIZE
from pdcal_gui.study.analyses.registry import ANALYSES
from pdcal_gui.study.analyses.split_benchmark import SPLIT_BENCHMARK
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, sentence_table
from pdcal_gui.study.model.preview import account_table, checks_table
from pdcal_gui.study.model.settings import (
    FURTHER,
    MARGIN_APPLIED,
    REPORT_SECTIONS,
    SECTIONS,
    TITLE,
)
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.conclusion import conclusion_chapter
from pdcal_gui.study.report.references import in_full
from pdcal_gui.study.report.result_set import Run

Chapters = tuple[Findings, ...]
Runs = dict[Analysis[Any], Run | str]  # a string says why there is no result

_FURTHER = "more"  # the section for the analyses that the analyst ticks


def sections_of(study: Study) -> list[str]:
    return [key for key in REPORT_SECTIONS if key in (study[SECTIONS] or REPORT_SECTIONS)]


def report_title(study: Study) -> str:
    job = "validation" if is_validation(study) else "calibration"
    return study[TITLE].strip() or f"PD {job}: {study.dataset.source.name}"


def is_validation(study: Study) -> bool:
    """Whether the report is led by the validation, and not by the calibration."""
    return validation_leads(study) and VALIDATION.section in sections_of(study)


def require_conclusion(study: Study) -> None:
    """Refuse a report on PDs that cannot be validated, as it would conclude nothing."""
    try:
        if is_validation(study):
            VALIDATION.result(study)
    except PdcalError as error:
        raise InputError(f"No report is written, as the PDs cannot be validated. {error}") from None


def validate_for_report(study: Study) -> None:
    """Run the report's validation early, so that the outputs beside it conclude as it does."""
    if VALIDATION in reported_analyses(study):
        with suppress(PdcalError):  # which the report gives as the reason for having none
            VALIDATION.result(study)


def further_analyses() -> list[Analysis[Any]]:
    """Those that a report holds only if they are ticked, or in use."""
    return [each for each in ANALYSES if each.section == _FURTHER]


def reported_analyses(study: Study) -> tuple[Analysis[Any], ...]:
    """The analyses with a section of their own in the report, and further ones that are wanted."""
    sections, wanted = sections_of(study), {*study[FURTHER], *[MARGIN.id] * study[MARGIN_APPLIED]}
    return tuple(
        each
        for each in ANALYSES
        if each.section in sections
        and (each.id in wanted if each.section == _FURTHER else each.applies(study))
    )


def writing(study: Study) -> Iterator[Chapters]:
    """Yield the chapters, again each time that a slow analysis has come in."""
    results = evaluate(study)
    runs: Runs = dict.fromkeys(reported_analyses(study), "Calculating…")
    for analysis in sorted(runs, key=lambda each: each is LEAGUE):  # which takes longest
        if analysis.known(study) is None:
            yield _chapters(results, runs)
        try:
            runs[analysis] = Run.of(analysis, study)
        except PdcalError as error:
            runs[analysis] = str(error)
    yield _chapters(results, runs)


def _chapters(results: Results, runs: Runs) -> Chapters:
    own = {
        "conclusion": lambda: conclusion_chapter(
            results, runs, is_validation(results.study), len(_all_notices(results, runs))
        ),
        "data": lambda: _data(results),
        "discrimination": lambda: _discrimination(results),
        "method": lambda: _method(results),
        "scale": lambda: results.lights and _scale(results),
        "notices": lambda: _notices(results, runs),
        "references": lambda: _references(results, runs),
    }
    chapters = []
    for key in sections_of(results.study):
        if key in own and (chapter := own[key]()):
            chapters.append(replace(chapter, id=key, title=REPORT_SECTIONS[key]))
        for analysis in (each for each in runs if each.section == key):
            title = analysis.title if key == _FURTHER else REPORT_SECTIONS[key]
            chapter = _analysis_chapter(results.study, runs[analysis])
            chapters.append(replace(chapter, id=analysis.id, title=title))
    return tuple(chapters)


def _analysis_chapter(study: Study, run: Run | str) -> Findings:
    if isinstance(run, str):
        return Findings("", (sentence_table("why", "", "", [("No result", run)]),))
    if run.analysis.chapter:
        return run.analysis.chapter(study, run.result)
    page = run.findings
    return Findings(page.conclusion, page.tables[:2], charts=page.charts[:2], tone=page.tone)


def _chapter(conclusion: str, *tables: Table, **rest: Any) -> Findings:
    return Findings(conclusion, tables, **rest)


def _data(results: Results) -> Findings:
    table, pictures = views.data_table(results), (charts.scores_chart(results),)
    if sha256 := results.data.sha256:
        table = replace(table, note=f"SHA-256 of the source: {sha256}")
    data = results.selected
    more = (each for each in (account_table(data), checks_table(data)) if each.rows)
    return _chapter(data.summary, table, *more, charts=pictures)


def _discrimination(results: Results) -> Findings:
    measured = results.discrimination
    if not results.data.sample.defaults:
        return _chapter("The sample has no defaults, so its AUC is undefined.")
    text = (
        f"A default scores worse than a non-default in {measured.auc:.1%} of pairs, where chance "
        f"gives 50%. That is an accuracy ratio of {measured.ar:.4f}."
    )
    table = _explained(views.discrimination_table(results))
    return _chapter(text, table, charts=(charts.roc_chart(results),))


def _explained(table: Table) -> Table:
    """A table of figures with their definitions, as paper has no tooltips."""
    rows = tuple((name, figure, figure.tip) for name, figure in table.cells())
    return replace(
        table, columns=(*table.columns, Column("Meaning", wraps=True, id="meaning")), rows=rows
    )


def _method(results: Results) -> Findings:
    method = method_named(results.study.method)
    if results.lights is None:
        return _chapter(f"{method.name} does not fit. {results.failures[method.id]}")
    chosen = results.complete()[0]
    tables = views.residual_table(results, chosen), _explained(views.parameter_table(chosen))
    text, pictures = f"{method.name}. {method.summary}", (charts.curve_chart(results),)
    if chosen.name != method.name:
        text = f"{chosen.name}. {' '.join(chosen.curve.notices)}"
    return _chapter(text, *tables, views.settings_table(results), charts=pictures)


def _scale(results: Results) -> Findings:
    lights, study = results.complete()[1], results.study
    note = f"{study.rules.grade_test.name} test. {views.scale_summary(results)}"
    scale, rating = (
        views.scale_table(results.scale.grades, results.scale.from_data),
        Rating.of(results),
    )
    if not rating.axis.grades:
        cuts, column = dict(rating.steps), rating.table().columns[1]
        cells = {name: "Any other" if cut is None else cut for name, cut in cuts.items()}
        with_cuts = tuple((*row, cells.get(str(row[0]), "Not reached")) for row in scale.rows)
        scale = replace(scale, columns=(*scale.columns, column), rows=with_cuts)
    return _chapter(
        "The recalibration. " * (pd_source(study) != "calibration")
        + views.verdict_in_words(lights),
        replace(views.held_grades_table(lights), note=note),
        scale,
        *([rating.table()] if rating.axis.grades else []),
        charts=(charts.grades_chart(lights),),
        # A green scale is no pass while another check objects.
        tone="info"
        if lights.verdict == "green" and ASSESSMENT.result(study).objections
        else lights.verdict,
    )


def _all_notices(results: Results, runs: Runs) -> list[str]:
    more = (text for run in runs.values() if isinstance(run, Run) for text in run.findings.notices)
    return list(dict.fromkeys((*results.notices, *more)))


def _notices(results: Results, runs: Runs) -> Findings:
    numbered = [(f"{i}.", text) for i, text in enumerate(_all_notices(results, runs), 1)]
    if not numbered:
        return _chapter("Nothing in the data or the fit called for a notice.")
    return _chapter("", sentence_table("notices", "", "", numbered))


def _references(results: Results, runs: Runs) -> Findings:
    study, test = results.study, results.study.rules.grade_test
    compared = run.result.outcomes if isinstance(run := runs.get(LOWEST_PD), Run) else {}
    used = map(method_named, dict.fromkeys((study.method, *compared)))
    rows = [*((method.name, method.source) for method in used), (f"{test.name} test", test.source)]
    if compared:
        rows.append(("Capital", "The Basel Framework, CRE31: the IRB risk-weight functions"))
    if study[MARGIN_APPLIED] or {*runs} & {MARGIN, SPLIT_BENCHMARK, SAMPLE_SIZE}:
        rows.append(("Margin, split benchmark", "Wosnitza (2022)"))
    if VALIDATION in runs:
        rows.append(("Validation", "Nehrebecka (2016)"))
    if study.dataset.formula or GEOMETRY in runs:
        rows.append(("Geometric score", "Miemiec"))
    uses: dict[str, list[str]] = {}
    for use, source in rows:
        uses.setdefault(source.partition(", section")[0], []).append(use)
    cited = [(", ".join(names), in_full(source)) for source, names in uses.items()]
    return _chapter("", sentence_table("references", "", "", cited))


CHAPTERS = Analysis(
    id="chapters",
    title="Report",
    depends_on=lambda s: (s.scenarios, s.current, s.second, reported_analyses(s)),
    run=writing,
    describe=lambda _, chapters: Findings("", details=chapters),
    on_request=False,
)
