"""Every method on held-out obligors. Selecting rows overlays their curves."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QMenu

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.grading.scale import PRESETS, MasterScale
from pdcal_gui.files.formats import TABLE_FILTERS
from pdcal_gui.files.stored.scale_file import load_scale
from pdcal_gui.study.analyses import registry as analyses
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.league import views
from pdcal_gui.study.analyses.league.ranking import League
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    ElidedLabel,
    Field,
    Message,
    add_tick,
    ask_for_file,
    column,
    labelled,
    menu_button,
    push_button,
    row,
)
from pdcal_gui.ui.widgets.table_view import TableView
from pdcal_gui.ui.widgets.typed import typed_whole

_MOST_OVERLAYS = 8


def _overlaid(selected: list[str]) -> frozenset[str]:
    """More rows may be selected, to be copied, than a plot can tell apart."""
    return frozenset(selected[:_MOST_OVERLAYS])


def set_contest(document: Document, name: str, value: Any) -> None:
    document.set_part("contest setting", "contest", **{name: value})


def whole_field(document: Document, name: str, message: Message, tip: str) -> Field:
    return Field(lambda text: set_contest(document, name, typed_whole(text)), message, tip, 7)


def seed_field(document: Document, message: Message) -> Field:
    return whole_field(document, "seed", message, "The same seed gives the same random draws.")


class LeaguePanel(ResultPanel[League]):
    title = "League table"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._shown: tuple[Method, ...] = ()
        self._selected: list[str] = []
        self.finding, self.mistake, self.basis = Message(), Message(), ElidedLabel("muted")
        tip = "Which obligors are held out. A test out of time needs a period column."
        self.split = ComboBox(partial(set_contest, document, "tested_from"), tip)
        self.split.setAccessibleName("Held-out obligors")
        self.split.setMinimumContentsLength(18)
        self.folds = whole_field(document, "folds", self.mistake, "Each is held out in turn.")
        self.seed = seed_field(document, self.mistake)
        self._random = labelled("Folds", self.folds), labelled("Seed", self.seed)
        self.scales = menu_button("More scales", "Test on other scales too.", self._offer_scales)
        self.use = push_button("Use", "Calibrate with this method.", self._use)
        self.table = TableView(sortable=True)
        self.table.cells.two_line_header = True
        self.table.choose_rows(self._on_selected, several=True)
        self.table.doubleClicked.connect(self._use)
        top = row(self.split, *self._random, self.scales, None, self.use)
        body = column(self.finding, self.table, self.basis, stretch=self.table)
        analysis = document.analysis(self, *analyses.LEAGUE)
        self.set_content(analysis, body, column(top, self.mistake))

    def show_study(self) -> None:
        study = self.document.study
        contest, periods = study.contest, list(study.data.sample.periods) if study.data else []
        later = {name: f"Out of time, from {name}" for name in periods[1:]}
        self.split.set_items({None: "Cross-validation", **later}, contest.tested_from)
        self.folds.show_value(str(contest.folds))
        self.seed.show_value(str(contest.seed))
        for box in self._random:
            box.setVisible(contest.tested_from is None)

    def redraw(self) -> None:
        super().redraw()
        method = self._choice()
        self.use.setText(f"Use {method.name}" if method else "Use")
        self.use.setEnabled(bool(method and method.id != self.document.study.method))

    def draw(self, league: League, results: Results) -> None:
        self.finding.display(views.finding(league), "info")
        self.table.show_table(views.league_table(league))
        self.basis.setText(f"{views.basis(league)} Select rows to overlay their curves.")
        self._shown = league.methods
        overlays = self.document.study.overlays
        wanted = self._selected if _overlaid(self._selected) == overlays else list(overlays)
        self.table.select([i for i, method in enumerate(self._shown) if method.id in wanted])

    def _choice(self) -> Method | None:
        """The one selected method, or else the one that is recommended."""
        league = self.analysis.current
        if league is None:
            return None
        selected = self.table.all_chosen(self._shown)
        if len(selected) == 1:
            return selected[0] if selected[0] not in dict(league.failures) else None
        return league.recommended.method if league.recommended else None

    def _on_selected(self) -> None:
        self._selected = [method.id for method in self.table.all_chosen(self._shown)]
        study = replace(self.document.study, overlays=_overlaid(self._selected))
        self.document.record("selection", study, amend=True)

    def _use(self) -> None:
        if method := self._choice():
            study = self.document.study
            # A prudent method was ranked at the default rate, and would else be left unscaled.
            scaled = study.dataset.sample.default_rate if method.prudent else None
            self.document.edit("method", method=method.id, target_pd=study.target_pd or scaled)

    def _offer_scales(self, menu: QMenu) -> None:
        study = self.document.study
        presets = map(MasterScale.preset, PRESETS)
        for scale in dict.fromkeys((study.scale, *presets, *study.contest.scales)):
            own, listed = scale == study.scale, scale in study.contest.scales
            tick = add_tick(menu, scale.name, own or listed, partial(self._list, scale, not listed))
            tick.setEnabled(not own)
        menu.addSeparator()
        menu.addAction("Load…").triggered.connect(self._ask_to_load)

    def _list(self, scale: MasterScale, listed: bool = True) -> None:
        others = tuple(each for each in self.document.study.contest.scales if each != scale)
        set_contest(self.document, "scales", others + (scale,) * listed)

    def _ask_to_load(self) -> None:
        def load(path: Path) -> None:
            self.mistake.display("")
            self.document.inputs.add(path)
            self.document.saving.submit(partial(load_scale, path), self._list, self.mistake.display)

        ask_for_file(self, "Load a master scale", TABLE_FILTERS, load)
