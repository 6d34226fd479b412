"""The calibration's assessment as an analysis, and which assessment leads an output."""

from dataclasses import replace

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.assessment.calibration import assess
from pdcal_gui.study.analyses.assessment.checks import grade_checks, limits_table
from pdcal_gui.study.analyses.assessment.reasons import IN_SAMPLE, Assessment, Reason
from pdcal_gui.study.analyses.calibration.results import curve_key
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.analyses.validation.analysis import Validation
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.settings import (
    ASSESSING,
    AUTOCORRELATION,
    GRADING,
    MARGIN_APPLIED,
    MARGIN_CONFIDENCE,
    ON_SECOND,
    TARGET_REASON,
)
from pdcal_gui.study.model.study import Study


def validation_leads(study: Study) -> bool:
    """Whether the job is to validate: the PDs exist already, or a second file is to test them."""
    return pd_source(study) != "calibration" or bool(study[ON_SECOND] and study.second)


def with_red_tests(study: Study, own: Assessment, validation: Validation | None) -> Assessment:
    """The calibration's assessment, in which a validation's red tests are a reservation."""
    if validation is None or validation_leads(study):
        return own
    return own.with_reasons(each for each in validation.assessment.reasons if each.id == "tests")


def leading(study: Study, validation: Validation | None) -> Assessment:
    """The assessment that leads an output which holds the calibration and this validation."""
    if validation and validation_leads(study):
        return validation.assessment
    return with_red_tests(study, ASSESSMENT.result(study), validation)


def assessment_findings(study: Study, assessment: Assessment) -> Findings:
    evidence = (reason.evidence for reason in assessment.objections)
    tables = assessment.table(), *dict.fromkeys(evidence), limits_table(study)
    return Findings(assessment.conclusion, tables, tone=assessment.tone)


def _assess_all(study: Study) -> Assessment:
    """Assess all the PDs. With a curve for each segment, the whole is as good as the worst."""
    if not study.segments:
        return CURVE_ASSESSMENT.result(study)
    whole = whole_of(study)
    reasons = [*grade_checks(study, whole.lights, True)]
    for name, part in whole.parts.items():
        own = CURVE_ASSESSMENT.result(part.study)
        text = f"{name} {own.verb}." + f" {own.first_reason}" * bool(own.objections)
        reasons.append(Reason("segment", own.result, text, replace(own.table(), title=own.pds)))
    margin = ", with margin" * study[MARGIN_APPLIED]
    pds = f"The calibration by segment ({method_named(study.method).name}{margin})"
    return Assessment.of(pds, IN_SAMPLE, reasons)


CURVE_ASSESSMENT = Analysis(
    id="curve-assessment",
    title="Assessment",
    inputs=(*GRADING, *ASSESSING, TARGET_REASON, MARGIN_CONFIDENCE, AUTOCORRELATION),
    depends_on=curve_key,
    run=lambda study: [assess(study)],
    describe=assessment_findings,
    on_request=False,
)
ASSESSMENT = replace(CURVE_ASSESSMENT, id="assessment", run=lambda study: [_assess_all(study)])
