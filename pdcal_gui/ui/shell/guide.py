"""The line under the headline strip: the workspace's question, and the step to take next."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QMenu

from pdcal_gui.ui.shell.next_step import QUESTIONS, Adviser
from pdcal_gui.ui.widgets.controls import ElidedLabel, label, menu_button, push_button, row


class Guide(QFrame):
    """Its height never changes, so that the panels below it stay where they are."""

    def __init__(self, adviser: Adviser, fill_more: Callable[[QMenu], None]) -> None:
        super().__init__()
        self.setObjectName("guide")
        self.setMinimumWidth(1)
        self._adviser, self.step = adviser, adviser.step()
        self.question, self.advice = label(role="heading"), ElidedLabel()
        self.button = push_button("", "", self._on_clicked, "primary")
        tip = "Open one of this workspace's other panels."
        self.more = menu_button("More panels", tip, fill_more)
        self.more.setObjectName("more")
        line = row(self.question, self.advice, self.button, None, self.more)
        line.setSpacing(10)
        line.setContentsMargins(10, 0, 6, 0)
        self.setLayout(line)
        self.setFixedHeight(self.fontMetrics().height() + 13)
        adviser.changed.connect(self._show_step)

    def _show_step(self) -> None:
        self.step = step = self._adviser.step()
        self.question.setText(QUESTIONS[self._adviser.workspace])
        self.advice.setText(step.advice)
        self.button.setText(step.button)
        self.button.setVisible(bool(step.button))

    def _on_clicked(self) -> None:
        # Leaving a field for this button applies it, which can outdate the step on show.
        if (step := self._adviser.step()).button == self.step.button:
            step.action()
