"""No way out of a study loses its edits without a question, and no output replaces an input."""

import shutil
import threading
from dataclasses import replace

import openpyxl
import polars as pl
from PySide6.QtWidgets import QFileDialog, QMessageBox

import pdcal_gui
from pdcal_gui.files.reading.choosing import open_table
from pdcal_gui.files.regional import Regional
from pdcal_gui.files.stored.opening import open_study
from pdcal_gui.study.model.settings import TARGET_PD
from pdcal_gui.ui.document import recovery
from pdcal_gui.ui.widgets.list_dialog import ListDialog
from tests.files.test_saving import forbid
from tests.release.record import RELEASES
from tests.samples import COUNT_ROWS, write_csv
from tests.ui.analyst import CTRL, Key, control
from tests.ui.test_filing import answer, click_the_cross, restarted


def title(analyst):
    return analyst.window.windowHandle().title().removesuffix(" – PDCal")


def question(analyst):
    boxes = analyst.window.findChildren(QMessageBox)
    return next((box.text() for box in boxes if box.isVisible()), None)


def set_target(analyst, text):
    analyst.type(control(analyst.panels.method, "target_pd"), text)


def save_as(analyst, path):
    analyst.press(Key.Key_S)
    analyst.name_file(path)
    return path


def name_file(analyst, path):
    """Name a file, agreeing to replace it, without waiting for the window to be active again."""
    dialog = analyst.dialog(QFileDialog)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
    field = dialog.focusWidget()
    field.setText(str(path))
    analyst.bot.keyClick(field, Key.Key_Return)
    analyst.wait()


def test_closing_asks_and_goes_on_only_once_the_work_is_saved(at_work, tmp_path):
    assert title(at_work) == "counts.xlsx"
    set_target(at_work, "6")
    assert title(at_work) == "counts.xlsx*"
    click_the_cross(at_work)
    assert question(at_work) == "Save your work on counts.xlsx?"
    answer(at_work, "Cancel")

    at_work.press(Key.Key_Q)
    answer(at_work, "Save")
    at_work.bot.keyClick(at_work.dialog(QFileDialog), Key.Key_Escape)
    at_work.press(Key.Key_Q)
    answer(at_work, "Save")
    (tmp_path / "locked.pdcal").touch(0o444)
    name_file(at_work, tmp_path / "locked.pdcal")
    assert ("it is read-only" in at_work.told, at_work.window.isVisible()) == (True, True)

    at_work.press(Key.Key_Q)
    at_work.bot.keyClick(at_work.dialog(QMessageBox), Key.Key_Return)
    name_file(at_work, tmp_path / "a.pdcal")
    assert not at_work.window.isVisible()
    assert open_study(tmp_path / "a.pdcal").study[TARGET_PD] == 0.06
    assert not [*tmp_path.glob("unsaved/*")]


def test_closing_waits_for_a_save_which_needs_no_source(at_work, tmp_path, monkeypatch):
    path, go_on = save_as(at_work, tmp_path / "a.pdcal"), threading.Event()
    set_target(at_work, "6")
    forbid(monkeypatch, "counts.xlsx")
    at_work.document.saving.submit(go_on.wait, lambda _: None, print)
    for key in "sq":
        at_work.bot.keyClick(at_work.window, key, CTRL)
    assert (question(at_work), at_work.window.isVisible()) == (None, True)
    go_on.set()
    at_work.wait()
    assert (at_work.window.isVisible(), open_study(path).study[TARGET_PD]) == (False, 0.06)


def test_opening_a_study_asks_and_opening_a_table_keeps_the_work(at_work, tmp_path):
    path = save_as(at_work, tmp_path / "a.pdcal")
    for reply, typed, shown, name in (
        ("Cancel", "6", "6.000%", "a.pdcal*"),
        ("Save", "7", "7.000%", "a.pdcal"),
        ("Don't save", "8", "7.000%", "a.pdcal"),
    ):
        set_target(at_work, typed)
        at_work.press(Key.Key_O)
        name_file(at_work, path)
        assert question(at_work) == "Save your changes to a.pdcal?"
        answer(at_work, reply)
        at_work.activate()
        assert (at_work.figure("target_pd"), title(at_work), at_work.told) == (shown, name, "")

    set_target(at_work, "9")
    at_work.open(write_csv(tmp_path / "other.csv", COUNT_ROWS[:8]))
    at_work.click(at_work.data.use)
    assert at_work.told.startswith("Your work on a.pdcal is not saved. It is kept under File")
    at_work.bot.waitUntil(lambda: bool(at_work.window.welcome.unsaved))
    at_work.press(Key.Key_Z)
    assert (at_work.figure("target_pd"), title(at_work)) == ("9.000%", "a.pdcal*")
    at_work.press(Key.Key_Q)
    answer(at_work, "Don't save")
    assert (at_work.window.isVisible(), [*tmp_path.glob("unsaved/*")]) == (False, [])
    assert open_study(path).study[TARGET_PD] == 0.07


def test_a_study_offers_the_edits_that_a_crash_left_unsaved(at_work, tmp_path, settings):
    path = save_as(at_work, tmp_path / "a.pdcal")
    set_target(at_work, "6")
    again = restarted(at_work, settings)
    assert again.window.welcome.unsaved[0][0].text().startswith("a.pdcal, ")
    again.click(again.window.welcome.recent[0])
    assert (title(again), again.told[:22]) == ("a.pdcal", "a.pdcal has changes of")
    again.click(again.window.banner.step)
    assert (title(again), again.figure("target_pd")) == ("a.pdcal*", "6.000%")
    again.press(Key.Key_S)
    assert (title(again), open_study(path).study[TARGET_PD]) == ("a.pdcal", 0.06)
    again.window.close()
    assert not [*tmp_path.glob("unsaved/*")]


def test_kept_work_of_an_older_file_or_release_opens_as_a_new_study(analyst, tmp_path):
    study = pdcal_gui.load(write_csv(tmp_path / "counts.csv", COUNT_ROWS))
    study.save(path := tmp_path / "a.pdcal")
    kept = [recovery.RecoveryFile.new(tmp_path, "counts") for _ in range(7)]
    kept[0].record(recovery.StudyFile(path, (1, 1)))
    for each in kept:
        study.save(each.path)
        each.release()
    analyst.window.show_recent()
    links = [link for link, _ in analyst.window.welcome.unsaved]
    assert len(links) == 6, "an edit of a saved study is never pushed out"
    analyst.click(next(link for link in links if "a.pdcal" in link.text()))
    assert analyst.told.startswith("a.pdcal has been saved again")
    assert (title(analyst), analyst.study_view.files.path) == ("counts.csv*", None)

    (folder := tmp_path / "unsaved" / "0a1b2c3d").mkdir()
    shutil.copy(RELEASES / "0.1.0" / "study.pdcal", folder / "loans.pdcal")
    analyst.window.show_recent()
    actions = analyst.window.menus.submenus["recent"].actions()
    next(action for action in actions if action.text().startswith("Unsaved: loans")).trigger()
    analyst.wait()
    answer(analyst, "Don't save")
    assert (analyst.told, title(analyst)) == ("This work was never saved.", "loans.csv*")


def test_a_workbook_without_its_study_says_so_and_offers_its_sheets(analyst, tmp_path):
    pdcal_gui.load(write_csv(tmp_path / "in.csv", COUNT_ROWS)).save(path := tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(path)
    del book["PDCal study"]
    book.save(path)
    analyst.open(path)
    assert "its hidden sheet 'PDCal study' is gone" in analyst.told
    assert not analyst.study_view.in_use
    analyst.click(analyst.window.banner.step)
    pick(analyst, "Grades")
    assert analyst.data.shown.source.sheet == "Grades"


def pick(analyst, word):
    """Pick the first line of a list that has this word, and return all its lines."""
    dialog = analyst.dialog(ListDialog)
    lines = [item.text() for item in dialog.items()]
    for _ in range(next(i for i, line in enumerate(lines) if word in line)):
        analyst.bot.keyClick(dialog.list, Key.Key_Down)
    analyst.bot.keyClick(dialog.list, Key.Key_Return)
    analyst.wait()
    return lines


def test_no_output_replaces_a_study_or_the_source_of_one_that_rates(at_work, tmp_path):
    source, new = (write_csv(tmp_path / name, COUNT_ROWS) for name in ("in.csv", "new.csv"))
    pdcal_gui.load(source).save(tmp_path / "s.pdcal")
    at_work.menu("Appl&y", "Save the curve")
    name_file(at_work, tmp_path / "s.pdcal")
    assert "s.pdcal is the name of a study" in at_work.told
    at_work.menu("Appl&y", "Score a file")
    for path in (tmp_path / "s.pdcal", new, source):
        name_file(at_work, path)
    assert "in.csv is one of the input files" in at_work.told
    assert source.read_bytes() == new.read_bytes()


def test_scoring_asks_for_the_encoding_with_a_word_in_each(at_work, tmp_path, monkeypatch):
    def in_doubt(source, wanted):
        table = open_table(replace(source, encoding="cp1250"), wanted)
        sheet = replace(table.sheet, other_encodings=("cp1252",))
        return replace(table, sheet=sheet)

    rows = [("name", "score"), ("Müller", 1), ("Böhm", 2), ("Lefèvre", 3)]
    new = write_csv(tmp_path / "new.csv", rows, "cp1252")
    for first in ("Lefèvre", "Lefčvre"):
        at_work.menu("Appl&y", "Score a new")
        name_file(at_work, new)
        lines = pick(at_work, "Lefèvre")
        assert first in lines[0]
        assert "Lefиvre" in " ".join(lines)
        name_file(at_work, out := tmp_path / f"{first}.csv")
        assert pl.read_csv(out)["name"].to_list() == ["Müller", "Böhm", "Lefèvre"]
        monkeypatch.setattr("pdcal_gui.ui.shell.outputs.open_table", in_doubt)


def test_the_window_s_csv_suits_this_machine_s_excel(at_work, tmp_path, monkeypatch):
    german = Regional("cp1252", ";", ",")
    monkeypatch.setattr("pdcal_gui.files.export.csv_writer.regional", lambda: german)
    grades = at_work.export(tmp_path / "grades.csv")
    at_work.menu("Appl&y", "Save every row")
    at_work.name_file(rows := tmp_path / "rows.csv")
    for path, count, pd in ((grades, "Obligors", "PD"), (rows, "obligors", "Assigned PD")):
        table = pl.read_csv(path, separator=";", decimal_comma=True)
        assert (table[count].sum(), table[pd].dtype) == (10_000, pl.Float64)
