"""The panel that opens and previews a table, and confirms what its columns mean.

A new table joins the study only when it has been read without fault, and the user has settled its
doubts and confirmed it. From then on, changes to its roles apply at once.
"""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.files.reading.inspection import Inspection, inspect_roles, inspect_source
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.reading import Answer
from pdcal_gui.study.model.roles import Roles, Source, options_of
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.start import started
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.document.study_files import OPENING
from pdcal_gui.ui.document.user_texts import texts_of_data
from pdcal_gui.ui.panels.data.preview import Preview
from pdcal_gui.ui.panels.data.question import Question
from pdcal_gui.ui.panels.data.roles_form import RolesForm
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.widgets.clipboard import copied_cells
from pdcal_gui.ui.widgets.controls import (
    ElidedLabel,
    Message,
    boxed,
    button,
    column,
    push_button,
    row,
    tooltip,
)
from pdcal_gui.ui.widgets.number_format import keep_as_written


class DataPanel(Panel):
    title = "Table"

    open_requested = Signal()
    opened = Signal()
    shown_changed = Signal()
    confirmed = Signal()
    role_requested = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.shown: Inspection | None = None
        self._study_data: Dataset | None = None
        self.selected: Dataset | None = None  # the rows on show that the current scenario keeps
        self._confirmed = False
        self.name = ElidedLabel("heading")
        self.open_button = button("Open…", "Open a table or a study.", self.open_requested.emit)
        tip = "Read the file again, with the same settings (Ctrl+R)."
        self.reload_button = button("Reload", tip, self.reload)
        self.preview, self.question, self.status = Preview(), Question(), Message()
        self.preview.range_chosen.connect(lambda cells: self._change_source(range=cells))
        self.question.answered.connect(self._on_answered)
        self.form = RolesForm(self.status)
        self.form.roles_changed.connect(self._read)
        self.form.source_changed.connect(lambda changes: self._change_source(**changes))
        self.form.selection_changed.connect(self._set_selection)
        self.use = push_button(
            "&Use this data",
            "Make this table the study's data. Answer any question first.",
            self._use,
            "primary",
        )
        self.discard = push_button(
            "Discard", "Put this table aside, and leave the study as it is.", self.show_study_data
        )
        self._buttons = boxed(row(self.use, self.discard))
        # The name and the buttons share the line of the tabs, which leaves more rows in sight.
        self.name.setMaximumWidth(45 * self.fontMetrics().averageCharWidth())
        tools = self.preview.hint, self.preview.read_range, self.reload_button, self.open_button
        self.preview.setCornerWidget(boxed(column(self.name, margin=4)), Qt.Corner.TopLeftCorner)
        self.preview.setCornerWidget(boxed(row(*tools)), Qt.Corner.TopRightCorner)
        bottom = row(self.status, self._buttons, stretch=self.status)
        self.setLayout(column(self.preview, self.question, bottom, stretch=self.preview, margin=6))
        document.reading.cancelled.connect(self.show_study_data)
        self._show(None)

    def open_demo(self, key: str) -> None:
        self.open(Source(demo=key))

    def paste(self) -> None:
        if text := copied_cells().strip("\r\n"):
            self.open(Source(pasted=text, separator="\t" if "\t" in text else None))
        else:
            self.failed.emit("The clipboard holds no cells. Copy the table in Excel first.")

    def reload(self) -> None:
        if self.shown and self.shown.source.path:
            self.shown = replace(self.shown, table=None, sha256="")
            self._read(self.shown.roles, "reload")

    def open(self, source: Source, roles: Roles | None = None) -> None:
        self.use.setEnabled(False)
        self.form.setEnabled(False)
        work = partial(inspect_source, source, roles)
        self.document.reading.submit(work, self._on_opened, self._on_failed)

    def discard_refused_roles(self) -> bool:
        """Take back roles that could not be applied, as an undo that the history does not hold."""
        refused = bool(self._confirmed and self.shown and self.shown.error)
        if refused:
            self.show_study_data()
        return refused

    @property
    def is_confirmed(self) -> bool:
        """Whether the table on show is the study's, so that its roles can be changed elsewhere."""
        return self._confirmed and self.shown is not None

    def change_roles(self, **changes: Any) -> None:
        if self.shown and replace(self.shown.roles, **changes) != self.shown.roles:
            self._read(self.shown.roles.changed(**changes))

    def _change_source(self, **changes: Any) -> None:
        """Open the source again. What was said of a sheet or a range does not hold for another."""
        assert self.shown
        source, same_sheet = (
            self.shown.source,
            changes.get("sheet") in (None, self.shown.source.sheet),
        )
        if not same_sheet:
            source = replace(source, range=None, layout=None, tables=None)
        if not same_sheet or "range" in changes:
            source = replace(source, header_row=None)
        self.open(replace(source, **changes), self.shown.roles if same_sheet else None)

    def _on_answered(self, answer: Answer) -> None:
        assert self.shown
        options: dict[str, Any] = dict(answer.options)
        if options.keys() <= options_of(Source).keys():
            self._change_source(**options)
        else:
            self._read(self.shown.roles.confirmed(**options))

    @property
    def is_pending(self) -> bool:
        """Whether the table on show is another than the one that the results are of."""
        return self.shown is not None and not self._confirmed

    def show_study(self) -> None:
        if self.document.study.data is not self._study_data:
            self.show_study_data()

    def show_results(self) -> None:
        """Show the current scenario's selection, and its counts once they are known."""
        study, results = self.document.study, self.document.results
        if self.shown and self.shown.dataset and self.shown.dataset is study.data:
            self.form.show_selection(study.selection)
            known = study.data, *([results.selected] if results else [])
            data = next(
                (each for each in known if each and each.selection == study.selection), None
            )
            self.status.display(data.summary if data else self.document.status, "info")
            if data is not self.selected:
                self.selected = data
                self.shown_changed.emit()

    def _set_selection(self, setting: Setting[tuple[str, ...]], labels: tuple[str, ...]) -> None:
        try:
            self.document.set(setting, labels)
        except PdcalError as error:
            self.status.display(str(error))

    def show_study_data(self) -> None:
        self.document.reading.cancel_quietly()
        self._study_data = data = self.document.study.data
        self._confirmed = data is not None
        if self.shown and data and self.shown.dataset is data:
            self._show(self.shown)  # it still holds the table, so new roles need no new read
        else:
            self._show(Inspection.of(data) if data else None)

    def _on_opened(self, opened: Inspection) -> None:
        self._confirmed = False
        self.shown = opened
        self._read(opened.roles)
        self.opened.emit()
        self.preview.setFocus()  # not the form, which would keep it from the first question

    def _on_failed(self, message: str) -> None:
        self._show(self.shown)
        if self.shown and not (self.shown.dataset or self.shown.error):
            self.status.display(message)
        else:
            self.failed.emit(message)

    def _read(self, roles: Roles, step: str = "column roles") -> None:
        assert self.shown
        self._show(replace(self.shown, roles=roles, dataset=None, error=""))
        second = self.document.study.second if self._confirmed else None
        work = partial(inspect_roles, self.shown, second)
        self.document.reading.submit(work, partial(self._on_read, step), self._on_failed)

    def _on_read(self, step: str, read: Inspection) -> None:
        self._show(read)
        if read.dataset and self._confirmed:
            study = self.document.study
            self.document.record(step, started(study.reread(read.dataset, read.second), study.data))
        elif read.error and step == "reload":
            self.failed.emit(f"The study is as it was. {read.error}")
        elif read.dataset and read.source.demo:
            self._use()
        elif read.dataset and not self.form.isAncestorOf(self.window().focusWidget() or self):
            next(iter(self.question.answers), self.use).setFocus()

    def _use(self) -> None:
        assert self.shown and self.shown.dataset
        study, data = self.document.study, self.shown.dataset
        again = study.data if study.is_on(data.source) else None
        self.document.record(OPENING, started(study.on(data), again))
        self.confirmed.emit()

    def _show(self, shown: Inspection | None) -> None:
        self.shown = shown
        data = shown.dataset if shown else None
        keep_as_written("preview", (shown.source.name if shown else "", *texts_of_data(data)))
        in_use = data is not None and data is self.document.study.data
        self.name.setText(shown.source.name if shown else "No file is open.")
        self.selected = data
        self.reload_button.setVisible(bool(shown and shown.source.path))
        waiting = shown is not None and not in_use and (not self._confirmed or bool(shown.error))
        self._buttons.setVisible(waiting)
        self.question.show_doubts(data.doubts if data else ())
        self.use.setEnabled(data is not None and not data.doubts)
        self.form.setEnabled(shown is not None)
        if shown is None:
            self.status.display("Open a workbook or a CSV file, or drop one here.", "info")
        else:
            self.name.setToolTip(tooltip(str(shown.source.path or "")))
            self.form.show_inspection(shown)
            self.preview.show_inspection(shown)
            if shown.error:
                self.status.display(shown.error)
            else:
                self.status.display(data.summary if data else "Reading…", "info")
        self.show_results()
        self.shown_changed.emit()
