"""The workspaces: their dock panels, and how those are arranged."""

from itertools import pairwise
from typing import ClassVar
from zlib import crc32

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from pdcal_gui.study.analyses.registry import ANALYSES
from pdcal_gui.study.analyses.segments.analysis import SEGMENTS
from pdcal_gui.study.analyses.split_benchmark import SPLIT_BENCHMARK
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.calibrate.lights import LightsPanel
from pdcal_gui.ui.panels.calibrate.method import MethodPanel
from pdcal_gui.ui.panels.calibrate.pd_curve import PdCurvePanel
from pdcal_gui.ui.panels.calibrate.plane import PlanePanel
from pdcal_gui.ui.panels.calibrate.ranking import RankingPanel
from pdcal_gui.ui.panels.calibrate.scale import ScalePanel
from pdcal_gui.ui.panels.committee.pages import PagesPanel
from pdcal_gui.ui.panels.committee.report import ReportPanel
from pdcal_gui.ui.panels.compare.capital import CapitalPanel
from pdcal_gui.ui.panels.compare.league import LeaguePanel
from pdcal_gui.ui.panels.compare.lowest_pd import PassingPanel
from pdcal_gui.ui.panels.compare.margin import MarginPanel
from pdcal_gui.ui.panels.compare.outlook import OutlookPanel
from pdcal_gui.ui.panels.compare.quantile_maps import QuantileMapsPanel
from pdcal_gui.ui.panels.compare.scenarios import ScenariosPanel
from pdcal_gui.ui.panels.compare.second_order import SecondOrderPanel
from pdcal_gui.ui.panels.data.beside import AccountPanel, ChecksPanel, RolesPanel
from pdcal_gui.ui.panels.data.table import DataPanel
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.panel import AnalysisPanel, Panel
from pdcal_gui.ui.panels.target.cycle import CyclePanel
from pdcal_gui.ui.panels.target.few_defaults import FewDefaultsPanel
from pdcal_gui.ui.panels.target.lifetime import LifetimePanel
from pdcal_gui.ui.panels.target.long_run import DetailPanel, LongRunPanel
from pdcal_gui.ui.panels.target.margins import MarginsPanel
from pdcal_gui.ui.panels.target.target import TargetPanel
from pdcal_gui.ui.panels.target.today import TodayPanel
from pdcal_gui.ui.panels.validate.geometry import GeometryPanel
from pdcal_gui.ui.panels.validate.scope import ScopePanel
from pdcal_gui.ui.panels.validate.validation import OverviewPanel, page_panels

# Every other analysis gets a plain panel in the workspace that it names.
_WITH_OWN_PANELS = (
    "calibration", "plane", "league", "lowest-pd", "capital", "split-benchmark", "margin",
    "sample-size", "second-order", "quantile-maps", "scenarios", "validation", "geometry",
    "outlook", "long-run", "waterfall", "representativeness", "segments", "cycle", "lifetime",
    "few-defaults",
)  # fmt: skip
_HORIZONTAL, _VERTICAL = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class Workspace(QMainWindow):
    """Dock panels, in an arrangement that the analyst can change and that is remembered."""

    id: ClassVar[str]
    manual_page: ClassVar[str]

    def __init__(self, document: Document, *panels: Panel) -> None:
        super().__init__(dockNestingEnabled=True)
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.docks: dict[Panel, QDockWidget] = {}
        plain = (a for a in ANALYSES if a.workspace == self.id and a.id not in _WITH_OWN_PANELS)
        self.plain_panels = {analysis.id: AnalysisPanel(document, analysis) for analysis in plain}
        for panel in (*panels, *self.plain_panels.values()):
            dock = self.docks[panel] = QDockWidget(panel.title, self)
            dock.setObjectName(panel.title)
            dock.setWidget(panel)
            dock.visibilityChanged.connect(panel.set_dock_visible)
        self.saved_state: QByteArray | None = None
        self._arranged = False
        # A stored layout is applied only to the panels that it was made for.
        self._version = crc32("".join(panel.title for panel in self.docks).encode()) >> 1

    @property
    def settings_key(self) -> str:
        return f"layout-{self.id}"

    @property
    def narrow(self) -> bool:
        """Whether it is as narrow as a full HD screen at 200%, where more panels become tabs."""
        return self.width() < 1200

    def showEvent(self, event: QShowEvent) -> None:
        # Docks can be given their shares only once the workspace has its size.
        super().showEvent(event)
        if not self._arranged:
            self.arrange()
            if self.saved_state:
                self.restoreState(self.saved_state, self._version)

    def paintEvent(self, event: QPaintEvent) -> None:
        if all(dock.isHidden() for dock in self.docks.values()):
            advice = "Every panel is closed. View > Reset layout brings them back."
            QPainter(self).drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, advice)

    def layout_state(self) -> QByteArray | None:
        return self.saveState(self._version) if self._arranged else self.saved_state

    def arrange(self) -> None:
        self._arranged = True
        for dock in self.docks.values():
            if dock.isFloating():
                dock.setFloating(False)
            self.removeDockWidget(dock)
        for dock in self.docks.values():
            self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
            dock.show()
        plain = [self.docks[panel] for panel in self.plain_panels.values()]
        self.tabify(self.place_docks(*(d for d in self.docks.values() if d not in plain)), *plain)

    def raise_panel(self, panel: Panel) -> None:
        self.docks[panel].show()
        self.docks[panel].raise_()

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


class DataWorkspace(Workspace):
    id, manual_page = "data", "importing.md"

    def __init__(self, document: Document) -> None:
        table = DataPanel(document)
        roles, account, checks = RolesPanel(table), AccountPanel(table), ChecksPanel(table)
        super().__init__(document, table, roles, account, checks)
        self.table, self.roles, self.account, self.checks = table, roles, account, checks
        self.docks[table].setTitleBarWidget(QWidget())  # the file's name is its heading

    def place_docks(self, *docks: QDockWidget) -> QDockWidget:
        """Give the table the full width, above its roles, its account and its checks."""
        table, roles, account, checks = docks
        self.splitDockWidget(table, roles, _VERTICAL)
        self.splitDockWidget(roles, account, _HORIZONTAL)
        if self.narrow:
            self.tabify(account, checks)
            self.set_shares(_HORIZONTAL, self.width(), {roles: 68, account: 32})
        else:
            self.splitDockWidget(account, checks, _HORIZONTAL)
            self.set_shares(_HORIZONTAL, self.width(), {roles: 52, account: 21, checks: 27})
        self.set_shares(_VERTICAL, self.height(), {table: 59, roles: 41})
        return checks


class TargetWorkspace(Workspace):
    id, manual_page = "target", "target.md"

    def __init__(self, document: Document) -> None:
        target, long_run = TargetPanel(document), LongRunPanel(document)
        windows, levels = DetailPanel(document, "Windows"), DetailPanel(document, "Levels")
        today, margins = TodayPanel(document), MarginsPanel(document)
        cycle, lifetime = CyclePanel(document), LifetimePanel(document)
        segments = AnalysisPanel(document, SEGMENTS, FindingsView(table_share=68))
        few = FewDefaultsPanel(document)
        pages = long_run, windows, levels, segments, today, margins, cycle, few, lifetime
        super().__init__(document, target, *pages)
        self.few_defaults = few
        self.target, self.long_run, self.windows, self.levels = target, long_run, windows, levels
        self.segments, self.today, self.margins = segments, today, margins
        self.cycle, self.lifetime = cycle, lifetime

    def place_docks(self, *docks: QDockWidget) -> QDockWidget:
        """Put the settings on the left, beside the pages in tabs."""
        target, first, *others = docks
        self.splitDockWidget(target, first, _HORIZONTAL)
        self.tabify(first, *others)
        self.resizeDocks([target, first], [300, self.width() - 300], _HORIZONTAL)
        return first


class CalibrateWorkspace(Workspace):
    id, manual_page = "calibrate", "window.md"

    def __init__(self, document: Document) -> None:
        method, ranking = MethodPanel(document), RankingPanel(document)
        curve, lights = PdCurvePanel(document), LightsPanel(document)
        scale, plane = ScalePanel(document), PlanePanel(document)
        super().__init__(document, method, ranking, curve, lights, scale, plane)
        self.method, self.ranking, self.curve = method, ranking, curve
        self.lights, self.scale, self.plane = lights, scale, plane
        lights.grade_chosen.connect(scale.select)

    def place_docks(self, *docks: QDockWidget) -> QDockWidget:
        """Put the inputs on the left, and the curves above their tests on the right."""
        method, ranking, curve, lights, scale, plane = docks
        self.splitDockWidget(method, ranking, _HORIZONTAL)
        self.splitDockWidget(ranking, lights, _VERTICAL)
        self.splitDockWidget(ranking, curve, _HORIZONTAL)
        if self.narrow:
            self.tabify(lights, plane, scale)
        else:
            self.splitDockWidget(lights, plane, _HORIZONTAL)
            self.tabify(plane, scale)
        side = max(self.width() * 23 // 100, 300)
        rest = self.width() - side
        widths = [side, rest * 45 // 100, rest * 55 // 100]
        self.resizeDocks([method, ranking, curve], widths, _HORIZONTAL)
        if not self.narrow:
            self.set_shares(_HORIZONTAL, rest, {lights: 63, plane: 37})
        self.set_shares(_VERTICAL, self.height(), {ranking: 44, lights: 56})
        return lights


class CompareWorkspace(Workspace):
    id, manual_page = "compare", "comparing.md"

    def __init__(self, document: Document) -> None:
        league, passing = LeaguePanel(document), PassingPanel(document)
        capital, margin = CapitalPanel(document), MarginPanel(document)
        splits = AnalysisPanel(document, SPLIT_BENCHMARK, FindingsView(wide=True, table_share=42))
        splits.runner.runs_unwatched = True  # it takes minutes, in which other panels can be used
        second_order, maps = SecondOrderPanel(document), QuantileMapsPanel(document)
        scenarios, curve = ScenariosPanel(document), PdCurvePanel(document)
        outlook = OutlookPanel(document)
        analyses = league, outlook, passing, capital, splits, margin, second_order, maps, scenarios
        super().__init__(document, *analyses, curve)
        self.league, self.passing, self.capital, self.splits = league, passing, capital, splits
        self.margin, self.second_order, self.maps = margin, second_order, maps
        self.outlook, self.scenarios, self.curve = outlook, scenarios, curve

    def place_docks(self, *docks: QDockWidget) -> QDockWidget:
        """Put the analyses in tabs, beside the curves."""
        first, *others, curve = docks
        if self.narrow:
            self.tabify(*docks)
            return first
        self.splitDockWidget(first, curve, _HORIZONTAL)
        self.tabify(first, *others)
        self.set_shares(_HORIZONTAL, self.width(), {first: 73, curve: 27})
        return first


class ValidateWorkspace(Workspace):
    id, manual_page = "validate", "validation.md"

    def __init__(self, document: Document, data: DataPanel) -> None:
        scope, overview = ScopePanel(document, data), OverviewPanel(document)
        pages, geometry = page_panels(document), GeometryPanel(document, data)
        super().__init__(document, scope, overview, *pages, geometry)
        self.scope, self.overview, self.geometric = scope, overview, geometry
        self.pages = {panel.page: panel for panel in pages}
        overview.page_chosen.connect(self._show_page)

    def place_docks(self, *docks: QDockWidget) -> QDockWidget:
        """Put the scope on the left, beside the pages in tabs."""
        scope, first, *others = docks
        self.splitDockWidget(scope, first, _HORIZONTAL)
        self.tabify(first, *others)
        self.resizeDocks([scope, first], [270, self.width() - 270], _HORIZONTAL)
        return first

    def _show_page(self, key: str) -> None:
        if key not in self.pages:
            self.geometric.show_page(key)
        self.raise_panel(self.pages.get(key, self.geometric))


class CommitteeWorkspace(Workspace):
    id, manual_page = "committee", "results.md"

    def __init__(self, document: Document) -> None:
        report, pages = ReportPanel(document), PagesPanel(document)
        super().__init__(document, report, pages)
        self.report, self.pages = report, pages
        self.docks[pages].setTitleBarWidget(QWidget())  # a page has its own heading

    def place_docks(self, *docks: QDockWidget) -> QDockWidget:
        report, pages = docks
        self.splitDockWidget(report, pages, _HORIZONTAL)
        self.resizeDocks([report, pages], [270, self.width() - 270], _HORIZONTAL)
        return pages

    def set_presenting(self, on: bool) -> None:
        self.raise_panel(self.pages)
        self.docks[self.report].setVisible(not on)
        self.pages.set_presenting(on)
