"""A saved curve gives the PDs and grades that the study gives."""

import csv
import json
import math
import sqlite3
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import openpyxl
import polars as pl
import pytest
from pytest import approx

import pdcal_gui as pdcal
from pdcal_gui import InputError, MasterScale, Sample
from pdcal_gui.cli.main import main
from pdcal_gui.files.export.expressions import excel_grade, sql_grade, sql_pd
from pdcal_gui.files.export.rated_rows import rate_own_rows, rate_rows
from pdcal_gui.files.export.rows_writer import save_rows
from pdcal_gui.files.stored.curve_file import curve_json, load_curve
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.model.roles import Roles, Source
from tests.files.test_study_file import full_study
from tests.files.test_workbook import SCALE
from tests.samples import (
    DATA,
    EACH_KIND,
    draw,
    loan_book,
    loan_study,
    study_of,
    ten_scores,
    write_csv,
    write_xlsx,
)
from tests.shortcuts import mostly_slow


def saved(study, folder):
    (folder / "curve.json").write_bytes(curve_json(evaluate(study)))
    return load_curve(folder / "curve.json")


def by_sql(rating, scores, expression=sql_grade):
    with sqlite3.connect(":memory:") as database:
        database.create_function("EXP", 1, math.exp)  # which not every build of SQLite has
        database.execute("CREATE TABLE loans (score)")
        database.executemany("INSERT INTO loans VALUES (?)", [(score,) for score in scores])
        return [row[0] for row in database.execute(f"SELECT {expression(rating)} FROM loans")]


@pytest.mark.parametrize("method", EACH_KIND)
@pytest.mark.parametrize("size", mostly_slow([10, 30_000]))
def test_the_saved_curve_and_its_sql_agree_with_the_fit(tmp_path, method, size):
    z, default = draw(size)
    sample = ten_scores() if size == 10 else Sample.from_rows(600 - 50 * z, default, "worse")
    study = study_of(sample, method=method, target_pd=0.06)
    rating, curve = saved(study, tmp_path), evaluate(study).complete()[0].curve
    seen = sample.axis.scores(sample.keys)
    new = np.random.default_rng(1).uniform(1.5 * seen.min() - seen.max() / 2, 1.5 * seen.max(), 999)
    assert rating.rate(seen)[0] == approx(curve.pd(seen), rel=rating.error + 1e-9)
    assert rating.error < (1e-9 if size == 10 else 5e-3)
    assert rating.rate(new)[0] == approx(curve.pd(new), rel=1e-4 if size == 10 else 5e-3)
    scores = np.concatenate((seen, new))
    grades = np.searchsorted(study.scale.uppers, curve.pd(scores))
    assert rating.rate(scores)[1].tolist() == grades.tolist()
    assert by_sql(rating, [*scores.tolist(), None]) == [*(str(g + 1) for g in grades), None]
    assigned = by_sql(rating, [*scores.tolist(), None], lambda each: sql_pd(each).text)
    assert assigned == [*(study.scale.grades[g].pd for g in grades), None]
    at_means = sql_pd(replace(Rating.of(evaluate(study)), grade_pd="mean"))
    assert at_means.error < 5e-3
    own = by_sql(rating, seen[:: len(seen) // 300 + 1].tolist(), lambda _: at_means.text)
    assert own == approx(curve.pd(seen[:: len(seen) // 300 + 1]), rel=at_means.error + 1e-9)


def test_grades_as_scores_and_odd_names_in_sql(tmp_path):
    sample = Sample.from_grades(
        ["A'", "B", "C"], [1, 6, 40], obligors=[100] * 3, order=["A'", "B", "C"]
    )
    rating = saved(study_of(sample, method="isotonic", scale=SCALE), tmp_path)
    assert by_sql(rating, ["A'", "B", "C", "D"]) == ["=1+1", "<b>'x'", "007", None]
    path = write_csv(tmp_path / "a.csv", [("id", "score"), (1, "c"), (2, "A'"), (3, "NR")])
    frame = rate_rows(Source(path), rating, Roles()).frame
    assert frame["Calibrated PD"].to_list() == approx([0.4, 0.01, None])
    with pytest.raises(InputError, match="D"):
        rate_rows(Source(write_csv(path, [("id", "score"), (1, "D")])), rating, Roles())


def test_a_missing_value_code_gets_no_grade():
    rating = replace(Rating.of(evaluate(study_of(ten_scores()))), missing=("-9", "none"))
    assert by_sql(rating, [-9, -8]) == [None, "20"]
    assert excel_grade(rating).startswith("=IF(AND(ISNUMBER(A2),A2<>-9),INDEX(")


def test_a_geometric_score_and_the_margin_are_in_the_curve(tmp_path):
    study = full_study(tmp_path)
    results, rating = evaluate(study), saved(study, tmp_path)
    frame = rate_rows(Source(tmp_path / "loans.csv"), rating, Roles()).frame
    expected = results.conservative.curve.pd(study.data.rows.score)
    assert frame["Calibrated PD"].to_numpy() == approx(expected, rel=1e-9)


def test_rows_keep_their_text_and_their_marks(tmp_path):
    rating = saved(loan_study(tmp_path, scale=SCALE), tmp_path)
    lines = [
        ("id", "Score", "note"),
        ("007", "2,5", "=A1"),
        ("008", "n/a", "-5"),
        ("9", "-0,5", "ü"),
    ]
    rows = rate_rows(Source(write_csv(tmp_path / "new.csv", lines, delimiter=";")), rating, Roles())
    assert rows.notices[-1] == "No score, and so no PD, in 1 row: row 3."
    save_rows(rows, tmp_path / "a.csv")
    out = list(csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines(), delimiter=";"))
    assert [[*row[:3], row[4]] for row in out[1:3]] == [
        ["007", "2,5", "'=A1", "'=1+1"],
        ["008", "n/a", "-5", ""],
    ]
    save_rows(rows, tmp_path / "a.parquet")
    assert pl.read_parquet(tmp_path / "a.parquet")["Calibrated grade"][0] == "=1+1"


def test_the_rows_of_a_source_that_has_changed_are_refused(tmp_path):
    results = evaluate(loan_study(tmp_path))
    write_csv(tmp_path / "loans.csv", loan_book(599))
    with pytest.raises(InputError, match="has changed since it was read"):
        rate_own_rows(results)


def test_the_command_line_saves_a_curve_and_applies_it(tmp_path, capsys, monkeypatch):
    def run(*words):
        assert main([*words, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    monkeypatch.chdir(tmp_path)
    write_xlsx(tmp_path / "in.xlsx", loan_book(600))
    outputs = "--save-curve=c.json", "--out=s.pdcal", "--out=r.xlsx", "--out-rows=own.parquet"
    first = run("calibrate", "in.xlsx", "--method=probit", "--target-pd=15%", *outputs)
    for curve in ("c.json", "s.pdcal", "r.xlsx"):
        applied = run("apply", "in.xlsx", f"--curve={curve}", "--out=new.csv")
        assert [g["rows"] for g in applied["grades"]] == [g["obligors"] for g in first["grades"]]
        assert pl.read_csv("new.csv")["Calibrated PD"].mean() == approx(0.15)
    assert pl.read_parquet("own.parquet")["Calibrated PD"].mean() == approx(0.15)

    assert run("calibrate", "s.pdcal") == run("calibrate", "r.xlsx") == first
    assert run("validate", "s.pdcal", "--period=year")["validation"]["periods"]
    (tmp_path / "in.xlsx").unlink()
    again = run("calibrate", "s.pdcal", "--method=logit")["calibration"]
    assert (again["method"], again["target_pd"]) == ("logit", 0.15)
    assert run("validate", "s.pdcal", "--second=r.xlsx")["tests"]
    assert main(["calibrate", "s.pdcal", "--score=x1"]) == 2
    assert "This needs the source" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 3}, "newer version"),
        ({"format": 2}, "damaged"),
        ({"pds": [2]}, "damaged"),
        ({"kind": ""}, "not a curve"),
        ({"scores": 5}, "damaged"),
    ],
)
def test_a_curve_that_cannot_be_used_says_why(tmp_path, change, cause):
    document = json.loads((DATA / "formats" / "curve-1.json").read_text())
    (tmp_path / "a.json").write_text(json.dumps(document | change))
    with pytest.raises(InputError, match=cause):
        load_curve(tmp_path / "a.json")


def test_the_stored_curve_format_opens():
    rating = load_curve(DATA / "formats" / "curve-1.json")
    pds, grades = rating.rate(np.array([1.0, 10.0]))
    curve = evaluate(study_of(ten_scores())).complete()[0].curve
    assert (pds, grades.tolist()) == (approx(curve.pd([1, 10])), [8, 0])
    assert rating.scale.grades == MasterScale.preset("pekao-9").grades


def test_a_closing_row_with_a_rare_grade_is_no_note(tmp_path):
    sample = Sample.from_grades(["A", "BB", "CCC"], [1, 6, 40], obligors=[100] * 3)
    rating = saved(study_of(sample), tmp_path)
    lines = [("name", "score"), ("Acme", "BB"), ("Beta", "BB"), ("Gamma", "A"), ("Delta", "CCC")]
    path = write_csv(tmp_path / "a.csv", [*lines, ("Total", ""), ("Source: the ledger", "")])
    assert rate_rows(Source(path), rating, Roles()).frame["name"].to_list() == [
        n for n, _ in lines[1:]
    ]


def test_a_score_far_from_the_fitted_ones_is_named(tmp_path):
    path = write_csv(tmp_path / "a.csv", [("id", "score"), (1, 12), (2, 999), (3, 5)])
    assert rate_rows(Source(path), saved(study_of(ten_scores()), tmp_path), Roles()).notices == (
        "Check the score, which is far from those of the fit (1 to 10), in 1 row: row 3.",
    )


def test_other_columns_keep_their_meaning(tmp_path):
    rating = saved(study_of(ten_scores()), tmp_path)
    lines = [("score", "amount", "day"), (1, "1.500", "2024-01-31"), (2, "750", "2024-02-29")]
    rows = rate_rows(Source(write_csv(tmp_path / "a.csv", lines, delimiter=";")), rating, Roles())
    assert rows.frame.row(0)[:3] == (1, "1.500", date(2024, 1, 31))
    own = {"score": [1.0], "day": [date(2024, 1, 31)], "flag": [True], "id": [2**60 + 1]}
    pl.DataFrame({"tags": [[1]], **own}).write_parquet(tmp_path / "a.parquet")
    rows = rate_rows(Source(tmp_path / "a.parquet"), rating, Roles())
    assert (rows.frame[:, :4].to_dict(as_series=False), "tags" in rows.notices[0]) == (own, True)
    save_rows(rows, tmp_path / "a.xlsx")
    written = list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values)[1]
    assert written[:4] == (1, datetime(2024, 1, 31), True, str(2**60 + 1))


def test_names_come_back_as_they_were_and_every_obligor_is_rated(tmp_path):
    names = ["Lefèvre", "Muñoz", "Niccolò", "Bjørn Sæther", "'t Hooft", "Total Energies", "Max"]
    rows = [("name", "score"), *zip(names, (3, 9, 1, 5, 8, 2, 6), strict=True)]
    path = write_csv(tmp_path / "new.csv", rows, "cp1252")
    save_rows(
        rate_rows(Source(path), saved(study_of(ten_scores()), tmp_path), Roles()),
        tmp_path / "out.csv",
    )
    written = pl.read_csv(tmp_path / "out.csv")
    assert (written["name"].to_list(), written["Assigned PD"].count()) == (names, 7)


def test_obligors_of_a_default_grade_get_no_pd(tmp_path):
    rows = [("grade", "obligors", "defaults"), (1, 300, 2), (2, 500, 9), (3, 200, 14), (9, 25, 25)]
    study = pdcal.load(write_csv(tmp_path / "a.csv", rows))
    study.save_rows(tmp_path / "out.csv")
    assert pl.read_csv(tmp_path / "out.csv")["Assigned PD"].is_null().to_list() == [0, 0, 0, 1]
