"""Few defaults as an analysis. It enters the outputs only where the PDs rest on it."""

from contextlib import suppress

from pdcal_gui.engine.calibration.methods.pluto_tasche import PLUTO_TASCHE
from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.few_defaults import views
from pdcal_gui.study.analyses.few_defaults.estimates import PRIOR_LIMIT, REPORTED, estimate
from pdcal_gui.study.model import report_settings, settings
from pdcal_gui.study.model.study import Study

_ID = "few-defaults"


def _is_wanted(study: Study) -> bool:
    """Whether it is asked for, or its bounds are the curve by choice or for lack of defaults."""
    if study[REPORTED] or _ID in study[report_settings.FURTHER] or study.method == PLUTO_TASCHE.id:
        return True
    with suppress(PdcalError):  # which the calibration reports
        return not study.fitted.sample.defaults
    return False


FEW_DEFAULTS = Analysis(
    id=_ID,
    title="Few defaults",
    summary="Give upper bounds and Bayesian estimates of the PD where defaults are few or none.",
    settings=(PRIOR_LIMIT, REPORTED),
    inputs=settings.BOUNDS,
    run=lambda study: [estimate(study)],
    describe=views.findings,
    on_request=False,
    applies=_is_wanted,
    command=Command(calibrated=False),
    workspace="target",
    section="few-defaults",
    chapter=views.findings,
)
