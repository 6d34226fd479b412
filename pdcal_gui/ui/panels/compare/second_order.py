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
from pdcal_gui.ui.widgets.controls import Message, column, label, row, scrolling
from pdcal_gui.ui.widgets.table_view import TableView

_LAYERS = {
    "Zones": "Where the odds of default are high, average and low, as multiples of the average.",
    "Equal ends": "The curve of a score that is as accurate, but ranks equally well at both ends.",
    "Trapezoid": "The curve simplified to three straight lines, with the same accuracy ratio.",
    "Triangles": "The zones come from these. Each is as accurate as the score, and as good at one "
    "of its ends.",
    "Parts": "The three parts of the curve, which the three-segment method fits one by one.",
}
_ZONE_OPACITY = {"red": 70, "yellow": 38, "green": 12}  # one colour, deeper where risk is higher


class SecondOrderPanel(ResultPanel[SecondOrder]):
    title = views.SECOND_ORDER.title

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.layers = {name: self.view_option(name, tip) for name, tip in _LAYERS.items()}
        for name in ("Zones", "Equal ends"):
            self.layers[name].setChecked(True)
        self.plot = Plot(ShareAxis("bottom"), ShareAxis("left"), self._describe)
        self.plot.failed.connect(self.failed)
        self.preference = Message()
        self.sides, self.zones, self.segments = (TableView(whole=True) for _ in range(3))
        self.sides.cells.two_line_header = self.zones.cells.two_line_header = True
        self.zone_note = label(role="muted", wrap=True)
        tables = scrolling(column(self.sides, self.zones, self.zone_note, self.segments, None))
        tables.setMinimumWidth(60 * self.fontMetrics().averageCharWidth())
        picture = column(row(*self.layers.values(), None), self.plot, stretch=self.plot)
        body = row(picture, tables, stretch=picture)
        self.set_content(views.SECOND_ORDER, column(self.preference, body, stretch=body))

    def draw(self, measures: SecondOrder, results: Results) -> None:
        self.preference.display(views.preference(measures), "info")
        self.sides.show_table(views.side_table(measures).without("mean", "low", "high"))
        self.zones.show_table(views.zone_table(measures, results.target_pd))
        self.zone_note.setText(views.zone_note(measures))
        self.segments.show_table(views.segment_table(measures))
        self.segments.setVisible(bool(measures.segments))

        plot, on = self.plot, {name for name, box in self.layers.items() if box.isChecked()}
        plot.begin("Share of non-defaults, worst first", "Share of defaults", (0, 1, 0, 1), (1, 1))
        colours = method_colours(results.study)
        zones = views.zones(measures) if "Zones" in on else []
        for height, (key, start, stop, multiplier) in zip((0.05, 0.26, 0.6), zones, strict=False):
            fill = theme.colour("accent")
            fill.setAlpha(_ZONE_OPACITY[key])
            plot.area((start, stop, 0, 1), fill)
            x = min(max(start + 0.01, 0.05), 0.65)
            plot.note(x, height, f"{views.ZONE_NAMES[key]}: odds × {multiplier:.3g}", (0, 0.5))
        plot.line(results.ranking.good, results.ranking.bad, theme.colour("muted"), "Sample", 3)
        if "Equal ends" in on:
            plot.line(*measures.neutral_curve(), colours["hyperbolic-neutral"], "Equal ends", 1.3)
        if "Triangles" in on:
            for name, triangle in zip(("Triangles", None), measures.triangles(), strict=True):
                plot.line(*triangle, theme.colour("text"), name, 1, dash=True)
        if "Trapezoid" in on and (trapezoid := measures.trapezoid()):
            plot.line(*trapezoid, theme.colour("accent"), "Trapezoid", 1.5)
        if "Parts" in on and measures.segments:
            (g, r), colour = measures.segment_corners(), colours["three-segment"]
            for i in range(3):
                outline = g[i + np.array([0, 1, 1, 0, 0])], r[i + np.array([0, 0, 1, 1, 0])]
                plot.line(*outline, colour, None if i else "Parts", 1.3)

    def _describe(self, x: float, y: float) -> tuple[float, list[str]] | None:
        measures, results = self.runner.value, self.document.results
        if measures is None or results is None or not 0 <= x <= 1:
            return None
        curves = {
            "Sample": (results.ranking.good, results.ranking.bad),
            "Equal ends": measures.neutral_curve(),
            "Trapezoid": measures.trapezoid(),
        }
        lines = [f"{name}: {np.interp(x, *line):.2%}" for name, line in curves.items() if line]
        lines += [
            f"{views.ZONE_NAMES[key]}: odds × {multiplier:.3g}"
            for key, start, stop, multiplier in views.zones(measures)
            if start <= x <= stop
        ]
        return x, [f"Defaults found with {x:.1%} of non-defaults", *lines]
