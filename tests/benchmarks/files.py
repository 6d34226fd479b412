"""Reading files, and starting the window. Memory and start-up need a process of their own."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import openpyxl
import polars as pl

from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.study.model.roles import Roles, Source
from tests.samples import write_xlsx

_TO_LIGHTS = """
import sys
from pdcal_gui.cli.main import main
assert main(["calibrate", sys.argv[1], "--json"]) == 0
print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
"""
_FIRST_PAINT = """
import os, sys
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QMainWindow

class Watch(QObject):
    def eventFilter(self, window, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: (print(flush=True), os._exit(0)))
        return False

watch, show = Watch(), QMainWindow.show
QMainWindow.show = lambda window: (window.installEventFilter(watch), show(window))
"""
_EMPTY = "application = QApplication([]); window = QMainWindow(); window.show(); application.exec()"
_OURS = "from pdcal_gui.ui.launch import main; main([])"


def xlsx_timings(score, default, timed):
    """Five columns to a sample, beside openpyxl to bare values: as usual, and read-only."""
    values = zip(score.tolist(), default.astype(int).tolist(), strict=True)
    rows = [(i, s, d, 2019 + i % 6, "NESW"[i % 4]) for i, (s, d) in enumerate(values)]
    with tempfile.TemporaryDirectory() as folder:
        header = "id", "score", "default", "year", "region"
        path = write_xlsx(Path(folder) / "loans.xlsx", [header, *rows])
        del rows

        def peer(**how):
            book = openpyxl.load_workbook(path, **how)
            assert len(list(book.active.values)) == len(score) + 1
            book.close()

        ours = timed(lambda: load(Source(path), Roles()), 3)
        return ours, timed(peer, 1), timed(lambda: peer(read_only=True), 1)


def csv_to_lights(score, default):
    """The seconds and the peak of resident bytes of the whole command. It needs Linux."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "loans.csv"
        pl.DataFrame({"score": score, "default": default.astype("i1")}).write_csv(path)
        start = time.perf_counter()
        printed = subprocess.check_output([sys.executable, "-c", _TO_LIGHTS, path], text=True)
    assert f'"obligors": {len(score)}' in printed
    return time.perf_counter() - start, 1024 * int(printed.split()[-1])


def start_up_timings(timed):
    """From starting Python to the first painted window: PDCal's, and an empty one."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {"QT_QPA_PLATFORM": "offscreen", **os.environ, "PDCAL_HOME": folder}

        def start(code):
            subprocess.check_output([sys.executable, "-c", _FIRST_PAINT + code], env=settings)

        return [timed(lambda code=code: start(code), 15) for code in (_OURS, _EMPTY)]
