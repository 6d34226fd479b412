"""The settings of a validation, and of the geometric benchmark."""

import math
from dataclasses import dataclass

from pdcal_gui.engine.data.sample import Direction
from pdcal_gui.engine.errors import InputError, look_up
from pdcal_gui.engine.validation.multiple import CORRECTIONS

PD_SOURCES = {
    "calibration": "The calibration",
    "column": "The PD column",
    "scale": "The master scale, by grade name",
}


@dataclass(frozen=True)
class Scope:
    """Whose PDs are tested, and on which obligors.

    `pds` of None means the PD column if there is one, and else the calibration. With `on_second`
    or `tested_from`, the other obligors are the development sample. `fitted` says that existing
    PDs were fitted to these very defaults.
    """

    pds: str | None = None
    own_grades: bool = True
    on_second: bool = False
    tested_from: str | None = None
    fitted: bool = False
    initial_auc: float | None = None
    correction: str = "holm"
    migration_from: str | None = None

    def __post_init__(self) -> None:
        look_up(PD_SOURCES, self.pds or "column", "source of PDs")
        look_up(CORRECTIONS, self.correction, "correction")
        if self.initial_auc is not None and not 0.5 <= self.initial_auc <= 1:
            raise InputError(f"The initial AUC must be from 0.5 to 1, not {self.initial_auc:g}.")


@dataclass(frozen=True)
class Benchmark:
    """Without `weights` of the bank's own, the rival is a logistic regression.

    An `intercept` says that those weights give log-odds. `levelled` makes the geometric PDs average
    to the target. `pair` are the characteristics that are plotted.
    """

    weights: tuple[tuple[str, float], ...] = ()
    higher_is: Direction = "better"
    intercept: float | None = None
    levelled: bool = False
    pair: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        numbers = *dict(self.weights).values(), self.intercept or 0
        if not all(math.isfinite(number) and abs(number) < 1e100 for number in numbers):
            raise InputError("A weight must be a number within ±1e100.")
