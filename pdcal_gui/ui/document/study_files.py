"""Opens and saves the study, and knows whether it has been saved."""

from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from pdcal_gui.engine.errors import listing
from pdcal_gui.files.disk import refuse_overwriting
from pdcal_gui.files.formats import STUDY_SUFFIX
from pdcal_gui.files.stored.opening import Opened, is_study, open_study
from pdcal_gui.files.stored.study_file import save_study
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.model.dataset import Source
from pdcal_gui.study.model.study import Study
from pdcal_gui.ui.document import recovery
from pdcal_gui.ui.document.autosave import Autosave
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.calibrate.data import OPENING, DataPanel
from pdcal_gui.ui.widgets.controls import ask_for_file, finish_typing

if TYPE_CHECKING:
    from pdcal_gui.ui.shell.window import MainWindow

_MOST_LISTED = 30


def _portfolio(study: Study) -> Hashable:
    """Another table makes another study, which must not be saved over the first."""
    data = study.data
    return data and (data.source.path or data.source.demo or data.sha256, data.source.sheet)


class StudyFiles(QObject):
    opened = Signal()

    def __init__(self, window: "MainWindow", document: Document, data: DataPanel) -> None:
        super().__init__(window)
        self._window, self._document, self._data = window, document, data
        self._files: dict[Hashable, Path] = {}
        self._saved: Study | None = None
        self._untouched: Study | None = None
        self._last = document.study
        self.autosave = Autosave(self, window.folder)
        self.autosave.failed.connect(window.display)
        self.autosave.left.connect(window.show_recent)
        document.study_changed.connect(self._on_edited)

    @property
    def path(self) -> Path | None:
        return self._files.get(_portfolio(self._document.study))

    @property
    def title(self) -> str:
        study, path = self._document.study, self.path
        if path:
            return f"{path.name}{'*' * (study != self._saved)} – PDCal"
        return f"{study.data.source.name} – PDCal" if study.data else "PDCal"

    def open(self, path: Path) -> None:
        """A table, a study or a result workbook."""

        def done(opened: Opened | None) -> None:
            if opened:
                self._adopt(opened)
            else:
                self._data.open(Source(path))

        def failed(message: str) -> None:
            self._data.show_study_data()
            self._window.display(message)

        self._data.use.setEnabled(False)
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
        ask_for_file(self._window, "Save study", f"Study (*{STUDY_SUFFIX})", self._save, str(name))

    def _save(self, path: Path) -> None:
        if path.suffix.lower() != STUDY_SUFFIX:
            path = path.with_name(path.name + STUDY_SUFFIX)
        study, inputs = self._document.study, self._document.input_files()

        def work() -> None:
            refuse_overwriting(path, inputs)
            save_study(study, evaluate(study).lights, path)

        def done(_: None) -> None:
            self._files[_portfolio(study)], self._saved = path, study
            self._window.add_recent(path)
            self._window.statusBar().showMessage(f"Saved {path}")
            self._on_edited()

        self._window.display()
        self._document.saving.submit(work, done, self._window.display)

    def _adopt(self, opened: Opened) -> None:
        path, study = opened.path, opened.study
        recovered = recovery.is_kept_in(self._window.folder, path)
        own_file = path.suffix.lower() == STUDY_SUFFIX and not recovered
        self.autosave.turn_to(path if recovered else None)
        self._last, self._files = study, {_portfolio(study): path} if own_file else {}
        if not (own_file or recovered):
            self._document.inputs.add(path)  # the analyst may have added sheets to it
        self._saved = None if recovered or (opened.changes and not own_file) else study
        self._document.begin(study)
        if recovered:
            self._window.show_recent()
            self._window.display("This work was never saved.", "info", ("Save…", self.ask_to_save))
        else:
            self._window.add_recent(path)
            listed = listing(opened.changes, _MOST_LISTED).replace("., ", ". ")
            self._window.display(f"Changes in {path.name}: {listed}" * bool(listed), "yellow")
        self.opened.emit()

    def _on_edited(self) -> None:
        study, before = self._document.study, self._last
        self._last, moved = study, _portfolio(study) != _portfolio(before)
        just_opened = study.data is not before.data and self._document.history.undo_label == OPENING
        if just_opened and (moved or not study.dataset.source.path):  # which resets the targets
            self._files.pop(_portfolio(study), None)
            self._untouched, moved = study, True
        if moved:
            self.autosave.turn_to()
        if study in (self._saved, self._untouched):
            self.autosave.forget()
        elif study.data:
            self.autosave.keep(study)
