"""A plot that is coloured by verdict, on which a click picks a calibration."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal

from pdcal_gui.engine.validation.lights import LIGHTS
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.ui.plots.plot import Box, Describe, Plot
from pdcal_gui.ui.widgets import theme

_SNAP_PIXELS = 7


class VerdictPlot(Plot):
    """A plot of verdicts. A double click does not reset its zoom, as the first click picks."""

    picked = Signal(float, float)
    zoom_reset = Signal()
    padding, keeps_legend = 0.0, True

    def __init__(self, bottom: Any, left: Any, describe: Describe, widest: str) -> None:
        super().__init__(bottom, left, describe, widest)
        self.legend.setColumnCount(len(LIGHTS))
        self.legend.setParentItem(self.plotItem)
        self.plotItem.layout.setContentsMargins(2, 24, 14, 2)
        self.viewport().setCursor(Qt.CursorShape.CrossCursor)

    def _apply_style(self, bottom: str, left: str, corner: tuple[int, int]) -> None:
        super()._apply_style(bottom, left, corner)
        self.legend.clear()
        self.legend.anchor(corner, corner, (-8, -7))
        self.legend.setBrush(None)
        for light in LIGHTS:
            swatch = pg.ScatterPlotItem(symbol="s", size=12, brush=theme.colour(f"{light}_area"))
            self.legend.addItem(swatch, formatted(light, "light")[2:])

    def paint_codes(self, codes: np.ndarray, box: Box) -> None:
        """Fill `box` with lights. `codes[i, j]` is that of the cell that is i across and j up."""
        tokens = "base", *(f"{light}_area" for light in LIGHTS)
        colours = np.array([theme.colour(token).getRgb() for token in tokens], np.uint8)
        if codes.shape[1] == 1:  # pyqtgraph draws nothing of an image that is one pixel high
            codes = np.repeat(codes, 2, axis=1)
        image = pg.ImageItem((codes + 1).astype(np.uint8), lut=colours, levels=(0, len(colours)))
        image.setRect(QRectF(QPointF(box[0], box[2]), QPointF(box[1], box[3])))
        image.setZValue(-10)
        self.addItem(image, ignoreBounds=True)

    def is_near(self, x: float, y: float, mark: tuple[float, float]) -> bool:
        across, up = self.plotItem.vb.viewPixelSize()
        return np.hypot((x - mark[0]) / across, (y - mark[1]) / up) <= _SNAP_PIXELS

    def reset_zoom(self) -> None:
        super().reset_zoom()
        self.zoom_reset.emit()

    def _on_click(self, event: Any) -> None:
        view = self.plotItem.vb
        inside = view.sceneBoundingRect().contains(event.scenePos())
        if inside and event.button() == Qt.MouseButton.LeftButton and not event.double():
            self.picked.emit(*view.mapSceneToView(event.scenePos()).toTuple())
