"""Work in the background, and what the window remembers."""

import threading
import time

import pytest
from PySide6.QtCore import Qt

from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.study.analyses.calibration.results import calibrate
from pdcal_gui.ui.widgets import theme
from tests.ui.analyst import LEFT, Analyst, Key, were_run


@pytest.fixture
def held(at_work, monkeypatch):
    """Choosing the hyperbolic method starts a run that lasts until it is cancelled."""
    started = threading.Event()

    def endless(study):
        while study.method == "hyperbolic":
            checkpoint("Held up", 0.5)
            started.set()
            time.sleep(0.001)
        return calibrate(study)

    monkeypatch.setattr("pdcal_gui.study.analyses.calibration.analysis.calibrate", endless)
    at_work.panels.method.picker.picks["hyperbolic"].click()
    at_work.bot.waitUntil(started.is_set)
    return at_work


def test_a_long_run_shows_progress_hides_stale_figures_and_can_be_cancelled(held):
    activity = held.window.activity
    held.bot.waitUntil(lambda: activity.isVisible() and held.figure("ar") == "–")
    assert (activity.stage.text(), activity.bar.value()) == ("Held up…", 50)
    held.bot.mouseClick(activity.cancel, LEFT)
    held.wait()
    assert held.panels.lights.placeholder.text().startswith("Cancelled")
    held.press(Key.Key_Z)
    assert held.figure("ar") == "0.6645"


def test_a_newer_request_replaces_an_older_one(held):
    held.click(held.panels.method.picker.picks["three-segment"])
    assert held.study_view.headline.basis.text() == "Three-segment on a scale of 20 grades"


def test_closing_during_a_run_stops_its_thread(held):
    held.window.close()
    assert not held.document.busy


def test_a_demo_opens_with_one_click(analyst):
    analyst.click(analyst.window.welcome.demos["consumer"])
    assert analyst.figure("obligors") == "23,231,154"
    assert "synthetic" in analyst.window.windowTitle()
    assert analyst.window.size().toTuple() == (1366, 768)


def test_layout_theme_and_recent_files_are_remembered(at_work, qtbot, settings):
    at_work.window.menus.themes["dark"].trigger()
    at_work.panels.docks[at_work.panels.ranking].close()
    at_work.window.close()
    theme.apply("light")

    again = Analyst(qtbot, settings)
    again.click(again.window.welcome.recent[0])
    assert again.data.name.text() == "counts.xlsx"
    assert theme.colour("base").lightness() < 60
    assert not again.panels.ranking.isVisible()
    again.press(Key.Key_2, Qt.KeyboardModifier.ControlModifier)
    assert again.panels.ranking.isVisible()


def test_only_the_panel_in_sight_is_computed(at_work):
    at_work.press(Key.Key_F6, Qt.KeyboardModifier.NoModifier)
    assert were_run(at_work) == ["league"]


def test_it_fits_a_full_hd_screen_at_200_per_cent(analyst, tmp_path):
    analyst.window.resize(960, 510)
    analyst.open_counts(tmp_path)
    for key in (Key.Key_F6, Key.Key_F7, Key.Key_F8, Key.Key_F5):
        analyst.press(key, Qt.KeyboardModifier.NoModifier)
        assert analyst.window.size().toTuple() == (960, 510)
