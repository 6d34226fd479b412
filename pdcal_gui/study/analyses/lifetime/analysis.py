"""The declaration of the lifetime PDs."""

from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.calibration.results import curve_key
from pdcal_gui.study.analyses.lifetime import settings as own
from pdcal_gui.study.analyses.lifetime import views
from pdcal_gui.study.analyses.lifetime.curves import Lifetime, lifetime_of
from pdcal_gui.study.model import settings

LIFETIME = Analysis(
    id="lifetime",
    title="Lifetime PDs",
    summary="Give each grade's PD over many years, from migrations and paths of the economy.",
    settings=(
        own.YEARS,
        own.MATRIX,
        own.TIED,
        own.PATHS,
        settings.CYCLE_CORRELATION,
        own.REMAINING_TERM,
        own.TERM_UNIT,
    ),
    inputs=(settings.SCALE, settings.OWN_SCALE, settings.ASSET_CORRELATION),
    depends_on=curve_key,
    run=lambda study: [lifetime_of(study)],
    describe=views.describe,
    stored_as=Lifetime,
    command=Command(calibrated=None, needs_data=False),
    workspace="target",
    chapter=views.chapter,
)
