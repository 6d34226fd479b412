"""What the committee is told, as chapters: the report prints them and the window presents them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pdcal_gui.engine.errors import InputError, PdcalError
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.assessment.analysis import (
    validation_leads,
)
from pdcal_gui.study.analyses.calibration.results import Results, evaluate
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.long_run.analysis import LONG_RUN_RATE
from pdcal_gui.study.analyses.lowest_pd.analysis import CAPITAL, LOWEST_PD
from pdcal_gui.study.analyses.margin.analysis import MARGIN
from pdcal_gui.study.analyses.outlook.analysis import OUTLOOK
from pdcal_gui.study.analyses.registry import ANALYSES
from pdcal_gui.study.analyses.representativeness import REPRESENTATIVENESS
from pdcal_gui.study.analyses.segments.whole import all_notices
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.analyses.waterfall.analysis import WATERFALL
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import sentence_table
from pdcal_gui.study.model.report_settings import (
    FURTHER,
    MODEL,
    REPORT_SECTIONS,
    SECTIONS,
    TICKED_ONLY,
    TITLE,
)
from pdcal_gui.study.model.settings import MARGIN_APPLIED, MARGIN_C, OVERLAYS, REGISTER
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report import calibration
from pdcal_gui.study.report.conclusion import conclusion_chapter
from pdcal_gui.study.report.edits import edits_chapter
from pdcal_gui.study.report.limits import limits_chapter
from pdcal_gui.study.report.references import references_chapter
from pdcal_gui.study.report.result_set import Run
from pdcal_gui.study.report.statements import approval_chapter
from pdcal_gui.study.report.validation import validation_chapter
from pdcal_gui.study.report.without_defaults import chapter_without_defaults

Chapters = tuple[Findings, ...]
Runs = dict[Analysis[Any], Run | str]  # a string says why there is no result
Writers = dict[str, Callable[[], Findings | None]]  # by section

USUAL_SECTIONS = tuple(key for key in REPORT_SECTIONS if key not in TICKED_ONLY)

RECALIBRATION = "Recalibration"

# The chapters that hold for existing PDs as well. The others are on the curve.
_LEADING = (
    "conclusion", "approval", "data", REPRESENTATIVENESS.id, "discrimination", "validation",
    "overrides",
)  # fmt: skip
_CLOSING = "notices", "edits", "references"
_BUSY = "Calculating…"
_FURTHER = "more"  # the section for the analyses that the analyst ticks


def sections_of(study: Study) -> list[str]:
    """The sections that are ticked or, if none is, the usual ones and any that are asked for."""
    further = (LOWEST_PD if a is CAPITAL else a for a in ANALYSES if a.id in study[FURTHER])
    asked = (str(each.section) for each in further)
    chosen = study[SECTIONS] or (*USUAL_SECTIONS, *asked)
    return [key for key in REPORT_SECTIONS if key in chosen]


def report_title(study: Study) -> str:
    job = "validation" if is_validation(study) else "calibration"
    return study[TITLE].strip() or f"PD {job}: {study[MODEL].strip() or study.dataset.source.name}"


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

    def is_reported(analysis: Analysis[Any]) -> object:
        if analysis is WATERFALL:  # margins that are not applied are not in use
            return study[MARGIN_APPLIED] or study[REGISTER] or analysis.id in wanted
        return analysis.id in wanted if analysis.section == _FURTHER else analysis.applies(study)

    return tuple(each for each in ANALYSES if each.section in sections and is_reported(each))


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
        if analysis is OUTLOOK:  # which would add the methods that are only overlaid
            each = each.with_settings({OVERLAYS: ()})
        if analysis.known(each) is None:
            yield _tested_pds_first(study, _chapters(results, runs, parts))
        try:
            into[analysis] = Run.of(analysis, each)
        except PdcalError as error:
            into[analysis] = str(error)
    yield _tested_pds_first(study, _chapters(results, runs, parts))


def _chapters(results: Results, runs: Runs, parts: dict[str, tuple[Results, Runs]]) -> Chapters:
    """The chapters in order. Those on each segment's curve follow the chapter on the segments."""
    study, notices = results.study, _all_notices(results, runs, parts)
    by_segment = {name: own for name, (_, own) in parts.items()}
    every = {**runs, **{a: run for own in by_segment.values() for a, run in own.items()}}
    of_all: Writers = {
        "conclusion": lambda: conclusion_chapter(
            results, runs, by_segment, is_validation(study), len(notices)
        ),
        "approval": lambda: approval_chapter(study),
        "data": lambda: calibration.data_chapter(results),
        "notices": lambda: limits_chapter(study, notices),
        "edits": lambda: edits_chapter(study, every),
        "references": lambda: references_chapter(study, every),
    }
    if not parts:
        return _in_sections(study, of_all | _curve_writers(results, runs), runs)
    shared = _in_sections(study, of_all, runs)
    order = "conclusion", "approval", "data", "segments"
    each = (
        replace(chapter, id=f"{chapter.id} {name}", title=f"{name}: {chapter.title}")
        for name, (own, own_runs) in parts.items()
        for chapter in _in_sections(own.study, _curve_writers(own, own_runs), own_runs)
    )
    first = [chapter for chapter in shared if chapter.id in order]
    return *first, *each, *shared[len(first) :]


def _tested_pds_first(study: Study, chapters: Chapters) -> Chapters:
    """Put the validation of existing PDs ahead of the curve, which is named as a recalibration."""
    if not is_validation(study) or pd_source(study) == "calibration":
        return chapters
    by_id = {chapter.id: chapter for chapter in chapters}
    # Further analyses are not all of the curve, and keep their titles.
    further = {each.id for each in further_analyses() if each is not MARGIN}
    others = (
        chapter
        if chapter.id in further
        else replace(chapter, title=f"{RECALIBRATION}: {chapter.title}")
        for chapter in chapters
        if chapter.id not in (*_LEADING, *_CLOSING)
    )
    before, after = ([by_id[key] for key in keys if key in by_id] for keys in (_LEADING, _CLOSING))
    return *before, *others, *after


def _curve_writers(results: Results, runs: Runs) -> Writers:
    writers: Writers = {
        "discrimination": lambda: calibration.discrimination_chapter(results),
        "method": lambda: calibration.method_chapter(results),
    }
    if LONG_RUN_RATE not in runs:
        writers["target"] = lambda: calibration.target_chapter(results)
    if results.lights:
        writers["scale"] = lambda: calibration.scale_chapter(results)
    if results.lights and WATERFALL not in runs:
        writers["final"] = lambda: calibration.no_margin_chapter(results)
    return writers


def _in_sections(study: Study, writers: Writers, runs: Runs) -> Chapters:
    def section_of(analysis: Analysis[Any]) -> str | None:
        explains_final = analysis is MARGIN and WATERFALL in runs
        return WATERFALL.section if explains_final else analysis.section

    chapters = []
    for key in sections_of(study):
        if key in writers and (chapter := writers[key]()):
            chapters.append(replace(chapter, id=key, title=REPORT_SECTIONS[key]))
        for analysis in (each for each in runs if section_of(each) == key):
            chapter = _analysis_chapter(study, analysis, runs[analysis])
            if analysis is LONG_RUN_RATE:
                chapter = calibration.target_chapter(evaluate(study), chapter)
            title = analysis.title if analysis.section == _FURTHER else REPORT_SECTIONS[key]
            chapters.append(replace(chapter, id=analysis.id, title=title))
    return tuple(chapters)


def _analysis_chapter(study: Study, analysis: Analysis[Any], run: Run | str) -> Findings:
    if isinstance(run, str):
        if run != _BUSY and (chapter := chapter_without_defaults(study, analysis.id)):
            return chapter
        return Findings("", (sentence_table("why", "", "", [("No result", run)]),))
    if analysis is VALIDATION and analysis.chapter:
        return validation_chapter(analysis.chapter(study, run.result), run.result)
    if run.analysis.chapter:
        return run.analysis.chapter(study, run.result)
    page = run.findings
    return Findings(page.conclusion, page.tables[:2], charts=page.charts[:2], tone=page.tone)


def _all_notices(results: Results, runs: Runs, parts: dict[str, tuple[Results, Runs]]) -> list[str]:
    def of(done: Runs) -> list[str]:
        return [t for run in done.values() if isinstance(run, Run) for t in run.findings.notices]

    named = (f"{name}: {text}" for name, (_, own) in parts.items() for text in of(own))
    return list(dict.fromkeys((*all_notices(results), *of(runs), *named)))


CHAPTERS = Analysis(
    id="chapters",
    title="Report",
    depends_on=lambda s: (s.scenarios, s.current, s.second, s.record, reported_analyses(s)),
    run=writing,
    describe=lambda _, chapters: Findings("", details=chapters),
    on_request=False,
)
