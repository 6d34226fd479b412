import csv
import gzip

import numpy as np
import openpyxl
import pytest
from pytest import approx
from sklearn.metrics import roc_auc_score

from pdcal_gui.ui.panels.calibrate.scale import PD
from tests.samples import graded_loans, write_xlsx, written_out
from tests.shortcuts import mostly_slow
from tests.ui.analyst import Key, shown


def test_a_workbook_in_and_a_calibrated_scale_out(analyst, tmp_path):
    rows = [("Score", "Default"), *zip(*written_out(), strict=True)]
    path = write_xlsx(tmp_path / "loans.xlsx", Cover=[("Retail loans",)], Loans=rows)
    panels, lights = analyst.panels, analyst.panels.lights.table

    analyst.click(analyst.window.welcome.open_button)
    analyst.name_file(path)
    assert analyst.data.form.sheet.currentText() == "Loans"
    assert analyst.data.status.text().startswith("10,000 obligors, 450 defaults")
    analyst.click(analyst.data.use)
    assert (analyst.figure("obligors"), analyst.figure("ar")) == ("10,000", "0.6645")

    analyst.click(panels.method.picker.picks["three-segment"])
    analyst.reach(panels.method.parameters)
    assert float(shown(panels.method.parameters, "Value")[0]) == approx(0.097244, abs=5e-7)
    before = shown(lights, "Light")
    assert set(before) == {"● Green"}

    # The worst score has 90 defaults in 200, in the grade from 33.1% to 50%.
    analyst.edit_cell(panels.scale.table, 18, PD, "34")
    assert shown(lights, "Light") == ["■ Red", *before[:-1]]
    assert (analyst.verdict, analyst.badge) == (
        "▲ Yellow",
        "Passes with reservations, on the fitted data",
    )

    analyst.press(Key.Key_Z)
    assert shown(lights, "Light") == before
    assert analyst.verdict == "● Green"

    analyst.click(analyst.study_view.headline.export)
    analyst.name_file(tmp_path / "result")
    grades = list(
        openpyxl.load_workbook(tmp_path / "result.xlsx", data_only=True)["Grades"].values
    )[4:24]
    assert [row[-1] for row in grades if row[-1]] == before
    assert grades[18][3:7] == approx((200, 90, 0.45, 0.5 * (0.0003 / 0.5) ** (1 / 36)))


def lending_club(folder):
    with gzip.open(folder / "lending-club-2015.csv.gz", "rt") as file:
        rows = [
            (row["issue_d"], row["grade"], row["sub_grade"], int(row["default"]))
            for row in csv.DictReader(file)
        ]
    assert (len(rows), sum(row[3] for row in rows)) == (119_015, 17_798)
    return [("issue_d", "grade", "sub_grade", "default"), *rows]


@pytest.mark.parametrize("lender", mostly_slow(["synthetic", "LendingClub"]))
def test_a_lenders_loans_saved_as_a_workbook(analyst, request, tmp_path, lender):
    """The AUCs are scikit-learn's, on the labels in alphabetical order."""
    real = lender == "LendingClub"
    rows = lending_club(request.getfixturevalue("real_data")) if real else graded_loans()
    _, grades, sub_grades, defaults = zip(*rows[1:], strict=True)
    aucs = [
        f"AUC {roc_auc_score(defaults, np.unique(labels, return_inverse=True)[1]):.4f}"
        for labels in (sub_grades, grades)
    ]
    assert not real or aucs == ["AUC 0.6784", "AUC 0.6673"]
    analyst.open(write_xlsx(tmp_path / "loans.xlsx", rows))
    analyst.answer("sub_grade")
    analyst.click(analyst.data.use)
    analyst.click(analyst.panels.method.picker.picks["three-segment"])
    analyst.reach(analyst.panels.ranking.figures)
    assert analyst.panels.ranking.figures.text().startswith(aucs[0])
    analyst.choose(analyst.data.form.columns["score"], "grade")
    analyst.reach(analyst.panels.ranking.figures)
    assert analyst.panels.ranking.figures.text().startswith(aucs[1])
    book = openpyxl.load_workbook(analyst.export(tmp_path / "result.xlsx"), data_only=True)
    lines = list(book["Grades"].values)[4:11]
    assert [row[0] for row in lines] == list("ABCDEFG")
    assert [sum(row[i] for row in lines) for i in (3, 4)] == [len(defaults), sum(defaults)]
