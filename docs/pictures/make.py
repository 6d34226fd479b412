"""Draws the manual's pictures from the real window: `python docs/pictures/make.py`."""

import os
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QAbstractButton, QApplication, QWidget

from pdcal_gui.study.model.register import Deficiency
from pdcal_gui.study.model.report_settings import MODEL, MODEL_VERSION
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


def click(window: MainWindow, text: str) -> None:
    """Click the button in sight whose text starts as a walk-through quotes it."""
    settle(window)
    buttons = (each for each in window.findChildren(QAbstractButton) if each.isVisible())
    next(each for each in buttons if each.text().replace("&", "").startswith(text)).click()
    settle(window)


def paste_table(window: MainWindow, page: str) -> None:
    """Open the table that a walk-through gives to practise on."""
    QApplication.clipboard().setText((DOCS / page).read_text("utf-8").split("```\n")[1])
    window.paste()
    settle(window)


def draw_scorecard(window: MainWindow) -> None:
    study_view, document = window.study_view, window.study_view.document
    click(window, "See a calibration fail")
    save(window, "red")
    study_view.headline.reason.click()
    save(window, "assessment", study_view.headline.details)
    study_view.headline.details.close()
    click(window, "Use Three-segment")
    document.set(OVERLAYS, ["logistic"])
    save(window, "calibrate")
    document.edit("capital", {ASSET_CLASS: "mortgage", CAPITAL_CONFIRMED: True})
    study_view.reveal(study_view.compare.fit)
    save(window, "fit")
    document.set(OVERLAYS, [])
    study_view.reveal(study_view.compare.league)
    save(window, "compare")
    study_view.reveal(study_view.compare.outlook)
    save(window, "outlook")
    study_view.switch_to(study_view.validate)
    save(window, "validate")
    click(window, "Go to the report")
    document.edit("details", {MODEL: "Mortgage scorecard", MODEL_VERSION: "2.0"})
    save(window, "committee")

    study = document.study.rename_scenario("Proposal")
    study = study.copy_scenario("With margin").with_settings({MARGIN_APPLIED: True})
    document.record("scenarios", study.add_scenario().rename_scenario("Present").at(0))
    study_view.reveal(study_view.compare.scenarios)
    save(window, "scenarios")


def draw_back_test(window: MainWindow) -> None:
    validate = window.study_view.validate
    paste_table(window, "back-test.md")
    save(window, "data")
    click(window, "Use this data")
    window.study_view.switch_to(validate)
    settle(window)
    box = validate.scope.columns["pd"]
    box.setCurrentIndex(box.findText("PD"))
    box.activated.emit(box.currentIndex())
    save(window, "back-test")


def draw_history(window: MainWindow) -> None:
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


def draw_few_defaults(window: MainWindow) -> None:
    paste_table(window, "low-default.md")
    for button in ("Use this data", "Show PDs for few defaults", "Allow for bad years"):
        click(window, button)
    save(window, "few-defaults")


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication(sys.argv)
    with tempfile.TemporaryDirectory() as folder:
        for draw in (draw_scorecard, draw_back_test, draw_history, draw_few_defaults):
            window = new_window(Path(folder, draw.__name__, "settings.ini"))
            draw(window)
            window.close()
