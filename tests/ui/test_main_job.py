import csv
import gzip

import openpyxl
from pytest import approx

from pdcal_gui.ui.panels.calibrate.scale import PD
from tests.samples import write_xlsx, written_out
from tests.ui.analyst import Key, shown


def test_a_workbook_in_and_a_calibrated_scale_out(analyst, tmp_path):
    rows = [("Score", "Default"), *zip(*written_out(), strict=True)]
    path = write_xlsx(tmp_path / "loans.xlsx", Cover=[("Retail loans",)], Loans=rows)
    panels, lights = analyst.panels, analyst.panels.lights.table

    analyst.click(analyst.window.welcome.open_button)
    analyst.name_file(path)
    assert panels.data.form.sheet.currentText() == "Loans"
    assert panels.data.status.text().startswith("10,000 obligors, 450 defaults")
    analyst.click(panels.data.use)
    assert (analyst.figure("Obligors"), analyst.figure("AR")) == ("10,000", "0.6645")

    analyst.click(panels.method.picker.picks["three-segment"])
    assert float(shown(panels.method.parameters, "Value")[0]) == approx(0.097244, abs=5e-7)
    before = shown(lights, "Light")
    assert set(before) == {"● Green"}

    # The worst score has 90 defaults in 200, in the grade from 33.1% to 50%.
    analyst.edit_cell(panels.scale.table, 18, PD, "34")
    assert shown(lights, "Light") == [*before[:-1], "■ Red"]
    assert analyst.study_view.headline.verdict.text() == "▲ Yellow"

    analyst.press(Key.Key_Z)
    assert shown(lights, "Light") == before
    assert analyst.study_view.headline.verdict.text() == "● Green"

    analyst.click(analyst.study_view.headline.export)
    analyst.name_file(tmp_path / "result")
    grades = list(
        openpyxl.load_workbook(tmp_path / "result.xlsx", data_only=True)["Grades"].values
    )[4:24]
    assert [row[-1] for row in grades if row[-1]] == before
    assert grades[18][3:7] == approx((200, 90, 0.45, 0.5 * (0.0003 / 0.5) ** (1 / 36)))


def test_lending_club_saved_as_a_workbook(analyst, real_data, tmp_path):
    with gzip.open(real_data / "lending-club-2015.csv.gz", "rt") as file:
        rows = [
            (row["issue_d"], row["grade"], row["sub_grade"], int(row["default"]))
            for row in csv.DictReader(file)
        ]
    header = "issue_d", "grade", "sub_grade", "default"
    analyst.open(write_xlsx(tmp_path / "loans.xlsx", [header, *rows]))
    analyst.click(analyst.panels.data.use)
    analyst.click(analyst.panels.method.picker.picks["three-segment"])
    assert analyst.panels.ranking.figures.text().startswith("AUC 0.6784")
    analyst.choose(analyst.panels.data.form.score, "grade")
    assert analyst.panels.ranking.figures.text().startswith("AUC 0.6673")

    analyst.press(Key.Key_E)
    analyst.name_file(tmp_path / "result.xlsx")
    grades = list(
        openpyxl.load_workbook(tmp_path / "result.xlsx", data_only=True)["Grades"].values
    )[4:24]
    assert [sum(row[i] for row in grades) for i in (3, 4)] == [119_015, 17_798]
