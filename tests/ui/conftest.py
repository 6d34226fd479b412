import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QSettings

from pdcal_gui.ui.document.workers import Worker
from tests.ui.analyst import Analyst


@pytest.fixture(autouse=True)
def no_earlier_windows(qapp):
    """Delete them now, or Qt would style them again for the next window."""
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture(autouse=True)
def usual_priority(monkeypatch):
    """A test waits for its workers, so they must not give way to the other tests' processes."""
    monkeypatch.setattr("os.nice", lambda _: 0, raising=False)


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


@pytest.fixture(autouse=True)
def quick_exports(few_sheets):
    """These tests read none of a workbook's slow sheets."""
