"""Every method on the same held-out obligors, and which of them to use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pdcal_gui.engine.calibration.method import Method, Options
from pdcal_gui.engine.calibration.registry import method_named, methods
from pdcal_gui.engine.comparison.holdout import Holdout, Losses, ScaleTests, held_out
from pdcal_gui.engine.comparison.sweep import sweep
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.data.splits import Split, folds, out_of_time
from pdcal_gui.engine.errors import FitError, counted
from pdcal_gui.engine.grading.scale import AnyScale, MasterScale
from pdcal_gui.engine.progress import in_steps
from pdcal_gui.engine.validation.lights import RED
from pdcal_gui.study.analyses.assessment.checks import why_no_choice
from pdcal_gui.study.analyses.calibration.results import calibrator_of
from pdcal_gui.study.analyses.lowest_pd.comparison import LowestPd, Passing, passing
from pdcal_gui.study.model.kinds import Scales, Several, Whole
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import A_METHOD, SCALE, SEED, TEST_FROM
from pdcal_gui.study.model.study import Study

LEVEL = 0.01
# Almost equal curves differ by a tiny but steady loss, which is significant and means nothing.
NEGLIGIBLE = 1.0
_DEFAULTS_A_PARAMETER = 10

FOLDS = Setting(
    "folds",
    "Folds",
    Whole(2, 20),
    4,
    "The obligors are split into so many parts. Each in turn is held out of the fit and used for "
    "the test.",
)
METHODS = Setting[tuple[str, ...]](
    "methods", "Methods of the league table", Several(A_METHOD), (), "The methods to rank.",
    blank="all methods", caption="Methods",
)  # fmt: skip
MORE_SCALES = Setting[tuple[MasterScale, ...]](
    "more_scales", "Further scales", Scales(), (), "Test on other scales too.", flag=False
)


class Tested(NamedTuple):
    method: Method
    held: Holdout
    lowest: tuple[LowestPd, ...] = ()
    objection: str = ""
    red: bool = False


@dataclass(frozen=True)
class Entry:
    """One method's row. `scales` and `lowest` have an item for each scale.

    Attributes:
        gap: How far its log loss is above the least, in standard errors.
        among_best: Whether it cannot be told from the best.
        mean_rank: Over every test on every scale, with rank 1 for the highest p-value.
        lowest: Fitted and tested on the whole sample, and not held out.
        same_as: The id of the simplest method with the same held-out PDs, if that is another.
        objection: Why it is never recommended on this sample, if so.
        candidate: Whether it cannot be told from the best of those without an objection.
        red: Whether the scale is red on the whole sample, at the central tendency, and the
            curve is to blame.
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
    same_as: str | None = None
    objection: str = ""
    candidate: bool = False
    red: bool = False


@dataclass(frozen=True)
class League:
    """The methods done so far, from the least log loss on, and those that do not fit.

    `doubt` says why the sample can show no method to be better, if so.
    """

    entries: tuple[Entry, ...]
    failures: tuple[tuple[Method, str], ...]
    total: int
    doubt: str = ""

    @property
    def methods(self) -> tuple[Method, ...]:
        return *(entry.method for entry in self.entries), *(method for method, _ in self.failures)

    @property
    def distinct(self) -> list[Entry]:
        """One entry for each curve."""
        return [entry for entry in self.entries if entry.same_as is None]

    @property
    def rows(self) -> tuple[Method, ...]:
        """The method that stands for each row of the table."""
        return *(entry.method for entry in self.distinct), *(method for method, _ in self.failures)

    def twins(self, entry: Entry) -> list[Method]:
        return [other.method for other in self.entries if other.same_as == entry.method.id]

    @property
    def complete(self) -> bool:
        return len(self.methods) == self.total

    @property
    def recommended(self) -> Entry | None:
        """The simplest candidate, of those that are not red if any. Log loss breaks a tie."""
        if self.doubt or not self.complete:
            return None
        candidates = (entry for entry in self.distinct if entry.candidate)
        return min(candidates, key=lambda entry: (entry.red, entry.parameters), default=None)


def scales_of(study: Study) -> tuple[AnyScale, ...]:
    return tuple(dict.fromkeys((study.scale, *study[MORE_SCALES])))


def competing(study: Study) -> Iterator[League]:
    """Yield the table as it grows. A method that cannot fit is listed with the reason."""
    sample, scales, first = study.selected.sample, scales_of(study), study.first_tested
    entrants = [*map(method_named, study[METHODS])] or methods()
    options = replace(study.options, target_ar=None)
    splitting = first or (study[FOLDS], study[SEED])
    whole = study.with_settings({TEST_FROM: None})
    on_each_scale = [whole, *(whole.with_settings({SCALE: scale}) for scale in scales[1:])]
    doubt = why_no_choice(study, sample)

    @cache
    def splits() -> list[Split]:
        return [out_of_time(sample, first)] if first else folds(sample, study[FOLDS], study[SEED])

    def hold_out(method: Method) -> Holdout:
        pooled = replace(method.used_options(options), dates=())  # each fit is at its pooled rate
        return held_out(splits(), method, pooled, scales, study.rules)

    tested, failures = list[Tested](), list[tuple[Method, str]]()
    for done, method in enumerate(entrants):
        with in_steps("Filling the league table", done, len(entrants)):
            key = sample, method.id, method.used_options(options), splitting, scales, study.rules
            try:
                held = study.store.once(key, partial(hold_out, method))
                lowest = [passing(each, method, options) for each in on_each_scale]
                objection = _objection(sample, held.size, lowest[0].stand_in)
                red = _is_red(whole, lowest[0], options)
                tested.append(
                    Tested(method, held, tuple(o.summary for o in lowest), objection, red)
                )
            except FitError as error:
                failures.append((method, str(error)))
        yield League(tuple(ranked(tested)), tuple(failures), len(entrants), doubt)


def most_parameters(sample: Sample) -> int:
    """How many parameters a sample can carry: one for two distinct scores and for ten defaults."""
    return max(min(len(sample.keys) // 2, sample.defaults // _DEFAULTS_A_PARAMETER), 2)


def _is_red(study: Study, outcome: Passing, options: Options) -> bool:
    if outcome.pds is None or outcome.pds.verdicts[0] != RED:
        return False
    # On a large sample, the rounding to the scale's PDs alone can make the true curve red.
    calibrator = calibrator_of(study, outcome.method, outcome.method.used_options(options))
    rows, at_means = calibrator.rows(outcome.pds.pds[:1]), replace(study.rules, grade_pd="mean")
    return RED in sweep(calibrator, rows, study.scale, at_means)


def _objection(sample: Sample, parameters: int, other_curve: str) -> str:
    if other_curve:
        return f"It does not fit the whole sample, where another curve stands in ({other_curve})."
    if parameters > (most := most_parameters(sample)):
        scores, defaults = counted(len(sample.keys), "score"), counted(sample.defaults, "default")
        return (
            f"It has {parameters} parameters, but {scores} with {defaults} support at most {most}."
        )
    return ""


def ranked(tested: Sequence[Tested]) -> Iterator[Entry]:
    """Yield the methods from the least log loss on, each set against the best."""
    if not tested:
        return
    simplest_first = sorted(tested, key=lambda each: (bool(each.objection), each.held.size))
    # Curves that are one and the same keep the registry's order, whatever their last bits.
    tested = sorted(tested, key=lambda each: round(each.held.losses.log_loss, 12))
    best = tested[0].held.losses
    best_usable = next((each.held.losses for each in tested if not each.objection), best)
    p = np.array([[p for s in each.held.scales for p in s.p_values] for each in tested], float)
    ranks = (p > p[:, None]).sum(axis=1) + ((p == p[:, None]).sum(axis=1) + 1) / 2
    for each, own, applied in zip(tested, ranks, ~np.isnan(p), strict=True):
        method, held, lowest, objection, red = each
        losses, (gap, among_best) = held.losses, _against(held.losses, best)
        rank = float(own[applied].mean()) if applied.any() else None
        figures = held.size, losses.log_loss, gap, losses.brier, rank, among_best
        twin = next(
            o.method for o in simplest_first if o is each or losses.same_curve(o.held.losses)
        )
        same_as = None if twin is method else twin.id
        candidate = not objection and _against(losses, best_usable)[1]
        yield Entry(method, *figures, held.scales, lowest, same_as, objection, candidate, red)


def _against(losses: Losses, best: Losses) -> tuple[float, bool]:
    """The gap in log loss in standard errors, and whether it is too small to tell the two apart."""
    excess = losses.log_loss - best.log_loss
    gap = excess / (losses.gap_error(best) or 1)
    return gap, bool(gap <= -ndtri(LEVEL) or excess * losses.size <= NEGLIGIBLE)
