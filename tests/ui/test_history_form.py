"""A loan history goes from its file to cohorts without leaving the window."""

import pytest
from PySide6.QtWidgets import QComboBox, QScrollArea, QStyle, QStyleOptionComboBox

from tests.files.histories import from_statuses, plain_cohorts, random_history, written
from tests.files.test_histories import CHANGES, LOANS, by_period, by_window
from tests.samples import write_csv
from tests.ui.analyst import Key, shown
from tests.ui.test_data_panel import call

ROWS = random_history(0, 3, 24, 300)


def counted(horizon=12, with_dates=False):
    cohorts = plain_cohorts(ROWS, horizon, with_dates)
    return {start: (sum(x[1] for x in each), len(each)) for start, each in cohorts.items()}


@pytest.fixture
def asked(analyst, tmp_path):
    """An analyst who has opened a file of statuses."""
    header = "id", "date", "score", "default", "segment", "weight"
    rows = [(*row[:4], row.segment, row.weight) for row in ROWS]
    analyst.open(write_csv(tmp_path / "a.csv", [header, *rows]))
    return analyst


def test_a_history_is_recognised_and_becomes_cohorts(asked):
    data, form = asked.data, asked.data.form
    assert "Is this a loan history" in data.question.text.text()
    assert not data.use.isEnabled()
    asked.answer("Yes")
    assert "Up to which date" in data.question.text.text()
    asked.answer()
    assert (form.history.isChecked(), form.observed_to.text()) == (True, "2025-10-31")
    in_default = sum(row.status for row in ROWS)
    assert shown(asked.study_view.data.account.lines, "Rows")[3] == str(in_default)
    asked.click(data.use)
    assert by_window(asked.document.study.data) == counted()

    asked.type(form.horizon, "6")
    assert by_window(asked.document.study.data) == counted(6)
    asked.type(form.horizon, "soon")
    assert "Horizon" in data.status.text()
    asked.type(form.horizon, "")
    asked.click(form.offers["weight"])
    assert {*asked.document.study.data.rows.weights} == {1, 2.5, 10}
    asked.click(form.only_periods)
    asked.tick_values("2022-10", "2023-10")
    assert [*asked.document.study.selected.sample.periods] == ["2022-10", "2023-10"]


def test_the_answer_no_gives_a_plain_table_and_the_box_a_history_again(asked):
    data, form = asked.data, asked.data.form
    asked.answer("No")
    assert (form.history.isChecked(), form.horizon.isVisible()) == (False, False)
    asked.click(data.use)
    plain = asked.document.study.data
    assert (plain.windows, plain.sample.obligors + plain.skipped) == (None, len(ROWS))
    asked.click(form.history)
    assert by_window(asked.document.study.data) == counted()
    asked.click(form.history)
    assert asked.document.study.data.sample.obligors == plain.sample.obligors
    asked.press(Key.Key_Z)
    assert form.history.isChecked()
    assert by_window(asked.document.study.data) == counted()


def test_loans_with_a_default_date(analyst, tmp_path):
    analyst.open(write_csv(tmp_path / "a.csv", LOANS))
    data, form = analyst.data, analyst.data.form
    analyst.click(form.history)
    analyst.choose(form.columns["snapshot"], "start")
    analyst.choose(form.columns["default_date"], "defaulted")
    analyst.type(form.observed_to, "1.2.2022")
    assert "must be a date such as 2024-12-31" in data.status.text()
    analyst.type(form.observed_to, "30.6.2022")
    assert by_period(data.shown.dataset) == {"2020": (2, 3), "2021": (0, 1)}
    assert data.use.isEnabled()


def test_bondoras_loans_need_the_box_one_offer_and_a_date(analyst, real_data):
    analyst.open(real_data / "bondora.csv")
    data, form = analyst.data, analyst.data.form
    analyst.click(form.history)
    assert "choose the default date column" in data.status.text()
    analyst.click(form.offers["default_date"])
    analyst.type(form.observed_to, "2019-02-08")
    assert data.status.text().startswith("543 obligors, 197 defaults")


def test_rating_changes(analyst, tmp_path):
    analyst.open(write_csv(tmp_path / "a.csv", CHANGES))
    form = analyst.data.form
    assert form.history.isChecked()
    analyst.choose(form.grades_at, "Year ends")
    analyst.choose(form.columns["default"], "grade")
    analyst.click(form.default_values)
    call(analyst, D="Default")
    assert by_window(analyst.data.shown.dataset) == {"2019-12": (1, 3), "2020-12": (1, 3)}


def test_dates_that_read_in_two_ways_bring_up_their_order(analyst, tmp_path):
    rows = [row._replace(date=f"01/{row.date:%m/%Y}") for row in from_statuses()]
    analyst.open(written(tmp_path / "a.csv", rows))
    data, form = analyst.data, analyst.data.form
    assert "read in two ways" in data.status.text()
    analyst.choose(form.date_order, "Day first")
    assert [*by_window(data.shown.dataset).values()] == [(2, 4), (3, 4), (3, 4)]


def test_the_demo_opens_from_the_welcome_page_and_its_form_fits(analyst):
    analyst.click(analyst.window.welcome.demos["history"])
    assert len(analyst.document.study.data.windows.starts) == 77
    form = analyst.data.form
    analyst.reach(form)
    area = analyst.study_view.data.roles.findChild(QScrollArea)
    assert (area.verticalScrollBar().maximum(), area.horizontalScrollBar().maximum()) == (0, 0)
    for box in (each for each in form.findChildren(QComboBox) if each.isVisible()):
        box.initStyleOption(option := QStyleOptionComboBox())
        parts = QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField
        room = box.style().subControlRect(*parts, box).width()
        assert box.fontMetrics().horizontalAdvance(box.currentText()) <= room, box.currentText()


def test_the_card_histories_need_two_answers(analyst, real_data):
    analyst.open(real_data / "card-histories.csv.gz")
    analyst.answer("Yes")
    analyst.answer("2020-01-31")
    analyst.click(analyst.data.use)
    assert len(analyst.document.study.data.windows.starts) == 49
    assert analyst.document.results.selected.sample.defaults == 245
