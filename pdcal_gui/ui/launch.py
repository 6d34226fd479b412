"""The `pdcal-gui` command."""

import argparse
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from pdcal_gui.engine.data.demos import DEMO_NAMES, FIRST_DEMO
from pdcal_gui.files.folders import cache_kernels, own_folder
from pdcal_gui.ui.shell import system


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="pdcal-gui", description="Open the PDCal window.")
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a table or a study")
    parser.add_argument("--demo", choices=DEMO_NAMES, help="open a synthetic portfolio")
    args = parser.parse_args(argv)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # until there is a window, nothing can be lost
    if sys.platform.startswith("linux"):
        platform = system.platform_name()
        if platform is None:
            raise SystemExit("There is no display for the window. Try: pdcal demo")
        system.require_libraries(platform)

    cache_kernels()

    # Only now is it safe to load Qt.
    from PySide6.QtCore import QSettings, QTimer
    from PySide6.QtWidgets import QApplication

    from pdcal_gui.ui.document.workers import favour_the_window
    from pdcal_gui.ui.shell.window import MainWindow
    from pdcal_gui.ui.support import start_log

    application = QApplication(sys.argv[:1])
    application.setApplicationName("PDCal")
    start_log(folder := own_folder())
    window = MainWindow(QSettings(str(folder / "settings.ini"), QSettings.Format.IniFormat))
    sys.excepthook = lambda kind, error, trace: window.report_fault(error)
    # Ctrl+C in the terminal closes the window, which keeps any unsaved work.
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    window.show()
    favour_the_window()
    QTimer.singleShot(30, window.load_in_background)  # once it has been painted
    if args.file:
        window.open_file(args.file)
    elif args.demo == FIRST_DEMO:
        window.show_example()
    elif args.demo:
        window.open_demo(args.demo)
    return application.exec()
