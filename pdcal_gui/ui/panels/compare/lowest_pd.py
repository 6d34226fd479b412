"""The lowest passing PD of every method, as a table and as strips along the PD."""

import math

import numpy as np

from pdcal_gui.engine.validation.lights import LIGHTS
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.calibration.views import blank_start
from pdcal_gui.study.analyses.lowest_pd import views
from pdcal_gui.study.analyses.lowest_pd.analysis import LOWEST_PD
from pdcal_gui.study.analyses.lowest_pd.comparison import Comparison, Passing
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model import settings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.plots.axes import Axis, LogPdAxis
from pdcal_gui.ui.plots.verdict_plot import VerdictPlot
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.controls import ElidedLabel, Message, column, push_button, row, scrolling
from pdcal_gui.ui.widgets.table_view import TableView

_STRIP_CELLS = 8000


class PassingPanel(ResultPanel[Comparison]):
    title = LOWEST_PD.title

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.finding, self.mistake = Message(), Message()
        self.table = TableView(whole=True)
        self.table.enable_row_selection(self._show_choice)
        self.table.doubleClicked.connect(self._adopt)
        self.form = SettingsForm(document, (settings.CENTRAL_TENDENCY,), self.mistake, across=True)
        self.note = ElidedLabel("muted")
        tip = "Calibrate with the selected method at its lowest green PD."
        self.adopt = push_button("Use", tip, self._adopt)
        self.plot = VerdictPlot(LogPdAxis("bottom"), Axis("left"), self._describe, "Method")
        self.plot.setMouseEnabled(y=False)
        self.plot.showGrid(y=False)
        self.plot.failed.connect(self.failed)
        self.plot.picked.connect(self._on_picked)
        top = row(self.form, self.note, self.adopt, stretch=self.note)
        both = scrolling(column(self.table, self.plot, stretch=self.plot))
        body = column(self.finding, both, stretch=both)
        self.set_content(LOWEST_PD, body, column(top, self.mistake))

    def draw(self, comparison: Comparison, results: Results) -> None:
        self.form.set_placeholder(settings.CENTRAL_TENDENCY, blank_start(results))
        table = views.passing_table(comparison)
        self.finding.display(views.conclusion(results.study, comparison), "info")
        self.table.show_table(table)
        self.note.setText(table.note)
        self._show_choice()

        plot, outcomes = self.plot, list(comparison.outcomes.values())
        plot.setMinimumHeight((len(outcomes) + 3) * self.fontMetrics().height())
        pds, verdicts = comparison.strips(_STRIP_CELLS)
        left, right = np.log10(pds[[0, -1]])
        reach = max((o.green or pds[-1] for o in outcomes if o.pds), default=pds[-1])
        end = min(left + max(1.25 * (math.log10(reach) - left), 0.1), right)
        plot.plotItem.vb.setLimits(xMin=left - 0.1, xMax=0, minXRange=1e-3)
        plot.begin("", "", (left - (end - left) / 60, end, -len(outcomes) + 0.5, 0.5))
        plot.getAxis("left").setTicks([[(-j, o.method.name) for j, o in enumerate(outcomes)]])
        for j, outcome in enumerate(outcomes):
            plot.paint_codes(verdicts[:, j : j + 1], (left, right, -j - 0.4, -j + 0.4))
            if outcome.green:
                plot.points([math.log10(outcome.green)], [-j], "o", 9, theme.colour("green_area"))
            if outcome.method.id == results.study.method:
                plot.points([math.log10(results.target_pd)], [-j], "+", 11, theme.colour("accent"))

    def _chosen_outcome(self) -> Passing | None:
        comparison = self.runner.value
        if comparison is None:
            return None
        own = comparison.outcomes.get(self.runner.study.method)
        return self.table.chosen(list(comparison.outcomes.values())) or own

    def _show_choice(self) -> None:
        outcome = self._chosen_outcome()
        self.adopt.setEnabled(bool(outcome and outcome.green))
        self.adopt.setText(f"Use {outcome.method.name} at this PD" if outcome else "Use")

    def _adopt(self) -> None:
        if self.runner.current:
            self.document.adopt_lowest_green(self._chosen_outcome())

    def _tested_at(self, x: float, y: float) -> tuple[Passing, float, int] | None:
        """The method under the pointer, with the PD that was tested there and its verdict."""
        comparison = self.runner.current
        outcomes = list(comparison.outcomes.values()) if comparison else []
        outcome = outcomes[-round(y)] if 0 <= -round(y) < len(outcomes) else None
        if outcome is None or outcome.pds is None:
            return None
        pd, pds = 10**x, outcome.pds.pds
        if outcome.green and self.plot.is_near(x, y, (math.log10(outcome.green), round(y))):
            pd = outcome.green
        i = int(np.searchsorted(pds, pd, side="right")) - 1
        if not pds[0] <= pd <= pds[-1] or outcome.pds.verdicts[i] < 0:
            return None
        return outcome, float(pds[i]), int(outcome.pds.verdicts[i])

    def _describe(self, x: float, y: float) -> tuple[float, list[str]] | None:
        if (tested := self._tested_at(x, y)) is None:
            return None
        outcome, pd, verdict = tested
        where = f"{outcome.method.name} at {formatted(pd, 'target')}"
        return math.log10(pd), [
            f"{where}: {formatted(LIGHTS[verdict], 'light')}",
            "Click to use both",
        ]

    def _on_picked(self, x: float, y: float) -> None:
        if tested := self._tested_at(x, y):
            outcome, pd, _ = tested
            self.document.adopt(outcome.method.id, pd, self.document.study.options.target_ar)
