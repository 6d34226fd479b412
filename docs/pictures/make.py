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
from pdcal_gui.study.model.register import Deficiency
from pdcal_gui.study.model.settings import (
    ASSET_CLASS,
    BAD_SHARE,
    BAD_YEARS,
    BY_SEGMENT,
    CAPITAL_CONFIRMED,
    MARGIN_APPLIED,
    MARGIN_C,
    OVERLAYS,
    REGISTER,
    WEIGH_BAD_YEARS,
)
from pdcal_gui.ui.shell.window import MainWindow

DOCS = Path(__file__).parents[1]


def new_window(settings: Path) -> MainWindow:
    window = MainWindow(QSettings(str(settings), QSettings.Format.IniFormat))
    window.build_study_view()
    window.set_theme("light")
    window.resize(1366, 768)
    window.show()
    return window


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
    """The steps of the tutorial's first part."""
    study_view, data = window.study_view, window.study_view.data.table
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


def draw_history(window: MainWindow) -> None:
    """The steps of the tutorial's second part."""
    study_view, document = window.study_view, window.study_view.document
    window.open_demo("history")
    settle(window)
    document.edit(
        "bad years", {BAD_YEARS: ("2008", "2009"), BAD_SHARE: 0.15, WEIGH_BAD_YEARS: True}
    )
    study_view.reveal(study_view.target.long_run)
    save(window, "target")
    study_view.reveal(study_view.target.cycle)
    save(window, "cycle")
    study_view.reveal(study_view.target.lifetime)
    save(window, "lifetime")
    reason = "A default that is cured within a quarter is not seen."
    entry = Deficiency("Short defaults missed", "A", 0.05, 0.05, reason=reason)
    margins = {REGISTER: [entry], MARGIN_C: "correlated", MARGIN_APPLIED: True}
    document.edit("margins", {BY_SEGMENT: True, **margins})
    study_view.reveal(study_view.target.margins)
    save(window, "waterfall")


def paste_table(window: MainWindow, page: str) -> None:
    """Open the table to practise on that a walk-through gives."""
    QApplication.clipboard().setText((DOCS / page).read_text("utf-8").split("```\n")[1])
    window.paste()
    settle(window)


def draw_few_defaults(window: MainWindow) -> None:
    study_view = window.study_view
    paste_table(window, "low-default.md")
    study_view.data.table.use.click()
    settle(window)
    study_view.reveal(study_view.target.few_defaults)
    save(window, "few-defaults")


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication(sys.argv)
    with tempfile.TemporaryDirectory() as folder:
        first, second = (new_window(Path(folder, f"{name}.ini")) for name in "ab")
        draw(first, Path(folder))
        draw_history(second)
        first.close()
        second.close()
