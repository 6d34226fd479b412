"""The part of the window that needs the engine, and so is built once that has loaded."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from pdcal_gui.engine.data.demos import FIRST_DEMO
from pdcal_gui.study.analyses.registry import were_run
from pdcal_gui.study.model.settings import SHOWN_SEGMENT
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.document.source_watch import SourceWatch
from pdcal_gui.ui.document.study_files import StudyFiles
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.shell import workspace as spaces
from pdcal_gui.ui.shell.banner import Banner
from pdcal_gui.ui.shell.docking import Workspace
from pdcal_gui.ui.shell.guide import Guide
from pdcal_gui.ui.shell.headline import Headline
from pdcal_gui.ui.shell.menus import WORKSPACES, Menus
from pdcal_gui.ui.shell.next_step import Adviser
from pdcal_gui.ui.shell.outputs import Outputs
from pdcal_gui.ui.shell.preferences import Preferences
from pdcal_gui.ui.shell.self_test import SelfTest
from pdcal_gui.ui.widgets.controls import column

_PANEL_KEYS = "", "", "Ctrl", "Ctrl+Shift", "Alt", "Alt+Shift"


class StudyView(QWidget):
    """The document, and the workspaces under the headline strip. The window follows `changed`."""

    changed = Signal()
    status_changed = Signal(str)
    presenting_changed = Signal(bool)

    def __init__(self, banner: Banner, menus: Menus, preferences: Preferences) -> None:
        super().__init__()
        self._banner, self._menus, self._preferences = banner, menus, preferences
        self.document, self.presenting = (document := Document(self)), False
        self._example_asked = False
        self.outputs = Outputs(self, document, banner.display)
        self.self_test = SelfTest(self, document, banner.display)
        self.files = StudyFiles(self, document, preferences.folder, banner.display)
        self.watch = SourceWatch(document)
        self.data = spaces.DataWorkspace(document)
        self.target = spaces.TargetWorkspace(document, data := self.data.table)
        self.calibrate = spaces.CalibrateWorkspace(document)
        self.compare = spaces.CompareWorkspace(document)
        self.validate = spaces.ValidateWorkspace(document, data)
        self.committee = spaces.CommitteeWorkspace(document)
        self.workspaces = (
            self.data,
            self.target,
            self.calibrate,
            self.compare,
            self.validate,
            self.committee,
        )
        self.tabs, self._stack = QTabBar(drawBase=False), QStackedWidget()
        self.tabs.setObjectName("workspaces")
        for space in self.workspaces:
            space.saved_state = preferences.state(space.settings_key)
            self.tabs.addTab(WORKSPACES[space.id])
            self._stack.addWidget(space)
            for panel in space.docks:
                panel.failed.connect(banner.display)
            document.redraws.add(space.ensurePolished)  # ahead of need, so it shows quickly
        self.tabs.currentChanged.connect(self._stack.setCurrentIndex)
        self.headline = Headline(document, menus.actions["export"])
        self.adviser = Adviser(document, data)
        self.guide = Guide(self.adviser, lambda menu: self.workspace.fill_menu(menu))
        self.setLayout(page := column(self.headline, self.guide, self._stack, stretch=self._stack))
        page.setSpacing(0)
        self._bind_actions()

        data.open_requested.connect(menus.actions["open"].trigger)
        data.opened.connect(self._on_opened)
        data.confirmed.connect(self._on_confirmed)
        data.role_requested.connect(self._ask_for_role)
        self.adviser.requested.connect(self._take_step)
        self.tabs.currentChanged.connect(lambda: self.adviser.follow(self.workspace.id))
        self.files.opening.connect(lambda: data.use.setEnabled(False))
        self.files.table_chosen.connect(data.open)
        self.files.open_failed.connect(data.show_study_data)
        self.files.opened.connect(lambda: self.reveal(self.calibrate.lights))
        for signal in (self.files.opened, data.confirmed):
            signal.connect(self.committee.report.scroll_to_top)
        self.files.saved.connect(lambda path: self.status_changed.emit(f"Saved {path}"))
        self.outputs.copied.connect(self.status_changed)
        self.watch.changed.connect(self._on_source_changed)
        self.headline.notices_clicked.connect(self._show_notices)
        self.headline.league_clicked.connect(lambda: self.reveal(self.compare.league))
        self.headline.outlook_clicked.connect(lambda: self.reveal(self.compare.outlook))
        self.headline.details.few_defaults_clicked.connect(self._show_few_defaults)
        self.headline.details.scale_clicked.connect(lambda: self.reveal(self.calibrate.scale))
        self.tabs.currentChanged.connect(lambda: self.headline.follow(self.workspace.id))
        scenario = self.headline.scenario
        scenario.comparison_requested.connect(lambda: self.reveal(self.compare.scenarios))
        scenario.failed.connect(banner.display)
        self.committee.report.report_requested.connect(self.outputs.ask_for_report)
        self.committee.pages.presenting_requested.connect(self.present)
        self.tabs.currentChanged.connect(self._refresh)
        document.study_changed.connect(lambda: self.status_changed.emit(""))
        changes = self.files.changed, document.results_changed, document.busy_changed
        for signal in (*changes, data.shown_changed):
            signal.connect(self._refresh)

    def _bind_actions(self) -> None:
        document, outputs, bind = self.document, self.outputs, self._menus.bind

        def has_data() -> object:
            return document.study.data

        def has_curve() -> object:
            return document.results and document.results.lights

        def has_results() -> object:
            return has_curve() or (document.results and were_run(document.study))

        bind("reload", self.reload, lambda: has_data() and document.study.dataset.source.path)
        bind("save", self.files.save, has_data)
        bind("save-as", self.files.ask_to_save, has_data)
        bind("export", outputs.ask_to_export, has_results)
        bind("export-with-rows", partial(outputs.ask_to_export, True), has_curve)
        bind("report", partial(outputs.ask_for_report, ".pdf"), has_data)
        bind("undo", self.undo, lambda: document.history.undo_label)
        bind("redo", document.redo, lambda: document.history.redo_label)
        bind("recalculate", document.recalculate, has_data)
        bind("stop", document.cancel, lambda: document.busy and not self.presenting)
        bind("save-rows", outputs.ask_for_own_rows, has_curve)
        bind("score", outputs.ask_to_score, has_curve)
        bind("score-with-curve", outputs.ask_for_curve)
        bind("save-curve", outputs.ask_to_save_curve, has_curve)
        bind("copy-formula", outputs.copy_formula, has_curve)
        bind("copy-sql", outputs.copy_sql, has_curve)
        bind("copy-pd-formula", outputs.copy_pd_formula, has_curve)
        bind("copy-pd-sql", outputs.copy_pd_sql, has_curve)
        bind("present", lambda: self.present(not self.presenting), has_data)
        bind("reset-layout", lambda: self.workspace.arrange(), lambda: not self.presenting)
        bind("self-test", self.self_test.run, lambda: not self.self_test.running)
        for space, modifiers in zip(self.workspaces, _PANEL_KEYS, strict=True):
            bind(space.id, partial(self.switch_to, space), has_data)
            for number, panel in enumerate(space.docks, 1):
                keys = [f"{modifiers}+{number % 10}"] if modifiers and number <= 10 else []
                menu = self._menus.submenus[space.id]
                self._menus.add(menu, panel.title, partial(self.go_to, panel), *keys)

    @property
    def in_use(self) -> bool:
        """Whether there is a table to show."""
        return self.data.table.shown is not None

    @property
    def workspace(self) -> Workspace:
        return self.workspaces[self.tabs.currentIndex()]

    @property
    def manual_page(self) -> str:
        return self.workspace.manual_page if self.isVisible() else ""

    def switch_to(self, space: Workspace) -> None:
        if space is not self.committee:
            self.present(False)
        self.tabs.setCurrentIndex(self.workspaces.index(space))

    def reveal(self, panel: Panel) -> None:
        space = next(space for space in self.workspaces if panel in space.docks)
        self.switch_to(space)
        space.raise_panel(panel)

    def go_to(self, panel: Panel) -> None:
        self.reveal(panel)
        panel.setFocus()
        panel.focusNextChild()

    def show_example(self) -> None:
        """Open the first demo and compare the methods, so that its remedy is one click away."""
        self._example_asked = True
        self.data.table.open_demo(FIRST_DEMO)

    def undo(self) -> None:
        if not self.data.table.discard_refused_roles():
            self.document.undo()

    def reload(self) -> None:
        self._banner.display()
        self.data.table.reload()

    def present(self, on: bool) -> None:
        """Enter or leave full screen, with nothing but the committee's pages."""
        if on != self.presenting:
            self.presenting = on
            if on:
                self.switch_to(self.committee)
            self.committee.set_presenting(on)
            self.headline.setVisible(not on)
            self.guide.setVisible(not on)
            self.presenting_changed.emit(on)
            self._refresh()

    def store_layouts(self) -> None:
        for space in self.workspaces:
            self._preferences.store(space.settings_key, space.layout_state())

    def shut_down(self) -> None:
        self.watch.close()
        self.document.close()
        self.files.autosave.close()

    def _on_opened(self) -> None:
        self._banner.display()
        self.status_changed.emit("")
        self.reveal(self.data.table)

    def _on_confirmed(self) -> None:
        if path := self.document.study.dataset.source.path:
            self.files.file_used.emit(path)
        is_history = self.document.study.dataset.windows is not None
        self.reveal(self.target.long_run if is_history else self.calibrate.lights)
        if self._example_asked and self.document.study.dataset.source.demo == FIRST_DEMO:
            self.adviser.compare_methods()
        self._example_asked = False

    def _take_step(self, place: str) -> None:
        first_panels = {
            "data": self.data.table,
            "target": self.target.long_run,
            "calibrate": self.calibrate.lights,
            "validate": self.validate.overview,
            "committee": self.committee.pages,
        }
        match place:
            case "checks":
                self.headline.details.show_first_reason()
            case "few-defaults":
                assessment = self.document.assessment.value
                reason = assessment.lack_of_defaults if assessment else None
                self._show_few_defaults(reason.segment if reason else "")
            case "report":
                self._menus.actions["report"].trigger()
            case _:
                self.reveal(first_panels[place])

    def _ask_for_role(self, role: str) -> None:
        self.reveal(self.data.roles)
        self.data.table.form.focus_on(role)

    def _on_source_changed(self, name: str) -> None:
        text = f"{name} has changed since it was read. The results are those of the earlier file."
        if not self._banner.isVisible():  # a banner may be listing a workbook's edits
            self._banner.display(text, "yellow", ("Reload", self.reload))
            self.watch.acknowledge()

    def _show_few_defaults(self, segment: str) -> None:
        if segment and segment != self.document.segment:
            self.document.set(SHOWN_SEGMENT, segment)
        self.reveal(self.target.few_defaults)

    def _show_notices(self) -> None:
        data = self.document.study.data
        self.reveal(self.data.checks if data and data.notices else self.calibrate.method)

    def _refresh(self) -> None:
        history, actions = self.document.history, self._menus.actions
        if not self.document.study.data:
            self.present(False)
        actions["undo"].setText(f"&Undo {history.undo_label or ''}".strip())
        actions["redo"].setText(f"&Redo {history.redo_label or ''}".strip())
        # The strip's results are not those of a table that is still to be confirmed.
        self.headline.setEnabled(not (self.data.table.is_pending and self.workspace is self.data))
        self.guide.more.setVisible(bool(self.workspace.further or self.workspace.closed_panels))
        self._menus.refresh()
        self.changed.emit()
