"""The base of every plot: the theme, a legend, values under the pointer, and copying."""

import html
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QBuffer, QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QAction, QColor, QFontMetrics, QGuiApplication, QImage, QKeySequence, QPen
from PySide6.QtWidgets import QApplication, QGraphicsRectItem, QWidget

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.files.writing import write_bytes
from pdcal_gui.study.analyses.fit.shown import method_colour_names
from pdcal_gui.study.model.study import Study
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.controls import ask_for_file
from pdcal_gui.ui.widgets.number_format import localised

Box = tuple[float, float, float, float]
Describe = Callable[[float, float], tuple[float, list[str]] | None]


def method_colours(study: Study) -> dict[str, QColor]:
    return {key: theme.colour(name) for key, name in method_colour_names(study).items()}


class Plot(pg.PlotWidget):
    """A themed plot with a legend, and a vertical rule and a readout that follow the pointer.

    `describe(x, y)` gives the rule's x and the readout's lines for the pointer at that point.
    `widest` is the longest label to expect on the left axis.
    """

    failed = Signal(str)
    padding, keeps_legend = 0.02, False

    def __init__(self, bottom: Any, left: Any, describe: Describe, widest: str = "100%") -> None:
        super().__init__(axisItems={"bottom": bottom, "left": left}, enableMenu=False)
        self._describe, self._home = describe, (0.0, 1.0, 0.0, 1.0)
        self._style_key: object = None
        self._anchor = (0, 0), (0, 0), (0, 0)
        self._titles: dict[str, str] = {}
        self.plotItem.hideButtons()
        self.setMinimumSize(120, 90)
        self.plotItem.layout.setContentsMargins(2, 8, 18, 2)
        self.showGrid(x=True, y=True, alpha=0.14)
        for axis in (bottom, left):
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=1, maxTextLevel=1, hideOverlappingLabels=False)
            axis.setStyle(autoReduceTextSpace=False)
        self._widest = widest
        self._apply_font()
        self.legend = self.plotItem.legend = _Legend(
            offset=(30, 30), verSpacing=-7, sampleType=_Swatch
        )
        self.legend.setParentItem(self.plotItem.vb)
        self._rule = pg.InfiniteLine()
        self.readout = pg.TextItem()
        self.readout.setZValue(100)
        self.readout.setParentItem(self.plotItem.vb)
        self.plotItem.vb.sigResized.connect(self._fit_legend)
        self.plotItem.vb.sigResized.connect(self._fit_titles)
        self.legend.widthChanged.connect(self._fit_legend)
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

    def begin(self, bottom: str, left: str, home: Box, corner: tuple[int, int] = (1, 0)) -> None:
        """Empty the plot for drawing. A zoom is kept for as long as `home` stays the same."""
        if not self.keeps_legend:
            self.legend.clear()
        self.plotItem.clear()
        if (
            style_key := (bottom, left, corner, theme.colour("base"), self.font().key())
        ) != self._style_key:
            self._style_key = style_key
            self._apply_font()
            self._apply_style(bottom, left, corner)
        self.addItem(self._rule, ignoreBounds=True)
        self._hide_readout()
        if home != self._home or self.plotItem.vb.autoRangeEnabled()[0]:
            self._home = home
            self.reset_zoom()

    def _apply_font(self) -> None:
        self.scene().setFont(self.font())
        for side in ("left", "bottom"):
            self.getAxis(side).setTickFont(self.font())
            self.getAxis(side).label.setFont(self.font())
        # Reserve room, or an axis with larger labels lays the plot out and paints it a second time.
        self.getAxis("left").textWidth = self.fontMetrics().horizontalAdvance(self._widest) + 2
        self.getAxis("bottom").textHeight = self.fontMetrics().height() + 1

    def _fit_legend(self) -> None:
        """Shrink a legend that is wider than the plot, so that it is not cut off."""
        if not self.keeps_legend:
            room = self.plotItem.vb.width() - 8
            self.legend.setScale(min(max(room / max(self.legend.width(), 1), 0.5), 1))
            self.legend.anchor(*self._anchor)

    def _fit_titles(self) -> None:
        """Shorten an axis's title that is longer than the plot, first by its remark in brackets."""
        metrics, view = self.fontMetrics(), self.plotItem.vb
        for side, title in self._titles.items():
            room = round(view.width() + 30 if side == "bottom" else view.height() + 12)
            text = title if metrics.horizontalAdvance(title) <= room else title.partition(" (")[0]
            text = html.escape(metrics.elidedText(text, Qt.TextElideMode.ElideRight, room))
            if text and text != (axis := self.getAxis(side)).labelText:
                axis.setLabel(text, color=theme.colour("text").name())
                axis.resizeEvent()  # which centres it

    def _apply_style(self, bottom: str, left: str, corner: tuple[int, int]) -> None:
        self.setBackground(theme.colour("base"))
        self._titles = {"bottom": localised(bottom), "left": localised(left)}
        for side, text in self._titles.items():
            axis = self.getAxis(side)
            axis.setPen(theme.colour("muted"))
            axis.setTextPen(theme.colour("muted"))
            axis.setLabel(html.escape(text), color=theme.colour("text").name())
            axis.showLabel(bool(text))
        self._fit_titles()
        readout_fill = theme.colour("base")
        readout_fill.setAlpha(225)
        self.legend.setLabelTextColor(theme.colour("text"))
        self.legend.setLabelTextSize(f"{self.fontInfo().pixelSize()}px")
        legend_fill = theme.colour("base")
        legend_fill.setAlpha(130)  # a long legend can lie over the curves
        self.legend.setBrush(legend_fill)
        self._anchor = corner, corner, (6 - 12 * corner[0], 4 - 8 * corner[1])
        self.legend.anchor(*self._anchor)
        self.readout.setColor(theme.colour("text"))
        self.readout.fill = pg.mkBrush(readout_fill)
        self.readout.border = pg.mkPen(theme.colour("line"))
        self._rule.setPen(pg.mkPen(theme.colour("muted"), style=Qt.PenStyle.DotLine))

    @property
    def _magnified(self) -> float:
        """How much larger than usual its type is, as on a slide. Lines and points follow it."""
        return max(self.fontMetrics().height() / QFontMetrics(QApplication.font()).height(), 1)

    def pen(self, colour: QColor, width: float = 1) -> QPen:
        """Make a pen that follows the display's scaling, which pyqtgraph's own pens ignore."""
        pen: QPen = pg.mkPen(colour, width=width * self._magnified * self.devicePixelRatioF())
        return pen

    def line(
        self,
        x: Floats,
        y: Floats,
        colour: QColor,
        name: str | None,
        width: float,
        dash: bool = False,
    ) -> None:
        pen = self.pen(colour, width)
        pen.setStyle(Qt.PenStyle.DashLine if dash else Qt.PenStyle.SolidLine)
        self.addItem(pg.PlotCurveItem(x, y, pen=pen, name=name, antialias=True))

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        symbol: str,
        size: int,
        fill: QColor,
        name: str | None = None,
    ) -> None:
        size = round(size * self._magnified)
        style = {"symbol": symbol, "size": size, "pen": theme.colour("text"), "brush": fill}
        self.addItem(pg.ScatterPlotItem(x, y, name=name, antialias=True, **style))

    def note(self, x: float, y: float, text: str, anchor: tuple[float, float]) -> None:
        item = pg.TextItem(localised(text), theme.colour("text"), anchor=anchor)
        item.setPos(x, y)
        self.addItem(item, ignoreBounds=True)

    def area(self, box: Box, colour: QColor) -> None:
        """Draw a coloured rectangle behind everything else."""
        item = QGraphicsRectItem(QRectF(QPointF(box[0], box[2]), QPointF(box[1], box[3])))
        item.setPen(pg.mkPen(None))
        item.setBrush(colour)
        item.setZValue(-10)
        self.addItem(item, ignoreBounds=True)

    def reset_zoom(self) -> None:
        self.setRange(xRange=self._home[:2], yRange=self._home[2:], padding=self.padding)

    def picture(self) -> QImage:
        """Render the plot at twice its size on screen, so that it stays sharp on a slide."""
        self._hide_readout()
        image = QImage(2 * self.viewport().size(), QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(2)
        QWidget.render(self, image)
        return image

    def copy_picture(self) -> None:
        QGuiApplication.clipboard().setImage(self.picture())

    def leaveEvent(self, event: QEvent) -> None:
        self._hide_readout()
        super().leaveEvent(event)

    def _ask_to_save(self) -> None:
        ask_for_file(self, "Save picture", "Picture (*.png)", self._save, "plot.png")

    def _save(self, path: Path) -> None:
        if path.suffix.lower() != ".png":  # so that it cannot replace a table or a study
            self.failed.emit(f"{path.name} is not the name of a picture. Save it as .png.")
            return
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
        description = self._describe(*view.mapSceneToView(position).toTuple()) if inside else None
        if description is None:
            self._hide_readout()
            return
        rule_x, lines = description
        self._rule.setPos(rule_x)
        self.readout.setText(localised("\n".join(lines)))
        at, size = view.mapFromScene(position), self.readout.textItem.boundingRect()
        x = at.x() + 14 if at.x() < view.width() / 2 else at.x() - 14 - size.width()
        y = min(at.y() + 10, view.height() - size.height())
        self.readout.setPos(max(min(x, view.width() - size.width()), 0), max(y, 0))
        self._rule.show()
        self.readout.show()


class _Legend(pg.LegendItem):
    def addItem(self, item: Any, name: str) -> None:
        super().addItem(item, html.escape(localised(name)))


class _Swatch(pg.ItemSample):
    """A legend's sample that does not hide its curve when it is clicked."""

    def mouseClickEvent(self, event: Any) -> None:
        event.ignore()
