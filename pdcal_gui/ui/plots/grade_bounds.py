"""The grades' bounds on a plot of log PD, as lines that can be dragged."""

import math
from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QObject, Qt

from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.scale_edits import with_dragged_bound
from pdcal_gui.study.model.study import Study
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.plots.plot import Plot
from pdcal_gui.ui.widgets import theme


class GradeBounds(QObject):
    """The draggable bound lines. They outlive redraws, or each new result would end the drag."""

    def __init__(self, plot: Plot, document: Document) -> None:
        super().__init__(plot)
        self._plot, self._document = plot, document
        self.lines: list[pg.InfiniteLine] = []
        self._start_scale: MasterScale | None = None
        self._recorded: Study | None = None

    @property
    def dragging(self) -> bool:
        return self._start_scale is not None

    def draw(self, results: Results | None, low: float, high: float) -> None:
        """Draw the bounds, and each grade's band in its light's colour. None removes the lines."""
        uppers = results.scale.uppers[:-1] if results else []
        view = self._plot.plotItem.vb
        while len(self.lines) > len(uppers):
            view.removeItem(self.lines.pop())
        while len(self.lines) < len(uppers):
            line = pg.InfiniteLine(angle=0, movable=True)
            line.setCursor(Qt.CursorShape.SizeVerCursor)
            line.sigDragged.connect(partial(self._on_dragged, len(self.lines), False))
            line.sigPositionChangeFinished.connect(partial(self._on_dragged, len(self.lines), True))
            view.addItem(line, ignoreBounds=True)
            self.lines.append(line)
        edges = [-13.0, *map(math.log10, uppers), 0.0]
        for i, line in enumerate(self.lines):
            line.setPen(theme.colour("edge"))
            line.setHoverPen(pg.mkPen(theme.colour("accent"), width=3))
            if not line.moving:
                line.setBounds((edges[i], edges[i + 2]))
                line.setValue(edges[i + 1])
        for i, grade in enumerate(results.lights.grades if results and results.lights else ()):
            if grade.light:
                fill = theme.colour(f"{grade.light}_fill")
                self._plot.area((low, high, edges[i], edges[i + 1]), fill)

    def _on_dragged(self, row: int, dropped: bool, line: pg.InfiniteLine) -> None:
        document = self._document
        if not dropped and document.calibration.current is None:
            return  # the last move's lights are still to come
        amend = self.dragging and document.study == self._recorded  # unless an undo came between
        before = self._start_scale if self._start_scale and amend else document.scale
        self._start_scale = None
        if row + 1 >= len(before.grades):
            return
        grades = with_dragged_bound(before.grades, row, 10 ** line.value())
        moved = grades != document.scale.grades
        if (amend or moved) and not dropped:
            self._start_scale = before
        if moved:
            scale = MasterScale(grades, from_data=True)
            self._recorded = document.study.with_settings({settings.SCALE: scale})
            document.record("drag bound", self._recorded, amend)
        elif dropped:
            line.setValue(math.log10(grades[row].upper))
