"""Drives the window as a user does, through clicks and keys."""

import time

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QMenu,
    QScrollArea,
)

from pdcal_gui.study.analyses import registry
from pdcal_gui.ui.shell.window import MainWindow
from pdcal_gui.ui.widgets.fold import Fold
from pdcal_gui.ui.widgets.list_dialog import ListDialog
from tests.samples import COUNT_ROWS, SETTINGS, write_xlsx

Key, CTRL = Qt.Key, Qt.KeyboardModifier.ControlModifier
LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Analyst:
    def __init__(self, qtbot, settings):
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
        self.bot, self.window = qtbot, MainWindow(settings)
        self.window.build_study_view()
        self.study_view = self.window.study_view
        self.document, self.panels = self.study_view.document, self.study_view.calibrate
        self.data = self.study_view.data.table
        self.compare, self.validate = self.study_view.compare, self.study_view.validate
        qtbot.addWidget(self.window)
        self.window.resize(1366, 768)
        self.window.show()
        self.activate()

    def activate(self):
        self.window.activateWindow()
        self.bot.waitUntil(self.window.isActiveWindow)

    def wait(self):
        QApplication.processEvents()
        deadline = time.monotonic() + 300
        while self.document.busy:  # polling would take the GIL from the workers
            assert time.monotonic() < deadline, "the window is still busy"
            self.bot.waitSignal(self.document.busy_changed, timeout=200, raising=False).wait()
        QApplication.processEvents()

    def reach(self, widget):
        for space in self.study_view.workspaces:
            for panel in space.docks:
                if panel.isAncestorOf(widget) and not panel.in_sight:
                    self.study_view.reveal(panel)
                    self.wait()
                for fold in panel.findChildren(Fold) if panel.isAncestorOf(widget) else ():
                    if not (widget.isVisible() or fold.isChecked()) and fold.isVisible():
                        self.click(fold)
        QApplication.processEvents()
        for area in self.window.findChildren(QScrollArea):
            if area.isAncestorOf(widget):
                area.ensureWidgetVisible(widget)
        assert widget.isVisible()
        assert widget.isEnabled()

    def click(self, widget):
        self.reach(widget)
        self.bot.mouseClick(widget, LEFT, pos=QPoint(8, widget.height() // 2))
        self.wait()

    def press(self, key, modifier=CTRL):
        self.activate()
        self.bot.keyClick(self.window.focusWidget() or self.window, key, modifier)
        self.wait()

    def type(self, field, text):
        self.reach(field)
        field.setFocus()
        self.bot.keyClick(field, Key.Key_A, CTRL)
        self.bot.keyClick(field, Key.Key_Delete)
        self.bot.keyClicks(field, text)
        self.bot.keyClick(field, Key.Key_Return)
        self.wait()

    def choose(self, box, text):
        self.reach(box)
        row = box.findText(text)
        assert row >= 0, text
        box.showPopup()
        box.view().setCurrentIndex(box.model().index(row, 0))
        self.bot.keyClick(box.view(), Key.Key_Return)
        self.wait()

    def tick(self, button, *texts):
        """Open a button's menu, and go through it by the keyboard."""
        self.reach(button)
        menu = button.menu()
        menu.popup(button.mapToGlobal(QPoint()))
        for text in texts:
            action = next(action for action in menu.actions() if action.text() == text)
            inner = next((m for m in menu.findChildren(QMenu) if m.menuAction() == action), None)
            menu.setActiveAction(action)
            self.bot.keyClick(menu, Key.Key_Return)
            menu = inner
        self.wait()

    def click_tab(self, tabs, number):
        self.reach(tabs)
        self.bot.mouseClick(tabs.tabBar(), LEFT, pos=tabs.tabBar().tabRect(number).center())
        self.wait()

    def click_heading(self, table, heading):
        header = table.horizontalHeader()
        column = [column.label for column in table.cells.table.columns].index(heading)
        at = QPoint(header.sectionViewportPosition(column) + header.sectionSize(column) // 2, 5)
        self.bot.mouseClick(header.viewport(), LEFT, pos=at)
        self.wait()

    def click_cell(self, table, row, column, modifier=NO_KEY):
        self.reach(table)
        index = table.model().index(row, column)
        table.scrollTo(index)
        self.bot.mouseClick(table.viewport(), LEFT, modifier, table.visualRect(index).center())
        self.wait()

    def edit_cell(self, table, row, column, text):
        self.click_cell(table, row, column)
        self.bot.keyClick(table, Key.Key_F2)
        self.type(table.indexWidget(table.currentIndex()), text)

    def hover(self, plot, x, y):
        self.reach(plot)
        self.bot.mouseMove(plot.viewport(), QPoint(1, 1))
        self.bot.wait(20)  # pyqtgraph drops moves that come too fast
        self.bot.mouseMove(plot.viewport(), self.point(plot, x, y))
        self.bot.waitUntil(plot.readout.isVisible)
        return plot.readout.toPlainText()

    def click_plot(self, plot, x, y):
        self.hover(plot, x, y)
        self.bot.mouseClick(plot.viewport(), LEFT, pos=self.point(plot, x, y))
        self.wait()

    def point(self, plot, x, y):
        return plot.mapFromScene(plot.plotItem.vb.mapViewToScene(QPointF(x, y)))

    def dialog(self, kind=QDialog):
        return next(dialog for dialog in self.window.findChildren(kind) if dialog.isVisible())

    def tick_values(self, *values):
        """In the list that a dialog has just offered."""
        dialog = self.dialog(ListDialog)
        for item in dialog.items():
            if (item.text() in values) != (item.checkState() == Qt.CheckState.Checked):
                dialog.list.setCurrentItem(item)
                self.bot.keyClick(dialog.list, Key.Key_Space)
        self.bot.mouseClick(dialog.findChild(QDialogButtonBox).buttons()[0], LEFT)
        self.wait()
        self.activate()

    def name_file(self, path):
        name = self.dialog(QFileDialog).findChild(QLineEdit, "fileNameEdit")
        name.setText(str(path))
        self.bot.keyClick(name, Key.Key_Return)
        self.wait()
        self.activate()

    def open(self, path):
        self.press(Key.Key_O)
        self.name_file(path)

    def answer(self, text=None):
        """Answer the Data workspace's question, by default with the reading on show."""
        buttons = self.data.question.answers
        self.click(next(each for each in buttons if text is None or text in each.text()))

    def open_counts(self, folder):
        self.open(write_xlsx(folder / "counts.xlsx", COUNT_ROWS))
        self.click(self.data.use)

    def export(self, path):
        self.press(Key.Key_E)
        self.name_file(path)
        return path

    def menu(self, *texts):
        """Go through the menu bar by the keyboard."""
        self.activate()
        menu = next(m for m in self.window.menuBar().findChildren(QMenu) if m.title() == texts[0])
        menu.popup(self.window.mapToGlobal(QPoint()))
        action = next(a for a in menu.actions() if a.text().replace("&", "").startswith(texts[1]))
        assert action.isEnabled()
        menu.setActiveAction(action)
        self.bot.keyClick(menu, Key.Key_Return)
        self.wait()

    @property
    def told(self):
        return self.window.banner.message.text()

    @property
    def badge(self):
        """The strip's assessment, without its symbol."""
        return self.study_view.headline.badge.text().lstrip("●▲■○ ").replace("\n", ", ")

    @property
    def reason(self):
        return self.study_view.headline.reason.whole_text

    @property
    def verdict(self):
        """The verdict on the scale, as its panel shows it."""
        self.reach(self.panels.lights.verdict)
        return self.panels.lights.verdict.text().partition(" scale")[0]

    def figure(self, key):
        return self.study_view.headline.figures[key].text()


def shown(table, heading):
    """The text in a table's column."""
    model = table.model()
    column = [column.label for column in model.table.columns].index(heading)
    return [model.index(row, column).data() for row in range(model.rowCount())]


def control(owner, setting_id):
    """A setting's control in a form, or in a panel's form."""
    return getattr(owner, "form", owner)[SETTINGS[setting_id]]


def were_run(analyst):
    return [analysis.id for analysis in registry.were_run(analyst.document.study)]
