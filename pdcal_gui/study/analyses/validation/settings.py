"""The settings of a validation: whose PDs are tested, and how."""

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.validation.multiple import CORRECTIONS
from pdcal_gui.study.model.kinds import Choice, Number, PeriodName, Switch
from pdcal_gui.study.model.setting import Setting

PD_SOURCES = {
    "calibration": "The calibration",
    "column": "The PD column",
    "scale": "The master scale, by grade name",
}


def _require_auc(auc: float) -> None:
    if not 0.5 <= auc <= 1:
        raise InputError(f"The initial AUC must be from 0.5 to 1, not {auc:g}.")


# fmt: off
PDS = Setting[str | None](
    "pds", "PDs tested", Choice(PD_SOURCES, "source of PDs"), None, "Whose PDs are tested.",
    blank="the PD column, or else the calibration", flag=False, per_portfolio=True,
)
OWN_GRADES = Setting(
    "own_grades", "Tested in the file's grades", Switch(), True,
    "Test the PDs in the grades that the file gives. Otherwise they are put into the grades of the "
    "master scale.",
    caption="In the file's grades", flag=False, per_portfolio=True,
)
FITTED = Setting(
    "fitted", "Existing PDs fitted to these defaults", Switch(), False,
    "Tick this if the PDs were fitted to the very defaults on which they are tested. The test of "
    "overall fit (Hosmer–Lemeshow) then allows for it, with two degrees of freedom fewer.",
    caption="Fitted to these defaults", per_portfolio=True,
)
INITIAL_AUC = Setting[float | None](
    "initial_auc", "Initial AUC", Number(check=_require_auc), None,
    "The AUC at the model's approval, such as 0.78.",
    blank="the development sample's", per_portfolio=True,
)
CORRECTION = Setting(
    "correction", "Correction for many grades", Choice(CORRECTIONS, "correction"), "holm",
    "Among many grades, one often fails by chance. The test of all grades together corrects for "
    "that in this way.", caption="Correction",
)
MIGRATION_FROM = Setting[str | None](
    "migration_from", "First period of the migration", PeriodName(), None,
    "The obligors are followed from this period to the next.",
    blank="the last but one", caption="From period", per_portfolio=True,
)
# fmt: on
SETTINGS = PDS, OWN_GRADES, FITTED, INITIAL_AUC, CORRECTION, MIGRATION_FROM
