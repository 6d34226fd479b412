"""A seeded user who does anything that the window offers, often without waiting for it.

For a long walk: PDCAL_WALK=2000 PDCAL_SEED=1 pytest tests/ui/test_random_walk.py -s
"""

import os
import random
import time
from collections import Counter
from dataclasses import replace

from PySide6.QtCore import QEvent
from PySide6.QtGui import QAction, QGuiApplication
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QDialog,
    QFileDialog,
    QInputDialog,
    QLineEdit,
    QMenu,
    QPushButton,
    QTabBar,
)

from pdcal_gui.study.analyses.assessment.analysis import ASSESSMENT, with_red_tests
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.long_run.analysis import LONG_RUN_RATE
from pdcal_gui.study.analyses.lowest_pd.analysis import OWN_LOWEST_PD
from pdcal_gui.study.analyses.lowest_pd.views import lowest_green
from pdcal_gui.study.analyses.margin.analysis import MARGIN
from pdcal_gui.study.analyses.outlook.analysis import NEXT_YEAR, green_figure
from pdcal_gui.study.analyses.registry import SCENARIOS
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.analyses.waterfall.analysis import WATERFALL
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.report.result_set import Run
from pdcal_gui.ui.widgets.controls import ComboBox, Field
from pdcal_gui.ui.widgets.list_dialog import ListDialog
from pdcal_gui.ui.widgets.table_view import TableView
from tests.files.test_summaries import BY_YEAR, STACKED, cells
from tests.samples import COUNT_ROWS, loan_book, write_csv, write_xlsx
from tests.ui.analyst import CTRL, LEFT, NO_KEY, Key, shown

TYPED = "", "0", "1", "2", "3", "5", "12", "0.5", "0,7", "20%", "99", "-1", "1e400", "abc", "=1+1"
# They end the walk, block it, start another program, or take seconds and never touch the study.
NEVER = "E&xit", "&About PDCal", "Open it", "&Self-test"


def snapshots():
    """A small loan history with two segments."""
    (_, *rows), header = (
        loan_book(150, range(2015, 2022)),
        ("date", "id", "segment", "score", "default"),
    )
    return [header, *((f"{year}-12-31", *row[:3], row[4]) for year, *row in rows)]


class Walker:
    def __init__(self, analyst, folder, seed):
        self.analyst, self.folder, self.random = analyst, folder, random.Random(seed)
        self.window, self.study_view, self.bot = analyst.window, analyst.study_view, analyst.bot
        grades = [("grade", "obligors", "defaults"), ("A", 90, 0), ("B", 50, 0), ("C", 9, 0)]
        self.tables = [
            write_csv(folder / "loans.csv", loan_book(150)),
            write_xlsx(folder / "counts.xlsx", COUNT_ROWS),
            write_csv(folder / "few.csv", grades),
            write_xlsx(folder / "stacked.xlsx", cells(STACKED)),
            write_csv(folder / "across.csv", cells(BY_YEAR["merged years"])),
            write_csv(folder / "history.csv", snapshots()),
        ]
        write_csv(folder / "broken.csv", [("score", "default"), (1, "perhaps")])
        self.moves = {
            self.click: 22, self.choose: 12, self.type: 12, self.pick_cell: 8, self.turn_tab: 6,
            self.use_menu: 12, self.go_to_panel: 12, self.undo: 6, self.cancel: 3, self.open: 2,
            self.close_panel: 2, self.save: 2, self.switch_method: 5, self.use_scenarios: 6,
        }  # fmt: skip

    def any(self, kind, within=None):
        found = (within or self.window).findChildren(kind)
        found = [w for w in found if w.isEnabled() and not w.visibleRegion().isEmpty()]
        return self.random.choice(found) if found else None

    def key(self, key, modifier=CTRL):
        self.analyst.activate()
        self.bot.keyClick(self.window.focusWidget() or self.window, key, modifier)

    def trigger(self, menu):
        menu.aboutToShow.emit()
        menus = menu, *menu.findChildren(QMenu)
        actions = [a for m in menus for a in m.actions() if a.isEnabled() and a.text()]
        if actions := [a for a in actions if a.text() not in NEVER]:
            self.random.choice(actions).trigger()
            return True
        return False

    def click(self):
        if (button := self.any(QAbstractButton)) is None or button.text() in NEVER:
            return False
        if isinstance(button, QPushButton) and button.menu():
            return self.trigger(button.menu())
        return not button.click()

    def choose(self):
        if (box := self.any(ComboBox)) and box.count():
            box.setCurrentIndex(self.random.randrange(box.count()))
            box.activated.emit(box.currentIndex())
        return box

    def enter(self, field):
        field.selectAll()
        self.bot.keyClick(field, Key.Key_Delete)
        self.bot.keyClicks(field, self.random.choice(TYPED))
        self.bot.keyClick(field, Key.Key_Return)

    def type(self):
        if field := self.any(Field):
            self.enter(field)
        return field

    def pick_cell(self):
        if (table := self.any(TableView)) is None or not (model := table.model()).rowCount():
            return False
        index = model.index(*map(self.random.randrange, (model.rowCount(), model.columnCount())))
        table.scrollTo(index)
        self.bot.mouseClick(table.viewport(), LEFT, pos=table.visualRect(index).center())
        self.bot.keyClick(table, Key.Key_F2)
        if editor := table.indexWidget(index):
            self.enter(editor)
        elif self.random.random() < 0.3:
            self.random.choice(table.findChildren(QAction)).trigger()
        return True

    def turn_tab(self):
        if tabs := self.any(QTabBar):
            tabs.setCurrentIndex(self.random.randrange(tabs.count()))
        return tabs

    def use_menu(self):
        menus = self.window.menuBar().findChildren(QMenu)
        return self.trigger(self.random.choice([m for m in menus if m.title() != "Open &demo"]))

    def go_to_panel(self):
        self.study_view.go_to(
            self.random.choice([p for s in self.study_view.workspaces for p in s.docks])
        )
        return True

    def close_panel(self):
        return self.random.choice([*self.study_view.workspace.docks.values()]).close()

    def switch_method(self):
        self.study_view.reveal(self.study_view.calibrate.method)
        return not self.random.choice(
            [*self.study_view.calibrate.method.picker.picks.values()]
        ).click()

    def use_scenarios(self):
        button = self.study_view.headline.scenario
        return button.isEnabled() and self.trigger(button.menu())

    def undo(self):
        return not self.key(self.random.choice([Key.Key_Z, Key.Key_Z, Key.Key_Y]))

    def cancel(self):
        return not self.key(Key.Key_Escape, NO_KEY)

    def save(self):
        return not self.key(Key.Key_S)

    def open(self):
        self.window.open_file(self.random.choice([*self.tables, *self.folder.glob("*.pdcal")]))
        wait_or_give_up(self.analyst)
        while answers := self.study_view.data.table.question.answers:
            self.random.choice(answers).click()
            wait_or_give_up(self.analyst)
        self.study_view.data.table.use.click()
        return True

    def answer(self, dialog):
        if isinstance(dialog, QFileDialog) and self.random.random() < 0.8:
            saves = dialog.acceptMode() == QFileDialog.AcceptMode.AcceptSave
            files = sorted(path for path in self.folder.glob("[!.]*.*") if path.suffix != ".ini")
            name = f"out{self.random.randrange(2)}.{dialog.defaultSuffix()}"
            dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
            field = dialog.findChild(QLineEdit, "fileNameEdit")
            field.setText(str(self.folder / name if saves else self.random.choice(files)))
            self.bot.keyClick(field, Key.Key_Return)
        elif isinstance(dialog, ListDialog) and self.random.random() < 0.8:
            dialog.tick(tuple(i.text() for i in dialog.items() if self.random.random() < 0.4))
            dialog.accept()
        elif isinstance(dialog, QInputDialog):
            self.enter(dialog.findChild(QLineEdit))
        elif not dialog.isModal() and (field := self.any(Field, dialog)):
            self.enter(field)
            if button := self.any(QPushButton, dialog):
                button.click()
        if dialog.isVisible():
            dialog.reject()

    def step(self):
        """The name of what was done."""
        while not (move := self.random.choices([*self.moves], self.moves.values())[0])():
            pass
        self.bot.wait(self.random.choice([1, 1, 10, 60]))
        while dialog := next((d for d in self.window.findChildren(QDialog) if d.isVisible()), None):
            self.answer(dialog)
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        return move.__name__


def wait_or_give_up(analyst):
    """Some settings make a thousand splits take minutes. Cancelling has to end any of them."""
    patience = time.monotonic() + 8
    analyst.bot.waitUntil(
        lambda: not analyst.document.busy or time.monotonic() > patience, timeout=60_000
    )
    while analyst.document.busy:
        assert time.monotonic() < patience + 120, "it cannot be cancelled"
        analyst.document.cancel()
        analyst.bot.wait(100)


def assert_nothing_is_stale(analyst):
    """Against results that are computed from nothing, on a copy of the data with no memory."""
    wait_or_give_up(analyst)
    analyst.bot.wait(250)  # for as long as an earlier value may stay up
    analyst.wait()
    study_view, study = analyst.study_view, analyst.document.study
    if analyst.document.results is None:
        assert {figure.text() for figure in study_view.headline.figures.values()} <= {"–", ""}
        return 0
    fresh = replace(study, data=replace(study.data))
    results = evaluate(fresh)
    figures, lights = views.headline(results), results.lights
    if analyst.document.lowest.value:
        figures["green"] = lowest_green(OWN_LOWEST_PD.result(fresh))
    if analyst.document.next_year.value:
        figures["next_year"] = green_figure(NEXT_YEAR.result(fresh))
    assert [*map(analyst.figure, figures)] == [figure.text for figure in figures.values()]
    if analyst.document.assessment.value and not study_view.headline.validating:
        assessment = with_red_tests(fresh, ASSESSMENT.result(fresh), VALIDATION.known(study))
        assert f"{analyst.badge}. {analyst.reason}" == assessment.conclusion
    if lights and study_view.calibrate.lights.table.isVisible():
        expected = [formatted(g.p_value, "p_value") for g in lights.grades if g.p_value is not None]
        listed = filter(None, shown(study_view.calibrate.lights.table, "p-value"))
        assert sorted(listed) == sorted(expected)  # the failing grades may come first
    for view, analysis in (
        (study_view.validate.overview, VALIDATION),
        (study_view.compare.margin.sample.view, MARGIN),
        (study_view.compare.scenarios, SCENARIOS),
        (study_view.target.long_run, LONG_RUN_RATE),
        (study_view.target.margins.view, WATERFALL),
    ):
        lone = analysis is SCENARIOS and len(study.scenarios) == 1
        if view.conclusion.isVisible() and not view.visibleRegion().isEmpty() and not lone:
            expected = Run.of(analysis, fresh).findings.conclusion
            assert view.conclusion.text().partition(" Of ")[0] == expected.partition(" Of ")[0]
    for analysis in (each for each in (VALIDATION, MARGIN) if each.was_run(study)):
        kept, again = (Run.of(analysis, each).findings for each in (study, fresh))
        assert repr(kept.tables) == repr(again.tables)
    return 1


def test_a_random_walk_meets_no_fault_and_no_stale_number(at_work, tmp_path, monkeypatch):
    """The fixtures fail it on an exception in a slot or a worker, and on a thread that is left."""
    monkeypatch.chdir(tmp_path)
    QGuiApplication.clipboard().clear()
    walker, done, compared = (
        Walker(at_work, tmp_path, int(os.environ.get("PDCAL_SEED", 0))),
        Counter(),
        0,
    )
    for number in range(1, int(os.environ.get("PDCAL_WALK", 120)) + 1):
        done[walker.step()] += 1
        if not number % 10:
            compared += assert_nothing_is_stale(at_work)
    print(f"{done.total()} actions, {compared} comparisons: {dict(done)}")
    assert compared >= done.total() / 30
