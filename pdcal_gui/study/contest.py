"""The settings of the league table and of the split benchmark."""

from dataclasses import dataclass

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.grading.scale import MasterScale

MOST_FOLDS = 20
MOST_ROUNDS = 10_000


def _require_within(value: int, least: int, most: int, what: str) -> None:
    if not least <= value <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most:,}.")


@dataclass(frozen=True)
class Contest:
    """With `tested_from`, the periods from that one on are held out, in place of folds.

    `scales` are tested beside the study's own. The split benchmark sets its `rivals` against
    logistic regression on `rounds` splits at each training share.
    """

    folds: int = 4
    seed: int = 1
    tested_from: str | None = None
    scales: tuple[MasterScale, ...] = ()
    rivals: tuple[str, ...] = ("cap-exponential", "cap-entropy", "cap-logarithmic")
    rounds: int = 100

    def __post_init__(self) -> None:
        _require_within(self.folds, 2, MOST_FOLDS, "The number of folds")
        _require_within(self.seed, 0, 10**9, "The seed")
        _require_within(self.rounds, 10, MOST_ROUNDS, "The number of splits")
        rivals = dict.fromkeys(method_named(key).id for key in self.rivals)
        object.__setattr__(self, "rivals", tuple(rivals))
