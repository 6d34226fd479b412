"""Asks a question before work is lost. It does not block, so the workers go on meanwhile."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

Answer = tuple[str, Callable[[], object]]  # a button's text and its action


def ask_before_losing(
    parent: QWidget, question: str, detail: str, lose: Answer, keep: Answer | None = None
) -> None:
    """Offer to `lose` the work, to `keep` it, or to cancel. Enter never loses it."""
    box = QMessageBox(QMessageBox.Icon.Warning, "PDCal", question, parent=parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setInformativeText(detail)
    roles = QMessageBox.ButtonRole
    # Buttons of one role keep this order, which is Excel's, in every style.
    answers = [answer for answer in (keep, lose) if answer]
    buttons = [box.addButton(text, roles.AcceptRole) for text, _ in answers]
    cancel = box.addButton("Cancel", roles.RejectRole)
    box.setEscapeButton(cancel)
    box.setDefaultButton(buttons[0] if keep else cancel)

    def act() -> None:
        for button, (_, action) in zip(buttons, answers, strict=True):
            if button is box.clickedButton():
                action()

    box.accepted.connect(act)
    box.open()
