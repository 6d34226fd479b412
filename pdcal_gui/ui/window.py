"""The main window: the welcome page, or the workspace under the headline strip."""

from pathlib import Path

from PySide6.QtCore import QSettings, QSize
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QMainWindow, QMessageBox, QStackedWidget, QTabBar

from pdcal_gui.files.disk import refuse_overwriting
from pdcal_gui.files.export import export
from pdcal_gui.study.dataset import Source
from pdcal_gui.study.dossier import Dossier
from pdcal_gui.study.results import evaluate
from pdcal_gui.ui import theme
from pdcal_gui.ui.activity import Activity
from pdcal_gui.ui.headline import Headline
from pdcal_gui.ui.menus import Menus
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.preferences import Preferences
from pdcal_gui.ui.session import Session
from pdcal_gui.ui.welcome import Welcome
from pdcal_gui.ui.widgets import Message, ask_for_file, boxed, button, column, row
from pdcal_gui.ui.workers import explain
from pdcal_gui.ui.workspace import (
    CalibrateWorkspace,
    CompareWorkspace,
    ValidateWorkspace,
    Workspace,
)
from pdcal_gui.version import __version__


class MainWindow(QMainWindow):
    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.preferences = Preferences(settings)
        theme.apply(self.preferences.theme)
        self.setWindowIcon(QIcon(str(theme.RESOURCES / "icons" / "pdcal.svg")))
        self.session = session = Session(self)
        self.calibrate, self.compare = CalibrateWorkspace(session), CompareWorkspace(session)
        self.validate = ValidateWorkspace(session, self.calibrate.data)
        self.workspaces: tuple[Workspace, ...] = self.calibrate, self.compare, self.validate
        self.tabs, self._spaces = QTabBar(drawBase=False), QStackedWidget()
        self.tabs.setObjectName("workspaces")
        for space in self.workspaces:
            space.stored = self.preferences.state(space.setting)
            self.tabs.addTab(space.title)
            self._spaces.addWidget(space)
            for panel in space.docks:
                panel.failed.connect(self.say)
        self.tabs.currentChanged.connect(self._spaces.setCurrentIndex)
        self.menuBar().setCornerWidget(self.tabs)
        self.menus = Menus(self)
        self.headline = Headline(session, self.menus.export)
        self.welcome = Welcome(self.calibrate.data.ask_to_open, self.open)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        page = column(self.headline, self._spaces, stretch=self._spaces)
        page.setSpacing(0)
        self._pages.addWidget(boxed(page))
        self.error = Message()
        dismiss = button("Dismiss", "Hide this message.", self.say)
        self._banner = boxed(column(row(self.error, dismiss, stretch=self.error), margin=4))
        self.setCentralWidget(boxed(column(self._banner, self._pages, stretch=self._pages)))
        self.activity = Activity(session)
        self.statusBar().addPermanentWidget(self.activity)

        self.calibrate.data.opened.connect(self._on_opened)
        self.calibrate.data.shown_changed.connect(self._refresh)
        self.calibrate.data.confirmed.connect(self._on_confirmed)
        self.headline.notices_clicked.connect(self._show_notices)
        session.study_changed.connect(self._on_edited)
        self.headline.comparison_clicked.connect(lambda: self.reveal(self.compare.passing))
        for signal in (session.results_changed, session.busy_changed):
            signal.connect(self._refresh)

        self.resize(self.screen().availableSize().boundedTo(QSize(1600, 950)))
        if geometry := self.preferences.state("geometry"):
            self.restoreGeometry(geometry)
        self.say()
        self._show_recent()
        self.set_theme(self.preferences.theme)
        for space in self.workspaces:  # while nobody is waiting for them
            session.redraws.add(space.ensurePolished)

    @property
    def workspace(self) -> Workspace:
        return self.workspaces[self.tabs.currentIndex()]

    def switch_to(self, space: Workspace) -> None:
        self.tabs.setCurrentIndex(self.workspaces.index(space))

    def reveal(self, panel: Panel) -> None:
        space = next(space for space in self.workspaces if panel in space.docks)
        self.switch_to(space)
        space.bring_up(panel)

    def undo(self) -> None:
        if not self.calibrate.data.discard_refused():
            self.session.undo()

    def open(self, source: Source) -> None:
        self.calibrate.data.open(source)

    def say(self, error: str = "") -> None:
        """Show an error that belongs to no one panel."""
        self.error.say(error)
        self._banner.setVisible(bool(error))

    def report_fault(self, error: BaseException) -> None:
        self.say(explain(error))

    def go_to(self, panel: Panel) -> None:
        self.reveal(panel)
        panel.setFocus()
        panel.focusNextChild()

    def set_theme(self, name: str) -> None:
        self.preferences.store("theme", name)
        theme.apply(name)
        for key, action in self.menus.themes.items():
            action.setChecked(key == name)
        self.session.study_changed.emit()
        self.session.results_changed.emit()

    def ask_to_export(self) -> None:
        data = self.session.study.data
        path = data.source.path if data else None
        name = path.with_name(f"{path.name.split('.')[0]}-calibration.xlsx") if path else None
        filters = "Excel workbook (*.xlsx);;Grades as CSV (*.csv);;JSON (*.json)"
        ask_for_file(self, "Export", filters, self._export, str(name or "calibration.xlsx"))

    def show_about(self) -> None:
        text = f"PDCal {__version__}\n\nIt works offline: your data never leaves this computer."
        QMessageBox.about(self, "About PDCal", text)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        url = next(url for url in event.mimeData().urls() if url.isLocalFile())
        self.open(Source(Path(url.toLocalFile())))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.preferences.store("geometry", self.saveGeometry())
        for space in self.workspaces:
            self.preferences.store(space.setting, space.layout_state())
        self.hide()  # a step that cannot be cancelled may take a moment more
        self.session.close()
        super().closeEvent(event)

    def _export(self, path: Path) -> None:
        # Computed from the study as it is now, which the results on show may be a moment behind.
        study, inputs = self.session.study, self.session.input_files()
        more = self.session.findings()

        def work() -> None:
            refuse_overwriting(path, inputs)
            results = evaluate(study)
            calibrated = results.lights is not None or not more
            shown = () if calibrated and path.suffix.lower() == ".csv" else tuple(more)
            export(Dossier(results, shown, calibrated=calibrated), path)

        self.say()
        self.session.filing.submit(
            work, lambda _: self.statusBar().showMessage(f"Saved {path}"), self.say
        )

    def _on_opened(self) -> None:
        self.say()
        self.reveal(self.calibrate.data)

    def _on_confirmed(self) -> None:
        data = self.session.study.data
        if data and data.source.path:
            self.preferences.add_recent(data.source.path)
            self._show_recent()
        self.reveal(self.calibrate.method)

    def _on_edited(self) -> None:
        self.statusBar().clearMessage()
        self._refresh()

    def _show_notices(self) -> None:
        data, panels = self.session.study.data, self.calibrate
        self.reveal(panels.data if data and data.notices else panels.method)

    def _show_recent(self) -> None:
        self.menus.show_recent()
        self.welcome.show_recent(self.preferences.recent)

    def _refresh(self) -> None:
        data = self.session.study.data
        self._pages.setCurrentIndex(int(self.calibrate.data.shown is not None))
        self.tabs.setEnabled(self.calibrate.data.shown is not None)
        self.setWindowTitle(f"{data.source.name} – PDCal" if data else "PDCal")
        self.menus.refresh()
