"""Opens and saves the study, and knows whether it has been saved."""

from collections.abc import Callable, Hashable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from pdcal_gui.engine.errors import listing
from pdcal_gui.files.formats import STUDY_SUFFIX
from pdcal_gui.files.stored.opening import Opened, is_study, open_study
from pdcal_gui.files.stored.study_file import save_study
from pdcal_gui.files.writing import refuse_overwriting
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.registry import were_run
from pdcal_gui.study.model.roles import Source
from pdcal_gui.study.model.study import Study
from pdcal_gui.ui.document import recovery
from pdcal_gui.ui.document.autosave import Autosave
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.widgets.controls import ask_for_file, finish_typing

OPENING = "open data"  # the name of the step that brings a new table into the study
_MOST_LISTED = 30


def _portfolio_key(study: Study) -> Hashable:
    """Identify the table of a study, so that a study of another table is not saved over it."""
    data = study.data
    return data and (data.source.path or data.source.demo or data.sha256, data.source.sheet)


def _contents(study: Study) -> Hashable:
    """Return what a save would hold: the study, and the analyses run on each scenario."""
    return study, tuple(tuple(were_run(each)) for each in study.each_scenario())


class StudyFiles(QObject):
    """Opens and saves the document, and keeps its unsaved work. `display` shows a message."""

    opening = Signal()
    opened = Signal()
    open_failed = Signal()
    table_chosen = Signal(object)
    file_used = Signal(object)
    saved = Signal(object)
    changed = Signal()

    def __init__(
        self, parent: QWidget, document: Document, folder: Path, display: Callable[..., None]
    ) -> None:
        super().__init__(parent)
        self._parent, self._document = parent, document
        self._folder, self._display = folder, display
        self._paths: dict[Hashable, Path] = {}
        self._saved: Hashable = None
        self._unedited: Study | None = None
        self._last_study, self._contents = document.study, _contents(document.study)
        self.autosave = Autosave(self, folder)
        self.autosave.failed.connect(display)
        document.study_changed.connect(self._on_edited)
        document.busy_changed.connect(self._on_busy_changed)

    @property
    def path(self) -> Path | None:
        return self._paths.get(_portfolio_key(self._document.study))

    @property
    def title(self) -> str:
        study, path = self._document.study, self.path
        if path:
            return f"{path.name}{'*' * (self._contents != self._saved)} – PDCal"
        return f"{study.data.source.name} – PDCal" if study.data else "PDCal"

    def open(self, path: Path) -> None:
        """Open a study or a result workbook. A table is passed on by `table_chosen`."""

        def done(opened: Opened | None) -> None:
            if opened:
                self._on_opened(opened)
            else:
                self.table_chosen.emit(Source(path))

        def failed(message: str) -> None:
            self.open_failed.emit()
            self._display(message)

        self.opening.emit()
        self._document.reading.submit(
            lambda: open_study(path) if is_study(Source(path)) else None, done, failed
        )

    def save(self) -> None:
        finish_typing()
        if self.path:
            self._save(self.path)
        else:
            self.ask_to_save()

    def ask_to_save(self) -> None:
        name = self.path or self._document.study.dataset.source.beside(STUDY_SUFFIX)
        ask_for_file(self._parent, "Save study", f"Study (*{STUDY_SUFFIX})", self._save, str(name))

    def _save(self, path: Path) -> None:
        if path.suffix.lower() != STUDY_SUFFIX:
            path = path.with_name(path.name + STUDY_SUFFIX)
        study, inputs = self._document.study, self._document.input_files()
        contents = _contents(study)

        def work() -> None:
            refuse_overwriting(path, inputs)
            save_study(study, evaluate(study).lights, path)

        def done(_: None) -> None:
            self._paths[_portfolio_key(study)], self._saved = path, contents
            self.file_used.emit(path)
            self.saved.emit(path)
            self._on_edited()

        self._display()
        self._document.saving.submit(work, done, self._display)

    def _on_opened(self, opened: Opened) -> None:
        path, study = opened.path, opened.study
        recovered = recovery.is_recovery_file(self._folder, path)
        own_file = path.suffix.lower() == STUDY_SUFFIX and not recovered
        self.autosave.switch_to(path if recovered else None)
        self._last_study, self._paths = study, {_portfolio_key(study): path} if own_file else {}
        if not (own_file or recovered):
            self._document.inputs.add(path)  # the analyst may have added sheets to it
        self._saved = None if recovered or (opened.changes and not own_file) else _contents(study)
        self._document.begin(study)
        if recovered:
            self.autosave.recovery_changed.emit()
            self._display("This work was never saved.", "info", ("Save…", self.ask_to_save))
        else:
            self.file_used.emit(path)
            listed = listing(opened.changes, _MOST_LISTED).replace("., ", ". ")
            self._display(f"Changes in {path.name}: {listed}" * bool(listed), "yellow")
        self.opened.emit()

    def _on_edited(self) -> None:
        study, before = self._document.study, self._last_study
        self._last_study, switched = study, _portfolio_key(study) != _portfolio_key(before)
        just_opened = study.data is not before.data and self._document.history.undo_label == OPENING
        if just_opened and (switched or not study.dataset.source.path):  # the targets were reset
            self._paths.pop(_portfolio_key(study), None)
            self._unedited, switched = study, True
        if switched:
            self.autosave.switch_to()
        self._contents = _contents(study)
        # Only a few pieces of unsaved work are kept, so an unedited table does not count as one.
        if self._contents == self._saved or study == self._unedited:
            self.autosave.discard()
        elif study.data:
            self.autosave.schedule(study)
        self.changed.emit()

    def _on_busy_changed(self) -> None:
        if not self._document.busy and _contents(self._document.study) != self._contents:
            self._on_edited()  # an analysis has finished
