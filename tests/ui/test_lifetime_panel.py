"""The panel of lifetime PDs, through clicks and keys."""

import polars as pl
from PySide6.QtGui import QGuiApplication
from pytest import approx

import pdcal_gui as pdcal
from pdcal_gui.study.analyses.lifetime.settings import MATRIX, PATHS
from pdcal_gui.study.display.tables import formatted
from tests.samples import write_csv
from tests.study.test_lifetime import TWO_GRADES, chain_study, column, lifetime
from tests.ui.analyst import NO_KEY, Key, control, shown, were_run


def test_the_panel_from_paths_to_rated_rows_and_other_matrices(analyst, tmp_path):
    chain_study(tmp_path).save(tmp_path / "s.pdcal")
    analyst.open(tmp_path / "s.pdcal")
    analyst.press(Key.Key_F4, NO_KEY)
    assert "lifetime" not in were_run(analyst)
    analyst.reach((panel := analyst.study_view.target.lifetime).paste)
    type_paths_and_rate_rows(analyst, panel, tmp_path)
    for _ in range(2):
        analyst.click_cell(panel.paths.table, 0, 0)
        analyst.click(panel.paths.delete)
    paste_load_and_remove_a_matrix(analyst, panel, tmp_path)


def type_paths_and_rate_rows(analyst, panel, tmp_path):
    editor, table = panel.paths, panel.paths.table
    for at, (name, z) in enumerate((("Base", "0,5 0"), ("<b>Bad", "-2 -1"))):
        analyst.click(editor.add)
        analyst.type(table.indexWidget(table.currentIndex()), name)
        analyst.edit_cell(table, at, 1, z)
    analyst.edit_cell(table, 1, 1, "bad")
    assert "'bad' is no z" in panel.mistake.text()
    analyst.edit_cell(table, 1, 2, "30")
    assert "add up to 130%" in panel.placeholder.text()
    analyst.bot.keyClick(editor.slider, Key.Key_PageUp)
    analyst.wait()
    paths = ("Base", 0.65, (0.5, 0)), ("<b>Bad", 0.35, (-2, -1))
    assert analyst.document.study[PATHS] == paths
    curves = column(lifetime(pdcal.load(tmp_path / "s.pdcal", economic_path=paths)), "cumulative")
    assert shown(panel.view.table("cumulative"), "Year 10") == [
        formatted(x, "percent") for x in curves[:, 9]
    ]
    assert [each.name for each in panel.view.plots[1].chart.series] == [
        "Base",
        "<b>Bad",
        "Weighted",
    ]

    analyst.choose(panel.term, "months_left")
    analyst.menu("Appl&y", "Save every row")
    analyst.name_file(tmp_path / "rated.csv")
    rated = pl.read_csv(tmp_path / "rated.csv").filter(grade="B", months_left=24)
    assert rated["Lifetime PD"][0] == approx(curves[1, 1])


def paste_load_and_remove_a_matrix(analyst, panel, tmp_path):
    QGuiApplication.clipboard().setText("\tA\tB\tD\nA\t90%\t8%\t2%\nB\t10%\t70%\t10%\n")
    analyst.click(panel.paste)
    assert "Row B of the matrix adds up to 90%" in panel.mistake.text()
    QGuiApplication.clipboard().setText(QGuiApplication.clipboard().text().replace("70", "80"))
    analyst.click(panel.paste)
    assert (panel.mistake.text(), panel.source.text()) == ("", "A pasted matrix, 2 grades")
    assert "no row for the data's grade C" in panel.placeholder.text()
    analyst.click(control(panel, "tied"))
    analyst.type(control(panel, "years"), "3")
    assert shown(panel.view.table("cumulative"), "Year 3")[0] == "7.60%"
    analyst.click(panel.load)
    analyst.name_file(write_csv(tmp_path / "m.csv", TWO_GRADES))
    assert shown(panel.view.table("cumulative"), "Grade") == ["1", "2"]
    analyst.click(panel.remove)
    assert analyst.document.study[MATRIX] is None
    assert shown(panel.view.table("observed"), "Grade") == [*"ABC"]
