"""Two analyses of one search: the lowest passing PDs, and the capital at them."""

from dataclasses import replace

from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.lowest_pd import capital, views
from pdcal_gui.study.analyses.lowest_pd.comparison import Comparison, compared, comparing
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.settings import GRADING, OPTIONS, PASSING
from pdcal_gui.study.model.study import Study


def _describe(study: Study, comparison: Comparison) -> Findings:
    methods = [
        {**outcome.summary._asdict(), "saving": comparison.saving(outcome)}
        for outcome in comparison.outcomes.values()
    ]
    tables = (views.passing_table(comparison),)
    return Findings(views.conclusion(comparison), tables, {"methods": methods})


def _chapter(study: Study, comparison: Comparison) -> Findings:
    tables = views.passing_table(comparison), capital.capital_table(study, comparison)
    return Findings(views.conclusion(comparison), tables, charts=capital.capital_charts(comparison))


LOWEST_PD = Analysis(
    id="lowest-pd",
    title="Lowest passing PD",
    summary="Find the lowest target PD at which each method passes.",
    inputs=(*OPTIONS, *GRADING, *PASSING),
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
