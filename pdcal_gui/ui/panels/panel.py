"""The base classes of the dock panels."""

from functools import partial
from typing import Generic, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QLayout, QStackedLayout, QWidget

from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.settings import Settings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.folding_form import FoldingForm
from pdcal_gui.ui.widgets.controls import Item, Message, boxed, column, label, row, tooltip

T = TypeVar("T")


class Panel(QWidget):
    """Shows the document, and edits it through `Document.edit`."""

    title: str
    purpose = ""  # what it is for, in a sentence
    failed = Signal(str)  # an error that the panel has no place to show

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.in_sight, self._dock_visible = document, False, False
        document.study_changed.connect(self.show_study)
        document.results_changed.connect(self.show_results)

    def set_dock_visible(self, visible: bool) -> None:
        """Track the dock. A show is deferred, as each dock shows briefly while being arranged."""
        self._dock_visible = visible
        if visible:
            self.document.redraws.add(self._on_dock_shown)
        else:
            self.set_in_sight(False)

    def _on_dock_shown(self) -> None:
        if self._dock_visible:
            self.set_in_sight(True)

    def set_in_sight(self, in_sight: bool) -> None:
        self.in_sight = in_sight

    def show_study(self) -> None:
        """Bring the controls into line with the study."""

    def show_results(self) -> None:
        """Draw the document's results, or their absence."""


class ResultPanel(Panel, Generic[T]):
    """Draws an analysis while the panel is in sight. Without one, it says what it is for."""

    def set_content(self, analysis: Analysis[T], layout: QLayout, controls: Item = None) -> None:
        """Lay the panel out. The `controls` always show, as they may bring a result back."""
        self.runner = self.document.runner(analysis)
        self.runner.changed.connect(self.show_results)
        self.purpose = self.purpose or analysis.summary
        about, self.placeholder = label(self.purpose, "heading", wrap=True), label(wrap=True)
        for text in (about, self.placeholder):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._offers = row(None, None)
        self._pages = QStackedLayout()
        empty = column(None, about, self.placeholder, self._offers, None, margin=12)
        above = [] if controls is None else [controls]
        self._body = column(*above, self._pages, stretch=self._pages, margin=4)
        self.setLayout(self._body)
        # Only now, or the first page would flash up as a window of its own.
        self._pages.addWidget(boxed(empty))
        self._pages.addWidget(boxed(layout))

    def add_offer(self, button: QWidget) -> None:
        """Show a button that may fill the panel, for as long as the panel is empty."""
        self._offers.insertWidget(self._offers.count() - 1, button)

    def view_option(self, text: str, tip: str = "") -> QCheckBox:
        """Make a check box that changes how the result is drawn, and not the study."""
        box = QCheckBox(text)
        box.setToolTip(tooltip(tip))
        box.toggled.connect(self.show_results)
        return box

    def set_in_sight(self, in_sight: bool) -> None:
        super().set_in_sight(in_sight)
        self.runner.watch(self, in_sight)
        self.show_results()

    def show_results(self) -> None:
        if self.in_sight:
            self.document.redraws.add(self.redraw)

    def redraw(self) -> None:
        value, results = self.runner.value, self.document.results
        self.placeholder.setText(self.document.status or self.runner.status)
        if value is None or results is None:
            self._pages.setCurrentIndex(0)
        elif self.runner.study is results.study:  # or one of the two is about to be replaced
            self._pages.setCurrentIndex(1)
            self.draw(value, results)

    def draw(self, value: T, results: Results) -> None:
        raise NotImplementedError


class FindingsPanel(ResultPanel[T]):
    """Shows the findings that an analysis gives for its own result."""

    def set_view(self, analysis: Analysis[T], view: FindingsView, controls: Item = None) -> None:
        self.view = view
        view.failed.connect(self.failed)
        self.set_content(analysis, column(view), controls)

    def set_in_sight(self, in_sight: bool) -> None:
        for count in range(len(self.view.plots) + 1, 3 if in_sight else 0):
            self.document.redraws.add(partial(self.view.reserve, count))
        super().set_in_sight(in_sight)

    def draw(self, value: T, results: Results) -> None:
        self.view.show_findings(self.describe(value))

    def describe(self, value: T) -> Findings:
        return self.runner.analysis.findings(self.runner.study, value)


class AnalysisPanel(FindingsPanel[T]):
    """The plain panel of any analysis: a row of its settings above its findings."""

    def __init__(
        self,
        document: Document,
        analysis: Analysis[T],
        view: FindingsView | None = None,
        settings: Settings | None = None,
    ) -> None:
        super().__init__(document)
        self.title, self.mistake = analysis.title, Message()
        shown = analysis.settings if settings is None else settings
        self.form = FoldingForm(document, shown, self.mistake, across=True)
        self.set_view(analysis, view or FindingsView(), column(row(self.form, None), self.mistake))
