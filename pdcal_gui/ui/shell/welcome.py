"""The start page, which the window shows while nothing is open."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from pdcal_gui.engine.data.demos import DEMO_CONTENTS, DEMO_NAMES
from pdcal_gui.ui.document.recovery import RecoveryFile, Unsaved
from pdcal_gui.ui.shell.menus import Menus
from pdcal_gui.ui.widgets.controls import Item, boxed, column, label, push_button, row, scrolling
from pdcal_gui.ui.widgets.question import ask_before_losing

# The manual's pages for the usual jobs.
WALK_THROUGHS = {
    "tutorial.md": "Calibrate a scorecard",
    "back-test.md": "Back-test last year's PDs",
    "long-run.md": "A long-run calibration",
    "low-default.md": "A portfolio with few defaults",
}
_PURPOSE = "Turn credit scores into PDs, test every grade, and write the committee's report."
_EXAMPLE = (
    "On this synthetic mortgage book, the usual curve gives some grades PDs that are too low for "
    "their defaults. PDCal shows which, and one click takes a curve that passes."
)
_OWN_DATA = (
    "The table needs a score or a grade and a default flag for each obligor, or counts for each "
    "score. It may also be a loan history. You can drop a file on this window."
)


def _link(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    return push_button(text.replace("&", "&&"), tip, action, "link")


def _section(title: str, *items: Item) -> QWidget:
    return boxed(column(label(title, "heading"), *items, None))


def _pair(left: QWidget, right: QWidget) -> QHBoxLayout:
    layout = row()
    layout.setSpacing(30)
    for section in (left, right):
        layout.addWidget(section, 1)
    return layout


class Welcome(QWidget):
    """The start page. Its buttons trigger the actions of the menus."""

    discarded = Signal()
    example_chosen = Signal()
    page_chosen = Signal(str)

    def __init__(self, menus: Menus) -> None:
        super().__init__()
        self._menus, actions = menus, menus.actions
        text = "Open a table or a study…"
        self.open_button = push_button(text, "", actions["open"].trigger)
        tip = "Copy the table with its headings in Excel first."
        self.paste = push_button("Paste cells", tip, actions["paste"].trigger)
        show = self.example_chosen.emit
        self.example = push_button("See a calibration fail, and mend it", "", show, "primary")
        self.walk_throughs = {
            page: _link(title, partial(self.page_chosen.emit, page))
            for page, title in WALK_THROUGHS.items()
        }
        self.demos = {
            key: _link(name, partial(menus.demo_chosen.emit, key), f"It has {DEMO_CONTENTS[key]}.")
            for key, name in DEMO_NAMES.items()
        }
        self.recent: list[QPushButton] = []
        self.unsaved: list[tuple[QPushButton, QPushButton]] = []
        self._lists = row()
        example = label(_EXAMPLE, wrap=True), row(self.example, None)
        own = label(_OWN_DATA, wrap=True), row(self.open_button, self.paste, None)
        card = column(
            column(label("PDCal", "heading", 2.6), label(_PURPOSE, scale=1.15, wrap=True)),
            _pair(_section("New here?", *example), _section("Your own data", *own)),
            self._lists,
            _pair(
                _section("Walk-throughs", *self.walk_throughs.values()),
                _section("Demos", *self.demos.values()),
            ),
        )
        card.setSpacing(20)
        box = boxed(card)
        box.setFixedWidth(self.fontMetrics().averageCharWidth() * 108)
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
                self._lists.addWidget(_section(title, *items), 1)
        self._lists.setSpacing(30)

    def _ask_to_discard(self, work: Unsaved) -> None:
        question = f"Discard this unsaved work?\n\n{work.label}"
        discard = "&Discard", partial(self._discard, work.path)
        ask_before_losing(self, question, "It cannot be brought back.", discard)

    def _discard(self, path: Path) -> None:
        if (kept := RecoveryFile(path)).locked:
            kept.remove()
        self.discarded.emit()
