"""The `pdcal-gui` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from pdcal_gui.engine.synthetic import DEMOS
from pdcal_gui.study.dataset import Source
from pdcal_gui.ui import system


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="pdcal-gui", description="Open the PDCal window.")
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a workbook or CSV file")
    parser.add_argument("--demo", choices=DEMOS, help="open a synthetic portfolio")
    args = parser.parse_args(argv)
    if sys.platform.startswith("linux"):
        platform = system.platform_name()
        if platform is None:
            raise SystemExit("There is no display for the window. Try: pdcal demo")
        system.require_libraries(platform)

    # Only now is it safe to load Qt.
    from PySide6.QtCore import QSettings
    from PySide6.QtWidgets import QApplication

    from pdcal_gui.ui.window import MainWindow
    from pdcal_gui.ui.workers import favour_the_window

    application = QApplication(sys.argv[:1])
    application.setApplicationName("PDCal")
    settings = QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "PDCal", "PDCal")
    window = MainWindow(settings)
    sys.excepthook = lambda kind, error, trace: window.report_fault(error)
    window.show()
    favour_the_window()
    if args.file or args.demo:
        window.open(Source(args.file) if args.file else Source(demo=args.demo))
    return application.exec()
