"""Opens and saves the study, and knows whether it has been saved."""

from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from pdcal_gui.engine.errors import listing
from pdcal_gui.files.disk import stamp
from pdcal_gui.files.formats import STUDY_SUFFIX
from pdcal_gui.files.stored.opening import Opened, is_study, open_study
from pdcal_gui.files.stored.result_marks import StudyMissing
from pdcal_gui.files.stored.study_file import save_study
from pdcal_gui.files.writing import is_same_file, refuse_overwriting
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.registry import were_run
from pdcal_gui.study.model.roles import Source
from pdcal_gui.study.model.study import Study
from pdcal_gui.ui.document import recovery
from pdcal_gui.ui.document.autosave import Autosave
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.document.recovery import StudyFile
from pdcal_gui.ui.widgets.controls import ask_for_file, finish_typing
from pdcal_gui.ui.widgets.list_dialog import ask_to_pick
from pdcal_gui.ui.widgets.question import ask_before_losing

Action = Callable[[], Any]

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
        self._files: dict[Hashable, StudyFile] = {}
        self._saved: Hashable = None
        self._dispensable: Study | None = None  # as it was opened, or as the analyst gave it up
        self._left: tuple[Study, Path] | None = None  # the work that another table has displaced
        self._last_study, self._contents = document.study, _contents(document.study)
        self.autosave = Autosave(self, folder)
        self.autosave.failed.connect(display)
        document.study_changed.connect(self._on_edited)
        document.busy_changed.connect(self._on_busy_changed)

    @property
    def path(self) -> Path | None:
        file = self._file_of(self._document.study)
        return file.path if file else None

    @property
    def name(self) -> str:
        """The name of the study's file, or else of its table."""
        return self._name_of(self._document.study)

    @property
    def modified(self) -> bool:
        """Whether closing the study would lose work. A table that was only opened is no work."""
        study = self._document.study
        return bool(study.data) and self._contents != self._saved and study != self._dispensable

    def open(self, path: Path) -> None:
        """Open a study or a result workbook. A table is passed on by `table_chosen`."""

        def work() -> Action:
            if not is_study(Source(path)):
                return partial(self.table_chosen.emit, Source(path))
            try:
                file = StudyFile(path, stamp(path))
                opened = open_study(path)
            except StudyMissing as error:
                return partial(self._offer_sheets, path, error)
            if recovery.is_recovery_file(self._folder, path):
                own = recovery.study_file_of(path)
                current = bool(own and own.stamp == stamp(own.path))
                return partial(self._leave_for, path, partial(self._recover, opened, own, current))
            return partial(self._leave_for, path, partial(self._on_opened, opened, file))

        self.opening.emit()
        self._document.reading.submit(work, lambda next_step: next_step(), self._on_open_failed)

    def save(self, then: Action | None = None) -> None:
        """Save the study. `then` follows only if that succeeds."""
        finish_typing()
        if self.path:
            self._save(self.path, then)
        else:
            self.ask_to_save(then)

    def ask_to_save(self, then: Action | None = None) -> None:
        finish_typing()
        name = self.path or self._document.study.dataset.source.beside(STUDY_SUFFIX)
        save = partial(self._save, then=then)
        ask_for_file(self._parent, "Save study", f"Study (*{STUDY_SUFFIX})", save, str(name))

    def leave(self, then: Action, after_saving: Action | None = None) -> None:
        """Ask whether to save any unsaved work, and go on with `then` unless that is cancelled.

        If the work is saved first, `after_saving` takes the place of `then`.
        """
        finish_typing()
        saving, after_saving = self._document.saving, after_saving or then
        if saving.busy:  # an empty job waits for that save, which may leave nothing to ask
            ask = partial(self._ask_to_leave, after_saving, after_saving)
            saving.submit(lambda: None, lambda _: ask(), self._display)
        else:
            self._ask_to_leave(then, after_saving)

    def _ask_to_leave(self, then: Action, after_saving: Action) -> None:
        study = self._document.study

        def give_up(go_on: Action) -> None:
            self._dispensable = self._document.study
            self._on_edited()
            go_on()

        def saved() -> None:
            if study == self._document.study:
                give_up(after_saving)  # an analysis that has finished since is no loss
            else:
                self.leave(after_saving)

        if not self.modified:
            then()
            return
        question = f"Save your {'changes to' if self.path else 'work on'} {self.name}?"
        detail = (
            "If you don't, they are lost." if self.path else "It has never been saved as a study."
        )
        lose, keep = ("Do&n't save", partial(give_up, then)), ("&Save", partial(self.save, saved))
        ask_before_losing(self._parent, question, detail, lose, keep)

    def _file_of(self, study: Study) -> StudyFile | None:
        return self._files.get(_portfolio_key(study))

    def _name_of(self, study: Study) -> str:
        file = self._file_of(study)
        return file.path.name if file else study.data.source.name if study.data else ""

    def _save(self, path: Path, then: Action | None = None) -> None:
        if path.suffix.lower() != STUDY_SUFFIX:
            path = path.with_name(path.name + STUDY_SUFFIX)
        study, inputs = self._document.study, self._document.input_files()
        contents = _contents(study)

        def work() -> StudyFile:
            refuse_overwriting(path, inputs)
            save_study(study, evaluate(study).lights, path)
            return StudyFile(path, stamp(path))

        def done(file: StudyFile) -> None:
            self._files[_portfolio_key(study)] = file
            self._saved, self._dispensable = contents, None
            self.file_used.emit(path)
            self.saved.emit(path)
            self._on_edited()
            if then:
                then()

        self._display()
        self._document.saving.submit(work, done, self._display)

    def _on_open_failed(self, message: str) -> None:
        self.open_failed.emit()
        self._display(message)

    def _offer_sheets(self, path: Path, error: StudyMissing) -> None:
        def read(sheet: str) -> None:
            self.table_chosen.emit(Source(path, sheet=sheet))

        ask = partial(ask_to_pick, self._parent, "Which sheet is the table?", error.sheets, read)
        self.open_failed.emit()
        self._display(str(error), "red", ("Name a sheet…", ask))

    def _leave_for(self, path: Path, begin: Action) -> None:
        """Leave the present study for one that has been read from `path`."""

        def after_saving() -> None:
            if self.path and is_same_file(self.path, path):
                self.open(path)  # what was read is out of date
            else:
                begin()

        self.open_failed.emit()  # until the analyst has answered, the present study stays on show
        self.leave(begin, after_saving)

    def _begin(self, study: Study, file: StudyFile | None, kept_at: Path | None = None) -> None:
        self.autosave.switch_to(kept_at)
        self._files = {_portfolio_key(study): file} if file else {}
        self._last_study, self._left = study, None
        self._saved = _contents(study) if file and not kept_at else None
        self._dispensable = None if file or kept_at else study
        self._document.begin(study)
        self.opened.emit()

    def _on_opened(self, opened: Opened, file: StudyFile) -> None:
        path, own = opened.path, opened.path.suffix.lower() == STUDY_SUFFIX
        if not own:
            self._document.inputs.add(path)  # the analyst may have added sheets to it
        self._begin(opened.study, file if own else None)
        self.file_used.emit(path)
        listed = listing(opened.changes, _MOST_LISTED).replace("., ", ". ")
        changes = f"Changes in {path.name}: {listed}" * bool(listed)
        if work := recovery.newer_edits(self._folder, file):
            offer = f"{path.name} has changes of {work.saved:%Y-%m-%d %H:%M} that were not saved."
            restore = "Restore them", partial(self.open, work.path)
            self._display(f"{offer} {changes}".strip(), "yellow", restore)
        else:
            self._display(changes, "yellow")

    def _recover(self, opened: Opened, file: StudyFile | None, current: bool) -> None:
        """Go on with unsaved work. It belongs to its study's `file` if that is still `current`."""
        self._begin(opened.study, file if current else None, opened.path)
        self.autosave.recovery_changed.emit()
        if file is None:
            self._display("This work was never saved.", "info", ("Save…", self.ask_to_save))
        elif current:
            text = f"These are your unsaved changes to {file.path.name}."
            self._display(text, "info", ("Save", self.save))
        else:
            text = f"{file.path.name} has been saved again or moved since you made these changes."
            self._display(text, "yellow", ("Save as…", self.ask_to_save))

    def _on_edited(self) -> None:
        study, before = self._document.study, self._last_study
        self._last_study, switched = study, _portfolio_key(study) != _portfolio_key(before)
        just_opened = study.data is not before.data and self._document.history.undo_label == OPENING
        if self._left and study is self._left[0]:  # undo has come back to it
            self._switch(before, self._left[1])
        elif just_opened and (switched or not study.dataset.source.path):  # the targets were reset
            self._switch(before)
            self._files.pop(_portfolio_key(study), None)
            self._dispensable = study
        elif switched:
            self._switch(before)
        self._contents = _contents(study)
        if self.modified:
            self.autosave.schedule(study, self._file_of(study))
        else:
            self.autosave.discard()
        self.changed.emit()

    def _switch(self, before: Study, kept_at: Path | None = None) -> None:
        """Go on with another table, and say where any unsaved work on the last one has gone."""
        left_at = self.autosave.switch_to(kept_at)
        self._left = (before, left_at) if left_at else None
        if left_at:
            where = "It is kept under File > Open recent."
            self._display(f"Your work on {self._name_of(before)} is not saved. {where}", "info")
        elif kept_at:
            self._display()

    def _on_busy_changed(self) -> None:
        if not self._document.busy and _contents(self._document.study) != self._contents:
            self._on_edited()  # an analysis has finished
