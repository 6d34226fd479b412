"""The Validate workspace, on a synthetic loan book and on real files."""

import openpyxl
import pytest
from pytest import approx

from pdcal_gui.study.model.settings import LONG_RUN
from tests.samples import loan_book, write_csv
from tests.ui.analyst import NO_KEY, Key, control, shown


def opened(analyst, path, **columns):
    analyst.open(path)
    for role, name in columns.items():
        analyst.choose(analyst.data.form.columns[role], name)
    analyst.click(analyst.data.use)
    return analyst


@pytest.fixture
def book(analyst, tmp_path):
    opened(analyst, write_csv(tmp_path / "book.csv", loan_book()))
    period = analyst.data.form.columns["period"]
    analyst.choose(period, period.itemText(0))  # the tests bring it in themselves
    return analyst


def findings(analyst):
    table = analyst.validate.overview.table
    analyst.reach(table)
    columns = (shown(table, heading) for heading in ("Light", "Finding", "p-value"))
    return dict(zip(shown(table, "Test"), zip(*columns, strict=True), strict=True))


def page_table(analyst, page, key):
    view = analyst.validate.pages[page].view
    analyst.reach(view)
    return view.table(key)


def test_it_opens_on_findings_worst_first_and_each_leads_to_its_detail(book):
    book.press(Key.Key_F7, NO_KEY)
    overview = book.validate.overview
    assert overview.in_sight
    assert "Not applicable" not in shown(overview.table, "Light")
    book.click(overview.idle)
    order = "■ Red", "▲ Yellow", "● Green", "Not applicable"
    lights = shown(overview.table, "Light")
    assert lights == sorted(lights, key=order.index)
    assert findings(book)["Migration"] == ("Not applicable", "There is no period column.", "")
    book.click_cell(
        overview.table, shown(overview.table, "Test").index("Obligors' PDs (Spiegelhalter)"), 2
    )
    assert book.validate.pages["portfolio"].in_sight
    stated = page_table(book, "portfolio", "portfolio_hypotheses")
    assert all("-sided" in row[1] for row in stated.cells.table.rows)


def test_further_columns_bring_in_every_test(book, tmp_path):
    scope = book.validate.scope
    names = {"pd": "pd", "period": "year", "segment": "land", "id": "id", "rival": "x2"}
    for role, name in names.items():
        book.choose(scope.columns[role], name)
    book.type(control(scope, "initial_auc"), "0.95")
    found = findings(book)
    assert not book.validate.overview.idle.isVisible()
    assert found["Ranking since development (AUC)"][0] == "■ Red"
    assert "'x2' ranks worse" in found["Against a second score (DeLong)"][1]
    assert shown(page_table(book, "segment", "segments"), "Segment") == ["North", "South"]
    book.choose(book.validate.pages["migration"].start, "2021")
    moves = page_table(book, "migration", "migration")
    assert moves.cells.table.title == "Migration from 2021 to 2022"
    assert sum(int(n) for n in shown(moves, "Obligors")) == 1500
    book.click(book.validate.pages["time"].adopt)
    defaults = sum(row[5] for row in loan_book()[1:])
    assert book.document.results.target_pd == approx(defaults / 4500)
    assert book.document.study[LONG_RUN]
    sheets = openpyxl.load_workbook(book.export(tmp_path / "out.xlsx")).sheetnames
    assert {"Validation", "Grade tests", "Migration"} <= {*sheets}


def test_any_test_can_drive_the_verdict(book):
    panel = book.validate.pages["grade"]
    book.choose(control(panel, "test"), "Jeffreys")
    assert book.document.results.study.rules.test == "jeffreys"
    lights = page_table(book, "grade", "grade_lights")
    assert shown(lights, "Jeffreys")[-1] == book.verdict


def test_a_calibration_is_tested_on_a_second_file_or_a_later_period(book, tmp_path):
    scope, worse = book.validate.scope, loan_book(seed=1)
    worse[1::10] = [(*row[:5], 1, *row[6:]) for row in worse[1::10]]
    book.click(scope.open_second)
    book.name_file(write_csv(tmp_path / "later.csv", worse))
    assert findings(book)["Mean PD high enough (Jeffreys)"][0] == "■ Red"
    assert "tested on later.csv" in book.validate.overview.conclusion.text()
    book.choose(scope.columns["period"], "year")
    assert book.document.study.second.periods == ("2021", "2022", "2023")
    book.click(scope.close_second)
    book.choose(scope.tested, "From 2023")
    assert findings(book)["Population stability (PSI)"][0] == "● Green"
    assert "fitted to the periods 2021 to 2022" in book.validate.overview.conclusion.text()


def test_percentages_are_refused_until_they_are_declared(analyst, tmp_path):
    head, *rows = loan_book()
    rows = [(*row[:4], round(100 * row[4], 3), *row[5:]) for row in rows]
    scope = opened(analyst, write_csv(tmp_path / "book.csv", [head, *rows])).validate.scope
    analyst.click(scope.offer)
    assert "look like percentages" in scope.refusal.text()
    analyst.click(scope.per_cent)
    assert not scope.refusal.text()
    assert findings(analyst)["Level of the PDs (Blöchlinger)"][0] == "● Green"


def test_own_weights_are_set_beside_the_geometry_whose_score_can_be_calibrated(book):
    panel = book.validate.geometric
    book.click(panel.characteristics)
    book.tick_values("x1", "x2")
    assert "within sampling noise" in panel.view.conclusion.text()
    book.click(panel.edit_own)
    for name, weight in (("x1", "0.2"), ("x2", "1")):
        book.type(panel.own.fields[name], weight)
    panel.own.close()
    assert findings(book)["Weights against the geometry"][0] != "● Green"
    book.click_cell(
        book.validate.overview.table, [*findings(book)].index("Weights against the geometry"), 1
    )
    assert panel.in_sight
    before = float(book.figure("ar"))
    book.tick(panel.use, "Linear geometric score")
    assert book.document.study.data.formula
    assert float(book.figure("ar")) == approx(before, abs=0.01)


def test_bondora_on_its_own_pds(analyst, real_data):
    opened(analyst, real_data / "bondora.csv", score="Rating", default="default_ever")
    analyst.choose(analyst.validate.scope.columns["pd"], "ProbabilityOfDefault")
    found = findings(analyst)
    assert "AUC 0.6508 against 0.5902" in found["Against a second score (DeLong)"][1]
    grades = shown(page_table(analyst, "grade", "grade_lights"), "Grade")
    assert grades[:2] + grades[-2:] == ["AA", "A", "HR", "Verdict"]


def test_cerep_by_year(analyst, real_data):
    opened(analyst, real_data / "cerep-sp-2000-2025.csv", score="grade", period="year")
    analyst.choose(analyst.validate.scope.tested, "The whole sample")
    assert "AUC 0.9182" in findings(analyst)["Ranking beats chance (AUC)"][1]
    years = page_table(analyst, "time", "periods")
    assert sum(int(n) for n in shown(years, "Defaults")) == 2706
    assert shown(years, "Period")[0] == "2000"


def test_polish_companies_by_geometry(analyst, real_data):
    form, panel = analyst.data.form, analyst.validate.geometric
    analyst.open(real_data / "polish-companies.csv.gz")
    analyst.choose(form.columns["default"], "class")
    analyst.choose(form.columns["score"], "From characteristics…")
    analyst.tick_values("Attr7", "Attr14", "Attr18", "Attr29")
    assert "'Attr7'" in analyst.data.status.text()
    analyst.choose(form.columns["score"], form.columns["score"].currentText())
    analyst.tick_values("Attr1", "Attr3", "Attr29", "Attr39")
    analyst.click(analyst.data.use)
    assert analyst.document.results.lights
    analyst.reach(panel.view)
    assert "from the geometric ones" in panel.view.conclusion.text()
    assert len(shown(panel.view.table("shares"), "Characteristic")) == 4
