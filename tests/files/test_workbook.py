"""The result workbook in a spreadsheet's hands, and back in PDCal."""

import shutil
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from pytest import approx

from pdcal_gui import InputError, MasterScale, Sample
from pdcal_gui.engine.validation.lights import Rules, lights_of
from pdcal_gui.files.export.expressions import excel_pd
from pdcal_gui.files.export.outputs import export
from pdcal_gui.files.export.released import released_label
from pdcal_gui.files.export.workbook import result, rows
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.files.stored.opening import open_study
from pdcal_gui.study.analyses.assessment.calibration import assess
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_set import ResultSet
from tests.files.test_study_file import FOR_GRADES, FOR_LIFETIME, FOR_LONG_RUN, UNUSUAL, full_study
from tests.samples import SETTINGS, changed, loan_book, loan_study, study_of, write_csv
from tests.shortcuts import mostly_slow, without_slow_sheets

SCALE = MasterScale(
    [("=1+1", 0.03, 0.015), ("<b>'x'", 0.08, 0.04), ('"3"', 0.2), ("007", 0.95, 0.3), ("E", 1)]
)
TESTS = "binomial", "binomial-critical", "jeffreys", "wilson-corrected", "one-factor-exact"


def exported(study, path, **how):
    export(ResultSet.of(study, path), path, **how)
    return path


def edit(path, cells):
    """openpyxl drops every stored result, so whoever opens the file next has to calculate."""
    book = openpyxl.load_workbook(path)
    places = {row[0].value: row[1] for row in book["Settings"].rows}
    for where, value in cells.items():
        sheet, _, cell = where.partition("!")
        (book[sheet][cell] if cell else places[released_label("settings", where)]).value = value
    book.save(path)
    return path


@cache
def _profile():
    """One for each process of the tests, as LibreOffice takes seconds to fill it."""
    return TemporaryDirectory()


def through_libreoffice(folder, *paths, kind="xlsx"):
    if not (program := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={Path(_profile().name).as_uri()}"
    command = program, profile, "--headless", "--convert-to", kind, "--outdir", folder / "out"
    subprocess.run([*command, *paths], check=True, capture_output=True)
    return [folder / "out" / f"{path.stem}.{kind}" for path in paths]


def assert_shows(path, lights):
    book = openpyxl.load_workbook(path, data_only=True)
    for grade, row in zip(lights.grades, list(book["Grades"].values)[4:], strict=False):
        numbers = grade.default_rate, grade.yellow_from, grade.red_from, grade.p_value
        found = [None if value == "" else value for value in (row[5], *row[7:10])]
        assert found == [x and approx(x, rel=1e-6, abs=1e-250) for x in numbers]
        assert (row[0], row[10] or "") == (grade.name, formatted(grade.light, "light"))
    assert book["Summary"]["B4"].value == formatted(lights.verdict, "light")
    return book


def test_libreoffice_recalculates_the_engine_s_numbers(tmp_path):
    small = loan_study(tmp_path, scale=SCALE, target_pd=0.09)
    studies = [changed(small, test=test) for test in TESTS]
    studies.append(changed(Study(load(Source(demo="consumer"), Roles())), method="three-segment"))
    paths = [edit(exported(studies[0], tmp_path / "0.xlsx"), {})]
    with without_slow_sheets():
        paths += (edit(exported(s, tmp_path / f"{i}.xlsx"), {}) for i, s in enumerate(studies) if i)
    assert openpyxl.load_workbook(paths[0], data_only=True)["Grades"]["J6"].value is None
    for study, path in zip(studies, through_libreoffice(tmp_path, *paths), strict=True):
        results = evaluate(study)
        book = assert_shows(path, results.lights)
        score, pd, grade = (book["Calculator"][f"B{row}"].value for row in (4, 5, 6))
        assert pd == approx(float(results.complete()[0].curve.pd(score)), rel=1e-5)
        assert grade == study.scale.grades[np.searchsorted(study.scale.uppers, pd)].name
        assigned = study.scale.grades[study.scale.names.index(grade)].pd or pd
        assert book["Calculator"]["B7"].value == approx(assigned, rel=1e-12)
        assert book["Summary"]["B3"].value == assess(study).conclusion
        errors = (c for sheet in book for row in sheet.rows for c in row if c.data_type == "e")
        assert not [*errors]


def test_libreoffice_gives_the_assigned_pds_by_the_copied_formula(tmp_path):
    numbers, labels = (
        loan_study(tmp_path),
        study_of(Sample.from_grades([*"ABC"], [1, 9, 30], obligors=[300] * 3)),
    )
    studies = [
        numbers,
        changed(numbers, scale=SCALE, floor=0.02),
        changed(numbers, grade_pd="mean", method="isotonic"),
        changed(numbers, grade_pd="mean", method="probit"),
        changed(labels, own_scale=True),
    ]
    expected = []
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for rating, sample in ((Rating.of(evaluate(s)), s.fitted.sample) for s in studies):
            scores = sample.axis.scores(sample.keys[:: len(sample.keys) // 40 + 1])
            for score, pd in zip(scores, rating.assigned(*rating.rate(scores)), strict=True):
                formula = excel_pd(rating, f"A{len(expected) + 1}")
                sheet.write(len(expected), 0, sample.axis.label(score))
                sheet.write_formula(len(expected), 1, formula.text, value="")
                expected.append(approx(pd, rel=formula.error + 1e-7))
    (calculated,) = through_libreoffice(tmp_path, path)
    assert [
        row[1] for row in openpyxl.load_workbook(calculated, data_only=True).active.values
    ] == expected


@pytest.mark.usefixtures("few_sheets")
def test_a_count_a_pd_or_a_level_changes_the_light(tmp_path):
    study = loan_study(tmp_path, scale=SCALE, target_pd=0.2)
    changes = {"Grades!E5": 9, "Scale!D8": 0.21, "Grades!G7": 0.081, "Red level": 0.02}
    paths = [
        edit(exported(changed(study, test=test), tmp_path / f"{test}.xlsx"), cells)
        for test, cells in (
            ("binomial", changes | {"Calculator!B4": -0.12345}),
            ("one-factor", {"Grades!E6": 200}),
            ("wald", {"Scale!D6": 0.05}),
        )
    ]
    binomial, by_count, unknown = through_libreoffice(tmp_path, *paths)
    before = evaluate(study)
    grades = [*before.lights.grades]
    for row, change in ((0, {"defaults": 9}), (3, {"pd": 0.21}), (2, {"pd": 0.081})):
        grades[row] = replace(grades[row], **change)
    after = lights_of(grades, Rules(red_level=0.02))
    assert (before.lights.verdict, after.grades[0].light) == ("green", "red")
    calculator = (book := assert_shows(binomial, after))["Calculator"]
    assert book["Summary"]["B3"].value.startswith("The lights have changed.")
    assert calculator["B5"].value == approx(float(before.complete()[0].curve.pd(-0.12345)), 1e-6)
    assert openpyxl.load_workbook(by_count, data_only=True)["Grades"]["K6"].value == "■ Red"
    assert openpyxl.load_workbook(unknown, data_only=True)["Summary"]["B4"].value == "Needs PDCal"


@pytest.mark.parametrize("kind", mostly_slow(["xlsx", "ods"]))
def test_a_scale_edited_in_libreoffice_gives_the_edited_result(tmp_path, kind):
    study = loan_study(tmp_path, scale=SCALE, target_pd=1 / 9)
    changes = {"Scale!C5": 0.025, "Method": "Isotonic", "Grades!G6": 0.05, "Grades!D7": 1}
    with without_slow_sheets():
        edited = shutil.copy(plain := exported(study, tmp_path / "a.xlsx"), tmp_path / "b.xlsx")
    (tmp_path / "loans.csv").unlink()
    plain, edited = through_libreoffice(tmp_path, plain, edit(edited, changes), kind=kind)
    untouched, opened = open_study(plain), open_study(edited)
    assert (untouched.changes, replace(untouched.study, data=study.data)) == ((), study)
    assert opened.changes == (
        "Method: Isotonic steps, was AR-matched logistic.",
        "Grade =1+1's upper bound: 2.500%, was 3.000%.",
        "Grade <b>'x''s PD: 5.000%, was 4.000%.",
        'Typed on Grades but not used, as they come from the data: the counts of "3".',
    )
    *earlier, last = opened.study.record.edits
    assert tuple(earlier) == study.record.edits
    assert sorted(change[:3] for change in last.changes) == [
        ("Method", "AR-matched logistic", "Isotonic steps"),
        ("PD of grade <b>'x'", "4.000%", "5.000%"),
        ("Upper bound of grade =1+1", "3.000%", "2.500%"),
    ]
    scale = MasterScale([("=1+1", 0.025, 0.015), ("<b>'x'", 0.08, 0.05), *SCALE.grades[2:]])
    expected = evaluate(changed(study, method="isotonic", scale=scale)).lights
    assert evaluate(opened.study).lights == expected


@pytest.mark.usefixtures("few_sheets")
def test_every_setting_can_be_typed_into_the_workbook(tmp_path):
    typable = {key: v for key, v in UNUSUAL.items() if SETTINGS[key].kind.typable}
    typable |= {"title": "Q4", "model": "Cards"}  # as openpyxl would write theirs as formulas
    figures = (SETTINGS[key].figure(value) for key, value in typable.items())
    typed = {figure.label: figure.value for figure in figures}
    opened = open_study(edit(exported(loan_study(tmp_path), tmp_path / "a.xlsx"), typed))
    assert {key: opened.study[SETTINGS[key]] for key in typable} == typable
    elsewhere = FOR_GRADES | FOR_LIFETIME | FOR_LONG_RUN
    wanted = [key for key, each in SETTINGS.items() if each.kind.typable and key not in elsewhere]
    assert len(opened.changes) == len(typable) == len(wanted)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    with without_slow_sheets():
        return exported(loan_study(folder, scale=SCALE), folder / "a.xlsx")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"Target PD": 5}, "sheet Settings: The target PD must lie between"),
        ({"Method": "magic"}, "Method cannot be 'magic'"),
        ({"Folds": 2.5}, "Folds must be a whole number"),
        ({"LGD": None}, "LGD cannot be blank"),
        ({"Scale!C6": 0.01}, "Grade <b>'x''s upper bound must be above 3%"),
        ({"PDCal study!A2": "|AAAA"}, "damaged"),
        ({"PDCal study!A1": "PDCal workbook format 4"}, "newer version"),
    ],
)
def test_an_edit_that_cannot_be_used_names_its_place(written, tmp_path, cells, cause):
    with pytest.raises(InputError, match=cause):
        open_study(edit(shutil.copy(written, tmp_path / "a.xlsx"), cells))


@pytest.mark.usefixtures("few_sheets")
def test_data_too_large_for_the_workbook_is_read_from_its_source(tmp_path, monkeypatch):
    monkeypatch.setattr(result, "_MOST_EMBEDDED", 0)
    study = loan_study(tmp_path, target_pd=0.15)
    path = exported(study, tmp_path / "a.xlsx")
    assert evaluate(open_study(path).study).lights == evaluate(study).lights
    write_csv(tmp_path / "loans.csv", loan_book(500))
    assert open_study(path).changes == ("loans.csv has changed, and is read as it is now.",)
    (tmp_path / "loans.csv").unlink()
    with pytest.raises(InputError, match=r"loans\.csv is needed"):
        open_study(path)


@pytest.mark.usefixtures("few_sheets")
def test_a_workbook_holds_the_selected_rows_where_all_are_too_many(tmp_path, monkeypatch):
    monkeypatch.setattr(result, "_MOST_EMBEDDED", 10_000)
    study = loan_study(tmp_path, only_periods=["2023"])
    path = exported(study, tmp_path / "a.xlsx")
    (tmp_path / "loans.csv").unlink()
    again = open_study(path).study
    assert (again.data.sample.obligors, evaluate(again).lights) == (600, evaluate(study).lights)
    with pytest.raises(InputError, match="saved with the selected rows alone"):
        changed(again, only_periods=[])


def test_it_has_charts_a_record_and_a_sheet_for_each_analysis(tmp_path):
    study = full_study(tmp_path)
    book = openpyxl.load_workbook(exported(study, tmp_path / "a.xlsx"))
    charts = {sheet.title: len(sheet._charts) for sheet in book}
    assert (charts["Charts"], charts["Margin"], charts["Validation"]) == (3, 2, 0)
    record = {row[0]: row[1] for row in book["Settings"].values}
    assert (record["Source, SHA-256"], record["Seed of every random draw"]) == (
        study.data.sha256,
        7,
    )
    assert (book["Summary"]["A1"].value, book["Summary"]["A1"].data_type) == ("=1+1", "s")
    assert len(book["Grades"].conditional_formatting) == 1


@pytest.mark.usefixtures("few_sheets")
def test_rows_go_on_past_a_sheet_s_end(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "SHEET_ROWS", 700)
    study = loan_study(tmp_path, scale=SCALE)
    path = exported(study, tmp_path / "a.xlsx", with_rows=True)
    book, (header, *loans) = openpyxl.load_workbook(path), loan_book(600)
    sheets = [list(book[name].values) for name in ("Rows", "Rows 2", "Rows 3")]
    assert {sheet[0] for sheet in sheets} == {
        (*header, "Calibrated PD", "Calibrated grade", "Assigned PD")
    }
    found = [row for sheet in sheets for row in sheet[1:]]
    assert [row[:-3] for row in found] == loans
    counts = [[row[-2] for row in found].count(grade.name) for grade in SCALE.grades]
    assert counts == [grade.obligors for grade in evaluate(study).lights.grades]
    assert {cell.data_type for cell in book["Rows"]["J"]} == {"s"}
    assert open_study(path).changes == ()


@pytest.mark.usefixtures("few_sheets")
def test_a_pd_typed_as_text_for_a_renamed_grade_is_taken(tmp_path):
    path = exported(loan_study(tmp_path, scale=SCALE), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(edit(path, {"Scale!A5": "Top", "Grades!G5": "2,5%"}))
    book["Grades"].insert_cols(2)
    book.save(path)
    assert open_study(path).study.scale.grades == (("Top", 0.03, 0.025), *SCALE.grades[1:])
