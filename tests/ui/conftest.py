import pytest
from PySide6.QtCore import QSettings

from pdcal_gui.ui.document.workers import Worker
from tests.ui.analyst import Analyst


@pytest.fixture
def settings(tmp_path):
    return QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat)


@pytest.fixture
def analyst(qtbot, settings, caplog):
    analyst = Analyst(qtbot, settings)
    yield analyst
    analyst.window.close()
    assert not Worker._running, "a thread outlived the window"
    assert not caplog.get_records("call"), "an internal error was logged"


@pytest.fixture
def at_work(analyst, tmp_path):
    """An analyst with the ten-score sample open."""
    analyst.open_counts(tmp_path)
    return analyst
