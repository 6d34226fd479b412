"""Two analyses of one search: the lowest passing PDs, and the capital at them."""

from dataclasses import replace
from functools import partial

from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.lowest_pd import capital, views
from pdcal_gui.study.analyses.lowest_pd.comparison import (
    Comparison,
    compared,
    comparing,
    own_passing,
)
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.settings import GRADING, LIMITS, METHOD, OPTIONS, PASSING, SEED
from pdcal_gui.study.model.study import Study


def _describe(study: Study, comparison: Comparison) -> Findings:
    methods = [
        {**outcome.summary._asdict(), **views.resampled_json(comparison, outcome)}
        for outcome in comparison.outcomes.values()
    ]
    tables = (views.passing_table(comparison),)
    return Findings(views.conclusion(study, comparison), tables, {"methods": methods})


def _chapter(study: Study, comparison: Comparison) -> Findings:
    tables = (
        views.passing_table(comparison),
        capital.capital_table(study, comparison).without("rwa", "loss"),
    )
    return Findings(
        views.conclusion(study, comparison),
        tables,
        charts=capital.capital_charts(study, comparison),
    )


LOWEST_PD = Analysis(
    id="lowest-pd",
    title="Lowest passing PD",
    summary="Find the lowest target PD at which each method passes.",
    settings=(SEED,),
    inputs=(*OPTIONS, *GRADING, *PASSING, *LIMITS),
    depends_on=lambda study: frozenset(method.id for method in compared(study)),
    run=comparing,
    describe=_describe,
    on_request=False,
    sheet="Lowest PD",
    section="passing",
    chapter=_chapter,
)
CAPITAL = replace(
    LOWEST_PD,
    id="capital",
    title="Capital",
    summary="Give each method's capital at its lowest green PD.",
    describe=capital.capital_findings,
    sheet="",
    section=None,
)
# Without the resamples, which take seconds, for the list of methods.
QUICK_LOWEST_PD = replace(LOWEST_PD, id="quick-lowest-pd", run=partial(comparing, resampling=False))
# The scenario's own method alone, for the headline.
OWN_LOWEST_PD = Analysis(
    id="own-lowest-pd",
    title="Lowest green PD",
    inputs=(METHOD, *OPTIONS, *GRADING, *PASSING, SEED),
    run=own_passing,
    describe=lambda _, outcome: Findings(f"Lowest green PD: {views.green_in_words(outcome)}"),
    on_request=False,
)
