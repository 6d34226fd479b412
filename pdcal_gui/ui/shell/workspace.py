"""The workspaces: their dock panels, and how those are arranged."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget

from pdcal_gui.study.analyses.few_defaults.analysis import FEW_DEFAULTS
from pdcal_gui.study.analyses.overrides import OVERRIDES
from pdcal_gui.study.analyses.registry import SCENARIOS
from pdcal_gui.study.analyses.representativeness import REPRESENTATIVENESS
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
from pdcal_gui.ui.panels.compare.fit import FitPanel
from pdcal_gui.ui.panels.compare.league import LeaguePanel
from pdcal_gui.ui.panels.compare.lowest_pd import PassingPanel
from pdcal_gui.ui.panels.compare.margin import MarginPanel
from pdcal_gui.ui.panels.compare.outlook import OutlookPanel
from pdcal_gui.ui.panels.compare.quantile_maps import QuantileMapsPanel
from pdcal_gui.ui.panels.compare.scenarios import ScenariosPanel
from pdcal_gui.ui.panels.compare.second_order import SecondOrderPanel
from pdcal_gui.ui.panels.data.beside import AccountPanel, ChecksPanel, RolesPanel
from pdcal_gui.ui.panels.data.role_offer import RoleOffer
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
from pdcal_gui.ui.shell.docking import Workspace

_HORIZONTAL, _VERTICAL = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class DataWorkspace(Workspace):
    id, manual_page = "data", "importing.md"
    has_narrow_layout = True

    def __init__(self, document: Document) -> None:
        table = DataPanel(document)
        roles, account, checks = RolesPanel(table), AccountPanel(table), ChecksPanel(table)
        super().__init__(document, table, roles, account, checks)
        self.table, self.roles, self.account, self.checks = table, roles, account, checks
        self.untitled.add(table)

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

    def __init__(self, document: Document, data: DataPanel) -> None:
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
        overrides = self.plain_panels[OVERRIDES.id]
        self.further = {
            windows: None,
            levels: None,
            segments: SEGMENTS.applies,
            today: REPRESENTATIVENESS.applies,
            cycle: None,
            few: FEW_DEFAULTS.applies,
            lifetime: None,
            **self.further,
            overrides: OVERRIDES.applies,
        }
        for panel in (long_run, windows, levels, cycle):
            panel.add_offer(RoleOffer(data, "period"))
        segments.add_offer(RoleOffer(data, "segment"))
        overrides.add_offer(RoleOffer(data, "final"))

    def place_docks(self, *docks: QDockWidget) -> QDockWidget:
        """Put the settings on the left, beside the pages in tabs."""
        target, first, *others = docks
        self.splitDockWidget(target, first, _HORIZONTAL)
        self.tabify(first, *others)
        self.resizeDocks([target, first], [300, self.width() - 300], _HORIZONTAL)
        return first


class CalibrateWorkspace(Workspace):
    id, manual_page = "calibrate", "window.md"
    has_narrow_layout = True

    def __init__(self, document: Document) -> None:
        method, ranking = MethodPanel(document), RankingPanel(document)
        curve, lights = PdCurvePanel(document), LightsPanel(document)
        scale, plane = ScalePanel(document), PlanePanel(document)
        super().__init__(document, method, ranking, curve, lights, scale, plane)
        self.method, self.ranking, self.curve = method, ranking, curve
        self.lights, self.scale, self.plane = lights, scale, plane
        lights.grade_chosen.connect(scale.select)

    def place_docks(self, *docks: QDockWidget) -> QDockWidget:
        """Give the lights the full height, between the method and the tabs of the others."""
        method, ranking, curve, lights, scale, plane = docks
        self.splitDockWidget(method, lights, _HORIZONTAL)
        if self.narrow:
            self.tabify(lights, curve, ranking, scale, plane)
            self.set_shares(_HORIZONTAL, self.width(), {method: 29, lights: 71})
            return lights
        self.splitDockWidget(lights, curve, _HORIZONTAL)
        self.tabify(curve, ranking, scale, plane)
        self.set_shares(_HORIZONTAL, self.width(), {method: 22, lights: 50, curve: 28})
        return curve


class CompareWorkspace(Workspace):
    id, manual_page = "compare", "comparing.md"
    has_narrow_layout = True

    def __init__(self, document: Document) -> None:
        league, passing = LeaguePanel(document), PassingPanel(document)
        capital, margin = CapitalPanel(document), MarginPanel(document)
        splits = AnalysisPanel(document, SPLIT_BENCHMARK, FindingsView(wide=True, table_share=42))
        splits.runner.runs_unwatched = True  # it takes minutes, in which other panels can be used
        second_order, maps = SecondOrderPanel(document), QuantileMapsPanel(document)
        scenarios, curve = ScenariosPanel(document), PdCurvePanel(document)
        outlook, fit = OutlookPanel(document), FitPanel(document)
        analyses = league, outlook, passing, capital, splits, margin, second_order, maps, scenarios
        super().__init__(document, *analyses, curve, fit)
        self.league, self.passing, self.capital, self.splits = league, passing, capital, splits
        self.margin, self.second_order, self.maps = margin, second_order, maps
        self.outlook, self.scenarios, self.curve, self.fit = outlook, scenarios, curve, fit
        specialists: dict[Panel, None] = dict.fromkeys((margin, splits, second_order, maps))
        self.further = {scenarios: SCENARIOS.applies, **specialists, **self.further}

    def place_docks(self, *docks: QDockWidget) -> QDockWidget:
        """Put the analyses in tabs, beside the curves."""
        first, *others, curve, fit = docks
        if self.narrow:
            self.tabify(first, fit, *others, curve)
            return first
        self.splitDockWidget(first, curve, _HORIZONTAL)
        self.tabify(first, fit, *others)
        self.set_shares(_HORIZONTAL, self.width(), {first: 73, curve: 27})
        return first


class ValidateWorkspace(Workspace):
    id, manual_page = "validate", "validation.md"

    def __init__(self, document: Document, data: DataPanel) -> None:
        scope, overview = ScopePanel(document, data), OverviewPanel(document)
        pages, geometry = page_panels(document, data), GeometryPanel(document, data)
        super().__init__(document, scope, overview, *pages, geometry)
        self.scope, self.overview, self.geometric = scope, overview, geometry
        self.pages = {panel.page: panel for panel in pages}
        self.further = {
            self.pages["portfolio"]: None,
            self.pages["time"]: lambda study: study.dataset.roles.dated_by,
            self.pages["stability"]: None,
            self.pages["segment"]: lambda study: study.dataset.roles.segment,
            self.pages["migration"]: None,
            geometry: lambda study: study.dataset.roles.characteristics,
            **self.further,
        }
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
        self.untitled.add(pages)
        pages.setMinimumWidth(1)  # or a long assessment would widen the window

    def place_docks(self, *docks: QDockWidget) -> QDockWidget:
        report, pages = docks
        self.splitDockWidget(report, pages, _HORIZONTAL)
        self.resizeDocks([report, pages], [270, self.width() - 270], _HORIZONTAL)
        return pages

    def set_presenting(self, on: bool) -> None:
        self.raise_panel(self.pages)
        self.docks[self.report].setVisible(not on)
        self.pages.set_presenting(on)
