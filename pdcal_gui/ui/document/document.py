"""The open study: every edit goes through here, and results follow in the background."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.study.analyses.calibration.results import Results, evaluate
from pdcal_gui.study.analyses.lowest_pd.comparison import comparing, comparison_key
from pdcal_gui.study.analyses.registry import kept
from pdcal_gui.study.analyses.validation.over_time import long_run
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.study import History, Study
from pdcal_gui.ui.document.runner import AnalysisRunner
from pdcal_gui.ui.document.workers import RedrawQueue, Worker

T = TypeVar("T")


class Document(QObject):
    """The `calibration` comes first, and the other analyses wait for it."""

    study_changed = Signal()
    results_changed = Signal()
    busy_changed = Signal()
    progressed = Signal(str, float)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.history = History()
        self.inputs: set[Path] = set()  # files that were read, beside the data's own
        self._workers: list[Worker] = []
        self._later: list[AnalysisRunner[Any]] = []
        self.redraws = RedrawQueue(self)
        self.redraws.finished.connect(self.busy_changed)
        self.reading, self.saving = self.worker(), self.worker(replaces=False)
        self.exports = self.worker(replaces=False)
        self.calibration = AnalysisRunner(self, self.worker(), lambda s: [evaluate(s)], lambda s: s)
        self.calibration.changed.connect(self._on_calibrated)
        self.comparison = self.analysis(self, comparing, comparison_key)

    @property
    def study(self) -> Study:
        return self.history.study

    @property
    def results(self) -> Results | None:
        return self.calibration.value

    @property
    def status(self) -> str:
        return self.calibration.status

    @property
    def busy(self) -> bool:
        return self.redraws.busy or any(worker.busy for worker in self._workers)

    def worker(self, replaces: bool = True) -> Worker:
        worker = Worker(self, replaces)
        worker.changed.connect(self.busy_changed)
        worker.progressed.connect(self.progressed)
        self._workers.append(worker)
        return worker

    def analysis(
        self,
        owner: QObject,
        run: Callable[[Study], Iterable[T]],
        key: Callable[[Study], object],
        describe: Callable[[T], Findings] | None = None,
    ) -> AnalysisRunner[T]:
        """Any but the document's own runs only while a panel that shows it is in sight."""
        made = AnalysisRunner(owner, self.worker(), run, key, owner is self, describe)
        self._later.append(made)
        return made

    def findings(self) -> tuple[Findings, ...]:
        """Of every analysis that has been run for the study as it is now, here or before a save."""
        return kept(self.study)

    def begin(self, study: Study) -> None:
        """With nothing to undo."""
        self.history = History(study)
        self._on_moved()

    def input_files(self) -> list[Path]:
        return [*self.inputs, *self.study.files]

    def record(self, label: str, study: Study, amend: bool = False) -> None:
        """One step that can be undone."""
        if self.history.record(label, study, amend):
            self._on_moved()

    def edit(self, label: str, **changes: Any) -> None:
        """An invalid change raises, and leaves the study as it was."""
        self.record(label, replace(self.study, **changes))

    def set_part(self, label: str, part: str, **changes: Any) -> None:
        """Edit one of the study's groups of settings."""
        self.edit(label, **{part: replace(getattr(self.study, part), **changes)})

    def set_option(self, label: str, **changes: Any) -> None:
        self.set_part(label, "options", **changes)

    def adopt(self, method: str, target_pd: float, target_ar: float | None) -> None:
        rate = self.study.dataset.sample.default_rate
        observed = target_pd == rate and not method_named(method).prudent
        options = replace(self.study.options, target_ar=target_ar)
        self.edit(
            "adopt", method=method, target_pd=None if observed else target_pd, options=options
        )

    def adopt_lowest_green(self, method: str) -> None:
        comparison = self.comparison.current
        outcome = comparison.outcomes.get(method) if comparison else None
        if outcome and outcome.green:
            self.adopt(method, outcome.green, self.study.options.target_ar)

    def adopt_long_run(self) -> None:
        if (found := long_run(self.study.dataset.sample)) and 0 < found.rate < 1:
            self.edit("target PD", target_pd=found.rate)

    def undo(self) -> None:
        self.history.undo()
        self._on_moved()

    def redo(self) -> None:
        self.history.redo()
        self._on_moved()

    def recalculate(self) -> None:
        for analysis in (self.calibration, *self._later):
            analysis.again()

    def cancel(self) -> None:
        """A save is short, and half of one helps nobody, so it goes on."""
        for worker in self._workers:
            if worker is not self.saving:
                worker.cancel()

    def close(self) -> None:
        self.redraws.close()
        for worker in self._workers:
            if worker not in (self.saving, self.exports):
                worker.drop()
        for worker in self._workers:
            worker.close()

    def _on_moved(self) -> None:
        self.calibration.follow(self.study)
        self._lead()
        self.study_changed.emit()

    def _on_calibrated(self) -> None:
        self.results_changed.emit()
        self.redraws.add(self._lead)  # last, so that the panels are drawn in peace

    def _lead(self) -> None:
        for analysis in self._later:
            analysis.follow(self.study, free=self.calibration.current is not None)
