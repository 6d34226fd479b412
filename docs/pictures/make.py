"""Draws the manual's pictures from the real window: `python docs/pictures/make.py`."""

import os
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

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


def draw(window: MainWindow) -> None:
    window.set_theme("light")
    window.resize(1366, 768)
    window.show()
    window.open_demo("mortgage")
    settle(window)
    window.desk.session.edit("overlay", overlays=frozenset({"three-segment"}))
    save(window, "calibrate")
    window.desk.switch_to(window.desk.compare)
    save(window, "compare")
    window.desk.switch_to(window.desk.validate)
    save(window, "validate")
    window.close()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication(sys.argv)
    with tempfile.TemporaryDirectory() as folder:
        draw(MainWindow(QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat)))
