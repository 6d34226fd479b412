"""Draws the manual's pictures from the real window: `python docs/pictures/make.py`."""

import contextlib
import os
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication, QWidget

from pdcal_gui.cli.main import main
from pdcal_gui.study.model.settings import ASSET_CLASS, CAPITAL_CONFIRMED, MARGIN_APPLIED, OVERLAYS
from pdcal_gui.ui.shell.window import MainWindow


def settle(window: MainWindow) -> None:
    quiet_since = time.monotonic()
    while time.monotonic() < quiet_since + 0.4:
        QApplication.processEvents()
        time.sleep(0.005)
        if window.study_view.document.busy:
            quiet_since = time.monotonic()


def save(window: MainWindow, name: str, part: QWidget | None = None) -> None:
    settle(window)
    (part or window).grab().save(str(Path(__file__).with_name(f"{name}.png")))


def draw(window: MainWindow, folder: Path) -> None:
    """The tutorial's steps."""
    window.build_study_view()
    study_view, data = window.study_view, window.study_view.data.table
    window.set_theme("light")
    window.resize(1366, 768)
    window.show()
    with contextlib.redirect_stdout(None):
        main(["demo", "mortgage", "--out-rows", str(folder / "loans.xlsx")])
    window.open_file(folder / "loans.xlsx")
    settle(window)
    save(window, "data")
    while data.question.answers:
        data.question.answers[0].click()
        settle(window)
    data.use.click()
    save(window, "red")
    study_view.headline.reason.click()
    save(window, "assessment", study_view.headline.details)
    study_view.headline.details.close()
    study_view.switch_to(study_view.compare)
    save(window, "compare")
    study_view.compare.league.use.click()
    study_view.reveal(study_view.compare.outlook)
    study_view.document.edit("capital", {ASSET_CLASS: "mortgage", CAPITAL_CONFIRMED: True})
    save(window, "outlook")
    study_view.compare.outlook.adopt.click()
    study_view.switch_to(study_view.validate)
    save(window, "validate")
    study_view.switch_to(study_view.committee)
    settle(window)
    save(window, "committee")
    study_view.switch_to(study_view.calibrate)
    study_view.document.set(OVERLAYS, ["logistic"])
    save(window, "calibrate")

    document = study_view.document
    study = document.study.with_settings({OVERLAYS: ()}).rename_scenario("Proposal")
    study = study.copy_scenario("With margin").with_settings({MARGIN_APPLIED: True})
    document.record("scenarios", study.add_scenario().rename_scenario("Present").at(0))
    study_view.reveal(study_view.compare.scenarios)
    save(window, "scenarios")
    window.close()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication(sys.argv)
    with tempfile.TemporaryDirectory() as folder:
        draw(
            MainWindow(QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat)),
            Path(folder),
        )
