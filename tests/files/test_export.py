import csv
from itertools import takewhile

import openpyxl
import pytest
from pytest import approx

from pdcal_gui import MasterScale, PdcalError, lowest_passing_pd
from pdcal_gui.files.export.outputs import export
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.files.stored.scale_file import load_scale
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_set import ResultSet
from tests.samples import COUNT_ROWS, DATA, SCORES, changed, write_xlsx

SCALE = MasterScale([("=1+1", 0.001, 0.0005), ("B", 0.03, 0.01), ("C", 0.2), ("D", 1, 0.4)])


@pytest.fixture
def results(tmp_path):
    data = load(Source(write_xlsx(tmp_path / "in.xlsx", COUNT_ROWS)), Roles())
    return evaluate(changed(Study(data), method="three-segment", scale=SCALE))


def test_the_workbook_holds_the_results_as_formatted_numbers(results, tmp_path):
    export(ResultSet(results), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx", data_only=True)
    visible = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert visible[:5] == ["Summary", "Contents", "Data checks", "Grades", "Scale"]
    summary = {row[0]: row[1] for row in reversed(list(book["Summary"].values))}
    assert (summary["Obligors"], summary["Method"]) == (10_000, "Three-segment")
    assert summary["AR"] == approx(0.664479, abs=5e-7)
    assert summary["Verdict"].endswith(results.lights.verdict.capitalize())

    grades = book["Grades"]
    rows = list(grades.iter_rows(min_row=5, max_row=8, values_only=True))
    assert [row[3:5] for row in rows] == [(0, 0), (7200, 100), (2200, 165), (600, 185)]
    assert [row[9] for row in rows] == approx([grade.p_value for grade in results.lights.grades])
    assert (grades["A5"].value, grades["A5"].data_type) == ("=1+1", "s")
    assert (grades["F6"].number_format, grades.freeze_panes) == ("0.00%", "A5")
    curve = list(book["Curve"].iter_rows(min_row=5, values_only=True))
    assert [row[0] for row in curve] == SCORES[::-1]
    assert curve[-1][1:3] == (approx(0.434498, abs=5e-7), "D")


def test_csv_keeps_text_from_running_as_a_formula(results, tmp_path):
    export(ResultSet(results), tmp_path / "a.csv")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["Grade"], row["Obligors"]) for row in rows[:2]] == [("'=1+1", "0"), ("B", "7200")]


def test_the_source_is_never_overwritten(results, tmp_path):
    before = (tmp_path / "in.xlsx").read_bytes()
    with pytest.raises(PdcalError, match="one of the input files"):
        export(ResultSet(results), tmp_path / "in.xlsx")
    assert (tmp_path / "in.xlsx").read_bytes() == before


@pytest.mark.parametrize("name", ["scale-1.xlsx", "scale-1.csv", "result-1.xlsx"])
def test_the_scale_in_every_stored_format_opens(name):
    assert load_scale(DATA / "formats" / name).grades == SCALE.grades


def test_the_workbook_has_the_lowest_pds_and_their_capital(results, tmp_path):
    export(ResultSet(results), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {"Lowest PD", "Capital", "Outlook", "Second order", "Quantile maps"} < {*book.sheetnames}
    found = lowest_passing_pd(results.data.sample, "logistic", SCALE)
    assert list(book["Lowest PD"].values)[4][:3] == ("Logistic", found.green, found.yellow)
    shown = [cell.number_format for cell in (book["Lowest PD"]["A5"], book["Lowest PD"]["D4"])]
    assert shown == [';;;"AR-matched logistic"', ';;;"Always green from"']
    rows = list(book["Capital"].values)
    top = next(i for i, row in enumerate(rows) if "matched logistic by grade" in str(row[0])) + 2
    by_grade = list(takewhile(any, rows[top:]))
    assert sum(row[1] for row in by_grade) == 10_000
    assert rows[4][2] == approx(sum(row[1] * row[3] for row in by_grade) / 10_000)
    assert (rows[3][10], rows[4][10]) == ("Capital (% of exposure)", approx(rows[4][5] / 10_000))
    assert [row[0] for row in rows].count("Total") == len([*takewhile(any, rows[4:])])


def test_a_score_that_separates_perfectly_has_a_workbook_too(tmp_path):
    rows = [("score", "default"), *((i, int(i < 6)) for i in range(20))]
    data = load(Source(write_xlsx(tmp_path / "in.xlsx", rows)), Roles())
    export(ResultSet(evaluate(changed(Study(data), method="logit"))), tmp_path / "a.xlsx")
    found = {
        row[0]: row[1] for row in openpyxl.load_workbook(tmp_path / "a.xlsx")["Lowest PD"].values
    }
    assert found["Logistic"] == "No fit"
    assert found["Logit"] >= 0.3
