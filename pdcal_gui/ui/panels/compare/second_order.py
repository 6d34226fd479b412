"""Left or right preference, and the triangles, trapezoid and segments on the ROC curve."""

import numpy as np

from pdcal_gui.engine.ranking.second_order import SecondOrder
from pdcal_gui.study.analyses import second_order as views
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.plots.axes import ShareAxis
from pdcal_gui.ui.plots.plot import Plot, method_colours
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.controls import Message, column, row, scrolling
from pdcal_gui.ui.widgets.table_view import TableView

_LAYERS = {
    "Zones": "Where the odds of default are high, average and low, with their multipliers.",
    "Triangles": "Each has the sample's AR, and its LAR or its RAR. Their corners bound the zones.",
    "Trapezoid": "The trapezoid with the sample's AR and the triangles' outer slopes.",
    "Segments": "The three parts of the curve to which three-segment fits a hyperbola each.",
    "Neutral": "The symmetric curve with the sample's AR.",
}


class SecondOrderPanel(ResultPanel[SecondOrder]):
    title = views.SECOND_ORDER.title

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.layers = {name: self.view_option(name, tip) for name, tip in _LAYERS.items()}
        for name in ("Zones", "Trapezoid", "Neutral"):
            self.layers[name].setChecked(True)
        self.plot = Plot(ShareAxis("bottom"), ShareAxis("left"), self._describe)
        self.plot.failed.connect(self.failed)
        self.preference = Message()
        self.sides, self.zones, self.segments = (TableView(whole=True) for _ in range(3))
        self.sides.cells.two_line_header = True
        tables = scrolling(column(self.preference, self.sides, self.zones, self.segments, None))
        tables.setMinimumWidth(60 * self.fontMetrics().averageCharWidth())
        picture = column(row(*self.layers.values(), None), self.plot, stretch=self.plot)
        self.set_content(views.SECOND_ORDER, row(picture, tables, stretch=picture))

    def draw(self, measures: SecondOrder, results: Results) -> None:
        self.preference.display(views.preference(measures), "info")
        self.sides.show_table(views.side_table(measures).without("low", "high"))
        self.zones.show_table(views.zone_table(measures, results.target_pd))
        self.segments.show_table(views.segment_table(measures))
        self.segments.setVisible(bool(measures.segments))

        plot, on = self.plot, {name for name, box in self.layers.items() if box.isChecked()}
        plot.begin("Share of non-defaults, worst first", "Share of defaults", (0, 1, 0, 1), (1, 1))
        colours = method_colours(results.study)
        zones = views.zones(measures) if "Zones" in on else []
        for height, (light, start, stop, multiplier) in zip((0.05, 0.26, 0.6), zones, strict=False):
            plot.area((start, stop, 0, 1), theme.colour(f"{light}_fill"))
            x = min(max(start + 0.01, 0.1), 0.7)
            plot.note(x, height, f"{light.title()} × {multiplier:.3g}", (0, 0.5))
        plot.line(results.ranking.good, results.ranking.bad, theme.colour("edge"), "Sample", 4)
        if "Neutral" in on:
            plot.line(*measures.neutral_curve(), colours["hyperbolic-neutral"], "Neutral", 1.3)
        if "Triangles" in on:
            for name, triangle in zip(("Triangles", None), measures.triangles(), strict=True):
                plot.line(*triangle, theme.colour("text"), name, 1, dash=True)
        if "Trapezoid" in on and (trapezoid := measures.trapezoid()):
            plot.line(*trapezoid, theme.colour("accent"), "Trapezoid", 1.5)
        if "Segments" in on and measures.segments:
            (g, r), colour = measures.segment_corners(), colours["three-segment"]
            for i in range(3):
                outline = g[i + np.array([0, 1, 1, 0, 0])], r[i + np.array([0, 0, 1, 1, 0])]
                plot.line(*outline, colour, None if i else "Segments", 1.3)

    def _describe(self, x: float, y: float) -> tuple[float, list[str]] | None:
        measures, results = self.runner.value, self.document.results
        if measures is None or results is None or not 0 <= x <= 1:
            return None
        curves = {
            "Sample": (results.ranking.good, results.ranking.bad),
            "Neutral": measures.neutral_curve(),
            "Trapezoid": measures.trapezoid(),
        }
        lines = [f"{name}: {np.interp(x, *line):.2%}" for name, line in curves.items() if line]
        lines += [
            f"{light.title()} zone: odds × {multiplier:.3g}"
            for light, start, stop, multiplier in views.zones(measures)
            if start <= x <= stop
        ]
        return x, [f"Defaults found with {x:.1%} of non-defaults", *lines]
