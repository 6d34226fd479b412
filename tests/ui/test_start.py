"""The first moments of the window, its manual, and what it tells support."""

import logging
import os
import re
import subprocess
import sys

from PySide6.QtGui import QGuiApplication

from pdcal_gui.ui import support
from pdcal_gui.ui.shell.window import MainWindow
from tests.ui.analyst import LEFT, NO_KEY, Key, control


def python(code, **settings):
    command = sys.executable, "-c", code
    return subprocess.check_output(command, text=True, env=os.environ | settings).split()


def test_the_window_needs_nothing_heavy_to_show():
    code = "import sys, pdcal_gui.ui.launch, pdcal_gui.ui.shell.window; print(*sys.modules)"
    assert not {"numpy", "scipy", "numba", "polars", "pyqtgraph"} & {*python(code)}


def test_a_click_while_the_engine_loads_is_carried_out(qtbot, settings, monkeypatch):
    monkeypatch.setattr("pdcal_gui.ui.shell.window.favour_the_window", lambda: None)
    window = MainWindow(settings)
    qtbot.addWidget(window)
    window.show()
    window.load_in_background()
    qtbot.mouseClick(window.welcome.demos["mortgage"], LEFT)
    assert not window.ready
    qtbot.waitUntil(window.activity.isVisible, timeout=60_000)
    assert "the engine" in window.activity.stage.text()
    qtbot.waitUntil(
        lambda: window.ready and window.study_view.document.results is not None, timeout=200_000
    )
    assert window.study_view.headline.figures["defaults"].text() == "12,491"
    window.close()
    assert not window.loading.busy


def test_the_warm_up_reaches_every_kernel():
    code = """
import sys, numba
from pdcal_gui.study.warm_up import warm_up
warm_up()
for module in [m for name, m in sys.modules.items() if name.startswith("pdcal_gui.engine")]:
    for name, kernel in vars(module).items():
        if isinstance(kernel, numba.core.dispatcher.Dispatcher):
            print(name, len(kernel.signatures), *kernel.py_func.__code__.co_names, sep=",")
"""
    kernels = [line.split(",") for line in python(code)]
    inner = {name for _, _, *called in kernels for name in called}  # cached with their callers
    assert len(kernels) > 20
    assert {name for name, count, *_ in kernels if count == "0"} <= inner


def test_f1_opens_the_manual_at_the_workspace(at_work):
    at_work.press(Key.Key_F7, NO_KEY)
    at_work.press(Key.Key_F1, NO_KEY)
    book = at_work.window.manual
    assert book.text.toPlainText().startswith("Validation")
    at_work.bot.keyClicks(book.search, "sha-256")
    assert book.text.textCursor().selectedText() == "SHA-256"
    book.text.anchorClicked.emit("window.md#keys-and-mouse")
    assert book.text.verticalScrollBar().value() > 0


def test_a_fault_is_shown_and_its_diagnostics_hold_no_data(at_work, tmp_path, monkeypatch):
    def faulty(study):
        raise KeyError(f"Client Müller in {study.data.source.path}")

    log = logging.getLogger("pdcal_gui")
    monkeypatch.setattr(log, "handlers", [])
    monkeypatch.setattr(log, "propagate", False)
    monkeypatch.setattr(log, "level", log.level)
    support.start_log(tmp_path)
    monkeypatch.setattr("pdcal_gui.study.analyses.calibration.analysis.calibrate", faulty)
    at_work.type(control(at_work.panels.method, "target_pd"), "6")
    assert "internal error" in at_work.panels.lights.placeholder.text()
    at_work.menu("&Help", "Copy diagnostics")
    log.handlers[0].close()
    for text in (QGuiApplication.clipboard().text(), (tmp_path / support.LOG_NAME).read_text()):
        assert "Unexpected KeyError" in text
        assert "pdcal_gui.ui.document.workers, line" in text
        assert not re.search(r"Müller|counts|[/\\]", text)
