"""Studies saved, recovered and reloaded, and every output, from the window."""

import os
import subprocess
import sys

import polars as pl
from PySide6.QtGui import QCloseEvent, QGuiApplication
from PySide6.QtWidgets import QApplication, QDialogButtonBox, QMessageBox

from pdcal_gui.files.stored.opening import open_study
from pdcal_gui.study.model.settings import TARGET_PD
from pdcal_gui.ui.widgets.list_dialog import ListDialog
from tests.files.test_segment_rating import ODD, PLAIN, segment_book, segment_study
from tests.files.test_workbook import edit
from tests.samples import COUNT_ROWS, write_csv, write_xlsx
from tests.ui.analyst import LEFT, NO_KEY, Analyst, Key, control, shown, were_run


def answer(analyst, text):
    """Click a button of the question that is up."""
    buttons = analyst.dialog(QMessageBox).buttons()
    analyst.bot.mouseClick(next(b for b in buttons if b.text().replace("&", "") == text), LEFT)
    analyst.wait()


def click_the_cross(analyst):
    """Close the window as its title bar does."""
    QApplication.sendEvent(analyst.window.windowHandle(), QCloseEvent())
    analyst.wait()


def restarted(analyst, settings):
    analyst.window.close()
    return Analyst(analyst.bot, settings)


def test_a_saved_study_opens_without_its_source(at_work, tmp_path, settings):
    at_work.type(control(at_work.panels.method, "target_pd"), "6")
    at_work.press(Key.Key_F7, NO_KEY)
    at_work.press(Key.Key_S)
    at_work.name_file(tmp_path / "a.pdcal")
    at_work.type(control(at_work.panels.method, "floor"), "0.1")
    assert at_work.window.windowHandle().title() == "a.pdcal* – PDCal"
    at_work.press(Key.Key_Z)
    assert at_work.window.windowHandle().title() == "a.pdcal – PDCal"
    at_work.type(control(at_work.panels.method, "target_pd"), "6.0")
    (tmp_path / "counts.xlsx").unlink()

    again = restarted(at_work, settings)
    assert not again.window.welcome.unsaved
    again.click(again.window.welcome.recent[0])
    assert (again.figure("obligors"), again.figure("target_pd")) == ("10,000", "6.000%")
    assert were_run(again) == ["validation"]
    again.choose(again.data.form.direction, "Higher is worse")
    assert "This needs the source" in again.data.status.text()
    again.type(control(again.panels.method, "target_pd"), "7")
    again.press(Key.Key_S)
    assert open_study(tmp_path / "a.pdcal").study[TARGET_PD] == 0.07
    again.window.close()


def test_another_table_is_not_saved_over_the_study(at_work, tmp_path):
    at_work.press(Key.Key_S)
    at_work.name_file(tmp_path / "a.pdcal")
    at_work.open(write_csv(tmp_path / "other.csv", COUNT_ROWS[:8]))
    at_work.click(at_work.data.use)
    at_work.press(Key.Key_S)
    at_work.name_file(tmp_path / "b.pdcal")
    assert open_study(tmp_path / "a.pdcal").study.data.sample.obligors == 10_000
    at_work.open_counts(tmp_path)
    assert at_work.window.windowHandle().title() == "counts.xlsx – PDCal"


def test_a_value_that_is_still_being_typed_is_saved(at_work, tmp_path):
    at_work.press(Key.Key_S)
    at_work.name_file(tmp_path / "a.pdcal")
    control(at_work.panels.method, "target_pd").setFocus()
    at_work.bot.keyClicks(control(at_work.panels.method, "target_pd"), "12")
    at_work.press(Key.Key_S)
    assert open_study(tmp_path / "a.pdcal").study[TARGET_PD] == 0.12


def test_tables_that_are_only_opened_push_no_work_out(at_work, tmp_path):
    at_work.type(control(at_work.panels.method, "target_pd"), "6")
    for name in "ab":
        at_work.open(write_csv(tmp_path / f"{name}.csv", COUNT_ROWS))
        at_work.click(at_work.data.use)
    click_the_cross(at_work)
    assert not at_work.window.isVisible(), "there is nothing to ask about"
    assert [path.name for path in tmp_path.glob("unsaved/*/*.pdcal")] == ["counts.pdcal"]


def test_work_comes_back_after_a_crash(qtbot, tmp_path, settings):
    crash = """
import os, sys
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication
from pdcal_gui.ui.shell.window import MainWindow
application = QApplication([])
window = MainWindow(QSettings(sys.argv[1], QSettings.Format.IniFormat))
window.build_study_view()
window.open_demo("mortgage")
while not window.study_view.document.study.data:
    application.processEvents()
from pdcal_gui.study.model.settings import TARGET_PD
window.study_view.document.set(TARGET_PD, 0.007)
while not [*window.folder.glob("unsaved/*/*.pdcal")]:
    application.processEvents()
os._exit(9)
"""
    assert subprocess.call([sys.executable, "-c", crash, settings.fileName()], timeout=200) == 9
    analyst = Analyst(qtbot, settings)
    other = Analyst(qtbot, settings)
    ((link, _),) = analyst.window.welcome.unsaved
    analyst.click(link)
    assert (analyst.figure("target_pd"), analyst.told) == ("0.7000%", "This work was never saved.")
    other.window.show_recent()
    assert not other.window.welcome.unsaved, "it is in another window's hands"
    other.window.close()
    analyst.click(analyst.window.banner.step)
    analyst.name_file(tmp_path / "a.pdcal")
    analyst.window.close()
    assert not [*tmp_path.glob("unsaved/*")]


def test_closing_keeps_unsaved_work_until_it_is_discarded(at_work, tmp_path, settings):
    at_work.type(control(at_work.panels.method, "target_pd"), "6")
    again = restarted(at_work, settings)
    (path,) = tmp_path.glob("unsaved/*/counts.pdcal")
    assert open_study(path).study[TARGET_PD] == 0.06
    again.click(again.window.welcome.unsaved[0][1])
    again.bot.keyClick(again.dialog(QMessageBox), Key.Key_Return)
    assert path.exists(), "Enter must not delete it"
    again.click(again.window.welcome.unsaved[0][1])
    answer(again, "Discard")
    assert not (path.exists() or again.window.welcome.unsaved)
    again.window.close()


def test_a_damaged_study_leaves_the_open_one(at_work, tmp_path):
    (tmp_path / "a.pdcal").write_text("PK nothing")
    at_work.open(tmp_path / "a.pdcal")
    assert ("a.pdcal is damaged" in at_work.told, at_work.figure("obligors")) == (True, "10,000")


def test_a_changed_source_is_reloaded_with_one_click(at_work, tmp_path):
    at_work.type(control(at_work.panels.method, "target_pd"), "6")
    at_work.study_view.watch.timer.setInterval(10)
    os.utime(tmp_path / "counts.xlsx")
    at_work.bot.wait(200)
    assert not at_work.told
    write_xlsx(tmp_path / "counts.xlsx", [*COUNT_ROWS, (11, 500, 1)])
    at_work.bot.waitUntil(lambda: "counts.xlsx has changed" in at_work.told)
    at_work.click(at_work.window.banner.step)
    assert (at_work.figure("obligors"), at_work.figure("target_pd")) == ("10,500", "6.000%")
    write_xlsx(tmp_path / "counts.xlsx", [("points", "obligors", "defaults"), *COUNT_ROWS[1:]])
    at_work.press(Key.Key_R)
    assert ("no column 'score'" in at_work.told, at_work.figure("obligors")) == (True, "10,500")


def test_an_edited_workbook_restores_the_study_and_lists_the_changes(at_work, tmp_path):
    path = at_work.export(tmp_path / "a.xlsx")
    at_work.open(edit(path, {"Target PD": 0.05, "Scale!A5": "Top"}))
    assert at_work.told == (
        "Changes in a.xlsx: Target PD: 5.000%, was the observed default rate. Grade 1 removed. "
        "Grade Top added, up to 0.03000%."
    )
    assert at_work.figure("target_pd") == "5.000%"
    assert shown(at_work.panels.scale.table, "Grade")[0] == "Top"
    at_work.study_view.outputs._export(path)
    at_work.wait()
    assert "one of the input files" in at_work.told


def test_pasted_cells_show_what_was_converted_and_skipped(analyst):
    rows = [*COUNT_ROWS[:2], ("2,0", 400, 95), ("#N/A", 5, 1), *COUNT_ROWS[3:]]
    QGuiApplication.clipboard().setText("".join("{}\t{}\t{}\r\n".format(*row) for row in rows))
    analyst.click(analyst.window.welcome.paste)
    data = analyst.data
    analyst.click_tab(data.preview, 1)
    read = data.preview.as_read.cells.table
    assert [read.cell(row, 0).tone for row in range(3)] == ["", "yellow", "red"]
    analyst.click(analyst.study_view.data.account.remarks)
    assert (shown(data.preview.rows, "Row"), shown(data.preview.rows, "What was done")) == (
        ["3", "4"],
        ["Read as 2", "Skipped: no value"],
    )
    analyst.click(data.use)
    assert analyst.figure("obligors") == "10,000"


def test_a_new_file_is_scored_with_the_study_or_its_saved_curve(at_work, tmp_path):
    new = write_csv(tmp_path / "new.csv", [("id", "points"), ("a", 1), ("b", 10), ("c", "")])
    at_work.menu("Appl&y", "Save the curve")
    at_work.name_file(tmp_path / "curve.json")
    expected = at_work.document.results.complete()[0].curve.pd([1, 10]).round(12).tolist()
    for action, files in (("Score a new", [new]), ("Score a file", [tmp_path / "curve.json", new])):
        at_work.menu("Appl&y", action)
        for path in files:
            at_work.name_file(path)
        dialog = at_work.dialog(ListDialog)
        at_work.bot.keyClick(dialog.list, Key.Key_Down)
        at_work.bot.mouseClick(dialog.findChild(QDialogButtonBox).buttons()[0], LEFT)
        at_work.name_file(out := tmp_path / f"{action}.csv")
        assert pl.read_csv(out)["Calibrated PD"].round(12).to_list() == [*expected, None]
        assert "2 rows rated" in at_work.told
    at_work.menu("Appl&y", "Save every row")
    at_work.name_file(tmp_path / "own.parquet")
    assert pl.read_parquet(tmp_path / "own.parquet")["obligors"].sum() == 10_000
    for action, start in (
        ("Copy the cut-offs as SQL", "CASE"),
        ("Copy the cut-offs as an", "=IF("),
    ):
        at_work.menu("Appl&y", action)
        assert QGuiApplication.clipboard().text().startswith(start)


def test_a_file_is_scored_by_segment_once_its_segments_are_picked(at_work, tmp_path):
    study = segment_study(segment_book(tmp_path), score="letter")
    study.save_curve(curve := tmp_path / "curve.json")
    rows = [("letter", "region"), ("BB", PLAIN), ("BB", ODD), ("BB", "West")]
    at_work.menu("Appl&y", "Score a file")
    for path in (curve, write_csv(tmp_path / "regions.csv", rows)):
        at_work.name_file(path)
    dialog = at_work.dialog(ListDialog)
    at_work.bot.keyClick(dialog.list, Key.Key_Down)
    at_work.bot.mouseClick(dialog.findChild(QDialogButtonBox).buttons()[0], LEFT)
    at_work.name_file(out := tmp_path / "rated.csv")
    expected = [round(float(study.curves[name].pd(["BB"])[0]), 12) for name in (PLAIN, ODD)]
    assert pl.read_csv(out)["Calibrated PD"].round(12).to_list() == [*expected, None]
    assert "but none for 'West'" in at_work.told
