"""The base of the workspaces: dock panels, of which the specialists' stay closed until needed."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import ClassVar
from zlib import crc32

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QContextMenuEvent, QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QTabBar, QTabWidget, QWidget

from pdcal_gui.study.analyses.registry import ANALYSES
from pdcal_gui.study.model.study import Study
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import AnalysisPanel, Panel
from pdcal_gui.ui.widgets.controls import tooltip

Need = Callable[[Study], object]

# Every other analysis gets a plain panel in the workspace that it names.
_WITH_OWN_PANELS = (
    "calibration", "plane", "league", "lowest-pd", "capital", "split-benchmark", "margin",
    "sample-size", "second-order", "quantile-maps", "scenarios", "validation", "geometry",
    "outlook", "long-run", "waterfall", "representativeness", "segments", "cycle", "lifetime",
    "few-defaults", "fit", "grade-shares",
)  # fmt: skip
_ARRANGEMENT = 2  # raise it when the usual layouts change, or the stored ones would hide that


class Workspace(QMainWindow):
    """Dock panels, in an arrangement that the analyst can change and that is remembered.

    The `further` panels start closed. One that has a need opens while the study has that need.
    """

    id: ClassVar[str]
    manual_page: ClassVar[str]
    has_narrow_layout: ClassVar[bool] = False

    def __init__(self, document: Document, *panels: Panel) -> None:
        super().__init__(dockNestingEnabled=True)
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self._document, self.docks = document, dict[Panel, QDockWidget]()
        self.untitled = set[Panel]()  # those with a heading of their own
        plain = (a for a in ANALYSES if a.workspace == self.id and a.id not in _WITH_OWN_PANELS)
        self.plain_panels = {analysis.id: AnalysisPanel(document, analysis) for analysis in plain}
        for panel in (*panels, *self.plain_panels.values()):
            dock = self.docks[panel] = QDockWidget(panel.title, self)
            dock.setObjectName(panel.title)
            dock.setWidget(panel)
            dock.visibilityChanged.connect(panel.set_dock_visible)
            for signal in (dock.visibilityChanged, dock.topLevelChanged, dock.dockLocationChanged):
                signal.connect(self._on_dock_moved)
        self.further: dict[Panel, Need | None] = dict.fromkeys(self.plain_panels.values())
        self._needed = set[Panel]()
        document.results_changed.connect(self._follow_needs)
        self.saved_state: QByteArray | None = None
        self._arranged = self._arranged_narrow = False
        self._other_state: QByteArray | None = None  # the layout at the width that it has not now
        # A stored layout is applied only to the panels that it was made for.
        titles = "".join(panel.title for panel in self.docks)
        self._wide_version = crc32(titles.encode(), _ARRANGEMENT) >> 1

    @property
    def _version(self) -> int:
        return self._wide_version ^ self._arranged_narrow

    @property
    def settings_key(self) -> str:
        return f"layout-{self.id}"

    @property
    def narrow(self) -> bool:
        """Whether it is as narrow as a full HD screen at 200%, where more panels become tabs."""
        return self.has_narrow_layout and self.width() < 1200

    def showEvent(self, event: QShowEvent) -> None:
        # Docks can be given their shares only once the workspace has its size.
        super().showEvent(event)
        if not self._arranged:
            self._restore(self.saved_state)
        self._follow_width()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._arranged and self.isVisible():
            self._document.redraws.add(self._follow_width)

    def _follow_width(self) -> None:
        """Change between the wide layout and the narrow one, each as the analyst left it."""
        if self.narrow != self._arranged_narrow:
            in_sight = [panel for panel in self.docks if panel.in_sight]
            # Of those that become tabs of one another, the widest stays in front.
            in_sight.sort(key=Panel.width)
            state, self._other_state = self._other_state, self.layout_state()
            self._restore(state)
            for panel in in_sight:
                self.raise_panel(panel)

    def _restore(self, state: QByteArray | None) -> None:
        self.arrange()
        if state:
            self.restoreState(state, self._version)
            for panel in (panel for panel, need in self.further.items() if need):
                self.docks[panel].setVisible(panel in self._needed)
            self._show_titles()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Offer on a tab what its panel's title bar would."""
        if isinstance(tabs := self.childAt(event.pos()), QTabBar):
            title = tabs.tabText(tabs.tabAt(tabs.mapFrom(self, event.pos())))
            for dock in (dock for dock in self.docks.values() if dock.windowTitle() == title):
                menu = QMenu(self)
                menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
                menu.addAction("&Float this panel", partial(dock.setFloating, True))
                menu.addAction("&Close this panel", dock.close)
                menu.popup(event.globalPos())
        else:
            super().contextMenuEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        if all(dock.isHidden() for dock in self.docks.values()):
            advice = "Every panel is closed. View > Reset layout brings them back."
            QPainter(self).drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, advice)

    def layout_state(self) -> QByteArray | None:
        return self.saveState(self._version) if self._arranged else self.saved_state

    def arrange(self) -> None:
        self._arranged, self._arranged_narrow = True, self.narrow
        self.setMinimumSize(1, 1)  # or the window would grow while all the docks are stacked
        for dock in self.docks.values():
            if dock.isFloating():
                dock.setFloating(False)
            self.removeDockWidget(dock)
        for dock in self.docks.values():
            self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
            dock.show()
        plain = [self.docks[panel] for panel in self.plain_panels.values()]
        self.tabify(self.place_docks(*(d for d in self.docks.values() if d not in plain)), *plain)
        for panel in self.further.keys() - self._needed:
            self.docks[panel].hide()
        self._show_titles()
        self.setMinimumSize(0, 0)

    @property
    def closed_panels(self) -> list[Panel]:
        return [panel for panel, dock in self.docks.items() if dock.isHidden()]

    def fill_menu(self, menu: QMenu) -> None:
        """List the further panels, and any other that has been closed."""
        menu.setToolTipsVisible(True)
        for panel in dict.fromkeys((*self.further, *self.closed_panels)):
            action = menu.addAction(panel.title, partial(self.raise_panel, panel))
            action.setToolTip(tooltip(panel.purpose))

    def _follow_needs(self) -> None:
        if (results := self._document.results) is None:
            return
        needed = {panel for panel, need in self.further.items() if need and need(results.study)}
        changed, self._needed = needed ^ self._needed, needed
        for panel in changed if self._arranged else ():
            if not panel.in_sight:
                self.docks[panel].setVisible(panel in needed)

    def _on_dock_moved(self) -> None:
        if self.isVisible():
            self._document.redraws.add(self._show_titles)  # once the tabs have followed

    def _show_titles(self) -> None:
        """Give a title bar only to the docks that no tab names."""
        for panel, dock in self.docks.items():
            tabbed = any(not other.isHidden() for other in self.tabifiedDockWidgets(dock))
            bare = (tabbed or panel in self.untitled) and not dock.isFloating()
            if dock.isHidden() or bare == bool(blank := dock.titleBarWidget()):
                continue
            dock.setTitleBarWidget(QWidget() if bare else None)  # type: ignore[arg-type]
            if blank:
                blank.deleteLater()

    def raise_panel(self, panel: Panel) -> None:
        self.docks[panel].show()
        self.docks[panel].raise_()
        self._show_titles()

    def place_docks(self, *docks: QDockWidget) -> QDockWidget:
        """Arrange the docks, and return the one that further panels join as tabs."""
        raise NotImplementedError

    def tabify(self, *docks: QDockWidget) -> None:
        for below, above in pairwise(docks):
            self.tabifyDockWidget(below, above)
        docks[-1].raise_()  # or the first, if it is on top already, would not get its tab back
        docks[0].raise_()

    def set_shares(
        self, orientation: Qt.Orientation, total: int, shares: dict[QDockWidget, int]
    ) -> None:
        sizes = [total * share // 100 for share in shares.values()]
        self.resizeDocks(list(shares), sizes, orientation)
