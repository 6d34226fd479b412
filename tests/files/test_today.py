"""Today's portfolio: a second file, whose defaults are not yet known."""

from dataclasses import replace

import pytest

import pdcal_gui as pdcal
from pdcal_gui import InputError
from pdcal_gui.files.reading.dataset_reader import load, load_like, load_today
from pdcal_gui.files.reading.rows.history import IN_DEFAULT
from pdcal_gui.files.stored.study_file import load_study
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.study import Study
from tests.files.histories import from_statuses, random_history, written
from tests.files.test_histories import CHANGES, LOANS, STATUSES
from tests.files.test_study_file import saved
from tests.files.test_summaries import account, said
from tests.samples import COUNT_ROWS, loan_book, write_csv


@pytest.fixture
def source(tmp_path):
    return lambda name, rows: Source(write_csv(tmp_path / f"{name}.csv", rows))


@pytest.fixture
def first(source):
    roles = Roles("score", "default", period="year", segment="land")
    return load(source("first", loan_book(300)), roles)


def scores(data):
    return sorted(data.sample.axis.scores(data.sample.keys).tolist())


@pytest.mark.parametrize("read", [load_today, load_like])
def test_it_needs_no_outcomes(source, first, read, tmp_path):
    today = read(source("today", [("land", "score"), ("North", 1), ("South", -1)]), first)
    assert (scores(today), today.sample.defaults, today.roles.default) == ([-1, 1], 0, None)
    assert (today.sample.axis, today.segments) == (first.sample.axis, first.segments)
    assert ("read as today's portfolio" in said(today)) == (read is load_like)
    assert "no defaults" not in said(today)
    again = load_study(saved(Study(first, today), tmp_path / "a.pdcal")).study.second
    assert (scores(again), again.roles) == ([-1, 1], today.roles)


def test_its_outcomes_are_not_used(source, first):
    rows = [("score", "default"), (1, 1), (2, ""), (3, 0)]
    today = load_today(source("today", rows), first)
    assert (scores(today), today.sample.defaults) == ([1, 2, 3], 0)


def test_it_stays_todays_when_the_first_file_is_read_again(tmp_path):
    path = written(tmp_path / "a.csv", random_history(0, 3, 20))
    study = pdcal.load(path, id="id", snapshot="date", score="score", default="status", today=path)
    seconds = []
    for name, each in (("a", study), ("b", study.replace(horizon=6))):
        each.save(tmp_path / f"{name}.pdcal")
        seconds.append(load_study(tmp_path / f"{name}.pdcal").study.second)
    assert [(each.windows, each.sample.defaults) for each in seconds] == [(None, 0)] * 2
    assert scores(seconds[0]) == scores(seconds[1])


def test_a_second_table_of_loans_can_be_tested_on(source):
    roles = Roles("score", period="start", default_date="defaulted", observed_to="2022-06-30")
    first = load(source("a", LOANS), roles)
    second = load_like(source("b", LOANS[:4]), first)
    assert Study(first, second).split(on_second=True)[1].sample.defaults == 2


def test_it_may_be_counts(source):
    first = load(source("first", COUNT_ROWS), Roles())
    for columns in (2, 3):
        today = load_today(source("today", [row[:columns] for row in COUNT_ROWS]), first)
        assert (today.sample.obligors, today.sample.defaults) == (10_000, 0)


def test_a_missing_score_column_is_named_with_the_file(source, first):
    with pytest.raises(InputError, match=r"today\.csv.*'score'"):
        load_today(source("today", [("points", "land"), (1, "North"), (2, "South")]), first)


def test_of_a_history_it_is_those_who_perform_at_the_latest_date(tmp_path, source):
    history = Source(
        written(tmp_path / "a.csv", from_statuses(["00000", "0001-", "00001", "---00"]))
    )
    first = load(history, STATUSES)
    today = load_today(history, first)
    assert (scores(today), today.windows, today.roles.default) == ([500, 503], None, None)
    assert account(today) == {"Header and titles": 1, "At an earlier date": 13, IN_DEFAULT: 1}
    assert "that of 2021-03-31" in said(today)
    assert scores(load_like(source("plain", [("score",), (7,), (8,)]), first)) == [7, 8]


def test_of_rating_changes_it_is_the_grades_in_force(source):
    roles = Roles("grade", "grade", id="id", snapshot="date", default_values=("D",))
    first = load(changes := source("a", CHANGES), replace(roles, grades_at="year"))
    today = load_today(changes, first)
    assert [*map(today.sample.axis.label, scores(today))] == ["A", "C"]


def test_of_a_table_of_loans_it_is_those_that_have_not_defaulted(source):
    roles = Roles("score", period="start", default_date="defaulted", observed_to="2022-06-30")
    first = load(loans := source("a", LOANS), roles)
    assert scores(load_today(loans, first)) == [5]
