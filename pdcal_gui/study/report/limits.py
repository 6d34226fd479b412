"""The report's chapter on what its figures do not show."""

from collections.abc import Sequence
from dataclasses import replace

from pdcal_gui.engine.errors import counted
from pdcal_gui.study.analyses.assessment.checks import limits_table
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import sentence_table
from pdcal_gui.study.model.cohorts import years_of
from pdcal_gui.study.model.report_settings import LIMITATIONS
from pdcal_gui.study.model.settings import MARGIN_APPLIED, ON_SECOND, TEST_FROM
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import FEWEST_YEARS, has_long_run
from pdcal_gui.study.report.statements import Rows, stated, statement_table


def limits_chapter(study: Study, notices: Sequence[str]) -> Findings:
    numbered = [(f"{i}.", text) for i, text in enumerate(notices, 1)]
    text = "The PDs hold only for obligors like those of the sample, rated by the same score."
    tables = (
        statement_table("limitations", "Limits of these results", _limits(study)),
        sentence_table("notices", "Notices", "", numbered),
        replace(limits_table(study), title="Thresholds of the assessment"),
    )
    return Findings(text, tables)


def _limits(study: Study) -> Rows:
    if study[LIMITATIONS].strip():
        yield from stated(study, LIMITATIONS)
    if study.dataset.source.demo:
        yield "Data", "The data is synthetic, and shows no real portfolio."
    if pd_source(study) == "calibration" and not (study[TEST_FROM] or study[ON_SECOND]):
        yield (
            "Tests",
            "The validation uses the data to which the curve is fitted, which flatters it.",
        )
    if not has_long_run(study):
        yield "Cycle", "The data has no series of years, so it cannot show a long-run default rate."
    elif (years := len({*years_of(study.dataset)})) < FEWEST_YEARS:
        yield "Cycle", f"The data covers {counted(years, 'year')}, too few for a whole cycle."
    if pd_source(study) == "calibration" and not study[MARGIN_APPLIED]:
        yield "Margin", "The PDs include no margin of conservatism."
    yield "Scope", "How the score was built, and how defaults were recorded, has not been examined."
