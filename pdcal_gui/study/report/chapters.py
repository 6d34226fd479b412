"""What the committee is told, as chapters: the report prints them and the window presents them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import InputError, PdcalError
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.assessment.analysis import (
    CURVE_ASSESSMENT,
    validation_leads,
)
from pdcal_gui.study.analyses.calibration import charts, views
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import Results, evaluate
from pdcal_gui.study.analyses.few_defaults.analysis import FEW_DEFAULTS
from pdcal_gui.study.analyses.geometry.analysis import GEOMETRY
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.lifetime.analysis import LIFETIME
from pdcal_gui.study.analyses.long_run.analysis import LONG_RUN_RATE
from pdcal_gui.study.analyses.lowest_pd.analysis import LOWEST_PD
from pdcal_gui.study.analyses.margin.analysis import MARGIN
from pdcal_gui.study.analyses.margin.sample_size import SAMPLE_SIZE
from pdcal_gui.study.analyses.registry import ANALYSES
from pdcal_gui.study.analyses.segments.whole import all_notices
from pdcal_gui.study.analyses.split_benchmark import SPLIT_BENCHMARK
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.analyses.waterfall.analysis import WATERFALL
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, sentence_table
from pdcal_gui.study.model.preview import account_table, checks_table
from pdcal_gui.study.model.report_settings import FURTHER, REPORT_SECTIONS, SECTIONS, TITLE
from pdcal_gui.study.model.settings import MARGIN_APPLIED, MARGIN_C
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.conclusion import conclusion_chapter
from pdcal_gui.study.report.references import in_full
from pdcal_gui.study.report.result_set import Run
from pdcal_gui.study.report.without_defaults import chapter_without_defaults

Chapters = tuple[Findings, ...]
Runs = dict[Analysis[Any], Run | str]  # a string says why there is no result
Writers = dict[str, Callable[[], Findings | None]]  # by section

_BUSY = "Calculating…"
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
    by_wosnitza = study[MARGIN_APPLIED] and study[MARGIN_C] == "wosnitza"
    sections, wanted = sections_of(study), {*study[FURTHER], *[MARGIN.id] * by_wosnitza}
    return tuple(
        each
        for each in ANALYSES
        if each.section in sections
        and (each.id in wanted if each.section == _FURTHER else each.applies(study))
    )


def writing(study: Study) -> Iterator[Chapters]:
    """Yield the chapters, again each time that a slow analysis has come in."""
    results, wanted = evaluate(study), reported_analyses(study)
    by_curve = [each for each in wanted if each.of_one_curve and study.segments]
    runs: Runs = dict.fromkeys((each for each in wanted if each not in by_curve), _BUSY)
    parts: dict[str, tuple[Results, Runs]] = {
        name: (evaluate(each), {a: _BUSY for a in reported_analyses(each) if a.of_one_curve})
        for name, each in study.each_segment().items()
    }
    pages: list[tuple[Results, Runs]] = [(results, runs), *parts.values()]
    waiting = [(analysis, own.study, into) for own, into in pages for analysis in into]
    for analysis, each, into in sorted(waiting, key=lambda job: job[0] is LEAGUE):  # the slowest
        if analysis.known(each) is None:
            yield _chapters(results, runs, parts)
        try:
            into[analysis] = Run.of(analysis, each)
        except PdcalError as error:
            into[analysis] = str(error)
    yield _chapters(results, runs, parts)


def _chapters(results: Results, runs: Runs, parts: dict[str, tuple[Results, Runs]]) -> Chapters:
    """The chapters in order. Those on each segment's curve follow the chapter on the segments."""
    study, notices = results.study, _all_notices(results, runs, parts)
    by_segment = {name: own for name, (_, own) in parts.items()}
    every = {**runs, **{a: run for own in by_segment.values() for a, run in own.items()}}
    of_all: Writers = {
        "conclusion": lambda: conclusion_chapter(
            results, runs, by_segment, is_validation(study), len(notices)
        ),
        "data": lambda: _data(results),
        "notices": lambda: _notices(notices),
        "references": lambda: _references(results, every),
    }
    if not parts:
        return _in_sections(study, of_all | _curve_writers(results), runs)
    shared, order = _in_sections(study, of_all, runs), ("conclusion", "data", "segments")
    each = (
        replace(chapter, id=f"{chapter.id} {name}", title=f"{name}: {chapter.title}")
        for name, (own, own_runs) in parts.items()
        for chapter in _in_sections(own.study, _curve_writers(own), own_runs)
    )
    first = [chapter for chapter in shared if chapter.id in order]
    return *first, *each, *shared[len(first) :]


def _curve_writers(results: Results) -> Writers:
    return {
        "discrimination": lambda: _discrimination(results),
        "method": lambda: _method(results),
        "scale": lambda: _scale(results) if results.lights else None,
    }


def _in_sections(study: Study, writers: Writers, runs: Runs) -> Chapters:
    chapters = []
    for key in sections_of(study):
        if key in writers and (chapter := writers[key]()):
            chapters.append(replace(chapter, id=key, title=REPORT_SECTIONS[key]))
        for analysis in (each for each in runs if each.section == key):
            chapter = _analysis_chapter(study, analysis, runs[analysis])
            title = analysis.title if key == _FURTHER else REPORT_SECTIONS[key]
            chapters.append(replace(chapter, id=analysis.id, title=title))
    return tuple(chapters)


def _analysis_chapter(study: Study, analysis: Analysis[Any], run: Run | str) -> Findings:
    if isinstance(run, str):
        if run != _BUSY and (chapter := chapter_without_defaults(study, analysis.id)):
            return chapter
        return Findings("", (sentence_table("why", "", "", [("No result", run)]),))
    if run.analysis.chapter:
        return run.analysis.chapter(study, run.result)
    page = run.findings
    return Findings(page.conclusion, page.tables[:2], charts=page.charts[:2], tone=page.tone)


def _chapter(conclusion: str, *tables: Table, **rest: Any) -> Findings:
    return Findings(conclusion, tables, **rest)


def _data(results: Results) -> Findings:
    results = evaluate(results.study.as_one()) if results.study.segments else results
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
        if lights.verdict == "green" and CURVE_ASSESSMENT.result(study).objections
        else lights.verdict,
    )


def _all_notices(results: Results, runs: Runs, parts: dict[str, tuple[Results, Runs]]) -> list[str]:
    def of(done: Runs) -> list[str]:
        return [t for run in done.values() if isinstance(run, Run) for t in run.findings.notices]

    named = (f"{name}: {text}" for name, (_, own) in parts.items() for text in of(own))
    return list(dict.fromkeys((*all_notices(results), *of(runs), *named)))


def _notices(notices: list[str]) -> Findings:
    numbered = [(f"{i}.", text) for i, text in enumerate(notices, 1)]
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
    if LONG_RUN_RATE in runs or WATERFALL in runs:
        rows.append(("Long-run rate, margins", "EBA (2017)"))
    if FEW_DEFAULTS in runs:
        rows += (
            ("Bounds", "Pluto and Tasche (2011)"),
            ("Bayesian estimates", "Tasche (2013), arXiv 1112.5550"),
        )
    if VALIDATION in runs:
        rows.append(("Validation", "Nehrebecka (2016)"))
    if study.dataset.formula or GEOMETRY in runs:
        rows.append(("Geometric score", "Miemiec"))
    if LIFETIME in runs:
        rows.append(("Lifetime PDs", "Belkin, Suchower and Forest (1998)"))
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
