"""The verdict over PD and AR, or along the PD where a method has no free AR."""

import math

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.plane import FINEST, LIMITS, Frame, PlaneView, kind_of, viewport
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.target import has_target
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.plots.axes import Axis, LogPdAxis
from pdcal_gui.ui.plots.verdict_plot import VerdictPlot
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.controls import ComboBox, ElidedLabel, button, column, row, tooltip

_VIEWS = {False: "PD and AR", True: "Slope and intercept"}
_GRADES_UP_TO, _VERDICT_FROM = 0.74, 0.78  # a strip has grades below, and the verdict above


class PlanePanel(ResultPanel[PlaneView]):
    title = "PD–AR plane"
    purpose = "Shows which targets pass: the colour is the verdict at that PD and AR (Gini)."

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._coefficients, self._drawing = False, False
        self._zoom: Frame | None = None
        self._zoom_key: object = None
        self._size = FINEST, FINEST
        self.view = ComboBox(
            self._on_view, "Vary the targets, or the logistic curve's own two coefficients."
        )
        self.view.setAccessibleName("Axes")
        self.finest = QCheckBox("Full detail")
        self.finest.setToolTip(
            tooltip("Test 1,000 × 1,000 points, which is slower than one for each pixel.")
        )
        self.finest.clicked.connect(self._refine)
        self.cells = ElidedLabel("muted")
        self._x_axis = LogPdAxis("bottom")
        self.plot = VerdictPlot(self._x_axis, Axis("left"), self._describe, "Verdict")
        self.plot.failed.connect(self.failed)
        self.plot.picked.connect(self._on_picked)
        self.plot.zoom_reset.connect(self._on_zoom_reset)
        self.reset = button("Reset zoom", "Show the part around the sample.", self.plot.reset_zoom)
        self._refine_timer = QTimer(self, singleShot=True, interval=120)
        self._refine_timer.timeout.connect(self._refine)
        self.plot.plotItem.vb.sigRangeChangedManually.connect(self._on_zoomed)
        self.plot.plotItem.vb.sigResized.connect(self._on_resized)
        top = row(self.view, self.finest, self.cells, self.reset, stretch=self.cells)
        self.set_content(viewport(False, None, self._size), column(self.plot), top)

    def show_study(self) -> None:
        study = self.document.study
        zoom_key = (
            study.data,
            study.values(settings.FITTED_DATA),
            kind_of(study, self._coefficients),
        )
        if zoom_key != self._zoom_key and self._zoom:
            self._zoom = None
            self._refine()
        self._zoom_key = zoom_key
        self.view.set_items(_VIEWS, self._coefficients)
        self.view.setVisible(kind_of(self.document.study, True) == "coefficients")

    def draw(self, view: PlaneView, results: Results) -> None:
        plot, box, strip = self.plot, self.plot.plotItem.vb, view.kind == "strip"
        across, down = view.verdicts.shape
        self.cells.setText(f"{across:,} PDs" if strip else f"{across:,} × {down:,}")
        self.reset.setEnabled(self._zoom is not None)
        by_pd, self._drawing = view.kind != "coefficients", True
        self._x_axis.linear = not by_pd
        box.setLimits(**dict(zip(("xMin", "xMax", "yMin", "yMax"), LIMITS[view.kind], strict=True)))
        box.setLimits(minXRange=1e-5, minYRange=1e-5)
        plot.setMouseEnabled(y=not strip)
        labels = (
            ("Target PD (log scale)", "" if strip else "Target AR (Gini)")
            if by_pd
            else ("Intercept", "Slope")
        )
        plot.begin(*labels, view.home)
        shown = self._zoom or view.home
        plot.setRange(xRange=shown[:2], yRange=shown[2:], padding=0)
        self._drawing = False
        plot.showGrid(y=not strip)
        plot.getAxis("left").setTicks(self._strip_ticks(view) if strip else None)
        if strip:
            plot.paint_codes(view.verdicts, (*view.frame[:2], _VERDICT_FROM, 1))
            plot.paint_codes(view.lights[:, 0, ::-1], (*view.frame[:2], 0, _GRADES_UP_TO))
        else:
            plot.paint_codes(view.verdicts, view.frame)
        if by_pd:
            self._mark_passing(view, results)
        chosen = results.calibrations.get(view.method.id)
        if chosen and not by_pd:
            at = [float(chosen.curve.parameters[name]) for name in ("b_hat", "a_hat")]
            plot.points(at[:1], at[1:], "+", 13, theme.colour("accent"))
            plot.note(at[0], at[1], "Target", (0.5, 1.1))

    def _mark_passing(self, view: PlaneView, results: Results) -> None:
        plot, ink, y = self.plot, theme.colour("text"), self._mark_height(view, results)
        if view.kind == "plane":
            plot.line(np.array(LIMITS["plane"][:2]), np.array([y, y]), ink, None, 1, dash=True)
            plot.line(*view.ellipse(), ink, None, 1.2)
        green, yellow = view.lowest.green, view.lowest.yellow
        for pd, light, symbol, anchor in (
            (yellow != green and yellow, "yellow", "t1", (0, -0.15)),
            (green, "green", "o", (0, 1.15)),
        ):
            if pd:
                plot.points([math.log10(pd)], [y], symbol, 11, theme.colour(f"{light}_area"))
                plot.note(math.log10(pd), y, f"{light.title()} {formatted(pd, 'target')}", anchor)
        x = math.log10(results.data.sample.default_rate)
        plot.points([x], [y], "o", 5, ink)
        plot.note(x, y, "Sample", (1, 1.15))
        study = results.study
        target_ar = study.options.target_ar if view.kind == "plane" else None
        if has_target(study) or target_ar:
            x = math.log10(results.target_pd)
            plot.points([x], [target_ar or y], "+", 13, theme.colour("accent"))

    def _mark_height(self, view: PlaneView, results: Results) -> float:
        """The y at which the sample and the lowest passing PDs are marked."""
        return (1 + _VERDICT_FROM) / 2 if view.kind == "strip" else results.discrimination.ar

    def _strip_ticks(self, view: PlaneView) -> list[list[tuple[float, str]]]:
        grades = view.scale.names
        rows = range(0, len(grades), math.ceil(len(grades) / 7))
        ticks = [(_GRADES_UP_TO * (1 - (i + 0.5) / len(grades)), grades[i][:8]) for i in rows]
        return [[((1 + _VERDICT_FROM) / 2, "Verdict"), *ticks]]

    def _mark_near(self, view: PlaneView, x: float, y: float) -> tuple[str, float] | None:
        results = self.document.results
        if results is None or view.kind == "coefficients":
            return None
        marks = {
            "Lowest green at the sample's AR": view.lowest.green,
            "Lowest yellow at the sample's AR": view.lowest.yellow,
            "The sample": results.data.sample.default_rate,
        }
        level = self._mark_height(view, results)
        near = [
            (name, pd)
            for name, pd in marks.items()
            if pd and self.plot.is_near(x, y, (math.log10(pd), level))
        ]
        return min(near, key=lambda mark: abs(math.log10(mark[1]) - x), default=None)

    def _describe(self, x: float, y: float) -> tuple[float, list[str]] | None:
        view = self.runner.current
        if view and (mark := self._mark_near(view, x, y)):
            name, pd = mark
            return math.log10(pd), [
                f"{name}: {formatted(pd, 'target')}",
                "Click to make it the target",
            ]
        cell = view.cell_at(x, y) if view else None
        return (x, view.describe(*cell)) if view and cell else None

    def _on_picked(self, x: float, y: float) -> None:
        view = self.runner.current
        cell = view.cell_at(x, y) if view else None
        if view is None or cell is None or view.verdicts[cell] < 0:
            return
        mark = self._mark_near(view, x, y)
        pd, ar = (mark[1], None) if mark else view.targets(*cell)
        try:
            self.document.adopt(view.method.id, pd, ar)
        except PdcalError as error:
            self.failed.emit(str(error))

    def _on_view(self, coefficients: bool) -> None:
        self._coefficients = coefficients
        self._zoom = None
        self._refine()
        self.show_study()

    def _on_zoomed(self) -> None:
        (left, right), (bottom, top) = self.plot.viewRange()
        self._zoom = Frame(left, right, bottom, top)
        self._refine_timer.start()

    def _on_zoom_reset(self) -> None:
        if self._zoom and not self._drawing:
            self._zoom = None
            self._refine()

    def _on_resized(self) -> None:
        if any(new > 1.2 * old for new, old in zip(self._wanted_size(), self._size, strict=True)):
            self._refine_timer.start()

    def set_in_sight(self, in_sight: bool) -> None:
        if in_sight and self._wanted_size() != self._size:
            self._refine()
        super().set_in_sight(in_sight)

    def _wanted_size(self) -> tuple[int, int]:
        if self.finest.isChecked():
            return FINEST, FINEST
        size = self.size() * self.devicePixelRatioF()
        return min(max(size.width() - 60, 200), FINEST), min(max(size.height() - 90, 160), FINEST)

    def _refine(self) -> None:
        self._size = self._wanted_size()
        self.runner.rerun(viewport(self._coefficients, self._zoom, self._size))
