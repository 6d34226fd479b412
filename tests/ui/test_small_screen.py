"""The window on a full HD screen at 200%, and the habits of its shared controls."""

from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

from pdcal_gui.ui.shell.window import MainWindow
from tests.samples import write_csv
from tests.ui.analyst import LEFT, NO_KEY, Key, control


def test_no_stray_window_flashes_up_at_the_start(qtbot, qapp, settings):
    windows = []

    class Spy(QObject):
        def eventFilter(self, watched, event):
            if event.type() == QEvent.Type.Show and isinstance(watched, QWidget):
                windows.append(watched.window())
            return False

    window, spy = MainWindow(settings), Spy()
    qtbot.addWidget(window)
    qapp.installEventFilter(spy)
    window.build_study_view()
    qapp.removeEventFilter(spy)
    assert not windows


def test_few_defaults_stay_on_the_screen_and_the_chart_has_its_own_tab(analyst, tmp_path):
    analyst.window.resize(944, 500)
    rows = [("A", 300, 0), ("B", 200, 1), ("C", 50, 2)]
    analyst.open(write_csv(tmp_path / "a.csv", [("grade", "obligors", "defaults"), *rows]))
    score, middle = analyst.data.form.columns["score"], QPointF(5, 5)
    down, phase = QPoint(0, -120), Qt.ScrollPhase.NoScrollPhase
    wheel = QWheelEvent(middle, middle, down, down, Qt.MouseButton.NoButton, NO_KEY, phase, False)
    QApplication.sendEvent(score, wheel)
    assert score.currentText() == "grade"
    analyst.press(Key.Key_Return, NO_KEY)
    assert analyst.badge == "Inconclusive, on the fitted data"

    target = analyst.study_view.target
    panel, view = target.few_defaults, target.few_defaults.view
    analyst.click(control(panel.switches, "scale_to_bound"))
    analyst.click(panel.adopt_bounds)
    assert analyst.window.width() == 944
    assert target.target.width() > 250
    assert all(panel.rect().contains(each.geometry()) for each in panel.adopt.values())
    assert (view.table("bounds").isVisible(), view.plots[0].isVisible()) == (True, False)
    analyst.bot.mouseClick(view.tabs, LEFT, pos=view.tabs.tabRect(1).center())
    assert (view.table("bounds").isVisible(), view.plots[0].isVisible()) == (False, True)
    analyst.window.resize(1366, 768)
    analyst.wait()
    assert view.table("bounds").isVisible()
    assert not view.tabs.isVisible()
