"""How long the window is ever deaf, while an analyst works through a large portfolio."""

import os
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import polars as pl
from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer
from PySide6.QtWidgets import QApplication

from pdcal_gui.ui.document.workers import favour_the_window
from pdcal_gui.ui.shell.window import MainWindow
from tests.samples import PRECISION_METHODS, by_setting


def steps(window, path):
    document, panels = window.study_view.document, window.study_view.calibrate
    return {
        "reading the file": lambda: window.open_file(path),
        "first results": window.study_view.data.table.use.click,
        "a new target PD": lambda: document.edit("target PD", by_setting(target_pd=0.06)),
        "the finest plane": panels.plane.finest.click,
        "overlays": lambda: document.edit("overlay", by_setting(overlays=PRECISION_METHODS)),
        "a new method": panels.method.picker.picks["three-segment"].click,
        "opening Compare": lambda: window.study_view.switch_to(window.study_view.compare),
        "the lowest passing PDs": lambda: window.study_view.reveal(
            window.study_view.compare.passing
        ),
        "the margin": lambda: window.study_view.reveal(window.study_view.compare.margin),
        "adopting a PD": window.study_view.headline.adopt.click,
        "undo": document.undo,
    }


def stall_during(window, step):
    """The longest gap between two ticks of a 1 ms timer, until the window has been idle a while."""
    loop, ticks, last_busy = QEventLoop(), [time.perf_counter()], time.perf_counter()

    def tick():
        nonlocal last_busy
        ticks.append(time.perf_counter())
        if window.study_view.document.busy:
            last_busy = ticks[-1]
        elif ticks[-1] > last_busy + 0.5:
            loop.quit()

    timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start()
    QTimer.singleShot(0, step)
    loop.exec()
    timer.stop()
    return max(after - before for before, after in pairwise(ticks))


def stalls(score, default):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication.instance() or QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "loans.csv"
        pl.DataFrame({"score": score, "default": default.astype("i1")}).write_csv(path)
        window = MainWindow(QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat))
        window.build_study_view()
        window.resize(1366, 768)
        window.show()
        favour_the_window()
        application.processEvents()
        found = {name: stall_during(window, step) for name, step in steps(window, path).items()}
        assert window.study_view.headline.figures["obligors"].text() == f"{len(score):,}"
        window.close()
    return found


def longest_stall(score, default):
    return max((seconds, step) for step, seconds in stalls(score, default).items())
