"""What the dock panels have in common."""

from typing import ClassVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLayout, QStackedLayout, QWidget

from pdcal_gui.study.results import Results
from pdcal_gui.ui.session import Session
from pdcal_gui.ui.widgets import boxed, label


class Panel(QWidget):
    """Shows the session, and edits it through `Session.edit`."""

    title: ClassVar[str]
    failed = Signal(str)  # for what has no place in the panel itself

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        session.study_changed.connect(self.show_study)
        session.results_changed.connect(self.show_results)

    def show_study(self) -> None:
        """Bring the controls into line with the study."""

    def show_results(self) -> None:
        """Draw the session's results, or their absence."""


class ResultPanel(Panel):
    """A panel that, while there are no results, says why in their place."""

    def set_content(self, layout: QLayout) -> None:
        self.placeholder = label(role="muted", wrap=True)
        self.placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.placeholder)
        self._pages.addWidget(boxed(layout))

    def show_results(self) -> None:
        results = self.session.results
        self.placeholder.setText(self.session.status)
        self._pages.setCurrentIndex(int(results is not None))
        if results:
            self.draw(results)

    def draw(self, results: Results) -> None:
        raise NotImplementedError
