"""The strip above the panels: the verdict and the few figures that matter most."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QFrame, QLabel, QWidget

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import counted
from pdcal_gui.study.analyses.calibration.views import headline, scale_name
from pdcal_gui.study.analyses.lowest_pd.comparison import method_name
from pdcal_gui.study.analyses.lowest_pd.views import better_method, lowest_green
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model.settings import MARGIN_APPLIED
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.shell.scenario_button import ScenarioButton
from pdcal_gui.ui.widgets.controls import (
    ElidedLabel,
    boxed,
    button,
    column,
    label,
    push_button,
    restyle,
    row,
    tooltip,
)


class Headline(QFrame):
    notices_clicked = Signal()
    comparison_clicked = Signal()

    def __init__(self, document: Document, export: QAction) -> None:
        super().__init__()
        self.setObjectName("headline")
        self.setMinimumWidth(1)
        self._document = document
        self.verdict = label(role="heading", scale=1.6)
        self.verdict.setAlignment(Qt.AlignmentFlag.AlignCenter)
        widest = self.verdict.fontMetrics().horizontalAdvance("No verdict")
        self.verdict.setMinimumWidth(widest + 20)
        self.subject, self.basis = ElidedLabel("heading"), ElidedLabel("muted")
        self.notices = push_button("", "", self.notices_clicked.emit, "link")
        self.export = push_button("Export…", export.toolTip(), export.trigger, "primary")
        export.enabledChanged.connect(self.export.setEnabled)
        self.export.setEnabled(export.isEnabled())

        self.advice = push_button("", "Compare the methods.", self.comparison_clicked.emit, "link")
        self.advice.setMinimumWidth(1)
        self.adopt = button("Adopt", "Make the lowest green PD the target PD.", self._adopt)

        self.figures: dict[str, QLabel] = {}
        self._figures = row()
        self._figures.setSpacing(20)
        self._green = row(self._add_figure("green", "Lowest green PD"), self.adopt)
        self.scenario = ScenarioButton(document)
        about = column(row(self.scenario, self.subject, stretch=self.subject), self.basis)
        about.setSpacing(0)
        parts = self.verdict, about, self.notices, self.advice, self._figures, self._green
        layout = row(*parts, self.export, stretch=about)
        layout.setContentsMargins(10, 5, 10, 6)
        layout.setSpacing(18)
        self.setLayout(layout)
        document.results_changed.connect(self.show_results)
        document.comparison.changed.connect(self.show_results)

    def show_results(self) -> None:
        results, study = self._document.results, self._document.study
        lights = results.lights if results else None
        self.verdict.setText(formatted(lights.verdict, "light") if lights else "No verdict")
        tip = f"The verdict on the scale. {lights.reason}" if lights else ""
        self.verdict.setToolTip(tooltip(tip))
        restyle(self.verdict, "tone", lights.verdict if lights else "info")
        self.subject.setText(study.data.source.name if study.data else "No data yet")
        method = method_name(method_named(study.method), study.options)
        basis = f"{method}{', with margin,' * study[MARGIN_APPLIED]} on {scale_name(study.scale)}"
        self.basis.setText(basis if results else self._document.status)
        notices = results.notices if results else ()
        self.notices.setText(counted(len(notices), "notice"))
        self.notices.setToolTip("".join(map(tooltip, notices)))
        self.notices.setVisible(bool(notices))
        for value in self.figures.values():
            value.setText("–")
        figures = headline(results) if results else {}
        comparison = self._document.comparison.value if results else None
        outcome = comparison.outcomes.get(study.method) if comparison else None
        if outcome:
            figures = figures | {"green": lowest_green(outcome)}
        for key, figure in figures.items():
            if key not in self.figures:
                self._figures.addWidget(self._add_figure(key, figure.label))
            self.figures[key].setText(figure.text)
            self.figures[key].setToolTip(tooltip(figure.tip))
        green = outcome.green if outcome else None
        self.adopt.setEnabled(bool(results and green and green != results.target_pd))
        self.advice.setText(better_method(comparison, study.method) if comparison else "")
        self._fit_to_width()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_to_width()

    def _fit_to_width(self) -> None:
        """On a narrow screen, hide the parts that the panels also show."""
        letters = self.width() / self.fontMetrics().averageCharWidth()
        self.advice.setVisible(bool(self.advice.text()) and letters > 180)
        for key in {"obligors", "defaults"} & {*self.figures}:
            self.figures[key].parent().setVisible(letters > 200)  # type: ignore[union-attr]

    def _add_figure(self, key: str, caption: str) -> QWidget:
        self.figures[key] = label(role="heading", scale=1.3)
        pair = column(label(caption, "muted"), self.figures[key])
        pair.setSpacing(0)
        return boxed(pair)

    def _adopt(self) -> None:
        self._document.adopt_lowest_green(self._document.study.method)
