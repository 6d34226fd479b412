"""Asks the analyst to settle a guess, one at a time."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from pdcal_gui.study.model.reading import Doubt
from pdcal_gui.ui.widgets.controls import Message, push_button, row, tooltip

_LONGEST_ANSWER = 34


class Question(QWidget):
    answered = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.text, self.answers = Message(), list[QPushButton]()
        self.setLayout(row(self.text, stretch=self.text))

    def show_doubts(self, doubts: Sequence[Doubt]) -> None:
        """Ask about the first doubt. Its first answer is the reading on show."""
        for button in self.answers:
            button.hide()
            button.deleteLater()
        self.answers = []
        self.setVisible(bool(doubts))
        if not (doubts and (layout := self.layout())):
            return
        more = f" ({len(doubts) - 1} more to come)" * (len(doubts) > 1)
        self.text.display(doubts[0].question + more, "yellow")
        self.text.setToolTip(tooltip(doubts[0].notice))
        for answer in doubts[0].answers:
            text, is_guess = answer.label, not self.answers
            text = text if len(text) <= _LONGEST_ANSWER else f"{text[: _LONGEST_ANSWER - 1]}…"
            tip = f"{answer.label}{'. This is the guess on show.' * is_guess}"
            chosen = partial(self.answered.emit, answer)
            self.answers.append(
                push_button(text.replace("&", "&&"), tip, chosen, "primary" * is_guess)
            )
            layout.addWidget(self.answers[-1])
