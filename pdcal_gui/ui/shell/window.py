"""The main window. It shows before the engine is loaded, and so imports nothing heavy."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSettings, QSize, Qt, QTimer, qVersion
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QIcon
from PySide6.QtWidgets import QMainWindow, QMessageBox, QStackedWidget

from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.formats import OPEN_FILTERS
from pdcal_gui.files.resources import RESOURCES
from pdcal_gui.ui import support
from pdcal_gui.ui.document import recovery
from pdcal_gui.ui.document.workers import Worker, error_message, favour_the_window
from pdcal_gui.ui.shell.activity import ProgressIndicator
from pdcal_gui.ui.shell.banner import Banner
from pdcal_gui.ui.shell.manual import Manual
from pdcal_gui.ui.shell.menus import Menus
from pdcal_gui.ui.shell.preferences import Preferences
from pdcal_gui.ui.shell.welcome import Welcome
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.controls import ask_for_file, boxed, column, finish_typing
from pdcal_gui.version import __version__

if TYPE_CHECKING:
    from pdcal_gui.ui.shell.study_view import StudyView


class MainWindow(QMainWindow):
    """The window. Its `study_view` needs the engine, and exists once the window is `ready`."""

    study_view: "StudyView"

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.setWindowTitle("PDCal")
        self.setAcceptDrops(True)
        self.preferences, self.ready = Preferences(settings), False
        self.folder = self.preferences.folder
        theme.apply(self.preferences.theme)
        self.setWindowIcon(QIcon(str(RESOURCES / "icons" / "pdcal.svg")))
        self.banner, self.loading = Banner(), Worker(self)
        self.activity = ProgressIndicator(self.loading)
        self.display = self.banner.display
        self.manual: Manual | None = None
        self.menus = menus = Menus(self)
        for key, slot in {
            "open": self.ask_to_open,
            "paste": self.paste,
            "exit": self.ask_to_close,
            "manual": self.show_manual,
            "tutorial": lambda: self.show_manual("tutorial.md"),
            "diagnostics": self.copy_diagnostics,
            "about": self.show_about,
        }.items():
            menus.bind(key, slot)
        menus.file_chosen.connect(self.open_file)
        menus.demo_chosen.connect(self.open_demo)
        menus.theme_chosen.connect(self.set_theme)
        self.welcome = Welcome(menus)
        self.welcome.example_chosen.connect(self.show_example)
        self.welcome.page_chosen.connect(self.show_manual)
        self.welcome.discarded.connect(self.show_recent)
        self._pending_action: Callable[[StudyView], object] | None = None
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        # Below the pages, a message moves nothing that is being edited.
        self.setCentralWidget(boxed(column(self._pages, self.banner, stretch=self._pages)))
        self.statusBar().addPermanentWidget(self.activity)
        room = self.screen().availableSize() - QSize(16, 48)  # less the window's frame
        self.resize(room.boundedTo(QSize(1600, 950)))
        if geometry := self.preferences.state("geometry"):
            self.restoreGeometry(geometry)
        self.show_recent()

    def load_in_background(self) -> None:
        def work() -> None:
            checkpoint("Loading the engine")
            import pdcal_gui.files.export.outputs  # noqa: F401 (it imports all that is not Qt)

        def done(_: None) -> None:
            from pdcal_gui.study.warm_up import warm_up

            self.build_study_view()
            favour_the_window()
            self.loading.submit(warm_up, lambda _: None, self.display)

        self.loading.submit(work, done, self.display)

    def build_study_view(self) -> None:
        from pdcal_gui.ui.shell.study_view import StudyView

        with theme.deferred():
            self.study_view = view = StudyView(self.banner, self.menus, self.preferences)
            self._pages.addWidget(view)
        self.ready = True
        self.menuBar().setCornerWidget(view.tabs)
        view.tabs.hide()
        self.activity.set_document(view.document)
        view.changed.connect(self._on_view_changed)
        view.status_changed.connect(self.statusBar().showMessage)
        view.presenting_changed.connect(self._on_presenting)
        view.files.file_used.connect(self.add_recent)
        view.files.autosave.recovery_changed.connect(self.show_recent)
        self.set_theme(self.preferences.theme)
        if self._pending_action:
            self._pending_action(view)

    def _on_view_changed(self) -> None:
        view = self.study_view
        self._pages.setCurrentIndex(int(view.in_use))
        if view.tabs.isHidden() == view.in_use:
            view.tabs.setVisible(view.in_use)
            self.menuBar().setCornerWidget(view.tabs)  # which lays the bar out anew
        name = view.files.name
        self.setWindowTitle(f"{name}[*] – PDCal" if name else "PDCal")
        self.setWindowModified(view.files.modified)

    def _on_presenting(self, on: bool) -> None:
        for bar in (self.menuBar(), self.statusBar()):
            bar.setVisible(not on)
        state, full = self.windowState(), Qt.WindowState.WindowFullScreen
        self.setWindowState(state | full if on else state & ~full)

    def when_ready(self, action: Callable[["StudyView"], object]) -> None:
        """Act on the study view once it exists. Until then, only the last request is kept."""
        if self.ready:
            action(self.study_view)
        else:
            self._pending_action = action

    def ask_to_open(self) -> None:
        ask_for_file(self, "Open", OPEN_FILTERS, self.open_file)

    def open_file(self, path: Path) -> None:
        self.when_ready(lambda view: view.files.open(path))

    def open_demo(self, key: str) -> None:
        self.when_ready(lambda view: view.data.table.open_demo(key))

    def show_example(self) -> None:
        self.when_ready(lambda view: view.show_example())

    def paste(self) -> None:
        self.when_ready(lambda view: view.data.table.paste())

    def show_recent(self) -> None:
        unsaved = recovery.abandoned(self.folder)
        self.menus.show_recent(self.preferences.recent, unsaved)
        self.welcome.show_recent(self.preferences.recent, unsaved)

    def add_recent(self, path: Path) -> None:
        self.preferences.add_recent(path)
        self.show_recent()

    def report_fault(self, error: BaseException) -> None:
        self.display(error_message(error))

    def set_theme(self, name: str) -> None:
        self.preferences.store("theme", name)
        theme.apply(name)
        for key, action in self.menus.themes.items():
            action.setChecked(key == name)
        if self.ready:
            self.study_view.document.study_changed.emit()
            self.study_view.document.results_changed.emit()

    def show_manual(self, page: str = "") -> None:
        self.manual = self.manual or Manual(self)
        self.manual.open_at(page or (self.study_view.manual_page if self.ready else ""))

    def copy_diagnostics(self) -> None:
        QGuiApplication.clipboard().setText(support.diagnostics(self.folder))
        self.statusBar().showMessage("Copied. The diagnostics hold none of your data.")

    def show_about(self) -> None:
        text = (
            f"PDCal {__version__}\n\nIt works offline: your data never leaves this computer.\n\n"
            f"It uses Qt {qVersion()} and PySide6 under the GNU Lesser General Public License 3. "
            "Copyright (C) The Qt Company Ltd. and other contributors.\n\n"
            "The installer puts the licences, and an offer of Qt's source code, in "
            "THIRD-PARTY-NOTICES.txt in the program's folder."
        )
        QMessageBox.about(self, "About PDCal", text)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        url = next(url for url in event.mimeData().urls() if url.isLocalFile())
        self.open_file(Path(url.toLocalFile()))

    def ask_to_close(self) -> None:
        """Close the window, once the analyst has said what becomes of any unsaved work."""
        if self.ready:
            self.study_view.files.leave(self.close)
        else:
            self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        """Ask first if the analyst closes it. `close` asks nothing, and keeps any unsaved work."""
        if event.spontaneous():
            event.ignore()
            QTimer.singleShot(0, self, self.ask_to_close)  # Qt closes no window within this event
            return
        finish_typing()
        if self.ready:
            self.study_view.present(False)
        self.preferences.store("geometry", self.saveGeometry())
        if self.manual:
            self.manual.close()
        self.loading.cancel_quietly()
        if self.ready:
            self.study_view.store_layouts()
        self.hide()  # a step that cannot be cancelled may take a moment more
        if self.ready:
            self.study_view.shut_down()
        self.loading.close()
        super().closeEvent(event)
