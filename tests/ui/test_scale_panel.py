from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from pdcal_gui.ui.panels.scale import NAME, PD, UPPER
from tests.samples import write_csv
from tests.ui.analyst import Key, shown


def paste(analyst, text, row=0, column=NAME):
    QGuiApplication.clipboard().setText(text)
    analyst.click_cell(analyst.panels.scale.table, row, column)
    analyst.press(Key.Key_V)


def test_grades_are_pasted_split_merged_added_renamed_and_deleted(at_work):
    panel, table = at_work.panels.scale, at_work.panels.scale.table
    paste(at_work, "A\t1%\t0,5%\r\nB\t10%\t3%\r\nC\t100%\t30%\r\n")
    assert shown(at_work.panels.lights.table, "Obligors") == ["2,800", "5,800", "1,400"]
    for button, row, names in (
        ("Split", 1, "A B.1 B.2 C"),
        ("Merge", 0, "A–B.1 B.2 C"),
        ("Add", 2, "A–B.1 B.2 C C.1"),
        ("Delete", 1, "A–B.1 C C.1"),
    ):
        at_work.click_cell(table, row, NAME)
        at_work.click(panel.buttons[button])
        assert shown(table, "Grade") == names.split()
    at_work.edit_cell(table, 0, NAME, "<b>Prime")
    assert shown(at_work.panels.lights.table, "Grade")[0] == "<b>Prime"
    paste(at_work, "1%\n20%\n", 0, PD)
    assert shown(table, "PD")[:2] == ["1.00%", "20.00%"]


def test_a_mistake_shows_in_place_and_the_last_valid_scale_is_tested(at_work):
    panel, lights = at_work.panels.scale, at_work.session.results.lights
    at_work.edit_cell(panel.table, 19, UPPER, "90")
    assert "gap: PDs above 90% have no grade" in panel.message.text()
    assert "gap" in panel.table.model().index(19, UPPER).data(Qt.ItemDataRole.ToolTipRole)
    assert at_work.session.results.lights == lights
    at_work.edit_cell(panel.table, 3, PD, "low")
    assert panel.message.text() == "'low' is not a number."
    at_work.edit_cell(panel.table, 19, UPPER, "100%")
    assert not panel.message.isVisible()


def test_presets_saving_and_loading(at_work, tmp_path):
    panel = at_work.panels.scale
    at_work.choose(panel.presets, "pekao-9")
    pekao = shown(panel.table, "Upper bound")
    at_work.click(panel.buttons["Save…"])
    at_work.name_file(tmp_path / "ours.xlsx")
    at_work.choose(panel.presets, "geometric-10")
    at_work.click(panel.buttons["Load…"])
    at_work.name_file(tmp_path / "ours.xlsx")
    assert (panel.presets.currentText(), shown(panel.table, "Upper bound")) == ("ours", pekao)

    at_work.click(panel.buttons["Load…"])
    at_work.name_file(write_csv(tmp_path / "a.csv", [("A", 0, 0.1, 0.05), ("B", 0.2, 1, 0.5)]))
    assert "The scale has a gap" in panel.message.text()
    assert shown(panel.table, "Upper bound") == pekao
