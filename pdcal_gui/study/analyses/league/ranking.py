"""Every method on the same held-out obligors, and which of them to use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
from scipy.special import ndtri

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.engine.comparison.holdout import Holdout, held_out
from pdcal_gui.engine.data.splits import Split, folds, out_of_time
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.engine.progress import in_steps
from pdcal_gui.study.analyses.lowest_pd.comparison import Passing, passing
from pdcal_gui.study.model.study import Study

LEVEL = 0.01
# Near twins differ by a steady hair, which is significant and means nothing.
NEGLIGIBLE = 1.0


@dataclass(frozen=True)
class Entry:
    """`passings` are from the whole sample, one for each scale."""

    method: Method
    held: Holdout
    passings: tuple[Passing, ...]

    @property
    def log_loss(self) -> float:
        return self.held.losses.log_loss


@dataclass(frozen=True, eq=False)
class League:
    """`entries` are the methods done so far, from the least log loss on."""

    study: Study
    entries: tuple[Entry, ...]
    failures: tuple[tuple[Method, str], ...]
    total: int

    @property
    def done(self) -> int:
        return len(self.entries) + len(self.failures)

    @property
    def complete(self) -> bool:
        return self.done == self.total

    @property
    def methods(self) -> tuple[Method, ...]:
        return *(entry.method for entry in self.entries), *(method for method, _ in self.failures)

    @cached_property
    def gaps(self) -> list[float]:
        """How far each log loss is above the least, in standard errors."""
        best = self.entries[0].held.losses if self.entries else None
        return [
            (entry.log_loss - best.log_loss) / (entry.held.losses.gap_error(best) or 1)
            for entry in self.entries
            if best
        ]

    @cached_property
    def level(self) -> list[Entry]:
        """Those that cannot be told from the best, which is the first of them."""
        return [
            entry
            for entry, gap in zip(self.entries, self.gaps, strict=True)
            if gap <= -ndtri(LEVEL)
            or (entry.log_loss - self.entries[0].log_loss) * entry.held.losses.counts.sum()
            <= NEGLIGIBLE
        ]

    @property
    def recommended(self) -> Entry | None:
        """The one with the fewest parameters, and among equals the least log loss."""
        return (
            min(self.level, key=lambda entry: entry.held.size)
            if self.level and self.complete
            else None
        )

    @cached_property
    def mean_ranks(self) -> list[float | None]:
        """Over every test on every scale, with rank 1 for the highest p-value."""
        if not self.entries:
            return []
        p = np.array([[p for s in e.held.scales for p in s.p_values] for e in self.entries], float)
        ranks = (p > p[:, None]).sum(axis=1) + ((p == p[:, None]).sum(axis=1) + 1) / 2
        tested = ~np.isnan(p)
        return [float(r[t].mean()) if t.any() else None for r, t in zip(ranks, tested, strict=True)]


def scales_of(study: Study) -> list[MasterScale]:
    return list(dict.fromkeys((study.scale, *study.contest.scales)))


def league_key(study: Study) -> object:
    """What the league table depends on."""
    options = replace(study.options, target_ar=None)
    tests = scales_of(study), study.rules, study.central_tendency, study.irb
    return study.data, options, _splitting(study), tests


def _splitting(study: Study) -> object:
    contest = study.contest
    return contest.tested_from or (contest.folds, contest.seed)


def competing(study: Study, entrants: Sequence[Method] = ()) -> Iterator[League]:
    """The table as it grows. A method that cannot fit is listed with the reason."""
    data, contest, scales = study.dataset, study.contest, tuple(scales_of(study))
    entrants, options = entrants or methods(), replace(study.options, target_ar=None)

    @cache
    def splits() -> list[Split]:
        if contest.tested_from is not None:
            return [out_of_time(data.sample, contest.tested_from)]
        return folds(data.sample, contest.folds, contest.seed)

    def hold_out(method: Method) -> Holdout:
        return held_out(splits(), method, method.used_options(options), scales, study.rules)

    entries, failures = list[Entry](), list[tuple[Method, str]]()
    for done, method in enumerate(entrants):
        with in_steps("Filling the league table", done, len(entrants)):
            key = method.id, method.used_options(options), _splitting(study), scales, study.rules
            try:
                held = data.once(key, partial(hold_out, method))
                lowest = (passing(replace(study, scale=s), method, options) for s in scales)
                entries.append(Entry(method, held, tuple(lowest)))
            except FitError as error:
                failures.append((method, str(error)))
        # Curves that are one and the same keep the registry's order, whatever their last bits.
        entries.sort(key=lambda entry: round(entry.log_loss, 12))
        league = League(study, tuple(entries), tuple(failures), len(entrants))
        _ = league.level, league.mean_ranks  # here, and not in the window's thread
        yield league
