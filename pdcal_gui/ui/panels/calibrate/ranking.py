"""The ROC or CAP curve of the sample, and those that the calibrations imply."""

import numpy as np
from PySide6.QtWidgets import QRadioButton

from pdcal_gui.engine.calibration.series import Ranking
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.calibration.results import Calibrated, Results
from pdcal_gui.study.analyses.calibration.views import discrimination_table
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.plots.axes import ShareAxis
from pdcal_gui.ui.plots.plot import Plot, method_colours
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.controls import ElidedLabel, column, row, tooltip


class RankingPanel(ResultPanel[Calibrated]):
    title = "ROC / CAP"
    purpose = "Shows how well the score tells defaults from other obligors."

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.roc, self.cap = QRadioButton("ROC"), QRadioButton("CAP")
        self.roc.setChecked(True)
        for button, noun in ((self.roc, "non-defaults"), (self.cap, "all obligors")):
            button.setToolTip(tooltip(f"Defaults found against {noun}, from the worst score on."))
        self.roc.toggled.connect(self.show_results)
        self.figures = ElidedLabel()
        self.plot = Plot(ShareAxis("bottom"), ShareAxis("left"), self._describe)
        self.plot.failed.connect(self.failed)
        top = row(self.roc, self.cap, None, self.figures)
        self.set_content(CALIBRATION, column(top, self.plot, stretch=self.plot))

    def draw(self, _: Calibrated, results: Results) -> None:
        measured = results.discrimination
        limits = [formatted(limit, "ratio") for limit in (measured.auc_low, measured.auc_high)]
        interval = f" (95%: {limits[0]} to {limits[1]})" if all(limits) else ""
        ranked = results.data.sample.defaults
        figures = f"AUC {measured.auc:.4f}{interval}   KS {measured.ks:.4f}"
        self.figures.setText(figures if ranked else "No defaults, so no AUC")
        rows = discrimination_table(results).cells()
        lines = (tooltip(f"{figure.label} {figure.text}: {figure.tip}") for _, figure in rows)
        self.figures.setToolTip("".join(lines))

        plot, muted = self.plot, theme.colour("muted")
        x_label = f"Share of {self._x_noun}, worst first"
        plot.begin(x_label, "Share of defaults", (0, 1, 0, 1), (1, 1))
        plot.line(np.array([0, 1]), np.array([0, 1]), muted, None, 1, dash=True)
        if self.cap.isChecked():
            corner = np.array([0, results.data.sample.default_rate, 1])
            plot.line(corner, np.array([0, 1, 1]), muted, "Perfect and random", 1, dash=True)
        band = theme.colour("edge")  # wide and pale, so that a close fit does not hide it
        if ranked:
            plot.line(self._x(results.ranking), results.ranking.bad, band, "Sample", 5)
        for key, fitted in results.calibrations.items():
            colour, ranking = method_colours(results.study)[key], fitted.ranking
            width = 2 if key == results.study.method else 1.2
            plot.line(self._x(ranking), ranking.bad, colour, fitted.method.name, width)

    @property
    def _x_noun(self) -> str:
        return "non-defaults" if self.roc.isChecked() else "obligors"

    def _x(self, ranking: Ranking) -> Floats:
        return ranking.good if self.roc.isChecked() else ranking.obligors

    def _describe(self, x: float, y: float) -> tuple[float, list[str]] | None:
        results = self.document.results
        if results is None or not 0 <= x <= 1:
            return None
        curves = {"Sample": results.ranking} if results.data.sample.defaults else {}
        curves |= {fitted.method.name: fitted.ranking for fitted in results.calibrations.values()}
        lines = (f"{name}: {np.interp(x, self._x(r), r.bad):.2%}" for name, r in curves.items())
        return x, [f"Defaults found with {x:.1%} of {self._x_noun}", *lines]
