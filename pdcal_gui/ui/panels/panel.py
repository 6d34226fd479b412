"""What the dock panels have in common."""

from functools import partial
from typing import Generic, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLayout, QStackedLayout, QWidget

from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.document.runner import AnalysisRunner
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.widgets.controls import Item, boxed, column, label

T = TypeVar("T")


class Panel(QWidget):
    """Shows the document, and edits it through `Document.edit`."""

    title: str
    failed = Signal(str)  # for what has no place in the panel itself

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.in_sight, self._dock_visible = document, False, False
        document.study_changed.connect(self.show_study)
        document.results_changed.connect(self.show_results)

    def notice_dock(self, visible: bool) -> None:
        """While docks are arranged each shows for a moment, which must not start its analysis."""
        self._dock_visible = visible
        if visible:
            self.document.redraws.add(self._come_into_sight)
        else:
            self.set_in_sight(False)

    def _come_into_sight(self) -> None:
        if self._dock_visible:
            self.set_in_sight(True)

    def set_in_sight(self, in_sight: bool) -> None:
        self.in_sight = in_sight

    def show_study(self) -> None:
        """Bring the controls into line with the study."""

    def show_results(self) -> None:
        """Draw the document's results, or their absence."""


class ResultPanel(Panel, Generic[T]):
    """Draws an analysis while the panel is in sight. Until there is one, it says why."""

    def set_content(
        self, analysis: AnalysisRunner[T], layout: QLayout, controls: Item = None
    ) -> None:
        """The `controls` stay, as they may be what brings the analysis back."""
        self.analysis = analysis
        if analysis is not self.document.calibration:
            analysis.changed.connect(self.show_results)
        self.placeholder = label(role="muted", wrap=True)
        self.placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages = QStackedLayout()
        self._pages.addWidget(self.placeholder)
        self._pages.addWidget(boxed(layout))
        above = [] if controls is None else [controls]
        self._body = column(*above, self._pages, stretch=self._pages, margin=4)
        self.setLayout(self._body)

    def set_in_sight(self, in_sight: bool) -> None:
        super().set_in_sight(in_sight)
        self.analysis.watch(self, in_sight)
        self.show_results()

    def show_results(self) -> None:
        if self.in_sight:
            self.document.redraws.add(self.redraw)

    def redraw(self) -> None:
        value, results = self.analysis.value, self.document.results
        self.placeholder.setText(self.document.status or self.analysis.status)
        self._pages.setCurrentIndex(int(value is not None and results is not None))
        if value is not None and results is not None:
            self.draw(value, results)

    def draw(self, value: T, results: Results) -> None:
        raise NotImplementedError


class FindingsPanel(ResultPanel[T]):
    """Shows an analysis as it describes itself."""

    def set_view(
        self, analysis: AnalysisRunner[T], view: FindingsView, controls: Item = None
    ) -> None:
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
        assert self.analysis.describe
        return self.analysis.describe(value)
