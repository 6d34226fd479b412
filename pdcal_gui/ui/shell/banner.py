"""The banner for messages that belong to no one panel. It can offer a button for a next step."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from pdcal_gui.ui.widgets.controls import Message, button, column, push_button, row

Step = tuple[str, Callable[[], object]]  # a button's text and its action


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.message = Message()
        self._step: Step | None = None
        self.step = push_button("", "", self._on_step_clicked, "primary")
        self.dismiss = button("Dismiss", "Hide this message.", self.display)
        line = row(self.message, self.step, self.dismiss, stretch=self.message)
        self.setLayout(column(line, margin=4))
        self.display()

    def display(self, text: str = "", tone: str = "red", step: Step | None = None) -> None:
        self.message.display(text, tone)
        self._step = step
        self.step.setText(step[0] if step else "")
        self.step.setVisible(step is not None)
        self.setVisible(bool(text))

    def _on_step_clicked(self) -> None:
        step = self._step
        self.display()
        if step:
            step[1]()
