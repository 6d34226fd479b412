"""The methods by group, with a search, a tick to overlay each, and its lowest green PD."""

from functools import partial
from itertools import groupby

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPixmap, QShowEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QRadioButton, QWidget

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.study.analyses.lowest_pd.views import GREEN_TIP, lowest_green
from pdcal_gui.study.model import settings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.plots.plot import method_colours
from pdcal_gui.ui.widgets.controls import LineEdit, boxed, column, label, row, scrolling, tooltip

_ROWS_IN_SIGHT = 8


def _matches(method: Method, words: list[str]) -> bool:
    names = method.id, *method.aliases, method.name, *method.other_names
    text = " ".join((*names, method.group, method.source))
    return all(word in text.casefold() for word in words)


class MethodPicker(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._picked = document, ""
        self.search = LineEdit(placeholderText=f"Search {len(methods())} methods")
        self.search.setClearButtonEnabled(True)
        self.search.setAccessibleName("Search the methods")
        self.search.textChanged.connect(self._filter)
        self.picks: dict[str, QRadioButton] = {}
        self.lowest: dict[str, QLabel] = {}
        self.overlays: dict[str, QCheckBox] = {}
        self._headings: dict[str, QLabel] = {}
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(1)
        grid.setHorizontalSpacing(4)
        grid.setColumnStretch(0, 1)
        for group, members in groupby(methods(), key=lambda method: method.group):
            self._headings[group] = label(group, "heading")
            grid.addWidget(self._headings[group], grid.rowCount(), 0, 1, 3)
            for method in members:
                self._add_row(grid, method)
        self.nothing = label("No method has such a name.", "muted")
        self.nothing.hide()
        self._list = scrolling(column(boxed(grid), self.nothing, None))
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.fit_to(0)
        captions = label("Green at", "muted"), label("Overlay", "muted")
        self.setLayout(column(row(self.search, *captions, stretch=self.search), self._list))
        document.study_changed.connect(self._show_study)
        document.comparison.changed.connect(self._show_lowest)

    def fit_to(self, height: int) -> None:
        """Size the list for a panel of this height, so that a tall one shows more methods."""
        line = self.fontMetrics().height() + 3
        self._list.setFixedHeight(max(_ROWS_IN_SIGHT, height // line - 31) * line)

    def _add_row(self, grid: QGridLayout, method: Method) -> None:
        pick = self.picks[method.id] = QRadioButton(method.name)
        pick.setMinimumWidth(1)
        pick.setToolTip(tooltip(f"{method.name}. {method.summary} {method.source}."))
        pick.clicked.connect(partial(self._on_picked, method.id))
        overlay = self.overlays[method.id] = QCheckBox()
        overlay.setAccessibleName(f"Overlay {method.name}")
        overlay.setToolTip(tooltip("Draw this method too, and compare its fit and lowest PD."))
        overlay.clicked.connect(partial(self._on_overlaid, method.id))
        self.lowest[method.id], at = label(), grid.rowCount()
        grid.addWidget(pick, at, 0)
        grid.addWidget(self.lowest[method.id], at, 1, Qt.AlignmentFlag.AlignRight)
        grid.addWidget(overlay, at, 2)

    def _filter(self, text: str) -> None:
        words = text.casefold().split()
        named = [m for m in methods() if words in (n.casefold().split() for n in m.other_names)]
        matching = named or [method for method in methods() if _matches(method, words)]
        for method in methods():
            for widgets in (self.picks, self.lowest, self.overlays):
                widgets[method.id].setVisible(method in matching)
        for group, heading in self._headings.items():
            heading.setVisible(any(method.group == group for method in matching))
        self.nothing.setVisible(not matching)

    def _show_study(self) -> None:
        study = self._document.study
        colours = method_colours(study)
        for key, overlay in self.overlays.items():
            swatch = QPixmap(16, 4)
            swatch.fill(colours.get(key, Qt.GlobalColor.transparent))
            overlay.setIcon(QIcon(swatch))
            overlay.setChecked(key in study[settings.OVERLAYS])
        self.picks[study.method].setChecked(True)
        if study.method != self._picked:
            self._picked = study.method
            self._scroll_to_pick()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._document.redraws.add(self._scroll_to_pick)  # once the rows have their places

    def _scroll_to_pick(self) -> None:
        if self.isVisible():
            pick = self.picks[self._document.study.method]
            self._list.ensureWidgetVisible(pick, 0, pick.height())

    def _show_lowest(self) -> None:
        comparison = self._document.comparison.value
        for key, text in self.lowest.items():
            outcome = comparison.outcomes.get(key) if comparison else None
            text.setText(lowest_green(outcome).text if outcome else "")
            text.setToolTip(tooltip((outcome and outcome.failure) or GREEN_TIP))

    def _on_picked(self, key: str, *_: object) -> None:
        self._document.set(settings.METHOD, key)

    def _on_overlaid(self, key: str, *_: object) -> None:
        overlays = {*self._document.study[settings.OVERLAYS]} ^ {key}
        self._document.edit("overlay", {settings.OVERLAYS: sorted(overlays)})
