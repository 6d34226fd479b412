"""What the committee is told, as chapters: the report prints them and the window presents them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import PdcalError, counted
from pdcal_gui.engine.validation.lights import TrafficLights
from pdcal_gui.study.analyses import registry as analyses
from pdcal_gui.study.analyses.calibration import charts, views
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import Results, evaluate
from pdcal_gui.study.analyses.lowest_pd import views as compared
from pdcal_gui.study.analyses.lowest_pd.comparison import Comparison, compare, method_name
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.references import in_full
from pdcal_gui.study.report.settings import SECTIONS

Chapters = tuple[Findings, ...]

_SLOW = {"validation": analyses.VALIDATION, "league": analyses.LEAGUE}
_LEAGUE_ROWS, _LEAGUE_COLUMNS = 10, (0, 1, 2, 3, 4, 5, 10, 11)


def report_title(study: Study) -> str:
    job = "validation" if _of_existing_pds(study) else "calibration"
    return study.report.title.strip() or f"PD {job}: {study.dataset.source.name}"


def _of_existing_pds(study: Study) -> bool:
    """Their verdict then leads, and the calibration is only a proposal."""
    return pd_source(study) != "calibration" and "validation" not in study.report.left_out


def writing(study: Study) -> Iterator[Chapters]:
    """The chapters, again each time that a slow analysis has come in."""
    results = evaluate(study)
    ranked = results.data.sample.defaults
    waiting = [key for key in ("passing", *_SLOW) if key not in study.report.left_out]
    done: dict[str, Any] = {}
    for key in waiting:
        yield _chapters(results, done)
        try:
            if key in _SLOW:
                done[key] = analyses.findings_of(study, _SLOW[key])
            else:
                done[key] = compare(study) if ranked else "There is no lowest PD to seek."
        except PdcalError as error:
            done[key] = str(error)
    yield _chapters(results, done)


def _chapters(results: Results, done: dict[str, Any]) -> Chapters:
    """`done` has each slow section's outcome, or the reason why it has none."""
    study = results.study

    def slow(key: str, make: Callable[[Results, Any], Findings]) -> Findings:
        outcome = done.get(key, "Calculating…")
        return _chapter(key, outcome) if isinstance(outcome, str) else make(results, outcome)

    others = [f for f in analyses.kept(study) if analyses.RECIPES[f.sheet] not in _SLOW.values()]
    sections: dict[str, Callable[[], list[Findings]]] = {
        "conclusion": lambda: [_conclusion(results, done)],
        "data": lambda: [_data(results)],
        "discrimination": lambda: [_discrimination(results)],
        "method": lambda: [_method(results)],
        "league": lambda: [slow("league", _league)],
        "scale": lambda: [_scale(results)] if results.lights else [],
        "passing": lambda: [slow("passing", _passing)],
        "validation": lambda: [slow("validation", _validation)],
        "more": lambda: [_further(found) for found in others],
        "notices": lambda: [_notices(results, done)],
        "references": lambda: [_references(results, done)],
    }
    wanted = (make for key, make in sections.items() if key not in study.report.left_out)
    return tuple(chapter for make in wanted for chapter in make())


def _chapter(key: str, conclusion: str, *tables: Table, **rest: Any) -> Findings:
    return Findings(SECTIONS[key], conclusion, tables, {}, **rest)


def _sentences(title: str, heading: str, rows: list[tuple[str, str]]) -> Table:
    return Table(title, (Column(heading), Column("", wraps=True)), tuple(rows))


def _conclusion(results: Results, done: dict[str, Any]) -> Findings:
    study, lights, figures = results.study, results.lights, views.headline(results)
    name = method_name(method_named(study.method), study.options)
    figures[-1] = figures[-1]._replace(kind="target")
    points, red, target = [], [], figures[-1].text
    if isinstance(comparison := done.get("passing"), Comparison):
        figures.append(compared.lowest_green(comparison.outcomes[study.method]))
        points.append(("Capital", compared.finding(comparison)))
    if isinstance(found := done.get("league"), Findings):
        points.append(("Method", _league(results, found).conclusion))
    if isinstance(tested := done.get("validation", "Calculating…"), Findings):
        red = [row[1].text for row in tested.tables[0].cells() if row[0].value == "red"]
        points.append(("Validation", tested.conclusion + f" Red: {'; '.join(red)}." * bool(red)))
    if notices := _all_notices(results, done):
        points.append(("Notices", f"{counted(len(notices), 'notice')} to be read with this."))
    said = f"{name} does not fit. {results.failures.get(study.method)}"
    if lights:
        said = (
            f"The scale {views.scale_name(study.scale)} is {lights.verdict} with the method {name} "
            f"at a PD of {target}{', plus the margin of conservatism' * study.margin_applied}. "
            f"{lights.reason}"
        )
    tone: str = lights.verdict if lights else "red"
    if _of_existing_pds(study):
        points.insert(0, ("Recalibration", said))
        said, tone = f"The existing PDs: {tested}", "info"
        if isinstance(tested, Findings) and (own := tested.lights):
            said, tone = f"The existing PDs are {own.verdict}. {own.reason}", own.verdict
            points.insert(0, points.pop([label for label, _ in points].index("Validation")))
    if red and tone != "red":  # the lights ask only whether PDs are too low
        said += f" The validation finds {counted(len(red), 'red test')}."
    columns = tuple(Column(figure.label, figure.kind, figure.tip) for figure in figures)
    comments = tuple((line,) for line in study.report.comments.splitlines() if line.strip())
    return _chapter(
        "conclusion",
        said,
        Table("Key figures", columns, (tuple(figures),)),
        _sentences("Findings", "", points),
        Table("The analyst's comments", (Column("", wraps=True),), comments),
        tone=tone,
    )


def _data(results: Results) -> Findings:
    table, pictures = views.data_table(results), (charts.scores_chart(results),)
    if sha256 := results.data.sha256:
        table = replace(table, note=f"SHA-256 of the source: {sha256}")
    return _chapter("data", results.data.summary, table, charts=pictures)


def _discrimination(results: Results) -> Findings:
    found = results.discrimination
    if not results.data.sample.defaults:
        return _chapter("discrimination", "The sample has no defaults, so its AUC is undefined.")
    said = (
        f"A default scores worse than a non-default in {found.auc:.1%} of pairs, where chance "
        f"gives 50%. That is an accuracy ratio of {found.ar:.4f}."
    )
    table = _explained(views.discrimination_table(results))
    return _chapter("discrimination", said, table, charts=(charts.roc_chart(results),))


def _explained(table: Table) -> Table:
    """Figures with their definitions, as paper has no tooltips."""
    rows = tuple((name, figure, figure.tip) for name, figure in table.cells())
    return replace(table, columns=(*table.columns, Column("Meaning", wraps=True)), rows=rows)


def _method(results: Results) -> Findings:
    method = method_named(results.study.method)
    if results.lights is None:
        return _chapter("method", f"{method.name}: {results.failures[method.id]}", tone="red")
    chosen = results.complete()[0]
    tables = views.residual_table(results, chosen), _explained(views.parameter_table(chosen))
    said, pictures = f"{method.name}. {method.summary}", (charts.curve_chart(results),)
    return _chapter("method", said, *tables, views.settings_table(results), charts=pictures)


def _league(results: Results, found: Findings) -> Findings:
    """The top of the table, and the study's own method wherever it stands."""
    table, own = found.tables[0], method_named(results.study.method).name
    names = [row[0].value for row in table.cells()]
    said = found.conclusion
    if own in names and (standing := table.cell(names.index(own), 1).text) != "Recommended":
        stands = {"Worse": "predicts held-out obligors worse than the best", "No fit": "has no fit"}
        said = f"{own}, which is used here, {stands.get(standing, 'is among the best')}. {said}"
    rows = tuple(
        tuple(row[i] for i in _LEAGUE_COLUMNS)
        for place, row in enumerate(table.cells())
        if place < _LEAGUE_ROWS or row[0].value == own or row[1].value == "Recommended"
    )
    columns = tuple(table.columns[i] for i in _LEAGUE_COLUMNS)
    note = f"{len(rows)} of {len(names)} methods, by log loss. {table.note}"
    return _chapter("league", said, Table(table.title, columns, rows, note))


def _held_grades(lights: TrafficLights) -> Table:
    table = views.lights_table(lights).without("Best score").without("Worst score")
    rows = zip(table.rows, lights.grades, strict=True)
    return replace(table, rows=tuple(row for row, grade in rows if grade.obligors))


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
        "scale",
        f"{'Recalibrated, the' if _of_existing_pds(study) else 'The'} verdict is {lights.verdict}. "
        f"{lights.reason}",
        replace(_held_grades(lights), note=note),
        scale,
        *([rating.table()] if rating.axis.grades else []),
        charts=(charts.grades_chart(lights),),
        tone=lights.verdict,
    )


def _passing(results: Results, comparison: Comparison) -> Findings:
    tables = compared.passing_table(comparison), compared.capital_table(comparison)
    pictures = charts.capital_charts(comparison)
    return _chapter("passing", compared.finding(comparison), *tables, charts=pictures)


def _validation(results: Results, found: Findings) -> Findings:
    table = found.tables[0].without("Detail")
    applied = tuple(tuple(row) for row in table.cells() if row[0].kind == "light")
    idle = [(row[1].text, row[2].text) for row in table.cells() if row[0].kind != "light"]
    scope = results.study.scope
    elsewhere = _of_existing_pds(results.study) or scope.on_second or scope.tested_from
    over_time = (page for page in found.details if page.sheet in ("Portfolio tests", "Over time"))
    return _chapter(
        "validation",
        found.conclusion,
        replace(table, rows=applied),
        *([_held_grades(found.lights)] if found.lights and elsewhere else []),
        _sentences("Tests that cannot be applied", "Test", idle),
        charts=tuple(chart for page in over_time for chart in page.charts[:1]),
        tone=found.tone,
    )


def _further(found: Findings) -> Findings:
    names = {"Splits": "Split benchmark", "Margin": "Margin of conservatism"}
    sheet, tables = names.get(found.sheet, found.sheet), found.tables[:2]
    return Findings(sheet, found.conclusion, tables, {}, found.charts[:2], found.tone)


def _all_notices(results: Results, done: dict[str, Any]) -> list[str]:
    more = (
        text for found in done.values() if isinstance(found, Findings) for text in found.notices
    )
    return list(dict.fromkeys((*results.notices, *more)))


def _notices(results: Results, done: dict[str, Any]) -> Findings:
    notices = _all_notices(results, done)
    if not notices:
        return _chapter("notices", "Nothing in the data or the fit called for a notice.")
    table = _sentences("", "", [(f"{i}.", text) for i, text in enumerate(notices, 1)])
    return _chapter("notices", "", table)


def _references(results: Results, done: dict[str, Any]) -> Findings:
    study, test = results.study, results.study.rules.grade_test
    used = [method_named(study.method)]
    if isinstance(comparison := done.get("passing"), Comparison):
        used += [outcome.method for outcome in comparison.outcomes.values()]
    rows = [(method.name, method.source) for method in dict.fromkeys(used)]
    rows.append((f"{test.name} test", test.source))
    if isinstance(comparison, Comparison):
        rows.append(("Capital", "The Basel Framework, CRE31: the IRB risk-weight functions"))
    run = {found.sheet for found in analyses.kept(study)}
    if study.margin_applied or run & {"Margin", "Splits", "Sample size"}:
        rows.append(("Margin, split benchmark", "Wosnitza (2022)"))
    if "validation" in done:
        rows.append(("Validation", "Nehrebecka (2016)"))
    if study.dataset.formula or "Geometry" in run:
        rows.append(("Geometric score", "Miemiec"))
    uses: dict[str, list[str]] = {}
    for use, source in rows:
        uses.setdefault(source.partition(", section")[0], []).append(use)
    cited = [(", ".join(names), in_full(source)) for source, names in uses.items()]
    return _chapter("references", "", _sentences("", "", cited))
