"""The league table of every method on held-out obligors. Selecting rows overlays curves."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.grading.scale import PRESETS, MasterScale
from pdcal_gui.files.formats import TABLE_FILTERS
from pdcal_gui.files.stored.scale_file import load_scale
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.league import views
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.league.ranking import FOLDS, METHODS, MORE_SCALES, League
from pdcal_gui.study.analyses.remedy import as_method
from pdcal_gui.study.model import settings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.folding_form import FoldingForm
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    ElidedLabel,
    Message,
    add_tick,
    ask_for_file,
    column,
    menu_button,
    push_button,
    row,
)
from pdcal_gui.ui.widgets.table_view import TableView

_MOST_OVERLAYS = 8


def _overlaid(selected: list[str]) -> tuple[str, ...]:
    """The selected methods that are drawn. More may be selected than a plot can tell apart."""
    return tuple(sorted(selected[:_MOST_OVERLAYS]))


class LeaguePanel(ResultPanel[League]):
    title = LEAGUE.title

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._shown: tuple[Method, ...] = ()
        self._selected: list[str] = []
        self.finding, self.mistake, self.basis = Message(), Message(), ElidedLabel("muted")
        tip = (
            "Each method is judged on obligors to which it was not fitted: on random parts in "
            "turn, or on later periods. The validation tests the same periods."
        )
        self.split = ComboBox(partial(document.set, settings.TEST_FROM), tip)
        self.split.setAccessibleName("Held-out obligors")
        self.split.setMinimumContentsLength(20)
        options = FOLDS, settings.SEED, METHODS
        self.form = FoldingForm(document, options, self.mistake, across=True)
        tip = "Test on other scales too."
        self.scales = menu_button("More scales", tip, self._fill_scales_menu)
        self.use = push_button("Use", "Calibrate with this method.", self._use)
        self.table = TableView(sortable=True)
        self.table.cells.two_line_header = True
        self.table.enable_row_selection(self._on_selected, several=True)
        self.table.doubleClicked.connect(self._use)
        top = row(self.split, self.scales, self.form, None, self.use)
        self.more_columns = self.view_option("More columns", "Show each method's errors and tests.")
        below = row(self.basis, self.more_columns, stretch=self.basis)
        body = column(self.finding, self.table, below, stretch=self.table)
        self.set_content(LEAGUE, body, column(top, self.mistake))

    def show_study(self) -> None:
        study = self.document.study
        later = {name: f"Test on {name} and later" for name in study.periods[1:]}
        self.split.set_items({None: "Test on random parts", **later}, study[settings.TEST_FROM])
        for setting in (FOLDS, settings.SEED):
            self.form.set_visible(setting, study[settings.TEST_FROM] is None)

    def redraw(self) -> None:
        super().redraw()
        method = self._chosen_method()
        self.use.setText(f"Use {method.name}" if method else "Use")
        self.use.setEnabled(bool(method and method.id != self.document.study.method))

    def draw(self, league: League, results: Results) -> None:
        self.finding.display(views.conclusion(league), "info")
        table = views.league_table(self.runner.study, league)
        whole = self.more_columns.isChecked() or self.runner.study[MORE_SCALES]
        self.table.show_table(  # the mean rank has no say in the standing
            table.without("mean_rank") if whole else table.only(*views.MAIN_COLUMNS)
        )
        self.basis.setText(f"{table.note} Select rows to draw their curves.")
        self._shown = league.rows
        overlays = self.document.study[settings.OVERLAYS]
        wanted = self._selected if _overlaid(self._selected) == overlays else list(overlays)
        self.table.select([i for i, method in enumerate(self._shown) if method.id in wanted])

    def _chosen_method(self) -> Method | None:
        """The one selected method, or else the one that is recommended."""
        league = self.runner.current
        if league is None:
            return None
        selected = self.table.all_chosen(self._shown)
        if len(selected) == 1:
            return selected[0] if selected[0] not in dict(league.failures) else None
        return league.recommended.method if league.recommended else None

    def _on_selected(self) -> None:
        self._selected = [method.id for method in self.table.all_chosen(self._shown)]
        self.document.edit("selection", {settings.OVERLAYS: _overlaid(self._selected)}, amend=True)

    def _use(self) -> None:
        if (method := self._chosen_method()) and (results := self.document.results):
            rate = results.data.sample.default_rate
            self.document.edit("method", as_method(self.document.study, method, rate))

    def _fill_scales_menu(self, menu: QMenu) -> None:
        study = self.document.study
        presets = map(MasterScale.preset, PRESETS)
        in_use = [] if study[settings.OWN_SCALE] else [study[settings.SCALE]]
        for scale in dict.fromkeys((*in_use, *presets, *study[MORE_SCALES])):
            own, listed = scale in in_use, scale in study[MORE_SCALES]
            toggle = partial(self._set_listed, scale, not listed)
            add_tick(menu, scale.name, own or listed, toggle).setEnabled(not own)
        menu.addSeparator()
        menu.addAction("Load…").triggered.connect(self._ask_to_load)

    def _set_listed(self, scale: MasterScale, listed: bool = True) -> None:
        others = tuple(each for each in self.document.study[MORE_SCALES] if each != scale)
        self.document.set(MORE_SCALES, others + (scale,) * listed)

    def _ask_to_load(self) -> None:
        def load(path: Path) -> None:
            self.mistake.display("")
            self.document.inputs.add(path)
            work = partial(load_scale, path)
            self.document.saving.submit(work, self._set_listed, self.mistake.display)

        ask_for_file(self, "Load a master scale", TABLE_FILTERS, load)
