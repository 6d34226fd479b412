"""A study is data plus settings. It is immutable, so undo is a list of earlier studies."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from pdcal_gui.engine.calibration.method import Options, require_target_pd
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.conservatism.margin import Conservatism
from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.grading.capital import Irb
from pdcal_gui.engine.grading.scale import Grade, MasterScale
from pdcal_gui.engine.validation.lights import Rules
from pdcal_gui.study.contest import Contest
from pdcal_gui.study.model.dataset import Dataset, Source
from pdcal_gui.study.report.settings import Report
from pdcal_gui.study.scope import Benchmark, Scope

DEFAULT_METHOD = "logistic"
DEFAULT_SCALE = "geometric-20"

_MOST_SCORES_KEPT = 60_000_000  # about 1.5 GB of samples held only for undo


@dataclass(frozen=True)
class Study:
    """A `target_pd` of None means the observed default rate.

    So does a `central_tendency` of None, from which the lowest passing PD is sought.
    `draft` is an edit of the scale that still has mistakes. It changes no result.
    """

    data: Dataset | None = None
    method: str = DEFAULT_METHOD
    overlays: frozenset[str] = frozenset()
    target_pd: float | None = None
    options: Options = field(default_factory=Options)
    scale: MasterScale = field(default_factory=lambda: MasterScale.preset(DEFAULT_SCALE))
    draft: tuple[Grade, ...] | None = None
    rules: Rules = field(default_factory=Rules)
    central_tendency: float | None = None
    irb: Irb = field(default_factory=Irb)
    contest: Contest = field(default_factory=Contest)
    conservatism: Conservatism = field(default_factory=Conservatism)
    margin_applied: bool = False
    own_experiment: bool = False  # on sample sizes, at the sample's AUC and not the paper's
    second: Dataset | None = None
    scope: Scope = field(default_factory=Scope)
    benchmark: Benchmark = field(default_factory=Benchmark)
    report: Report = field(default_factory=Report)

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", method_named(self.method).id)
        if self.target_pd is not None:
            require_target_pd(self.target_pd)
        if self.central_tendency is not None:
            require_target_pd(self.central_tendency, "The central tendency")

    @property
    def dataset(self) -> Dataset:
        if self.data is None:
            raise InputError("No data is open.")
        return self.data

    @property
    def files(self) -> list[Path]:
        return [data.source.path for data in (self.data, self.second) if data and data.source.path]

    def reread(self, data: Dataset, second: Dataset | None = None) -> "Study":
        """The same portfolio read anew. A setting that names a period which is gone goes too."""
        periods, scope = list(data.sample.periods), self.scope

        def known(period: str | None, among: list[str]) -> str | None:
            return period if period in among else None

        scope = replace(
            scope,
            on_second=scope.on_second and second is not None,
            tested_from=known(scope.tested_from, periods[1:]),
            migration_from=known(
                scope.migration_from, periods + list(second.periods if second else ())
            ),
        )
        contest = replace(self.contest, tested_from=known(self.contest.tested_from, periods[1:]))
        return replace(self, data=data, second=second, scope=scope, contest=contest)

    def on(self, data: Dataset) -> "Study":
        """Targets belong to one portfolio, and would go unnoticed on the next."""
        was, now = self.data.source if self.data else Source(), data.source
        if now.path and (now.path, now.sheet) == (was.path, was.sheet):
            return self.reread(data)
        asset_class = DEMOS[now.demo].asset_class if now.demo else None
        if was.demo and not now.demo and self.irb.asset_class == DEMOS[was.demo].asset_class:
            asset_class = Irb.asset_class
        return replace(
            self,
            data=data,
            target_pd=None,
            central_tendency=None,
            contest=replace(self.contest, tested_from=None),
            second=None,
            scope=Scope(correction=self.scope.correction),
            benchmark=Benchmark(),
            report=Report(left_out=self.report.left_out),
            margin_applied=False,
            options=replace(self.options, target_ar=None),
            irb=replace(self.irb, asset_class=asset_class or self.irb.asset_class),
        )


class History:
    """The present study, and the named edits that led to it."""

    def __init__(self, study: Study | None = None) -> None:
        self._steps = [("", study or Study())]
        self._at = 0

    @property
    def study(self) -> Study:
        return self._steps[self._at][1]

    @property
    def undo_label(self) -> str | None:
        return self._steps[self._at][0] if self._at else None

    @property
    def redo_label(self) -> str | None:
        return self._steps[self._at + 1][0] if self._at + 1 < len(self._steps) else None

    def record(self, label: str, study: Study, amend: bool = False) -> bool:
        """Make this the present study. False if it already is.

        With `amend`, it replaces the last step if that has this label, so a drag is undone whole.
        """
        if study == self.study:
            return False
        self._steps[self._at + (not (amend and self.undo_label == label)) :] = [(label, study)]
        while self._older_scores() > _MOST_SCORES_KEPT:
            del self._steps[0]
        self._at = len(self._steps) - 1
        return True

    def undo(self) -> None:
        self._at = max(self._at - 1, 0)

    def redo(self) -> None:
        self._at = min(self._at + 1, len(self._steps) - 1)

    def _older_scores(self) -> int:
        *earlier, (_, last) = self._steps
        older = {d for _, s in earlier for d in (s.data, s.second)} - {last.data, last.second}
        return sum(len(d.sample.keys) + (len(d.rows.score) if d.rows else 0) for d in older if d)
