"""The start page, which the window shows while nothing is open."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from pdcal_gui.engine.data.demos import DEMO_CONTENTS, DEMO_NAMES
from pdcal_gui.ui.document.recovery import RecoveryFile, Unsaved
from pdcal_gui.ui.shell.menus import Menus
from pdcal_gui.ui.widgets.controls import boxed, column, label, push_button, row, scrolling
from pdcal_gui.ui.widgets.question import ask_before_losing


def _link(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    return push_button(text.replace("&", "&&"), tip, action, "link")


class Welcome(QWidget):
    """The start page. Its buttons trigger the actions of the menus."""

    discarded = Signal()

    def __init__(self, menus: Menus) -> None:
        super().__init__()
        self._menus, actions = menus, menus.actions
        text = "Open a table or a study…"
        self.open_button = push_button(text, "", actions["open"].trigger, "primary")
        tip = "Copy the table with its headings in Excel first."
        self.paste = push_button("Paste cells", tip, actions["paste"].trigger)
        self.tutorial = _link("Ten-minute tutorial", actions["tutorial"].trigger)
        self.demos = {
            key: _link(f"{name}, {DEMO_CONTENTS[key]}", partial(menus.demo_chosen.emit, key))
            for key, name in DEMO_NAMES.items()
        }
        self.recent: list[QPushButton] = []
        self.unsaved: list[tuple[QPushButton, QPushButton]] = []
        self._lists = row()
        intro = (
            "Turn credit scores into PDs, and test every grade.\n\nThe table needs a score or a "
            "grade and a default flag for each obligor, or counts for each score. It may also be a "
            "loan history, with a row for each obligor and date. You can drop a file on this "
            "window."
        )
        card = column(
            label("PDCal", "heading", 2.6),
            label(intro, wrap=True),
            row(self.open_button, self.paste, None, self.tutorial),
            boxed(column(label("Or try a demo", "heading"), *self.demos.values())),
            self._lists,
        )
        card.setSpacing(20)
        box = boxed(card)
        box.setFixedWidth(self.fontMetrics().averageCharWidth() * 84)
        self.setLayout(column(scrolling(column(None, row(None, box, None), None, None))))

    def show_recent(self, paths: list[Path], unsaved: list[Unsaved]) -> None:
        while (item := self._lists.takeAt(0)) and (box := item.widget()):
            box.hide()
            box.deleteLater()
        opening = self._menus.file_chosen.emit
        self.recent = [_link(path.name, partial(opening, path), str(path)) for path in paths]
        self.unsaved = [
            (
                _link(work.label, partial(opening, work.path)),
                _link("Discard", partial(self._ask_to_discard, work), "Delete this unsaved work."),
            )
            for work in unsaved
        ]
        work = [row(link, None, discard) for link, discard in self.unsaved]
        for title, items in (("Unsaved work", work), ("Recent files", self.recent)):
            if items:
                self._lists.addWidget(boxed(column(label(title, "heading"), *items, None)), 1)
        self._lists.setSpacing(30)

    def _ask_to_discard(self, work: Unsaved) -> None:
        question = f"Discard this unsaved work?\n\n{work.label}"
        discard = "&Discard", partial(self._discard, work.path)
        ask_before_losing(self, question, "It cannot be brought back.", discard)

    def _discard(self, path: Path) -> None:
        if (kept := RecoveryFile(path)).locked:
            kept.remove()
        self.discarded.emit()
