"""The dock panels and their arrangement."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget

from pdcal_gui.ui.panels.data import DataPanel
from pdcal_gui.ui.panels.lights import LightsPanel
from pdcal_gui.ui.panels.method import MethodPanel
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.panels.pd_curve import PdCurvePanel
from pdcal_gui.ui.panels.ranking import RankingPanel
from pdcal_gui.ui.panels.scale import ScalePanel
from pdcal_gui.ui.session import Session

# Raise this when the set of docks changes, so that a stored layout is not misapplied.
LAYOUT_VERSION = 1

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class Workspace(QMainWindow):
    """The Calibrate workspace."""

    def __init__(self, session: Session, stored: QByteArray | None) -> None:
        super().__init__(dockNestingEnabled=True)
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.data, self.method = DataPanel(session), MethodPanel(session)
        self.ranking, self.curve = RankingPanel(session), PdCurvePanel(session)
        self.lights, self.scale = LightsPanel(session), ScalePanel(session)
        self.lights.grade_chosen.connect(self.scale.select)
        self.docks: dict[Panel, QDockWidget] = {}
        for panel in (self.data, self.method, self.ranking, self.curve, self.lights, self.scale):
            dock = self.docks[panel] = QDockWidget(panel.title, self)
            dock.setObjectName(type(panel).__name__)
            dock.setWidget(panel)
        self._stored, self._arranged = stored, False

    def showEvent(self, event: QShowEvent) -> None:
        # Docks can be given their shares only once the workspace has its size.
        super().showEvent(event)
        if not self._arranged:
            self.arrange()
            if self._stored:
                self.restoreState(self._stored, LAYOUT_VERSION)

    def layout_state(self) -> QByteArray | None:
        return self.saveState(LAYOUT_VERSION) if self._arranged else self._stored

    def arrange(self) -> None:
        """Inputs on the left; on the right, plots above tables."""
        self._arranged = True
        data, method, ranking, curve, lights, scale = docks = list(self.docks.values())
        for dock in docks:
            if dock.isFloating():
                dock.setFloating(False)
            self.removeDockWidget(dock)
        for dock in docks:
            self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
            dock.show()
        self.splitDockWidget(data, ranking, _ACROSS)
        self.splitDockWidget(ranking, lights, _DOWN)
        self.splitDockWidget(ranking, curve, _ACROSS)
        self.splitDockWidget(lights, scale, _ACROSS)
        self.tabifyDockWidget(data, method)
        data.raise_()
        side = max(self.width() * 23 // 100, 300)
        rest = self.width() - side
        self.resizeDocks(
            [data, ranking, curve], [side, rest * 45 // 100, rest * 55 // 100], _ACROSS
        )
        self.resizeDocks([lights, scale], [rest * 71 // 100, rest * 29 // 100], _ACROSS)
        self.resizeDocks(
            [ranking, lights], [self.height() * 44 // 100, self.height() * 56 // 100], _DOWN
        )

    def reveal(self, panel: Panel) -> None:
        self.docks[panel].show()
        self.docks[panel].raise_()
