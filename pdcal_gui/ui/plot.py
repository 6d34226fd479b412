"""What every plot shares: the theme, a legend, values under the pointer, and copying."""

import html
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyqtgraph as pg
from pyqtgraph.exporters import ImageExporter
from PySide6.QtCore import QBuffer, QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QAction, QColor, QGuiApplication, QImage, QKeySequence

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.engine.kernels import Floats
from pdcal_gui.files.disk import write_bytes
from pdcal_gui.ui import theme
from pdcal_gui.ui.widgets import ask_for_file

Box = tuple[float, float, float, float]


class ShareAxis(pg.AxisItem):
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{round(value * 100, 8) + 0.0:g}%" for value in values]


class LogPdAxis(pg.AxisItem):
    """For log10 of a PD. Plots take the logarithm themselves, as error bars ignore log mode."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        decades = range(max(math.floor(low), -13), min(math.ceil(high), 0) + 1)
        per_decade = size / max(high - low, 1e-9)
        steps = range(1, 10) if per_decade > 400 else (1, 2, 5) if per_decade > 65 else (1,)
        ticks = (decade + math.log10(step) for decade in decades for step in steps)
        return [(1.0, [tick for tick in ticks if low <= tick <= min(high, 0)])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{10 ** (v + 2):.{max(-math.floor(v + 2 + 1e-9), 0)}f}%" for v in values]


class ScoreAxisItem(pg.AxisItem):
    """Plain numbers or, given `grades`, as many of their names as there is room for."""

    grades: tuple[str, ...] = ()

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if not self.grades:
            return super().tickValues(low, high, size)[:2]
        room = 9 * max(map(len, self.grades)) + 8
        step = max(math.ceil(room * abs(high - low) / max(size, 1)), 1)
        return [(step, [x for x in range(1, len(self.grades) + 1, step) if low <= x <= high])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.grades:
            return [self.grades[round(value) - 1] for value in values]
        return [f"{value:.8g}" for value in values]


class Plot(pg.PlotWidget):
    """`describe(x)` gives the lines to show for the pointer at x, and where to put the rule."""

    failed = Signal(str)

    def __init__(
        self, bottom: Any, left: Any, describe: Callable[[float], tuple[float, list[str]] | None]
    ) -> None:
        super().__init__(axisItems={"bottom": bottom, "left": left}, enableMenu=False)
        self._describe, self._home = describe, (0.0, 1.0, 0.0, 1.0)
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(2, 8, 14, 2)
        self.showGrid(x=True, y=True, alpha=0.14)
        for axis in (bottom, left):
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=1, maxTextLevel=1, hideOverlappingLabels=False)
        self.legend = self.addLegend(verSpacing=-7, sampleType=_Swatch)
        self._rule = pg.InfiniteLine()
        self.readout = pg.TextItem()
        self.readout.setZValue(100)
        self.readout.setParentItem(self.plotItem.vb)
        self.scene().sigMouseMoved.connect(self._on_pointer)
        self.scene().sigMouseClicked.connect(self._on_click)

        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for text, slot in (
            ("Copy picture", self.copy_picture),
            ("Save picture…", self._ask_to_save),
            ("Reset zoom", self.reset_zoom),
        ):
            action = QAction(text, self, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
            action.triggered.connect(slot)
            self.addAction(action)
        self.actions()[0].setShortcuts(QKeySequence.StandardKey.Copy)

    def begin(self, bottom: str, left: str, home: Box, corner: tuple[int, int]) -> None:
        """Empty the plot for drawing. A zoom is kept for as long as `home` stays the same."""
        self.plotItem.clear()
        self.legend.clear()
        self.setBackground(theme.colour("base"))
        for side, text in (("bottom", bottom), ("left", left)):
            axis = self.getAxis(side)
            axis.setPen(theme.colour("muted"))
            axis.setTextPen(theme.colour("muted"))
            axis.setLabel(html.escape(text), color=theme.colour("text").name())
        veil = theme.colour("base")
        veil.setAlpha(225)
        self.legend.setLabelTextColor(theme.colour("text"))
        self.legend.setBrush(veil)
        self.legend.anchor(corner, corner, (6 - 12 * corner[0], 4 - 8 * corner[1]))
        self.readout.setColor(theme.colour("text"))
        self.readout.fill, self.readout.border = pg.mkBrush(veil), pg.mkPen(theme.colour("line"))
        self._rule.setPen(pg.mkPen(theme.colour("muted"), style=Qt.PenStyle.DotLine))
        self.addItem(self._rule, ignoreBounds=True)
        self._hide_readout()
        if home != self._home or self.plotItem.vb.autoRangeEnabled()[0]:
            self._home = home
            self.reset_zoom()

    def line(
        self,
        x: Floats,
        y: Floats,
        colour: QColor,
        name: str | None,
        width: float,
        dash: bool = False,
    ) -> None:
        style = Qt.PenStyle.DashLine if dash else Qt.PenStyle.SolidLine
        pen = pg.mkPen(colour, width=width, style=style)
        self.addItem(pg.PlotCurveItem(x, y, pen=pen, name=name, antialias=True))

    def reset_zoom(self) -> None:
        self.setRange(xRange=self._home[:2], yRange=self._home[2:], padding=0.02)

    def picture(self) -> QImage:
        """At twice the size on screen, so that it stays sharp on a slide."""
        self._hide_readout()
        exporter = ImageExporter(self.plotItem)
        exporter.parameters()["width"] = 2 * self.width()
        return exporter.export(toBytes=True)

    def copy_picture(self) -> None:
        QGuiApplication.clipboard().setImage(self.picture())

    def leaveEvent(self, event: QEvent) -> None:
        self._hide_readout()
        super().leaveEvent(event)

    def _ask_to_save(self) -> None:
        ask_for_file(self, "Save picture", "Picture (*.png)", self._save, "plot.png")

    def _save(self, path: Path) -> None:
        buffer = QBuffer()
        self.picture().save(buffer, "PNG")  # type: ignore[call-overload]
        try:
            write_bytes(path, bytes(buffer.data().data()))
        except PdcalError as error:
            self.failed.emit(str(error))

    def _hide_readout(self) -> None:
        self._rule.hide()
        self.readout.hide()

    def _on_click(self, event: Any) -> None:
        if event.double():
            self.reset_zoom()

    def _on_pointer(self, position: QPointF) -> None:
        view = self.plotItem.vb
        inside = view.sceneBoundingRect().contains(position)
        found = self._describe(view.mapSceneToView(position).x()) if inside else None
        if found is None:
            self._hide_readout()
            return
        self._rule.setPos(found[0])
        self.readout.setText("\n".join(found[1]))
        at, size = view.mapFromScene(position), self.readout.textItem.boundingRect()
        x = at.x() + 14 if at.x() < view.width() / 2 else at.x() - 14 - size.width()
        y = min(at.y() + 10, view.height() - size.height())
        self.readout.setPos(max(min(x, view.width() - size.width()), 0), max(y, 0))
        self._rule.show()
        self.readout.show()


class _Swatch(pg.ItemSample):
    """A legend's sample that does not hide its curve when it is clicked."""

    def mouseClickEvent(self, event: Any) -> None:
        event.ignore()
