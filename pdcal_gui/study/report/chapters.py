"""What the committee is told, as chapters: the report prints them and the window presents them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import PdcalError, counted
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.calibration import charts, views
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import Results, evaluate
from pdcal_gui.study.analyses.geometry.analysis import GEOMETRY
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.lowest_pd.analysis import LOWEST_PD
from pdcal_gui.study.analyses.lowest_pd.comparison import method_name
from pdcal_gui.study.analyses.lowest_pd.views import lowest_green
from pdcal_gui.study.analyses.margin.analysis import MARGIN
from pdcal_gui.study.analyses.margin.sample_size import SAMPLE_SIZE
from pdcal_gui.study.analyses.registry import ANALYSES, SCENARIOS, were_run
from pdcal_gui.study.analyses.split_benchmark import SPLIT_BENCHMARK
from pdcal_gui.study.analyses.validation.analysis import VALIDATION, worst_first
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, sentence_table
from pdcal_gui.study.model.settings import (
    COMMENTS,
    MARGIN_APPLIED,
    REPORT_SECTIONS,
    SECTIONS,
    TITLE,
)
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.references import in_full
from pdcal_gui.study.report.result_set import Run

Chapters = tuple[Findings, ...]
Runs = dict[Analysis[Any], Run | str]  # a string says why there is no result

_FURTHER = "more"  # the section for the analyses that the analyst chose to run


def sections_of(study: Study) -> list[str]:
    return [key for key in REPORT_SECTIONS if key in (study[SECTIONS] or REPORT_SECTIONS)]


def report_title(study: Study) -> str:
    job = "validation" if _of_existing_pds(study) else "calibration"
    return study[TITLE].strip() or f"PD {job}: {study.dataset.source.name}"


def _of_existing_pds(study: Study) -> bool:
    """Whether existing PDs are validated. Their verdict then leads, and the curve is a proposal."""
    return pd_source(study) != "calibration" and VALIDATION.section in sections_of(study)


def reported_analyses(study: Study) -> tuple[Analysis[Any], ...]:
    """The analyses with a section of their own in the report, and further ones that were run."""
    sections, earlier = sections_of(study), were_run(study)
    return tuple(
        each
        for each in ANALYSES
        if each.section in sections
        and (each in earlier if each.section == _FURTHER else each.applies(study))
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
        "conclusion": lambda: _conclusion(results, runs),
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
        return Findings(run)
    if run.analysis.chapter:
        return run.analysis.chapter(study, run.result)
    page = run.findings
    return Findings(page.conclusion, page.tables[:2], charts=page.charts[:2], tone=page.tone)


def _chapter(conclusion: str, *tables: Table, **rest: Any) -> Findings:
    return Findings(conclusion, tables, **rest)


def _conclusion(results: Results, runs: Runs) -> Findings:
    study, lights, headline = results.study, results.lights, views.headline(results)
    name = method_name(method_named(study.method), study.options)
    target = headline["target_pd"] = headline["target_pd"]._replace(kind="target")
    figures, points, red = [*headline.values()], {}, []
    if isinstance(run := runs.get(LOWEST_PD), Run):
        figures.append(lowest_green(run.result.outcomes[study.method]))
        points["Capital"] = run.findings.conclusion
    if isinstance(run := runs.get(LEAGUE), Run):
        points["Method"] = _analysis_chapter(study, run).conclusion
    if isinstance(run := runs.get(SCENARIOS), Run):
        points["Scenario"] = f"This report is on '{study.scenario.name}'. {run.findings.conclusion}"
    validation = {}
    if isinstance(tested := runs.get(VALIDATION), Run):
        red = [
            check.name.text for check, _ in worst_first(tested.result.pages) if check.light == "red"
        ]
        listed = f" Red: {'; '.join(red)}." * bool(red)
        points |= (validation := {"Validation": tested.findings.conclusion + listed})
    if notices := _all_notices(results, runs):
        points["Notices"] = f"{counted(len(notices), 'notice')} to be read with this."

    text = f"{name} does not fit. {results.failures.get(study.method)}"
    if lights:
        margin = ", plus the margin of conservatism" * study[MARGIN_APPLIED]
        fitted = f", fitted to {results.data.part}" * bool(results.data.part)
        text = (
            f"The scale {views.scale_name(study.scale)} is {lights.verdict} with the method {name} "
            f"at a PD of {target.text}{margin}{fitted}. {lights.reason}"
        )
    tone: str = lights.verdict if lights else "red"
    if _of_existing_pds(study):
        points = {**validation, "Recalibration": text, **points}
        if isinstance(tested, Run):
            own = tested.result.lights
            text, tone = f"The existing PDs are {own.verdict}. {own.reason}", own.verdict
        else:
            text, tone = f"The existing PDs: {tested}", "info"
    if red and tone != "red":  # the lights ask only whether PDs are too low
        text += f" The validation finds {counted(len(red), 'red test')}."
    columns = tuple(Column(figure.label, figure.kind, figure.tip) for figure in figures)
    comments = tuple((line,) for line in study[COMMENTS].splitlines() if line.strip())
    return _chapter(
        text,
        Table("key_figures", results.data.titled("Key figures"), columns, (tuple(figures),)),
        sentence_table("findings", "Findings", "", points.items()),
        Table("comments", "The analyst's comments", (Column("", wraps=True),), comments),
        tone=tone,
    )


def _data(results: Results) -> Findings:
    table, pictures = views.data_table(results), (charts.scores_chart(results),)
    if sha256 := results.data.sha256:
        table = replace(table, note=f"SHA-256 of the source: {sha256}")
    return _chapter(results.selected.summary, table, charts=pictures)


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
        return _chapter(f"{method.name}: {results.failures[method.id]}", tone="red")
    chosen = results.complete()[0]
    tables = views.residual_table(results, chosen), _explained(views.parameter_table(chosen))
    text, pictures = f"{method.name}. {method.summary}", (charts.curve_chart(results),)
    return _chapter(text, *tables, views.settings_table(results), charts=pictures)


def _scale(results: Results) -> Findings:
    lights, study = results.complete()[1], results.study
    note = f"{study.rules.grade_test.name} test. {views.scale_summary(results)}"
    scale, rating = views.scale_table(study.scale.grades, study.scale.from_data), Rating.of(results)
    if not rating.axis.grades:
        cuts, column = dict(rating.steps), rating.table().columns[1]
        cells = {name: "Any other" if cut is None else cut for name, cut in cuts.items()}
        with_cuts = tuple((*row, cells.get(str(row[0]), "Not reached")) for row in scale.rows)
        scale = replace(scale, columns=(*scale.columns, column), rows=with_cuts)
    return _chapter(
        f"{'Recalibrated, the' if _of_existing_pds(study) else 'The'} verdict is {lights.verdict}. "
        f"{lights.reason}",
        replace(views.held_grades_table(lights), note=note),
        scale,
        *([rating.table()] if rating.axis.grades else []),
        charts=(charts.grades_chart(lights),),
        tone=lights.verdict,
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
