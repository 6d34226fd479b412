"""The calibration's assessment as an analysis, and which assessment leads an output."""

from dataclasses import replace

from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.assessment.calibration import assess, assess_all
from pdcal_gui.study.analyses.assessment.checks import limits_table
from pdcal_gui.study.analyses.assessment.reasons import Assessment
from pdcal_gui.study.analyses.calibration.results import curve_key
from pdcal_gui.study.analyses.validation.analysis import Validation
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.settings import (
    ASSESSING,
    GRADING,
    ON_SECOND,
    TARGET_CHECKS,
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


CURVE_ASSESSMENT = Analysis(
    id="curve-assessment",
    title="Assessment",
    inputs=(*GRADING, *ASSESSING, *TARGET_CHECKS, ON_SECOND),
    depends_on=lambda study: (curve_key(study), study.second),
    run=lambda study: [assess(study)],
    describe=assessment_findings,
    on_request=False,
)
ASSESSMENT = replace(
    CURVE_ASSESSMENT,
    id="assessment",
    run=lambda study: [assess_all(study, CURVE_ASSESSMENT.result)],
)
