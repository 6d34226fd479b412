"""What the window offers while nothing is open."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QPushButton, QWidget

from pdcal_gui.engine.synthetic import DEMOS
from pdcal_gui.study.dataset import Source
from pdcal_gui.ui.widgets import boxed, column, label, push_button, row


class Welcome(QWidget):
    def __init__(
        self, ask_to_open: Callable[[], None], open_source: Callable[[Source], None]
    ) -> None:
        super().__init__()
        self._open_source = open_source
        self.open_button = push_button("Open a workbook or CSV file…", "", ask_to_open, "primary")
        self.demos = {
            key: self._link(f"{demo.name}, {demo.obligors:,} loans", Source(demo=key))
            for key, demo in DEMOS.items()
        }
        self.recent: list[QPushButton] = []
        self._recent_list = column(label("Recent files", "heading"))
        self._recent_box = boxed(self._recent_list)
        intro = (
            "Turn credit scores into PDs, and test every grade.\n\nThe file needs a score or a "
            "grade and a default flag for each obligor, or counts for each score. You can also "
            "drop it on this window."
        )
        card = column(
            label("PDCal", "heading", 2.6),
            label(intro, wrap=True),
            row(self.open_button, None),
            boxed(column(label("Or try a demo", "heading"), *self.demos.values())),
            self._recent_box,
        )
        card.setSpacing(20)
        box = boxed(card)
        box.setFixedWidth(self.fontMetrics().averageCharWidth() * 72)
        self.setLayout(column(None, row(None, box, None), None, None))

    def show_recent(self, paths: list[Path]) -> None:
        for link in self.recent:
            link.deleteLater()
        self.recent = [self._link(path.name, Source(path)) for path in paths]
        for link in self.recent:
            self._recent_list.addWidget(link)
        self._recent_box.setVisible(bool(paths))

    def _link(self, text: str, source: Source) -> QPushButton:
        action = partial(self._open_source, source)
        return push_button(text.replace("&", "&&"), str(source.path or ""), action, "link")
