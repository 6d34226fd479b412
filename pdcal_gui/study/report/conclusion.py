"""The report's first chapter: the assessment, the key figures, and the other chapters' findings."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import PdcalError, counted, listing
from pdcal_gui.engine.validation.lights import added
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.assessment.analysis import ASSESSMENT, leading
from pdcal_gui.study.analyses.assessment.reasons import IN_SAMPLE, NO_ASSESSMENT, WORDS, Assessment
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.few_defaults.analysis import FEW_DEFAULTS
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.league.views import chapter as league_chapter
from pdcal_gui.study.analyses.long_run.analysis import LONG_RUN_RATE
from pdcal_gui.study.analyses.lowest_pd.analysis import LOWEST_PD
from pdcal_gui.study.analyses.lowest_pd.comparison import method_name
from pdcal_gui.study.analyses.outlook.analysis import OUTLOOK, green_figure
from pdcal_gui.study.analyses.registry import SCENARIOS
from pdcal_gui.study.analyses.representativeness import REPRESENTATIVENESS
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.analyses.validation.analysis import VALIDATION, Validation
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.analyses.waterfall.analysis import WATERFALL
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, formatted, sentence_table
from pdcal_gui.study.model.report_settings import COMMENTS, MODEL, MODEL_VERSION, REQUEST
from pdcal_gui.study.model.settings import MARGIN_APPLIED, OWN_SCALE
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import follows_long_run
from pdcal_gui.study.report.calibration import no_margin
from pdcal_gui.study.report.result_set import Run
from pdcal_gui.study.report.statements import target_in_words

Runs = Mapping[Analysis[Any], Run | str]  # a string says why there is no result

KEY_FIGURES = "Key figures"

_OF_EACH_CURVE: dict[str, Analysis[Any]] = {
    "Long-run rate": LONG_RUN_RATE,
    "Few defaults": FEW_DEFAULTS,
    "Today": REPRESENTATIVENESS,
    "Final PDs": WATERFALL,
}


def conclusion_chapter(
    results: Results, runs: Runs, segments: Mapping[str, Runs], validating: bool, notices: int
) -> Findings:
    """The chapter. If the job is `validating`, the validation leads and the curve is a proposal.

    `segments` has the runs of each segment, if each has its own curve.
    """
    study, figures = results.study, views.headline(results)
    figures["target_pd"] = figures["target_pd"]._replace(kind="target")
    done = {analysis: run for analysis, run in runs.items() if isinstance(run, Run)}
    validation = done[VALIDATION].result if VALIDATION in done else None
    assessment: Assessment | None = None
    if study.segments:
        figures = views.counts(study.as_one().fitted.sample)
        if _is_calibrated(study):
            figures["target_pd"] = Figure("Target PD", whole_of(study).target_pd, "target")
    if validation if validating else _is_calibrated(study):
        assessment = leading(study, validation)

    existing = validating and pd_source(study) != "calibration"
    curve = "Recalibration" if existing else "Calibration"
    points = {curve: _calibration(results, validating)}
    if study.segments:
        points = {curve: _by_segment(study)}
    elif results.lights and not (existing or (follows_long_run(study) and LONG_RUN_RATE in done)):
        points["Target"] = target_in_words(results)
    for reason in assessment.reasons if assessment and study.first_tested else ():
        if reason.id == "out-of-time" and reason.result == "pass":  # an objection stands above
            points["Held-out periods"] = reason.text
    curves = segments or {"": runs}
    for label, analysis in _OF_EACH_CURVE.items():
        for name, own in curves.items():
            if isinstance(run := own.get(analysis), Run):
                points[", ".join(filter(None, (label, name)))] = run.findings.conclusion
    finals = {
        n: run.result for n, own in curves.items() if isinstance(run := own.get(WATERFALL), Run)
    }
    if study[MARGIN_APPLIED] and len(finals) == len(curves):
        mean = whole_of(study).mean(
            lambda part: finals[part.study.segment or ""].step("scale").mean
        )
        figures["final"] = Figure("Mean final PD", mean, "target")
    if not study[MARGIN_APPLIED] and not finals and not validating and _is_calibrated(study):
        points["Margin"] = no_margin(results)
    if OUTLOOK in done:
        figures["green"] = green_figure(done[OUTLOOK].result.now)
        points["Outlook"] = done[OUTLOOK].findings.conclusion
    if LOWEST_PD in done:
        points["Capital"] = done[LOWEST_PD].findings.conclusion
    if LEAGUE in done:
        points["Method"] = league_chapter(study, done[LEAGUE].result).conclusion
    if SCENARIOS in done:
        compared = done[SCENARIOS].findings.conclusion
        points["Scenario"] = f"This report is on '{study.scenario.name}'. {compared}"
    if VALIDATION in done:
        tested = {"Validation": done[VALIDATION].findings.conclusion}
        points = tested | points if validating else points | tested
    elif validating:
        points = {"Not validated": str(runs[VALIDATION]), **points}
    if notices:
        points["Notices"] = f"The chapter on limits has {counted(notices, 'notice')}."

    title = results.data.titled(KEY_FIGURES + f" of the {curve.lower()}, {IN_SAMPLE}" * validating)
    of_the_curve = _key_figures(title, (*figures.values(),))
    comments = tuple((line,) for line in study[COMMENTS].splitlines() if line.strip())
    request = " ".join(study[REQUEST].split()) or _request(study, assessment, validating)
    tables = (
        tested_figures(validation) if existing and validation else of_the_curve,
        sentence_table("findings", "Findings", "", points.items()),
        Table("comments", "The analyst's comments", (Column("", wraps=True),), comments),
        Table(
            "request", "What is asked of the committee", (Column("", wraps=True),), ((request,),)
        ),
    )
    if assessment is None:
        return Findings(f"{NO_ASSESSMENT}, as no PDs have been tested.", tables)
    return Findings(assessment.conclusion, (assessment.table(), *tables), tone=assessment.tone)


def tested_figures(validation: Validation) -> Table:
    """The key figures of existing PDs."""
    whole = added(validation.lights.grades, "All")
    rate = "Weighted default rate" if whole.weights else "Default rate"
    figures = (
        Figure("Obligors", whole.obligors, "count"),
        Figure("Defaults", whole.defaults, "count"),
        Figure(rate, whole.total_defaults / whole.total, "percent"),
        Figure("Mean assigned PD", whole.pd, "percent"),
        Figure("Verdict on the scale", validation.lights.verdict.capitalize(), "number"),
    )
    return _key_figures(f"{KEY_FIGURES} of the existing PDs", figures)


def _key_figures(title: str, figures: tuple[Figure, ...]) -> Table:
    columns = tuple(Column(figure.label, figure.kind, figure.tip) for figure in figures)
    return Table("key_figures", title, columns, (figures,))


def _request(study: Study, assessment: Assessment | None, validating: bool) -> str:
    """The decision that the assessment supports, for an analyst who has not worded one."""
    model, version = study[MODEL].strip(), study[MODEL_VERSION].strip()
    existing = validating and pd_source(study) != "calibration"
    pds = "the existing PDs" if existing else "the calibrated PDs"
    pds += f" of {model}{f' (version {version})' * bool(version)}" if model else " in this report"
    verb = "confirm" if existing else "approve"
    asked = {
        "pass": f"to {verb} {pds} for use",
        "reservations": f"to {verb} {pds} for use, if it accepts the assessment's reservations",
        "inconclusive": f"to decide by judgement on {pds}, as the tests are inconclusive",
        "fail": f"not to {verb} {pds} as they stand, and to have the failure mended",
    }
    if assessment is None:
        return "No decision is asked for, as no PDs have been tested."
    return f"The committee is asked {asked[assessment.result]}."


def _calibration(results: Results, validating: bool) -> str:
    study, lights = results.study, results.lights
    if lights is None:
        return f"{results.method_name} does not fit. {results.failures[study.method]}"
    chosen = results.complete()[0]
    name = method_name(chosen.method, study.options).replace(chosen.method.name, chosen.name)
    margin = ", plus the margin of conservatism" * study[MARGIN_APPLIED]
    fitted = f", fitted to {results.data.part}" * bool(results.data.part)
    target = views.headline(results)["target_pd"]._replace(kind="target").text
    text = (
        f"{name} at a target PD of {target}{margin}{fitted}, on {_scale_in_words(study)}. "
        f"{views.verdict_in_words(lights)}"
    )
    if not validating:
        return text
    own = ASSESSMENT.result(study)
    objection = f" {own.first_reason}" * bool(own.objections)
    return f"{WORDS[own.result]}, {own.decided}.{objection} {text}"


def _scale_in_words(study: Study) -> str:
    return "the master scale " * (not study[OWN_SCALE]) + study.scale_name


def _is_calibrated(study: Study) -> bool:
    with suppress(PdcalError):
        return bool(whole_of(study))
    return False


def _by_segment(study: Study) -> str:
    try:
        whole = whole_of(study)
    except PdcalError as error:
        return str(error)
    method = method_named(study.method).name
    targets = (
        f"{formatted(part.target_pd, 'target')} for {name}"
        + f" ({part.method_name})" * (part.method_name != method)
        for name, part in whole.parts.items()
    )
    margin = ", plus the margin of conservatism" * study[MARGIN_APPLIED]
    return (
        f"{method} for each segment, at target PDs of "
        f"{listing(targets)}{margin}, on {_scale_in_words(study)}. "
        f"{views.verdict_in_words(whole.lights)}"
    )
