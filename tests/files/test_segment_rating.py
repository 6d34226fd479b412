"""Every export gives the PDs and grades that were tested, by segment and across a curve's jumps."""

import json
import math
import sqlite3
from typing import NamedTuple

import numpy as np
import openpyxl
import polars as pl
import pytest
import xlsxwriter
from pytest import approx

import pdcal_gui as pdcal
from pdcal_gui import InputError
from pdcal_gui.cli.main import main
from pdcal_gui.engine.grading.scale import grade_places
from pdcal_gui.files.export.expressions import excel_grade, excel_pd, sql_grade, sql_pd
from pdcal_gui.files.stored.curve_file import load_curve
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.segments.ratings import rating_in_use
from pdcal_gui.study.analyses.segments.whole import whole_of
from tests.files.test_workbook import through_libreoffice
from tests.samples import DATA, write_csv
from tests.shortcuts import mostly_slow

ODD, PLAIN = '=O\'Neil "*", a/b', "Süd"
LETTERS = ["AAA", "AA", "A", "BBB", "BB", "B"]
BY_GRADE = [
    {"name": "Gaps", "adjustment": 0.2, "margin": 0.1},
    {"name": "Thin", "category": "B", "adjustment": 0.9, "margin": 0.5, "grade": "5"},
    {"name": "Strict", "adjustment": -0.3, "grade": "4"},
]
MARGINS = {"target_pd": "long-run", "margin_applied": True, "margin_c": "correlated"}
JUMPS = {
    "grade level": {"level": "grade", "scale": "geometric-10"},
    "margins, scale's PDs": {**MARGINS, "deficiency": BY_GRADE, "scale": "geometric-10"},
    "margins, curve's PDs": {**MARGINS, "deficiency": BY_GRADE, "scale": "pekao-9"},
    "twenty grades": {**MARGINS, "grade_pd": "mean"},
    "numbered grades": {**MARGINS, "deficiency": BY_GRADE, "score": "class", "scale": "own"},
    "numbered grades on a scale": {**MARGINS, "level": "grade", "score": "class"},
    "letters": {**MARGINS, "level": "grade", "score": "letter", "scale": "own"},
    "letters on a scale": {**MARGINS, "score": "letter"},
}


def segment_book(folder, size=1500, names=(ODD, PLAIN)):
    """Five years of loans with a bad one. The first segment is riskier, and lacks class 6."""
    random = np.random.default_rng(3)
    z, year = random.standard_normal(size), random.integers(2018, 2023, size)
    first = random.random(size) < 0.4
    z = np.where(first, z.clip(-1.5), z)
    default = random.random(size) < 1 / (1 + np.exp(1.2 * z + 3.3 - first - 0.8 * (year == 2020)))
    grade = (4 - 1.2 * z).astype(int).clip(1, 6)
    columns = year, np.where(first, *names), 600 + 50 * z, grade, np.take(LETTERS, grade - 1)
    rows = zip(*(each.tolist() for each in (*columns, default.astype(int))), strict=True)
    heads = "year", "land", "score", "class", "letter", "default"
    return write_csv(folder / "book.csv", [heads, *rows])


def segment_study(path, **keywords):
    roles = {"score": "score", "default": "default", "period": "year", "segment": "land"}
    return pdcal.load(path, **roles | {"by_segment": True} | keywords)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return segment_book(tmp_path_factory.mktemp("book"))


class Expected(NamedTuple):
    score: float | str
    segment: str
    pd: float
    grade: str
    assigned: float


def as_tested(study, most=10_000):
    """What the fitted curves give to the sample's scores, at least to those beside each jump."""
    rows = []
    for name, part in whole_of(study).parts.items():
        sample, scale = part.data.sample, study.scale
        pds = part.final.curve.pd_at_keys(sample.keys)
        places = grade_places(scale, sample.keys, pds)
        jumps = np.argsort(np.diff(np.log(pds)))[:12].tolist()
        edges = np.array([*jumps, *np.flatnonzero(np.diff(places))], int)
        fixed = study.rules.own_pds(scale)
        for i in {*range(0, len(pds), len(pds) // most + 1), *edges, *(edges + 1)}:
            score, place = sample.axis.label(sample.axis.scores(sample.keys)[i]), places[i]
            rows.append(Expected(score, name, pds[i], scale.names[place], fixed[place] or pds[i]))
    return rows


def by_sql(expression, rows, column="score"):
    with sqlite3.connect(":memory:") as database:
        database.create_function("EXP", 1, math.exp)  # which not every build of SQLite has
        database.execute(f"CREATE TABLE loans ({column}, land)")
        database.executemany("INSERT INTO loans VALUES (?, ?)", [row[:2] for row in rows])
        return [row[0] for row in database.execute(f"SELECT {expression} FROM loans")]


def applied(capsys, path, curve, *flags):
    out = curve.with_name("rated.parquet")
    assert main(["apply", str(path), f"--curve={curve}", f"--out={out}", "--json", *flags]) == 0
    return pl.read_parquet(out), json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("by_segment", mostly_slow([True, False]))
@pytest.mark.parametrize("case", JUMPS)
def test_the_curve_file_and_the_sql_give_what_was_tested(book, tmp_path, capsys, case, by_segment):
    study = segment_study(book, **JUMPS[case], by_segment=by_segment)
    study.save_curve(curve := tmp_path / "curve.json")
    assert json.loads(curve.read_text())["format"] == 1 + by_segment
    rows, column = as_tested(study._study), JUMPS[case].get("score", "score")
    _, _, pds, grades, assigned = map(list, zip(*rows, strict=True))
    new = write_csv(tmp_path / "new.csv", [(column, "land"), *(row[:2] for row in rows)])
    frame, printed = applied(capsys, new, curve)
    assert (frame["Calibrated grade"].to_list(), printed["notices"]) == (grades, [])
    assert frame["Calibrated PD"].to_numpy() == approx(pds, rel=1e-9)
    assert frame["Assigned PD"].to_numpy() == approx(assigned, rel=1e-9)

    rating = rating_in_use(evaluate(study._study))
    assert by_sql(sql_grade(rating), rows, column) == grades
    assert sql_pd(rating).error < 2e-6
    assert by_sql(sql_pd(rating).text, rows, column) == approx(assigned, rel=2e-6)

    study.save_rows(tmp_path / "own.parquet")
    own = pl.read_parquet(tmp_path / "own.parquet")
    for grade in whole_of(study._study).lights.grades:
        held = own.filter(pl.col("Calibrated grade") == grade.name)
        assert (len(held), held["default"].sum()) == (grade.obligors, grade.defaults)
        assert held["Assigned PD"].mean() == (approx(grade.pd, 1e-9) if len(held) else None)


def test_libreoffice_gives_what_was_tested_by_the_copied_formulas(book, tmp_path):
    expected = []
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx", {"strings_to_formulas": False}) as out:
        sheet = out.add_worksheet()
        for case, keywords in JUMPS.items():
            study = segment_study(book, **keywords)._study
            rating, rows = rating_in_use(evaluate(study)), as_tested(study, 3)
            grade, pd = (
                excel_grade(rating, "@A", segment_cell="@B"),
                excel_pd(rating, "@A", segment_cell="@B"),
            )
            respelt = rows[-1]._replace(segment=f" {PLAIN.upper()} ")
            for row in (
                *rows,
                respelt,
                *(Expected(rows[0].score, s, 0, "", 0) for s in ("", "=*")),
            ):
                r = len(expected) + 1
                sheet.write_row(r - 1, 0, row[:2])
                for i, text in enumerate((grade, pd.text), 2):
                    sheet.write_formula(
                        r - 1, i, text.replace("@A", f"A{r}").replace("@B", f"B{r}"), value=""
                    )
                expected.append((case, row.grade, approx(row.assigned, rel=pd.error + 1e-7)))
    (calculated,) = through_libreoffice(tmp_path, path)
    values = openpyxl.load_workbook(calculated, data_only=True).active.values
    for (case, *right), row in zip(expected, values, strict=True):
        assert [row[2] or "", row[3] or 0] == right, (case, row)


def test_a_segment_without_a_curve_gets_no_pd_and_a_notice(book, tmp_path, capsys):
    study = segment_study(book, grade_pd="mean")
    study.save(stored := tmp_path / "a.pdcal")
    rows = [(600, " SÜD"), (600, "West"), (600, ""), (600, ODD), (9999, PLAIN)]
    new = write_csv(tmp_path / "new.csv", [("score", "region", "id"), *((*r, 1) for r in rows)])
    frame, printed = applied(capsys, new, stored, "--segment=region")
    south, odd = (float(study.curves[name].pd(600)) for name in (PLAIN, ODD))
    assert odd > 1.5 * south
    assert frame["Assigned PD"].to_list()[:4] == [approx(south), None, None, approx(odd)]
    assert (printed["rows"], printed["rated"]) == (5, 3)
    assert printed["notices"][0] == (
        "No curve for the segment, and so no PD, in 2 rows: rows 3, 4. There are curves for "
        f"{ODD}, {PLAIN}, but none for 'West', a blank."
    )
    assert "far from those of the fit to Süd" in printed["notices"][1]
    rows = [(600, " süd "), (600, "West"), (600, ""), (600, None)]
    study.save_pd_sql(tmp_path / "pd.sql")
    sql = (tmp_path / "pd.sql").read_text("utf-8")
    assert by_sql(sql, rows) == [approx(south, 1e-5), None, None, None]
    for flags, cause in (([], "no column 'land'"), (["--segment=id"], "No row has a segment")):
        assert main(["apply", str(new), f"--curve={stored}", *flags]) == 2
        assert cause in capsys.readouterr().err


def test_blanks_that_were_a_segment_of_the_fit_keep_their_curve(tmp_path):
    study = segment_study(segment_book(tmp_path, names=("", "7")))
    rated = study.rate([600] * 4, [None, " ", 7.0, math.nan])
    blank, seven = (float(study.curves[name].pd(600)) for name in ("(blank)", "7"))
    assert rated.pds == approx([blank, blank, seven, blank])
    sql = sql_grade(rating_in_use(evaluate(study._study)))
    assert by_sql(sql, [(600, None), (600, " "), (600, 7), (600, "")]) == rated.grades
    study.save_rows(tmp_path / "own.csv")
    assert pl.read_csv(tmp_path / "own.csv")["Assigned PD"].null_count() == 0


def test_python_never_takes_one_segment_for_all(book, tmp_path):
    study = segment_study(book)
    assert (study.segments, study.sample.obligors) == ((ODD, PLAIN), 1500)
    for ask, cause in (
        (lambda: study.curve, "has its own curve"),
        (lambda: study.rate([600]), "Give the scores' segments"),
        (lambda: study.rate([1, 2, 3], [ODD, PLAIN]), "3 scores, but 2 segments"),
    ):
        with pytest.raises(InputError, match=cause):
            ask()
    rated = study.rate([550, 650], PLAIN)
    assert rated.pds == approx(study.curves[PLAIN].pd([550, 650]))
    rated = study.rate([550, 650], [ODD, "West"])
    assert (rated.grades[1], np.isnan(rated.assigned_pds).tolist()) == (None, [False, True])
    assert rated.notices[0].startswith("No PD for 1 score. There are curves for")
    one = study.replace(by_segment=False)
    assert one.rate([550]).pds == approx(one.curve.pd([550]))
    study.save(tmp_path / "grades.csv")
    odd = pl.read_csv(book)["land"].to_list().count(ODD)
    sums = pl.read_csv(tmp_path / "grades.csv").group_by("Segment").agg(pl.sum("Obligors"))
    assert dict(sums.rows()) == {f"'{ODD}": odd, PLAIN: 1500 - odd, "All segments": 1500}


def test_an_adjustment_is_not_called_a_margin(book, tmp_path):
    study = segment_study(book, by_segment=False, deficiency=BY_GRADE[:1])
    for applied_margin in (False, True):
        study.replace(margin_applied=applied_margin).save_curve(tmp_path / "a.json")
        assert json.loads((tmp_path / "a.json").read_text())["with_margin"] is applied_margin


def test_the_stored_file_of_curves_by_segment_opens(book):
    rating, study = (
        load_curve(DATA / "formats" / "curve-2.json"),
        segment_study(book, score="letter"),
    )
    assert (rating.column, [*rating.parts]) == ("land", [ODD, PLAIN])
    for name, part in rating.parts.items():
        assert [pd for _, pd, _ in part.by_label] == approx(study.curves[name].pd(LETTERS))


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d["curves"].clear(),
        lambda d: d.update(segment_column=None),
        lambda d: d["curves"][0].update(segment="SÜD"),
        lambda d: d["curves"][0].update(column="other"),
    ],
)
def test_curves_that_do_not_belong_together_are_refused(tmp_path, change):
    change(document := json.loads((DATA / "formats" / "curve-2.json").read_text()))
    (tmp_path / "a.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="damaged"):
        load_curve(tmp_path / "a.json")
