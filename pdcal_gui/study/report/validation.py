"""The report's chapter on the validation."""

from dataclasses import replace

from pdcal_gui.study.analyses.calibration.views import held_grades_table, with_total
from pdcal_gui.study.analyses.validation.analysis import Validation
from pdcal_gui.study.analyses.validation.checks import Check
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Table

_OVER_TIME = "periods", "psi", "psi_by_period", "segments"


def validation_chapter(chapter: Findings, validation: Validation) -> Findings:
    """The chapter with its tables by period and segment, and those of the PSI.

    Its `details` are the tests of each grade and of each period, which a tally of lights can hide.
    """
    pages = (page.findings for page in validation.pages)
    more = {t.id: t for page in pages for t in page.tables if t.id in _OVER_TIME}
    checks = {check.id: check for page in validation.pages for check in page.checks}
    grades = with_total(held_grades_table(validation.lights), validation.lights)
    grades = replace(grades, title="Traffic lights of the tested PDs", note=validation.basis)
    tables = [grades if table.id == "grades" else table for table in chapter.tables]
    details = []
    if grades in tables:  # or else they are those of the chapter on the scale
        verdict = (
            f"Verdict on the scale, {validation.assessment.where}: {validation.lights.verdict}."
        )
        page = _detail(checks["grades"], grades, validation.page("portfolio"))
        details.append(replace(page, conclusion=f"{verdict} {page.conclusion}"))
    if "periods" in more and checks["periods"].light:
        details.append(_detail(checks["periods"], more["periods"], validation.page("time")))
    return replace(
        chapter, tables=(*tables[:-1], *more.values(), tables[-1]), details=tuple(details)
    )


def _detail(check: Check, table: Table, charted: Findings) -> Findings:
    tone = "info" if check.light == "green" else str(check.light)  # as another test may object
    return Findings(check.finding, (table,), charts=charted.charts[:1], tone=tone, id=check.id)
