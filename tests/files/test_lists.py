"""Lists of obligors: what a column means, what a blank means, and who does not belong."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from openpyxl import Workbook
from scipy.stats import fisher_exact

from pdcal_gui import InputError, Sample
from pdcal_gui.files import regional
from pdcal_gui.files.reading import numbers
from pdcal_gui.files.reading.choosing import open_portfolio
from pdcal_gui.files.reading.dataset_reader import read_dataset
from pdcal_gui.files.reading.roles import complete_roles, offers
from pdcal_gui.study.model.dataset import Selection
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.selection import select
from tests.files.test_reading import FLAGS, SCORES, contents, read
from tests.files.test_summaries import account, said
from tests.samples import write_csv, write_xlsx

CLEAN = contents(Sample.from_rows(SCORES, FLAGS))
BAD, PLACES = FLAGS.astype(int).tolist(), range(len(FLAGS))


@pytest.fixture
def table(tmp_path):
    def write(columns, more=(), as_workbook=False, **dialect):
        rows = [[*columns], *zip(*columns.values(), strict=True), *more]
        if as_workbook:
            return write_xlsx(tmp_path / "a.xlsx", rows)
        return write_csv(tmp_path / "a.csv", rows, **dialect)

    return write


def coded(good, bad):
    return [bad if flag else good for flag in BAD]


@pytest.mark.parametrize(
    ("name", "good", "bad", "asks"),
    [
        ("Ausfall", None, "X", True),
        ("default", None, 1, True),
        ("Ausfalldatum", None, "17.03.2023", True),
        ("date_of_default", "9999-12-31", "2023-03-17", False),
        ("fully_paid", "yes", "no", False),
        ("non_default", 1, 0, False),
        ("is_good", "good", "bad", False),
        ("bad", ",00", "1,00", False),
    ],
)
def test_marks_dates_and_flags_for_the_good_outcome(table, name, good, bad, asks):
    data = read(table({"score": SCORES, name: coded(good, bad)}))
    assert (contents(data.sample), bool(data.doubts)) == (CLEAN, asks)


def test_a_blank_beside_both_flags_is_a_gap_unless_it_is_said_to_be_good(table):
    path = table({"score": SCORES, "default": BAD}, [(1500, None)])
    assert (read(path).skipped, read(path, blanks="good").sample.obligors) == (1, 301)


OTHER = [int(i % 7 == 0) for i in PLACES]


@pytest.mark.parametrize(
    ("rival", "values", "outcome"),
    [
        ("cb_person_default_on_file", OTHER, "loan_status"),
        ("Vorheriger Ausfall", OTHER, "Ziel"),
        ("expected_default", OTHER, "observed"),
        ("default_cutoff", (SCORES < 1300) * 1, "target"),
    ],
)
def test_an_earlier_or_a_predicted_default_is_not_the_outcome_but_is_named(
    table, rival, values, outcome
):
    path = table({"score": SCORES, rival: values, outcome: BAD})
    data = read(path)
    assert (contents(data.sample), f"'{rival}'" in data.doubts[0].notice) == (CLEAN, True)
    assert read(path, default=outcome).doubts == ()
    assert data.roles.confirmed(default=outcome).guessed == ("score",)


def test_a_date_or_a_version_of_the_score_is_not_the_score(table):
    more = {"rating_date": [20230101 + i % 20 for i in PLACES], "scorecard_version": OTHER}
    data = read(table({**more, "app_score": SCORES, "default": BAD}))
    assert (contents(data.sample), data.doubts) == (CLEAN, ())
    data = read(table({"app_score": SCORES, "bureau_score": -SCORES, "default": BAD}))
    assert [answer.label for answer in data.doubts[0].answers] == ["app_score", "bureau_score"]


def test_each_status_is_default_good_or_left_out(table):
    path = table(
        {"score": SCORES, "status": coded("Repaid", "Written off")}, [(900, "Running")] * 20
    )
    data = read(path, default_values=("written off",))
    assert (data.sample.obligors, "'Running' (20 rows)" in said(data)) == (320, True)
    data = read(path, default_values=("written off",), left_out_values=("running",))
    assert (contents(data.sample), account(data)["Status 'running'"]) == (CLEAN, 20)
    for value, cause in (("Open", "never holds 'Open'"), ("Written off", "cannot both")):
        with pytest.raises(InputError, match=cause):
            read(path, default_values=("written off",), left_out_values=(value,))


def test_an_id_may_repeat_from_period_to_period_but_not_within_one(table):
    ids, years = [f"K{i % 150}" for i in PLACES], [2021 + i // 160 for i in PLACES]
    path = table({"score": SCORES, "default": BAD, "id": ids, "year": years})
    assert "150 rows repeat an earlier id in 'id':" in said(read(path, id="id"))
    assert "10 rows repeat an earlier id in 'id' within a period" in said(
        read(path, id="id", period="year")
    )


def test_a_blank_exposure_or_id_leaves_the_row_in_the_calibration(table):
    path = table(
        {
            "score": SCORES,
            "default": BAD,
            "EAD": coded(100, None),
            "id": [i if i % 9 else None for i in PLACES],
        }
    )
    data = read(path, exposure="EAD", id="id")
    assert (contents(data.sample), data.sample.cum_exposure[-1]) == (CLEAN, 100 * BAD.count(0))
    assert ("but not in the capital" in said(data), len({*data.rows.ids})) == (True, 300)


@pytest.mark.parametrize("lost_bad", range(2, 14, 2))
def test_the_rate_of_the_rows_left_out_is_compared_as_fisher_s_test_does(table, lost_bad):
    path = table({"score": SCORES, "default": BAD}, [(None, int(i < lost_bad)) for i in range(20)])
    cells = [[lost_bad, 20 - lost_bad], [sum(BAD), BAD.count(0)]]
    one_sided = min(fisher_exact(cells, side).pvalue for side in ("less", "greater"))
    assert read(path).checks[-1].passed == (2 * one_sided >= 0.01)


@pytest.mark.parametrize(
    ("codes", "named"), [([0], "score 0 lies"), ([9998, 9999], "scores 9999, 9998 lie")]
)
def test_codes_for_no_score_are_named(table, codes, named):
    data = read(table({"score": SCORES + 2000, "default": BAD}, [(code, 0) for code in codes]))
    assert (named in said(data), data.checks[3].passed) == (True, False)


def test_an_unused_weight_gets_a_notice(table):
    assert "'Weight' is not used" in said(
        read(table({"score": SCORES, "default": BAD, "Weight": coded(10, 1)}))
    )


@pytest.mark.parametrize("label", ["{} Total", "Razem {}", ""])
def test_subtotals_among_loans_are_left_out(tmp_path, label):
    rows = [("branch", "score", "default")]
    for start in range(0, 300, 100):
        part = slice(start, start + 100)
        rows += [(f"B{start}", *each) for each in zip(SCORES[part], BAD[part], strict=True)]
        rows.append((label.format(f"B{start}"), SCORES[part].mean(), sum(BAD[part])))
    assert contents(read(write_xlsx(tmp_path / "a.xlsx", rows)).sample) == CLEAN


def test_last_obligors_named_like_totals_are_kept(table):
    columns = {"name": [f"Firm {i}" for i in PLACES], "score": SCORES, "default": BAD}
    named = [("Total Energies", 1710, 0), ("Max", 1320, 1)]
    assert read(table(columns, named)).sample.obligors == 302
    summing = [("Max", SCORES.max(), 1), ("Total", round(SCORES.mean()), 1)]
    assert read(table(columns, summing)).sample.obligors == 300


def test_grades_merged_over_their_loans_are_carried_down_and_missing_scores_are_not(table):
    grades = ["ABC"[i // 100] if i % 100 == 0 else None for i in PLACES]
    assert (
        np.diff(read(table({"grade": grades, "default": BAD})).sample.cum_obligors).tolist()
        == [100] * 3
    )
    few = [score if i % 4 == 0 else None for i, score in enumerate(SCORES)]
    assert read(table({"score": few, "default": BAD})).skipped == 225


@pytest.mark.parametrize(
    ("separator", "machine", "cells", "first"),
    [
        (";", None, ["1,234", "2,345"], 1.234),
        (";", None, ["1.234", "2.345"], 1234),
        ("\t", None, ["1,234", "2,345"], 1234),
        ("\t", ",", ["1,234", "2,345"], 1.234),
        (";", ",", ["1,234", "950"], 1234),
    ],
)
def test_a_number_that_reads_two_ways_is_asked_about(
    table, monkeypatch, separator, machine, cells, first
):
    monkeypatch.setattr(numbers, "regional", lambda: regional.Regional(decimal=machine))
    path = table(
        {"score": cells, "default": [0, 1], "month": ["11.2022", "12.2022"]}, delimiter=separator
    )
    data = read(path, higher_is="better")
    taken, other = (dict(answer.options) for answer in data.doubts[0].answers)
    assert first in data.sample.keys
    assert (
        first in read(path, higher_is="better", **other).sample.keys,
        read(path, **taken).doubts,
    ) == (False, ())


@pytest.mark.parametrize(
    ("labels", "unit", "periods"),
    [
        (["1.7.2022", "01.07.2022", "31.12.2022"], None, ["01.07.2022", "31.12.2022"]),
        (["août 2022", "janv. 2023", "juil. 2023"], "quarter", ["2022-Q3", "2023-Q1", "2023-Q3"]),
        (["dic-22", "ene-23", "abr-23"], None, ["dic-22", "ene-23", "abr-23"]),
        (["Y10", "Y2", "Y1"], None, ["Y1", "Y2", "Y10"]),
    ],
)
def test_periods_in_other_spellings(table, labels, unit, periods):
    path = table({"score": SCORES, "default": BAD, "when": [labels[i % 3] for i in PLACES]})
    data = read(path, period="when", period_unit=unit)
    assert ([*data.sample.periods], data.notices) == (periods, ())


def test_a_date_that_means_never_does_not_stop_days_being_gathered(table):
    days = [date(2021, 1, 1) + timedelta(i * 3) for i in PLACES]
    data = read(
        table({"score": SCORES, "default": BAD, "day": days}, [(1500, 0, "9999-12-31")]),
        period="day",
    )
    assert ([*data.sample.periods], data.skipped) == (["2021", "2022", "2023"], 1)
    assert "9999-12-31 is read as no date" in said(data)


def test_the_account_of_a_selection_adds_up_to_the_file(table):
    scores = [None if i % 50 == 0 else score for i, score in enumerate(SCORES)]
    path = table(
        {"score": scores, "default": BAD, "year": [2021 + i // 100 for i in PLACES]},
        [(), ("Source: risk",)],
    )
    part = select(read(path, period="year"), Selection(periods=("2022",)))
    assert (part.reconciliation.total, part.reconciliation.used, part.sample.obligors) == (
        303,
        98,
        98,
    )
    assert account(part) == {
        "Header and titles": 1,
        "Blank": 1,
        "Totals and notes": 1,
        "No value in 'score'": 2,
        "In periods or segments that are not kept": 200,
    }
    gaps, others = part.reconciliation.left_out[-2:]
    assert ([row.number for row in gaps.rows], {row.cells[2] for row in others.rows}) == (
        [102, 152],
        {"2021", "2023"},
    )


def test_columns_that_look_like_optional_roles_are_offered(table):
    more = {
        "Kundennummer": PLACES,
        "Stichtag": ["31.12.2022"] * 300,
        "Branche": ["Bau", "Handel"] * 150,
        "Saldo": SCORES * 7,
    }
    opened = open_portfolio(Source(table({"score": SCORES, "default": BAD, **more})))
    assert offers(opened, complete_roles(opened, Roles())) == dict(
        zip(("id", "period", "segment", "exposure"), more, strict=True)
    )


def test_an_amount_paid_or_a_number_of_borrowers_does_not_make_a_list_a_summary(table):
    more = {"paid": (SCORES * 3).round(), "number of borrowers": [1 + i % 2 for i in PLACES]}
    assert (
        contents(read(table({"id": PLACES, "score": SCORES, "default": BAD, **more})).sample)
        == CLEAN
    )


@pytest.mark.parametrize("name", ["Sheet2", "Sheet1 (2)"])
def test_a_sheet_with_some_of_the_same_loans_is_not_added(tmp_path, name):
    rows = [*zip(PLACES, SCORES, BAD, strict=True)]
    header, bad = ("id", "score", "default"), [row for row in rows if row[2]]
    data = read(
        write_xlsx(tmp_path / "a.xlsx", **{"Sheet1": [header, *rows], name: [header, *bad]})
    )
    assert (data.sample.obligors, f"Not read: sheet '{name}'" in said(data)) == (300, True)


def test_another_plausible_code_page_is_asked_about_only_where_it_changes_a_label(table):
    path = table({"score": SCORES, "default": BAD, "branch": ["Agrène"] * 300}, encoding="cp1252")
    opened = open_portfolio(Source(path))
    opened = replace(opened, sheet=replace(opened.sheet, other_encodings=("cp1250",)))
    assert read_dataset(opened, Roles("score", "default")).doubts == ()
    (doubt,) = read_dataset(opened, Roles("score", "default", segment="branch")).doubts
    assert [answer.label for answer in doubt.answers] == ["Agrène", "Agrčne"]


def test_filtered_rows_get_a_notice_and_uncalculated_formulas_explain_a_refusal(tmp_path):
    book = Workbook()
    for row in (("score", "default"), *zip(SCORES.tolist(), BAD, strict=True)):
        book.active.append(row)
    book.active.row_dimensions[5].hidden = True
    book.save(tmp_path / "a.xlsx")
    data = read(tmp_path / "a.xlsx")
    assert (contents(data.sample), "hidden" in said(data)) == (CLEAN, True)
    for (cell,) in book.active["B2:B301"]:
        cell.value = "=0+1"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="formulas"):
        read(tmp_path / "a.xlsx")


def test_a_first_row_of_0_and_1_is_no_heading(table):
    columns = {"name": [f"K{i}" for i in range(30)], "score": range(30), "default": [1, 0, 0] * 10}
    assert (read(table(columns)).shape, read(table(columns)).sample.obligors) == ("rows", 30)
