"""Every method on the same held-out obligors, and which of them to use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy.special import ndtri

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.registry import method_named, methods
from pdcal_gui.engine.comparison.holdout import Holdout, ScaleTests, held_out
from pdcal_gui.engine.data.splits import Split, folds, out_of_time
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.engine.progress import in_steps
from pdcal_gui.study.analyses.lowest_pd.comparison import LowestPd, passing
from pdcal_gui.study.model.kinds import Scales, Several, Whole
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import A_METHOD, SCALE, SEED, TEST_FROM
from pdcal_gui.study.model.study import Study

LEVEL = 0.01
# Almost equal curves differ by a tiny but steady loss, which is significant and means nothing.
NEGLIGIBLE = 1.0

FOLDS = Setting("folds", "Folds", Whole(2, 20), 4, "Each is held out in turn.")
METHODS = Setting[tuple[str, ...]](
    "methods", "Methods of the league table", Several(A_METHOD), (), "The methods to rank.",
    blank="all methods", caption="Methods",
)  # fmt: skip
MORE_SCALES = Setting[tuple[MasterScale, ...]](
    "more_scales", "Further scales", Scales(), (), "Test on other scales too.", flag=False
)

Tested = tuple[Method, Holdout, tuple[LowestPd, ...]]


@dataclass(frozen=True)
class Entry:
    """One method's row. `scales` and `lowest` have an item for each scale.

    Attributes:
        gap: How far its log loss is above the least, in standard errors.
        among_best: Whether it cannot be told from the best.
        mean_rank: Over every test on every scale, with rank 1 for the highest p-value.
        lowest: Fitted and tested on the whole sample, and not held out.
    """

    method: Method
    parameters: int
    log_loss: float
    gap: float
    brier: float
    mean_rank: float | None
    among_best: bool
    scales: tuple[ScaleTests, ...]
    lowest: tuple[LowestPd, ...]


@dataclass(frozen=True)
class League:
    """The methods done so far, from the least log loss on, and those that do not fit."""

    entries: tuple[Entry, ...]
    failures: tuple[tuple[Method, str], ...]
    total: int

    @property
    def methods(self) -> tuple[Method, ...]:
        return *(entry.method for entry in self.entries), *(method for method, _ in self.failures)

    @property
    def complete(self) -> bool:
        return len(self.methods) == self.total

    @property
    def recommended(self) -> Entry | None:
        """The entry with the fewest parameters among the best. The least log loss breaks a tie."""
        best = [entry for entry in self.entries if entry.among_best and self.complete]
        return min(best, key=lambda entry: entry.parameters, default=None)


def scales_of(study: Study) -> tuple[MasterScale, ...]:
    return tuple(dict.fromkeys((study.scale, *study[MORE_SCALES])))


def competing(study: Study) -> Iterator[League]:
    """Yield the table as it grows. A method that cannot fit is listed with the reason."""
    sample, scales, first = study.selected.sample, scales_of(study), study[TEST_FROM]
    entrants = [*map(method_named, study[METHODS])] or methods()
    options = replace(study.options, target_ar=None)
    splitting = first or (study[FOLDS], study[SEED])
    on_each_scale = [study.with_settings({TEST_FROM: None, SCALE: scale}) for scale in scales]

    @cache
    def splits() -> list[Split]:
        return [out_of_time(sample, first)] if first else folds(sample, study[FOLDS], study[SEED])

    def hold_out(method: Method) -> Holdout:
        return held_out(splits(), method, method.used_options(options), scales, study.rules)

    tested, failures = list[Tested](), list[tuple[Method, str]]()
    for done, method in enumerate(entrants):
        with in_steps("Filling the league table", done, len(entrants)):
            key = sample, method.id, method.used_options(options), splitting, scales, study.rules
            try:
                held = study.store.once(key, partial(hold_out, method))
                lowest = (passing(each, method, options).summary for each in on_each_scale)
                tested.append((method, held, tuple(lowest)))
            except FitError as error:
                failures.append((method, str(error)))
        yield League(tuple(ranked(tested)), tuple(failures), len(entrants))


def ranked(tested: Sequence[Tested]) -> Iterator[Entry]:
    """Yield the methods from the least log loss on, each set against the best."""
    if not tested:
        return
    # Curves that are one and the same keep the registry's order, whatever their last bits.
    tested = sorted(tested, key=lambda each: round(each[1].losses.log_loss, 12))
    best = tested[0][1].losses
    p = np.array([[p for s in held.scales for p in s.p_values] for _, held, _ in tested], float)
    ranks = (p > p[:, None]).sum(axis=1) + ((p == p[:, None]).sum(axis=1) + 1) / 2
    for (method, held, lowest), own, applied in zip(tested, ranks, ~np.isnan(p), strict=True):
        losses, excess = held.losses, held.losses.log_loss - best.log_loss
        gap = excess / (losses.gap_error(best) or 1)
        among_best = bool(gap <= -ndtri(LEVEL) or excess * losses.counts.sum() <= NEGLIGIBLE)
        rank = float(own[applied].mean()) if applied.any() else None
        figures = held.size, losses.log_loss, gap, losses.brier, rank, among_best
        yield Entry(method, *figures, held.scales, lowest)
