"""The next step, and what is in sight or folded away."""

from PySide6.QtCore import QPoint
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QTabBar

from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.league.ranking import METHODS
from pdcal_gui.study.model.settings import LONG_RUN
from pdcal_gui.ui.panels.data.role_offer import RoleOffer
from pdcal_gui.ui.shell import manual
from tests.samples import COUNT_ROWS, write_csv
from tests.ui.analyst import NO_KEY, Key, control, shown


def open_panels(space):
    return [panel for panel, dock in space.docks.items() if not dock.isHidden()]


def test_the_example_fails_and_one_click_mends_it(analyst):
    welcome, guide = analyst.window.welcome, analyst.study_view.guide
    assert {*welcome.walk_throughs} <= {*manual.PAGES}
    analyst.click(welcome.example)
    assert analyst.badge.startswith("Fails")
    table, grades = analyst.panels.lights.table, analyst.document.results.lights.grades
    red = [grade.name for grade in grades if grade.light == "red"]
    assert len(red) > 2
    for size in ((960, 510), (1366, 768)):
        analyst.window.resize(*size)
        analyst.wait()
        assert analyst.window.size().toTuple() == size
        assert analyst.panels.curve.in_sight == (size[0] > 960)  # it is a tab where room is short
        assert shown(table, "Grade")[: len(red)] == red
        light = table.visualRect(table.model().index(len(red) - 1, 1))
        assert table.viewport().visibleRegion().boundingRect().contains(light)

    best = LEAGUE.known(analyst.document.study).recommended.method
    assert guide.button.text() == f"Use {best.name}"
    analyst.click(guide.button)
    assert (analyst.document.study.method, analyst.figure("target_pd")) == (best.id, "0.515%")
    for space in (analyst.validate, analyst.study_view.committee):
        assert analyst.badge.startswith("Passes, ")
        analyst.click(guide.button)
        assert analyst.study_view.workspace is space
    analyst.click(guide.button)
    analyst.dialog(QFileDialog).reject()


def test_a_failure_gets_only_a_remedy_that_works(at_work):
    guide, document = at_work.study_view.guide, at_work.document
    document.set(METHODS, ("logistic", "probit"))
    at_work.type(control(at_work.panels.method, "target_pd"), "2")
    assert at_work.badge.startswith("Fails")
    for key in (Key.Key_F7, Key.Key_F8):  # neither leads on to the report
        at_work.press(key, NO_KEY)
        assert guide.step.id == "calibrate"
    at_work.click(guide.button)
    assert guide.button.text().startswith("Raise the target PD")
    at_work.click(guide.button)
    assert at_work.badge.startswith("Passes")


def test_an_empty_panel_offers_the_column_that_fills_it(analyst, tmp_path):
    rows = [(year, *row) for year in (2021, 2022, 2023) for row in COUNT_ROWS[1:]]
    analyst.open(write_csv(tmp_path / "years.csv", [("year", *COUNT_ROWS[0]), *rows]))
    guide, target = analyst.study_view.guide, analyst.study_view.target
    analyst.click(analyst.data.use)
    period = analyst.data.form.columns["period"]
    analyst.choose(period, period.itemText(0))
    analyst.press(Key.Key_F4, NO_KEY)
    assert open_panels(target) == [target.target, target.long_run, target.margins]
    offer = target.long_run.findChild(RoleOffer)
    assert offer.text() == "Use 'year' as the period"
    analyst.click(offer)
    assert (target.long_run.plot.isVisible(), guide.step.id) == (True, "long-run")
    analyst.click(guide.button)
    assert analyst.document.study[LONG_RUN]

    analyst.tick(guide.more, target.cycle.title)
    assert target.cycle.in_sight
    dock = target.docks[target.cycle]
    assert (target.cycle.y(), target.target.y() > 10) == (0, True)  # only a lone dock has a title
    tabs = next(bar for bar in target.findChildren(QTabBar) if bar.isVisible())
    at = tabs.tabRect(tabs.currentIndex()).center()
    QApplication.sendEvent(tabs, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, QPoint()))
    menu = QApplication.activePopupWidget()
    menu.setActiveAction(menu.actions()[0])
    analyst.bot.keyClick(menu, Key.Key_Return)
    analyst.wait()
    assert (dock.isFloating(), dock.titleBarWidget()) == (True, None)


def test_what_is_folded_shows_once_it_matters_and_messages_move_nothing(at_work):
    panel, picker = at_work.panels.method, at_work.panels.method.picker
    assert sum(pick.isVisible() for pick in picker.picks.values()) == 5
    at_work.click(picker.picks["probit"])  # which opens the whole list
    at_work.click(picker.all)
    assert sum(pick.isVisible() for pick in picker.picks.values()) == 6

    stepwise = control(panel, "stepwise")
    assert not (stepwise.isVisible() or panel.parameters.isVisible())
    at_work.click(stepwise)
    at_work.click(panel.form.fold)
    assert (stepwise.isVisible(), control(panel, "target_ar").isVisible()) == (True, False)
    at_work.press(Key.Key_Z)
    assert not stepwise.isVisible()

    scale = at_work.panels.scale
    at_work.reach(scale.table)
    before = scale.table.mapToGlobal(QPoint())
    at_work.edit_cell(scale.table, 1, 2, "low")
    at_work.window.display("A message of the window.")
    at_work.wait()
    assert (scale.message.isVisible(), scale.table.mapToGlobal(QPoint())) == (True, before)
