"""All that needs the engine: the document, and the workspaces under the headline strip."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.document.source_watch import SourceWatch
from pdcal_gui.ui.document.study_files import StudyFiles
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.shell.headline import Headline
from pdcal_gui.ui.shell.outputs import Outputs
from pdcal_gui.ui.shell.workspace import (
    CalibrateWorkspace,
    CommitteeWorkspace,
    CompareWorkspace,
    ValidateWorkspace,
    Workspace,
)
from pdcal_gui.ui.widgets.controls import column

if TYPE_CHECKING:
    from pdcal_gui.ui.shell.window import MainWindow


class StudyView(QWidget):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__()
        self._window, self.presenting = window, False
        self.document = document = Document(window)
        self.outputs = Outputs(window, document)
        self.calibrate, self.compare = CalibrateWorkspace(document), CompareWorkspace(document)
        data = self.calibrate.data
        self.validate = ValidateWorkspace(document, data)
        self.committee = CommitteeWorkspace(document)
        self.workspaces = self.calibrate, self.compare, self.validate, self.committee
        self.files, self.watch = StudyFiles(window, document, data), SourceWatch(document)
        self.tabs, self._spaces = QTabBar(drawBase=False), QStackedWidget()
        self.tabs.setObjectName("workspaces")
        for space in self.workspaces:
            space.stored = window.preferences.state(space.setting)
            self.tabs.addTab(space.title)
            self._spaces.addWidget(space)
            for panel in space.docks:
                panel.failed.connect(window.display)
            document.redraws.add(space.ensurePolished)  # while nobody is waiting for it
        self.tabs.currentChanged.connect(self._spaces.setCurrentIndex)
        self.headline = Headline(document, window.menus.export)
        self.setLayout(page := column(self.headline, self._spaces, stretch=self._spaces))
        page.setSpacing(0)
        window.activity.follow(document)

        data.open_wanted.connect(window.ask_to_open)
        data.opened.connect(self._on_opened)
        data.confirmed.connect(self._on_confirmed)
        self.files.opened.connect(lambda: self.reveal(self.calibrate.method))
        self.watch.changed.connect(self._on_source_changed)
        self.headline.notices_clicked.connect(self._show_notices)
        self.headline.comparison_clicked.connect(lambda: self.reveal(self.compare.passing))
        self.committee.report.report_wanted.connect(self.outputs.ask_for_report)
        self.committee.pages.presenting_wanted.connect(self.present)
        document.study_changed.connect(window.statusBar().clearMessage)
        changes = document.study_changed, document.results_changed, document.busy_changed
        for signal in (*changes, data.shown_changed):
            signal.connect(self._refresh)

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
        space.bring_up(panel)

    def go_to(self, panel: Panel) -> None:
        self.reveal(panel)
        panel.setFocus()
        panel.focusNextChild()

    def undo(self) -> None:
        if not self.calibrate.data.discard_refused():
            self.document.undo()

    def reload(self) -> None:
        self._window.display()
        self.calibrate.data.reload()

    def present(self, on: bool) -> None:
        """Full screen, with nothing but the committee's pages."""
        if on != self.presenting:
            self.presenting, window = on, self._window
            if on:
                self.switch_to(self.committee)
            self.committee.set_presenting(on)
            for part in (self.headline, window.menuBar(), window.statusBar()):
                part.setVisible(not on)
            state, full = window.windowState(), Qt.WindowState.WindowFullScreen
            window.setWindowState(state | full if on else state & ~full)
            self._refresh()

    def store_layouts(self) -> None:
        for space in self.workspaces:
            self._window.preferences.store(space.setting, space.layout_state())

    def shut(self) -> None:
        self.watch.close()
        self.document.close()
        self.files.autosave.close()

    def _on_opened(self) -> None:
        self._window.display()
        self.reveal(self.calibrate.data)

    def _on_confirmed(self) -> None:
        if path := self.document.study.dataset.source.path:
            self._window.add_recent(path)
        self.reveal(self.calibrate.method)

    def _on_source_changed(self, name: str) -> None:
        said = f"{name} has changed since it was read. The results are those of the earlier file."
        if not self._window.banner.isVisible():  # which may list a workbook's edits
            self._window.display(said, "yellow", ("Reload", self.reload))
            self.watch.told()

    def _show_notices(self) -> None:
        data, panels = self.document.study.data, self.calibrate
        self.reveal(panels.data if data and data.notices else panels.method)

    def _refresh(self) -> None:
        in_use = self.calibrate.data.shown is not None
        if not self.document.study.data:
            self.present(False)
        self._window.show_study_view(in_use)
        if self.tabs.isHidden() == in_use:
            self.tabs.setVisible(in_use)
            self._window.menuBar().setCornerWidget(self.tabs)  # which lays the bar out anew
        self._window.setWindowTitle(self.files.title)
        self._window.menus.refresh(self)
