"""The methods: a short list first, and the rest by search or by group."""

from functools import partial
from itertools import groupby

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPixmap, QShowEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QRadioButton, QWidget

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.lowest_pd.views import GREEN_TIP, lowest_green
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.study import Study
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.plots.plot import method_colours
from pdcal_gui.ui.widgets.controls import LineEdit, boxed, column, label, row, scrolling, tooltip
from pdcal_gui.ui.widgets.fold import Fold

_ROWS_IN_SIGHT = 9
_USUAL = "logistic", "three-segment", "hyperbolic", "logit", "isotonic"
_FOR_FEW_DEFAULTS = "logistic", "qmm-robust", "pluto-tasche"
_FOR_PDS = ("pd-odds-shift",)
_DRAW_TIP = "Draw this method beside the one in use, and find its lowest green PD."


def _suitable(study: Study) -> tuple[str, ...]:
    """The ids of the few methods to try first on this data."""
    if study.data is None:
        return _USUAL
    sample = study.data.sample
    few = sample.defaults < study[settings.FEWEST_DEFAULTS]
    ends = sample.axis.scores(sample.keys[[0, -1]])
    are_pds = (
        sample.higher_is == "worse" and not sample.axis.grades and 0 < min(ends) < max(ends) < 1
    )
    return (_FOR_FEW_DEFAULTS if few else _USUAL) + _FOR_PDS * bool(are_pds)


def _matches(method: Method, words: list[str]) -> bool:
    names = method.id, *method.aliases, method.name, *method.other_names
    text = " ".join((*names, method.group, method.source))
    return all(word in text.casefold() for word in words)


class MethodPicker(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._picked, self._room = document, "", 0
        self._listed, self._listed_for = set[str](), document.study.store
        self.all = Fold(f"All {len(methods())} methods", "List every method, by its kind.")
        self.all.toggled.connect(self._filter)
        self.search = LineEdit(placeholderText="Search the methods")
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
        self._rows = boxed(grid)
        self._list = scrolling(column(self._rows, self.nothing, None))
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        lowest, draw = label("Lowest\ngreen PD", "muted", 0.9), label("Draw\ntoo", "muted", 0.9)
        lowest.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        lowest.setToolTip(tooltip(GREEN_TIP))
        draw.setToolTip(tooltip(_DRAW_TIP))
        draw.setContentsMargins(2, 0, 8, 0)
        top = row(self.search, lowest, draw, stretch=self.search)
        self.starred = label("★ Recommended", "muted")
        self.setLayout(column(top, self._list, row(self.all, None, self.starred)))
        document.study_changed.connect(self._show_study)
        document.runner(LEAGUE).changed.connect(self._show_short_list)
        document.comparison.changed.connect(self._show_lowest)

    def fit_to(self, height: int) -> None:
        """Size the list for a panel of this height, so that a tall one shows more methods."""
        self._room, line = height, self.fontMetrics().height() + 3
        most = max(_ROWS_IN_SIGHT, height // line - 16) * line
        self._list.setFixedHeight(max(min(self._rows.sizeHint().height(), most), 2 * line))

    def _add_row(self, grid: QGridLayout, method: Method) -> None:
        pick = self.picks[method.id] = QRadioButton(method.name)
        pick.setMinimumWidth(1)
        pick.setToolTip(tooltip(f"{method.name}. {method.summary} {method.source}."))
        pick.clicked.connect(partial(self._on_picked, method.id))
        overlay = self.overlays[method.id] = QCheckBox()
        overlay.setAccessibleName(f"Draw {method.name} too")
        overlay.setToolTip(tooltip(_DRAW_TIP))
        overlay.clicked.connect(partial(self._on_overlaid, method.id))
        self.lowest[method.id], at = label(), grid.rowCount()
        grid.addWidget(pick, at, 0)
        grid.addWidget(self.lowest[method.id], at, 1, Qt.AlignmentFlag.AlignRight)
        grid.addWidget(overlay, at, 2)

    def _filter(self) -> None:
        words = self.search.text().casefold().split()
        named = [m for m in methods() if words in (n.casefold().split() for n in m.other_names)]
        matching = named or [method for method in methods() if _matches(method, words)]
        if short := not (words or self.all.isChecked()):
            matching = [method for method in methods() if method.id in self._listed]
        for method in methods():
            for widgets in (self.picks, self.lowest, self.overlays):
                widgets[method.id].setVisible(method in matching)
        for group, heading in self._headings.items():
            heading.setVisible(not short and any(method.group == group for method in matching))
        self.nothing.setVisible(not matching)
        self.all.setVisible(not words)
        self.fit_to(self._room)

    def _show_short_list(self) -> None:
        """Add to the short list. Nothing leaves it until the data does, so that no row moves."""
        study = self._document.study
        league = study.data and (LEAGUE.known(study) or self._document.runner(LEAGUE).current)
        best = league.recommended.method if league and league.recommended else None
        kept = self._listed if study.store is self._listed_for else set()
        listed = {*kept, *_suitable(study), study.method, *study[settings.OVERLAYS]}
        listed |= {best.id} if best else set()
        for method in methods():
            self.picks[method.id].setText(method.name + " ★" * (method is best))
        self.starred.setVisible(best is not None)
        self._listed_for = study.store
        if listed != self._listed:
            self._listed = listed
            self._filter()

    def _show_study(self) -> None:
        study = self._document.study
        colours = method_colours(study)
        for key, overlay in self.overlays.items():
            swatch = QPixmap(16, 4)
            swatch.fill(colours.get(key, Qt.GlobalColor.transparent))
            overlay.setIcon(QIcon(swatch))
            overlay.setChecked(key in study[settings.OVERLAYS])
        self.picks[study.method].setChecked(True)
        self._show_short_list()
        if study.method != self._picked:
            self._picked = study.method
            self._scroll_to_pick()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._show_short_list()  # the report may have run the league table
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
        self._document.edit("drawn methods", {settings.OVERLAYS: sorted(overlays)})
