"""The sample against today's portfolio, which is read from a second file."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from pdcal_gui.files.formats import TABLE_FILTERS
from pdcal_gui.files.reading.dataset_reader import load_today
from pdcal_gui.study.analyses.representativeness import REPRESENTATIVENESS, Shifts
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.roles import Source
from pdcal_gui.study.model.settings import ON_SECOND
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.panel import FindingsPanel
from pdcal_gui.ui.widgets.controls import ElidedLabel, Message, ask_for_file, button, column, row


class TodayPanel(FindingsPanel[Shifts]):
    title = REPRESENTATIVENESS.title

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._loading, self.mistake, self.name = document.worker(), Message(), ElidedLabel("muted")
        tip = "Open today's obligors, with the same score column. They need no defaults."
        self.open = button("Open today's portfolio…", tip, self._ask_for_file)
        self.remove = button("Remove", "Take the second file out.", self._remove)
        controls = column(row(self.open, self.remove, self.name, stretch=self.name), self.mistake)
        self.set_view(REPRESENTATIVENESS, FindingsView(table_share=45), controls)

    def show_study(self) -> None:
        study = self.document.study
        self.open.setEnabled(study.data is not None)
        self.remove.setVisible(study.second is not None)
        tested = " is the second file of the validation too. Another takes its place there."
        self.name.setText(study.second.name + tested * study[ON_SECOND] if study.second else "")

    def _ask_for_file(self) -> None:
        ask_for_file(self, "Open today's portfolio", TABLE_FILTERS, self._load)

    def _load(self, path: Path) -> None:
        first = self.document.study.dataset

        def add(today: Dataset) -> None:
            if (study := self.document.study).data is first:
                self.document.record(
                    "today's portfolio", replace(study.reread(first), second=today)
                )

        self.mistake.display("")
        self._loading.submit(partial(load_today, Source(path), first), add, self.mistake.display)

    def _remove(self) -> None:
        study = self.document.study
        self.document.record("remove second file", study.reread(study.dataset))
