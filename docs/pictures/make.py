"""Draws the manual's pictures from the real window: `python docs/pictures/make.py`."""

import contextlib
import os
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from pdcal_gui.cli.main import main
from pdcal_gui.ui.window import MainWindow


def settle(window: MainWindow) -> None:
    quiet_since = time.monotonic()
    while time.monotonic() < quiet_since + 0.4:
        QApplication.processEvents()
        time.sleep(0.005)
        if window.desk.session.busy:
            quiet_since = time.monotonic()


def save(window: MainWindow, name: str) -> None:
    settle(window)
    window.grab().save(str(Path(__file__).with_name(f"{name}.png")))


def draw(window: MainWindow, folder: Path) -> None:
    """The tutorial's steps."""
    window.furnish()
    desk, data = window.desk, window.desk.calibrate.data
    window.set_theme("light")
    window.resize(1366, 768)
    window.show()
    with contextlib.redirect_stdout(None):
        main(["demo", "mortgage", "--out-rows", str(folder / "loans.xlsx")])
    window.open_file(folder / "loans.xlsx")
    settle(window)
    data.change_roles(period="year")
    save(window, "data")
    data.use.click()
    save(window, "red")
    desk.switch_to(desk.compare)
    save(window, "compare")
    desk.compare.league.use.click()
    desk.switch_to(desk.validate)
    save(window, "validate")
    desk.switch_to(desk.committee)
    settle(window)
    desk.committee.pages.turn(5)
    save(window, "committee")
    desk.switch_to(desk.calibrate)
    desk.session.edit("overlay", overlays=frozenset({"logistic"}))
    save(window, "calibrate")
    window.close()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication(sys.argv)
    with tempfile.TemporaryDirectory() as folder:
        draw(
            MainWindow(QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat)),
            Path(folder),
        )
