"""The maps from score to quantile: how close each is, and what it does to the lowest green PD."""

import numpy as np

from pdcal_gui.engine.calibration.quantile_maps import QUANTILE_MAPS
from pdcal_gui.study.analyses import quantile_maps as views
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.quantile_maps import QUANTILE_MAP_EFFECTS, MapEffect
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model import settings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.plots.axes import ScoreAxisItem, ShareAxis
from pdcal_gui.ui.plots.plot import Plot
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.controls import ElidedLabel, Message, column, push_button, row
from pdcal_gui.ui.widgets.table_view import TableView, copy_table


class QuantileMapsPanel(ResultPanel[tuple[MapEffect, ...]]):
    title = QUANTILE_MAP_EFFECTS.title

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.table, self.finding, self.remark = TableView(whole=True), Message(), Message()
        self.table.enable_row_selection(self.show_results)
        self.table.add_action("Copy the map's parameters", self._copy_details)
        self.note = ElidedLabel("muted")
        self.gaps = self.view_option("Show the gaps", "Draw how far each map is from the sample.")
        tip = "Calibrate with the selected map, and with the method that is named here."
        self.use = push_button("Use this map", tip, self._use)
        self._scores = ScoreAxisItem("bottom")
        self.plot = Plot(self._scores, ShareAxis("left"), self._describe)
        self.plot.failed.connect(self.failed)
        middle = row(self.note, self.gaps, self.use, stretch=self.note)
        body = column(self.finding, self.table, middle, self.remark, self.plot, stretch=self.plot)
        self.set_content(QUANTILE_MAP_EFFECTS, body)

    def draw(self, effects: tuple[MapEffect, ...], results: Results) -> None:
        table, used = views.map_table(effects), results.study.options.quantile_map
        self.table.show_table(table.without("uplift", "stays_green"))
        method = effects[0].outcome.method
        self.finding.display(views.conclusion(results.study, effects), "info")
        self.note.setText(f"Method: {method.name}. Chosen map: {QUANTILE_MAPS[used].name.lower()}.")
        chosen = self.table.chosen(effects)
        self.use.setEnabled(bool(chosen and chosen.outcome.pds and chosen.map.id != used))
        notices = chosen.fitted.notices if chosen and chosen.fitted else ()
        failure = chosen.outcome.failure if chosen else ""
        self.remark.display(" ".join(notices) or failure, "yellow")

        own, axis, gaps = effects[0].xs, results.data.sample.axis, self.gaps.isChecked()
        assert own is not None
        drawn = [(i, e, e.xs - own * gaps) for i, e in enumerate(effects) if e.xs is not None]
        reach = max(1e-4, *(float(np.abs(xs).max()) for _, _, xs in drawn))
        self._scores.grades = axis.grades
        corner = 1, int(axis.higher_is == "better" and not gaps)
        bottom, top = (-reach, reach) if gaps else (0, 1)
        y_label = "Map less sample" if gaps else "Share of obligors, worst first"
        x_label = f"{results.data.score_name} ({axis.higher_is} to the right)"
        self.plot.begin(x_label, y_label, (*results.score_span, bottom, top), corner)
        for i, effect, xs in drawn:
            colour = theme.colour(f"series_{i - 1}" if i else "edge")
            width = 4 if i == 0 else 2.2 if effect is chosen else 1.2
            self.plot.line(results.scores, xs, colour, effect.map.name, width)

    def _describe(self, x: float, y: float) -> tuple[float, list[str]] | None:
        effects, results = self.runner.current, self.document.results
        if effects is None or results is None:
            return None
        i = int(np.abs(results.scores - x).argmin())
        score = float(results.scores[i])
        lines = [f"{e.map.name}: {e.xs[i]:.2%}" for e in effects if e.xs is not None]
        label = formatted(results.data.sample.axis.label(score), "number")
        return score, [f"Score {label}", *lines]

    def _use(self) -> None:
        if chosen := self.table.chosen(self.runner.current or ()):
            method = chosen.outcome.method
            changes = {settings.METHOD: method.id, settings.QUANTILE_MAP: chosen.map.id}
            self.document.edit("quantile map", changes)

    def _copy_details(self) -> None:
        chosen, results = self.table.chosen(self.runner.current or ()), self.document.results
        if chosen and results:
            table = views.map_detail_table(chosen, results.data.sample.axis)
            if table:
                copy_table(table)
