from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from pdcal_gui.ui.panels.calibrate.scale import NAME, PD, UPPER
from tests.samples import write_csv
from tests.ui.analyst import LEFT, Key, shown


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
    panel, lights = at_work.panels.scale, at_work.document.results.lights
    at_work.edit_cell(panel.table, 19, UPPER, "90")
    assert "gap: PDs above 90% have no grade" in panel.message.text()
    assert "gap" in panel.table.model().index(19, UPPER).data(Qt.ItemDataRole.ToolTipRole)
    assert at_work.document.results.lights == lights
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


def test_a_pasted_column_is_read_as_fractions_or_per_cent_as_fits_the_scale(at_work):
    for text in ("0.0002\n0.0004", "0.02\n0.04"):
        paste(at_work, text, column=UPPER)
        assert at_work.document.study.scale.uppers[:2] == [0.0002, 0.0004]
        at_work.press(Key.Key_Z)


def test_a_loaded_scale_is_not_written_over(at_work, tmp_path):
    path = write_csv(tmp_path / "bank.csv", [("Grade", "Upper bound"), ("A", 0.1), ("B", 1)])
    before = path.read_bytes()
    at_work.click(at_work.panels.scale.buttons["Load…"])
    at_work.name_file(path)
    at_work.study_view.outputs._export(path)  # past the dialog's own question
    at_work.wait()
    assert "one of the input files" in at_work.window.banner.message.text()
    assert path.read_bytes() == before


def test_a_scale_is_designed_marked_and_undone(at_work):
    designer, lights = at_work.panels.scale.designer, at_work.panels.lights
    at_work.click(at_work.panels.scale.buttons["Design…"])
    at_work.choose(designer.kind, "Equal count")
    at_work.type(designer.fields["grades"], "11")
    assert "only 10 groups" in designer.mistake.text()
    at_work.type(designer.fields["grades"], "4")
    assert shown(lights.table, "Obligors") == ["2,800", "2,200", "2,200", "2,800"]
    assert "fills 4 grades, with 22% to 28%" in designer.summary.text()
    assert "flatters" in lights.notices.text()
    designer.close()

    at_work.edit_cell(at_work.panels.scale.table, 0, NAME, "Top")
    assert (
        at_work.study_view.headline.basis.text()
        == "AR-matched logistic on a scale of 4 grades (drawn from data)"
    )
    at_work.press(Key.Key_Z)
    at_work.press(Key.Key_Z)
    assert not lights.notices.isVisible()


def test_the_lights_follow_a_dragged_bound_and_one_undo_takes_it_back(at_work):
    paste(at_work, "A\t1%\t0,5%\r\nB\t10%\t3%\r\nC\t100%\t30%\r\n")
    plot, lights, bot = at_work.panels.curve.plot, at_work.panels.lights.table, at_work.bot
    at_work.click(at_work.panels.curve.show_bounds)
    assert "Band of grade B: ● Green" in at_work.hover(plot, 3, -1.5)
    at_work.hover(plot, 3, -2)
    bot.mousePress(plot.viewport(), LEFT, pos=at_work.point(plot, 3, -2))
    for y, in_first in ((-1.75, "5,000"), (-1.35, "7,200")):
        bot.wait(20)
        bot.mouseMove(plot.viewport(), at_work.point(plot, 3, y))
        at_work.wait()
        assert shown(lights, "Obligors")[0] == in_first
    assert shown(lights, "Light")[0] == "■ Red"
    bot.mouseRelease(plot.viewport(), LEFT, pos=at_work.point(plot, 3, -1.35))
    at_work.wait()
    assert at_work.document.study.scale.from_data
    at_work.press(Key.Key_Z)
    assert shown(lights, "Obligors")[0] == "2,800"
    assert at_work.panels.curve.bounds.lines[0].value() == -2
