"""All the tests, and the one page of their findings."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from pdcal_gui.engine.errors import counted
from pdcal_gui.engine.progress import in_steps
from pdcal_gui.engine.validation.lights import LIGHTS, TrafficLights
from pdcal_gui.study.analyses.validation.checks import Check, Page, severity
from pdcal_gui.study.analyses.validation.grades import grades_page
from pdcal_gui.study.analyses.validation.migration import migration_page
from pdcal_gui.study.analyses.validation.over_time import stability_page, time_page
from pdcal_gui.study.analyses.validation.portfolio import portfolio_page
from pdcal_gui.study.analyses.validation.ranking import ranking_page
from pdcal_gui.study.analyses.validation.segments import segments_page
from pdcal_gui.study.analyses.validation.subject import pd_source, subject_of
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.study import Study

TITLE = "Validation"

_PAGES = (
    ranking_page, grades_page, portfolio_page, time_page, stability_page, segments_page,
    migration_page,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Validation:
    """It keeps no rows, so it is small whatever the sample's size."""

    basis: str
    lights: TrafficLights
    pages: tuple[Page, ...]
    notices: tuple[str, ...]

    def page(self, title: str) -> Findings:
        return next(each.findings for each in self.pages if each.findings.sheet == title)


def validation_key(study: Study) -> object:
    curve = study.method, study.target_pd, study.options, study.margin_applied, study.conservatism
    settings = study.scope, study.scale, study.rules
    return study.data, study.second, settings, pd_source(study) == "calibration" and curve


def validate(study: Study) -> Validation:
    with in_steps("Validating", 0, len(_PAGES) + 1):
        subject = subject_of(study)
    pages = []
    for done, make in enumerate(_PAGES, 1):
        with in_steps("Validating", done, len(_PAGES) + 1):
            pages.append(make(subject))
    second = study.second if study.scope.on_second else None
    notices = tuple(f"{second.source.name}: {text}" for text in second.notices) if second else ()
    if study.dataset.formula and study.scope.tested_from is not None:
        notices += (
            "The geometric score was fitted to all periods, which flatters the later ones.",
        )
    return Validation(subject.basis, subject.lights, tuple(pages), notices)


def worst_first(pages: Sequence[Page]) -> list[tuple[Check, str]]:
    """Each check with the title of its page."""
    checks = ((check, page.findings.sheet) for page in pages for check in page.checks)
    return sorted(checks, key=lambda pair: severity(pair[0]))


def findings(found: Validation, more: Sequence[Page] = ()) -> Findings:
    """`more` are pages from another analysis, whose checks join the list."""
    ranked = worst_first((*found.pages, *more))
    lights = [check.light for check, _ in ranked]
    tally = ", ".join(f"{lights.count(light)} {light}" for light in LIGHTS[::-1] if light in lights)
    idle = lights.count(None)
    conclusion = (
        f"{found.basis} Of {counted(len(lights) - idle, 'test')}: {tally}."
        + f" Another {idle} cannot be applied." * bool(idle)
    )
    columns = (
        Column("Light", "light"),
        Column("Test", tip="Rest the pointer on a test for its null hypothesis and assumptions."),
        Column("Finding", wraps=True),
        Column("p-value", "p_value"),
        Column("Detail"),
    )
    rows = tuple((c.signal, c.name, c.sentence, c.p_value, title) for c, title in ranked)
    detail = {key: v for page in found.pages for key, v in page.findings.document.items()}
    document = {
        "tests": {check.id: check.document for page in found.pages for check in page.checks},
        "validation": {"basis": found.basis, **asdict(found.lights), **detail},
    }
    details = (page.findings for page in found.pages if len(page.findings.tables) > 2)
    return Findings(
        TITLE,
        conclusion,
        (Table("Findings, worst first", columns, rows),),
        document,
        tone=lights[0] or "info",
        details=tuple(replace(each, document={}) for each in details),
        notices=found.notices,
        lights=found.lights,
    )
