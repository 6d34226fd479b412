"""The log and the diagnostics. They say where the code failed, and nothing of the user's data."""

import logging
import os
import platform
import sys
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from PySide6.QtCore import QLocale, qVersion
from PySide6.QtGui import QGuiApplication

from pdcal_gui.version import __version__

LOG_NAME = "pdcal.log"

_LIBRARIES = "numpy", "scipy", "numba", "polars", "fastexcel", "pyqtgraph", "xlsxwriter"
_log = logging.getLogger("pdcal_gui")


def start_log(folder: Path) -> None:
    """Start a log file of PDCal's own lines. A library's might quote a cell or a file's name."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(folder / LOG_NAME, "a", 1 << 18, 1, "utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        _log.addHandler(handler)
        _log.setLevel(logging.INFO)
    _log.info("PDCal %s started on %s", __version__, sys.platform)


def log_fault(error: BaseException) -> None:
    """Log an error's type and stack. Its text could quote data, and paths could name the user."""
    lines = [f"Unexpected {type(error).__name__}"]
    for frame, line in traceback.walk_tb(error.__traceback__):
        lines.append(f"  {frame.f_globals.get('__name__')}, line {line}, in {frame.f_code.co_name}")
    _log.error("\n".join(lines))


def diagnostics(folder: Path) -> str:
    screen = QGuiApplication.primaryScreen()
    loaded = (name for name in _LIBRARIES if name in sys.modules)
    lines = [
        f"PDCal {__version__}{', installed' * hasattr(sys, 'frozen')}",
        f"{platform.platform()}, {os.cpu_count()} cores, locale {QLocale().name()}",
        f"Python {platform.python_version()}, Qt {qVersion()} on {QGuiApplication.platformName()}",
        ", ".join(f"{name} {getattr(sys.modules[name], '__version__', '')}" for name in loaded),
        f"Screen {screen.size().toTuple()} at {screen.devicePixelRatio():.0%}",
        "",
    ]
    with suppress(OSError):
        lines += (folder / LOG_NAME).read_text("utf-8", "replace").splitlines()[-80:]
    return "\n".join(lines)
