"""The calibration as an analysis. Each output lays it out in a way of its own."""

from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.calibration.results import Calibrated, Results, calibrate, curve_key
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.settings import GRADING, OVERLAYS
from pdcal_gui.study.model.study import Study


def _describe(study: Study, calibrated: Calibrated) -> Findings:
    results = Results.of(study, calibrated)
    chosen, lights = results.complete()
    tables = (
        views.lights_table(lights),
        views.discrimination_table(results),
        views.settings_table(results),
        views.parameter_table(chosen),
        views.residual_table(results, chosen),
        views.curve_table(results),
    )
    return Findings(views.verdict_in_words(lights), tables, tone=lights.verdict)


CALIBRATION = Analysis(
    id="calibration",
    title="Calibration",
    summary="Fit a PD curve and test the scale.",
    inputs=(OVERLAYS, *GRADING),
    depends_on=curve_key,
    run=lambda study: [calibrate(study)],
    describe=_describe,
    on_request=False,
    command=Command("calibrate"),
    workspace="calibrate",
    section=None,
)
