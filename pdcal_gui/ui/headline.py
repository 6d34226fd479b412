"""The strip above the panels: the verdict and the few figures that matter most."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QLabel

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import counted
from pdcal_gui.study.tables import formatted
from pdcal_gui.study.views import headline
from pdcal_gui.ui.session import Session
from pdcal_gui.ui.widgets import column, label, push_button, restyle, row, tooltip


class Headline(QFrame):
    notices_clicked = Signal()

    def __init__(self, session: Session, export: QAction) -> None:
        super().__init__()
        self.setObjectName("headline")
        self._session = session
        self.verdict = label(role="heading", scale=1.6)
        self.verdict.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.verdict.setMinimumWidth(
            self.verdict.fontMetrics().horizontalAdvance("No verdict") + 40
        )
        self.subject, self.basis = label(role="heading"), label(role="muted")
        for text in (self.subject, self.basis):
            text.setMinimumWidth(1)
        self.notices = push_button("", "", self.notices_clicked.emit, "link")
        self.export = push_button("Export workbook…", export.toolTip(), export.trigger, "primary")
        export.enabledChanged.connect(self.export.setEnabled)
        self.export.setEnabled(export.isEnabled())

        self.figures: dict[str, QLabel] = {}
        self._figures = row()
        self._figures.setSpacing(28)
        about = column(self.subject, self.basis)
        about.setSpacing(0)
        layout = row(self.verdict, about, self.notices, self._figures, self.export, stretch=about)
        layout.setContentsMargins(10, 5, 10, 6)
        layout.setSpacing(20)
        self.setLayout(layout)
        session.results_changed.connect(self.show_results)

    def show_results(self) -> None:
        results, study = self._session.results, self._session.study
        lights = results.lights if results else None
        self.verdict.setText(formatted(lights.verdict, "light") if lights else "No verdict")
        self.verdict.setToolTip(
            tooltip(f"The verdict on the scale. {lights.reason}" if lights else "")
        )
        restyle(self.verdict, "tone", lights.verdict if lights else "info")
        self.subject.setText(study.data.source.name if study.data else "No data yet")
        basis = f"{method_named(study.method).name} on {study.scale.name}"
        self.basis.setText(basis if results else self._session.status)
        notices = results.notices if results else ()
        self.notices.setText(counted(len(notices), "notice"))
        self.notices.setToolTip("".join(map(tooltip, notices)))
        self.notices.setVisible(bool(notices))
        for value in self.figures.values():
            value.setText("–")
        for figure in headline(results) if results else ():
            if figure.label not in self.figures:
                self.figures[figure.label] = label(role="heading", scale=1.35)
                pair = column(label(figure.label, "muted"), self.figures[figure.label])
                pair.setSpacing(0)
                self._figures.addLayout(pair)
            self.figures[figure.label].setText(figure.text)
            self.figures[figure.label].setToolTip(tooltip(figure.tip))
