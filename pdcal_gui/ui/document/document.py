"""The open study: every edit goes through here, and results follow in the background."""

from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.assessment.analysis import ASSESSMENT, with_red_tests
from pdcal_gui.study.analyses.assessment.reasons import Assessment
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.lowest_pd.analysis import OWN_LOWEST_PD, QUICK_LOWEST_PD
from pdcal_gui.study.analyses.lowest_pd.comparison import Passing
from pdcal_gui.study.analyses.outlook.analysis import NEXT_YEAR
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.model.history import History
from pdcal_gui.study.model.scenario import Changes
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import LONG_RUN, METHOD, OWN_SCALE, SCALE, TARGET_AR
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import as_target, follows_long_run
from pdcal_gui.ui.document.runner import AnalysisRunner
from pdcal_gui.ui.document.user_texts import texts_of_study
from pdcal_gui.ui.document.workers import RedrawQueue, Worker
from pdcal_gui.ui.widgets.number_format import keep_as_written

T = TypeVar("T")


class Document(QObject):
    """The study with its history, and the workers that compute its results.

    The calibration comes first, and the other analyses wait for it. `results` is None while there
    is none to show, and `status` then says why.
    """

    study_changed = Signal()
    results_changed = Signal()
    busy_changed = Signal()
    progressed = Signal(str, float)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.history = History()
        self.results: Results | None = None
        self.inputs = set[Path]()  # files other than the data that were read, so never overwritten
        self._workers: list[Worker] = []
        self._runners: dict[str, AnalysisRunner[Any]] = {}
        self.redraws = RedrawQueue(self)
        self.redraws.finished.connect(self.busy_changed)
        self.reading, self.saving = self.worker(), self.worker(replaces=False)
        self.exports = self.worker(replaces=False)
        self.calibration, self.assessment = self.runner(CALIBRATION), self.runner(ASSESSMENT)
        self.next_year, self.lowest = self.runner(NEXT_YEAR), self.runner(OWN_LOWEST_PD)
        self.comparison = self.runner(QUICK_LOWEST_PD)
        self.calibration.changed.connect(self._on_calibrated)
        for runner in self._runners.values():
            runner.watch(self, True)

    @property
    def study(self) -> Study:
        return self.history.study

    @property
    def status(self) -> str:
        return self.calibration.status

    @property
    def segments(self) -> list[str]:
        """The segments that each have their own curve. If they cannot, the `status` says why."""
        with suppress(PdcalError):
            return self.study.segments
        return []

    @property
    def segment(self) -> str | None:
        return self.study.segment if self.segments else None

    @property
    def scale(self) -> MasterScale:
        """The scale with its bounds. Those of the file's own grades come with the results."""
        return self.results.scale if self.results and self.study[OWN_SCALE] else self.study[SCALE]

    def shown_assessment(self, validating: bool) -> tuple[Assessment | None, str]:
        """The validation's assessment or the calibration's, or else the reason for having none."""
        if self.results is None:
            return None, self.status
        runner = self.runner(VALIDATION)
        if validating:
            return runner.value.assessment if runner.value else None, runner.status
        study, own = self.assessment.study, self.assessment.value
        validation = VALIDATION.known(study) or runner.current
        return own and with_red_tests(study, own, validation), self.assessment.status

    @property
    def busy(self) -> bool:
        return self.redraws.busy or any(worker.busy for worker in self._workers)

    def worker(self, replaces: bool = True) -> Worker:
        """Make a worker whose progress is shown and which Cancel stops."""
        worker = Worker(self, replaces)
        worker.changed.connect(self.busy_changed)
        worker.progressed.connect(self.progressed)
        self._workers.append(worker)
        return worker

    def runner(self, analysis: Analysis[T]) -> AnalysisRunner[T]:
        """Return the one runner of this analysis, which is made on first use."""
        if analysis.id not in self._runners:
            self._runners[analysis.id] = AnalysisRunner(self, self.worker(), analysis)
        return self._runners[analysis.id]

    def begin(self, study: Study) -> None:
        """Start a new history with this study, so that there is nothing to undo."""
        self.history = History(study)
        self._on_study_changed()

    def input_files(self) -> list[Path]:
        return [*self.inputs, *self.study.files]

    def record(self, label: str, study: Study, amend: bool = False) -> None:
        """Make this the present study, as one step that can be undone."""
        if self.history.record(label, study, amend):
            self._on_study_changed()

    def edit(self, label: str, changes: Changes, amend: bool = False) -> None:
        """Change settings of the current scenario. A mistake raises, and changes nothing."""
        self.record(label, self.study.with_settings(changes), amend)

    def set(self, setting: Setting[Any], value: Any, amend: bool = False) -> None:
        """Change one setting, as a step that is named after it."""
        text = setting.label
        step = text[0].lower() + text[1:] if text[1].islower() else text
        self.edit(step, {setting: value}, amend)

    def adopt(self, method: str, target_pd: float, target_ar: float | None) -> None:
        """Calibrate with this method and these targets. The observed rate stays a blank target."""
        study, rate = self.study, self.results.data.sample.default_rate if self.results else None
        usual = target_pd == rate and not (study[LONG_RUN] or study.options.dates or self.segment)
        target = None if usual and not method_named(method).prudent else target_pd
        self.edit("adopt", {METHOD: method, TARGET_AR: target_ar, **as_target(study, target)})

    def adopt_lowest_green(self, outcome: Passing | None) -> None:
        if outcome and outcome.green:
            self.adopt(outcome.method.id, outcome.green, self.study[TARGET_AR])

    @property
    def offered_long_run(self) -> float | None:
        """The long-run rate, if it could be the target PD and is not."""
        results = self.results
        return results.long_run_rate if results and not follows_long_run(results.study) else None

    def adopt_long_run(self) -> None:
        own = self.study[LONG_RUN] and self.segment  # the other segments keep their targets
        self.edit("long-run target", as_target(self.study, None) if own else {LONG_RUN: True})

    def undo(self) -> None:
        self.history.undo()
        self._on_study_changed()

    def redo(self) -> None:
        self.history.redo()
        self._on_study_changed()

    def recalculate(self) -> None:
        for runner in self._runners.values():
            runner.rerun()

    def cancel(self) -> None:
        """Stop all work but a save, which is short and is useless if left half done."""
        for worker in self._workers:
            if worker is not self.saving:
                worker.cancel()

    def close(self) -> None:
        self.redraws.close()
        for worker in self._workers:
            if worker not in (self.saving, self.exports):
                worker.cancel_quietly()
        for worker in self._workers:
            worker.close()

    def _on_study_changed(self) -> None:
        keep_as_written("study", texts_of_study(self.study))
        self.calibration.set_study(self.study)
        self._update_runners(may_start=False)
        self.study_changed.emit()

    def _on_calibrated(self) -> None:
        study, calibrated = self.calibration.study, self.calibration.value
        self.results = Results.of(study, calibrated) if calibrated else None
        self.results_changed.emit()
        self.redraws.add(self._update_runners)  # queued last, so the panels are drawn first

    def _update_runners(self, may_start: bool = True) -> None:
        for runner in self._runners.values():
            if runner is not self.calibration:
                runner.set_study(self.study, may_start and self.calibration.current is not None)
