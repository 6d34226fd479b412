"""The league table as an analysis."""

from pdcal_gui.engine.errors import FitError
from pdcal_gui.study.analyses.analysis import Analysis, Command, Keywords
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.league import views
from pdcal_gui.study.analyses.league.ranking import FOLDS, METHODS, MORE_SCALES, League, competing
from pdcal_gui.study.analyses.split_benchmark import SPLIT_BENCHMARK, SPLITS
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.settings import ON_SECOND, REFIT, TEST_FROM
from pdcal_gui.study.model.study import Study


def _ranking_only(keywords: Keywords, stored: Study | None) -> Keywords:
    """Complete the flags, so that --test-from changes the ranking and leaves the curve in use."""
    if not keywords.get(TEST_FROM.id):
        return keywords
    study = stored or Study()
    refit = study[REFIT] or study[TEST_FROM] is None
    return {REFIT.id: refit, ON_SECOND.id: study[ON_SECOND], **keywords}


def _with_a_fit(study: Study, league: League) -> Study:
    """The study, with the recommended method, or one that fits, if its own does not fit."""
    if not league.entries:
        raise FitError(views.conclusion(league))
    if evaluate(study).lights is not None:
        return study
    simplest = min((e for e in league.entries if e.among_best), key=lambda each: each.parameters)
    return study.with_settings({settings.METHOD: (league.recommended or simplest).method.id})


LEAGUE = Analysis(
    id="league",
    title="League table",
    summary="Rank the methods by how well they predict obligors that are held out of the fit.",
    version=3,
    settings=(METHODS, FOLDS, settings.SEED, MORE_SCALES),
    inputs=(*settings.SHAPE, *settings.GRADING, *settings.PASSING, *settings.LIMITS),
    data_inputs=(*settings.SELECTED_DATA, TEST_FROM),
    run=competing,
    describe=views.findings,
    stored_as=League,
    command=Command(
        "compare",
        on_flag={SPLITS: SPLIT_BENCHMARK},
        keywords=_ranking_only,
        for_one_run=(METHODS,),
        study_after=_with_a_fit,
    ),
    sheet="League",
    section="league",
    chapter=views.chapter,
)
