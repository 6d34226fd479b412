"""The result workbook as a reader meets it: its contents, its visible sheets and its totals."""

import json

import openpyxl
import pytest
from pytest import approx

from pdcal_gui import MasterScale
from pdcal_gui.files.export.outputs import export
from pdcal_gui.files.reading.typed_settings import parse_setting
from pdcal_gui.files.stored.opening import open_study
from pdcal_gui.study.analyses.cycle.analysis import CYCLE
from pdcal_gui.study.analyses.margin.analysis import MARGIN
from pdcal_gui.study.model.report_settings import LOGO
from pdcal_gui.study.report.chapters import writing
from pdcal_gui.study.report.result_set import ResultSet, Run
from tests.files.test_workbook import edit, exported
from tests.samples import DATA, SETTINGS, changed, loan_book, loan_study

pytestmark = pytest.mark.usefixtures("few_sheets")

SCALE = MasterScale([("A", 0.05, 0.03), ("Total", 0.2, 0.1), ("C", 1, 0.3)])


def visible(book):
    return [sheet.title for sheet in book if sheet.sheet_state == "visible"]


def test_contents_links_every_visible_sheet_and_lists_every_hidden_one(tmp_path):
    study = loan_study(tmp_path, long_run=True, target_pd=None)
    book = openpyxl.load_workbook(exported(study, tmp_path / "a.xlsx"))
    assert book.active.title == "Summary"
    assert visible(book) == [
        "Summary", "Contents", "Data checks", "Long-run rate", "Windows", "Grades", "Scale",
        "Charts", "Calculator", "Curve", "Register", "Waterfall", "Settings",
    ]  # fmt: skip
    lines = [row for row in book["Contents"].iter_rows(min_row=4) if row[1].value]
    links = {name.value: name.hyperlink.location for name, _ in lines if name.hyperlink}
    assert [*links] == [name for name in visible(book) if name != "Contents"]
    assert all(place.replace("'", "") == f"{name}!A1" for name, place in links.items())
    listed = {each for name, _ in lines for each in name.value.split(", ")}
    assert listed == {*book.sheetnames} - {"Contents"}
    for sheet in book:
        cells = [cell for row in sheet.rows for cell in row]
        if sheet.title in links:
            assert "Contents!A1" in [cell.hyperlink.location for cell in cells if cell.hyperlink]
            assert sheet.sheet_properties.pageSetUpPr.fitToPage
        elif sheet.title != "Contents":
            assert "FFFFFDF2" not in {cell.fill.fgColor.rgb for cell in cells}, "a hidden input"


def test_an_analysis_is_in_sight_if_it_is_ticked_or_asked_for(tmp_path):
    study, path = loan_study(tmp_path), tmp_path / "a.xlsx"
    MARGIN.result(study)
    assert openpyxl.load_workbook(exported(study, path))["Margin"].sheet_state == "hidden"
    ticked = changed(study, further=["margin"])
    assert "Margin" in visible(openpyxl.load_workbook(exported(ticked, path)))
    export(ResultSet.of_command(study, MARGIN), path)
    assert "Margin" in visible(openpyxl.load_workbook(path))


def test_the_total_is_the_file_s_and_is_never_read_back_as_a_grade(tmp_path):
    path = exported(study := loan_study(tmp_path, scale=SCALE), tmp_path / "a.xlsx")
    header, *loans = loan_book(600)
    defaults = sum(loan[header.index("default")] for loan in loans)
    *grades, gap, total = [*openpyxl.load_workbook(path, data_only=True)["Grades"].values][4:9]
    mean = sum(row[3] * grade.pd for row, grade in zip(grades, SCALE.grades, strict=True))
    assert (any(gap), total[0]) == (False, "Total of all")
    assert total[3:7] == approx((len(loans), defaults, defaults / len(loans), mean / len(loans)))
    assert openpyxl.load_workbook(path)["Grades"]["D9"].value == "=SUM(D5:D7)"
    opened = open_study(edit(path, {"Grades!D9": 1, "Grades!G9": 0.5}))
    assert (opened.changes, opened.study.scale) == ((), study.scale)


def test_the_summary_has_the_report_s_words_and_no_sheet_has_the_user_s_folder(tmp_path):
    (logo := tmp_path / "private" / "logo.png").parent.mkdir()
    logo.touch()
    details = {"model": "=Cards", "model_version": "2.1", "author": "Risk", "logo": str(logo)}
    study = loan_study(tmp_path, sections=["conclusion"], **details)
    book = openpyxl.load_workbook(path := exported(study, tmp_path / "a.xlsx"), data_only=True)
    assert (
        book["Summary"]["A2"].value == "Model: =Cards   ·   Model version: 2.1   ·   Author: Risk"
    )
    chapter, lines = [*writing(study)][-1][0], [row[:2] for row in book["Summary"].values]
    findings = next(table for table in chapter.tables if table.id == "findings")
    assert {("Assessment", chapter.conclusion), findings.rows[0]} <= {*lines}
    texts = [str(cell) for name in visible(book) for row in book[name].values for cell in row]
    assert ("logo.png" in texts, any("private" in text for text in texts)) == (True, False)
    opened = open_study(path)
    assert (opened.changes, opened.study[LOGO]) == ((), str(logo))


def test_every_label_of_a_choice_in_a_stored_workbook_is_still_understood():
    stored = json.loads((DATA / "formats" / "result-3-choices.json").read_text("utf-8"))
    for key, options in stored.items():
        for label, option in options.items():
            assert parse_setting(SETTINGS[key], label, ";") in (option, (option,))


def test_each_segment_has_its_cycle_and_only_the_shown_one_s_is_in_sight(tmp_path):
    study = loan_study(tmp_path, by_segment=True, cycle_correlation=0.1)
    study = changed(study, further=["cycle", "margin"])
    for analysis in (CYCLE, MARGIN):
        analysis.result(study)
    book = openpyxl.load_workbook(exported(study, tmp_path / "a.xlsx"))
    for name, part in study.each_segment().items():
        sheet = book[f"Cycle - {name}"]
        assert (sheet.sheet_state == "visible") == (name == study.segment)
        assert Run.of(CYCLE, part).findings.conclusion in sheet["A2"].value
    alone = f"These sheets are of the segment {study.segment} alone: Margin. "
    assert any(str(row[0]).startswith(alone) for row in book["Summary"].values)
