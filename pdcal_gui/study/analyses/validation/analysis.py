"""The validation as an analysis: all the tests, and the one list of their findings."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from pdcal_gui.engine.errors import counted
from pdcal_gui.engine.progress import in_steps
from pdcal_gui.engine.validation.lights import TrafficLights
from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.assessment.calibration import assess_all
from pdcal_gui.study.analyses.assessment.checks import common_checks
from pdcal_gui.study.analyses.assessment.reasons import IN_SAMPLE, Assessment, Reason
from pdcal_gui.study.analyses.calibration.results import curve_key
from pdcal_gui.study.analyses.calibration.views import held_grades_table
from pdcal_gui.study.analyses.validation import settings
from pdcal_gui.study.analyses.validation.checks import (
    P_VALUE_TIP,
    WORST_FIRST,
    Check,
    Page,
    severity,
)
from pdcal_gui.study.analyses.validation.grades import grades_page
from pdcal_gui.study.analyses.validation.migration import migration_page
from pdcal_gui.study.analyses.validation.over_time import stability_page, time_page
from pdcal_gui.study.analyses.validation.portfolio import portfolio_page
from pdcal_gui.study.analyses.validation.ranking import ranking_page
from pdcal_gui.study.analyses.validation.segments import segments_page
from pdcal_gui.study.analyses.validation.subject import Subject, pd_source, subject_of
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, sentence_table
from pdcal_gui.study.model.settings import (
    ASSESSING,
    FITTED_DATA,
    GRADING,
    LEVEL,
    LONG_RUN,
    ON_SECOND,
    PERIOD,
    REFIT,
    SHOWN_SEGMENT,
    TARGET_CHECKS,
    TEST_FROM,
)
from pdcal_gui.study.model.study import Study

_SEEN = "its curve is fitted to all of them."
_PAGES = (
    ranking_page, grades_page, portfolio_page, time_page, stability_page, segments_page,
    migration_page,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Validation:
    """The pages of a validation. It keeps no rows, so it is small whatever the sample's size."""

    basis: str
    lights: TrafficLights
    pages: tuple[Page, ...]
    notices: tuple[str, ...]
    assessment: Assessment

    def page(self, key: str) -> Findings:
        return next(each.findings for each in self.pages if each.findings.id == key)


def validate(study: Study) -> Validation:
    with in_steps("Validating", 0, len(_PAGES) + 1):
        subject = subject_of(study)
    pages = []
    for done, make in enumerate(_PAGES, 1):
        with in_steps("Validating", done, len(_PAGES) + 1):
            pages.append(make(subject))
    tested, notices = study.as_one().split(study[ON_SECOND])[1], list[str]()
    if study[ON_SECOND] and study.second:
        notices += (f"{tested.name}: {text}" for text in tested.notices)
    if tested.sample.weighting:
        notices.append(
            "Rates, shares and the AUC go by the sampling weights. Obligors and defaults are "
            "counts of rows. The tests use effective counts, so that a weight is not evidence."
        )
    if tested.formula and tested.part:
        notices.append(
            "The geometric score was fitted to all periods, which flatters the later ones."
        )
    if tested.part and pd_source(study) == "calibration":
        unsplit = [name for name, each in study.each_segment().items() if not each.first_tested]
        notices += (
            f"{name} has no periods on one side of the split, so {_SEEN}" for name in unsplit
        )
    if study[REFIT] and tested.part and pd_source(study) == "calibration":
        notices.append(
            "These tests are of a trial curve, which has not seen the tested periods. The curve in "
            "use is refitted to all periods, and a failure here counts against it as a reservation."
        )
    assessment = _assessment(subject).with_reasons([_further_tests(pages)])
    return Validation(subject.basis, subject.lights, tuple(pages), tuple(notices), assessment)


def _assessment(subject: Subject) -> Assessment:
    study, calibrated = subject.study, subject.calibrated
    if calibrated and subject.fitted:
        return assess_all(study)
    ranker = {"calibration": "score", "column": "PD column", "scale": "rating"}[pd_source(study)]
    reasons = [
        *common_checks(study.as_one(), subject.lights, subject.by_pd, calibrated, ranker=ranker)
    ]
    if calibrated:  # so that a good year does not pass a curve that fails on its own sample
        own = assess_all(study)
        text = f"On the obligors to which it is fitted, the calibration {own.verb}."
        text += f" {own.first_reason}" * bool(own.objections)
        reasons.append(Reason("in-sample", own.result, text, own.table()))
    where = IN_SAMPLE if subject.fitted else f"tested on {subject.tested_on}"
    return Assessment.of(subject.whose, where, reasons)


def _further_tests(pages: Sequence[Page]) -> Reason:
    """A reservation if a test other than the scale's is red, so that no pass stands above it."""
    checks = [check for check, _ in worst_first(pages) if check.light and check.id != "grades"]
    red = [check for check in checks if check.light == "red"]
    rows = ((check.name.text, check.finding) for check in red or checks)
    table = sentence_table("further_tests", "Red tests" if red else "Further tests", "", rows)
    if not red:
        return Reason("tests", "pass", "None of the validation's further tests is red.", table)
    some = f"{counted(len(red), 'red test')}. The first is" if red[1:] else "a red test,"
    first = f"'{red[0].name.text}'. {red[0].finding}"
    return Reason("tests", "reservations", f"The validation finds {some} {first}", table)


def worst_first(pages: Sequence[Page]) -> list[tuple[Check, Findings]]:
    """Each check with its page, in the order of the table of findings."""
    checks = ((check, page.findings) for page in pages for check in page.checks)
    return sorted(checks, key=lambda pair: severity(pair[0]))


def findings(study: Study, result: Validation, more: Sequence[Page] = ()) -> Findings:
    """The list of all findings. `more` are pages from another analysis, whose checks join it."""
    ranked = worst_first((*result.pages, *more))
    lights = [check.light for check, _ in ranked]
    tally = ", ".join(
        f"{lights.count(light)} {light}" for light in WORST_FIRST[:-1] if light in lights
    )
    inapplicable = lights.count(None)
    conclusion = f"{result.basis} Of {counted(len(lights) - inapplicable, 'test')}: {tally}."
    if inapplicable:
        conclusion += f" Another {inapplicable} cannot be applied to this data."
    if "cautious" in lights:
        conclusion += " Cautious means that a test rejects the PDs for being too high."
    columns = (
        Column("Light", "light"),
        Column("Test", tip="Rest the pointer on a test for its null hypothesis and assumptions."),
        Column("Finding", wraps=True),
        Column("p-value", "p_value", P_VALUE_TIP),
        Column("Detail", tip="The page that has the figures behind the finding.", id="page"),
    )
    rows = tuple(
        (c.signal, c.name, c.finding, c.deciding_p_value, page.title) for c, page in ranked
    )
    doubtful = lights[0] == "green" and result.assessment.objections
    detail = {key: v for page in result.pages for key, v in page.findings.json.items()}
    json = {
        "tests": {check.id: check.json for page in result.pages for check in page.checks},
        "validation": {"basis": result.basis, **asdict(result.lights), **detail},
    }
    return Findings(
        conclusion,
        (Table("findings", "Findings, worst first", columns, rows),),
        json,
        tone="info" if doubtful else lights[0] or "info",
        details=tuple(page.findings for page in result.pages if len(page.findings.tables) > 2),
        notices=result.notices,
        lights=result.lights,
    )


def _chapter(study: Study, result: Validation) -> Findings:
    whole, checks = findings(study, result), [check for check, _ in worst_first(result.pages)]
    inapplicable = [(check.name.text, check.sentence) for check in checks if not check.light]
    elsewhere = pd_source(study) != "calibration" or study[ON_SECOND] or study[TEST_FROM]
    tables = (
        whole.tables[0].without("page").where(check.light for check in checks),
        *([held_grades_table(result.lights)] if elsewhere else []),
        sentence_table("idle", "Tests that cannot be applied", "Test", inapplicable),
    )
    charts = (chart for key in ("portfolio", "time") for chart in result.page(key).charts[:1])
    return Findings(whole.conclusion, tables, charts=tuple(charts), tone=whole.tone)


VALIDATION = Analysis(
    id="validation",
    title="Validation",
    summary="Test existing PDs, or a calibration, as a validator would.",
    version=3,
    settings=settings.SETTINGS,
    inputs=(ON_SECOND, *GRADING, *ASSESSING, LONG_RUN, LEVEL, *PERIOD, *TARGET_CHECKS),
    data_inputs=tuple(each for each in FITTED_DATA if each is not SHOWN_SEGMENT),
    of_one_curve=False,
    depends_on=lambda s: (s.second, pd_source(s) == "calibration" and curve_key(s)),
    run=lambda study: [validate(study)],
    describe=findings,
    stored_as=Validation,
    command=Command("validate", calibrated=False),
    workspace="validate",
    section="validation",
    chapter=_chapter,
)
