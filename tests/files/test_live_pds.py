"""The workbook's long-run rate, waterfall and segments, as a spreadsheet recalculates them."""

import re
import zipfile
from dataclasses import replace
from datetime import date, timedelta

import openpyxl
import pytest
from openpyxl.formula.translate import Translator
from pytest import approx

import pdcal_gui as pdcal
from pdcal_gui import InputError
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.engine.validation.lights import added, lights_of
from pdcal_gui.files.reading.typed_settings import as_typed, parse_setting
from pdcal_gui.files.stored.opening import open_study
from pdcal_gui.study.analyses.registry import LONG_RUN_RATE, SECOND_ORDER, SEGMENTS, WATERFALL
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.analyses.waterfall.steps import STEP_NAMES, waterfall
from pdcal_gui.study.model.register import Deficiency
from pdcal_gui.study.model.settings import BAD_YEARS, OUTSIDE_RATES, REGISTER, SEGMENT_TARGETS
from pdcal_gui.study.model.target import long_run
from pdcal_gui.study.report import result_set
from tests.files.test_segment_rating import (
    BY_GRADE,
    MARGINS,
    ODD,
    PLAIN,
    as_tested,
    segment_book,
    segment_study,
)
from tests.files.test_study_file import FOR_LONG_RUN
from tests.files.test_workbook import assert_shows, edit, exported, through_libreoffice
from tests.samples import SETTINGS, loan_study, write_csv

CYCLE = {
    "bad_years": "2009,2020",
    "bad_share": 0.4,
    "weigh_bad_years": True,
    "outside_rates": "2008=3%,2009=9%,2018=2%,2019=2.5%",
}
ODD_SHEET = '=O Neil " ", a b'
EDITS = {
    "Register!C5": 0.35,
    "Register!A8": "New", "Register!B8": "b", "Register!D8": 1.5,
    "Register!E8": "süd", "Register!F8": 2,
    "Add-on A": 0.07,
    "Confidence of the margin": 0.9,
    "Way to find category C": "Empirical",
    "LGD": 0.3,
    "Turnover in millions of euros": 20,
    "Regulatory PD floor": 0.01,
}  # fmt: skip
CYCLE_EDITS = {
    "Outside history!B6": 0.11,
    "Bad years": "2009, 2021",
    "Share of bad years over twenty years": 0.5,
}


def history(folder):
    """Quarterly snapshots of the book's loans. In one segment, the goods are thinned."""
    rows = [("id", "date", "land", "letter", "default", "weight")]
    lines = [line.split(",") for line in segment_book(folder, 600, "NS").read_text().splitlines()]
    for i, (year, land, _, _, letter, bad) in enumerate(lines[1:]):
        weight = 1 if land == "N" else 1 + i % 3 if bad == "1" else 4
        for quarter in range(min(4 * (int(year) - 2017) + i % 4, 17) if bad == "1" else 17):
            rows.append(
                (i, f"{2018 + quarter // 4}-{1 + quarter % 4 * 3:02}-01", land, letter, 0, weight)
            )
        if bad == "1" and quarter < 16:
            quarter += 1
            rows.append(
                (i, f"{2018 + quarter // 4}-{1 + quarter % 4 * 3:02}-01", land, letter, 1, weight)
            )
    path = write_csv(folder / "history.csv", rows)
    roles = {"id": "id", "snapshot": "date", "default": "default", "segment": "land"}
    return pdcal.load(path, score="letter", weight="weight", **roles)


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """Each case's study, its workbook as written, and that as LibreOffice has recalculated it."""
    folder = tmp_path_factory.mktemp("live")
    weighted, path = history(folder), segment_book(folder, 1200)
    own = segment_study(path, score="class", scale="own", deficiency=BY_GRADE, **MARGINS, **CYCLE)
    scores = segment_study(path, deficiency=BY_GRADE, **MARGINS, shown_segment=PLAIN)
    studies = {
        "own": own,
        "scores": scores,
        "weighted": weighted.replace(
            by_segment=True, **MARGINS, **CYCLE, long_run_from="2018-07", asset_class="other-retail"
        ),
        "typed": own.replace(
            by_segment=False, scale="geometric-15", target_pd=0.1, level="grade", grade_pd="scale",
            margin_c="wosnitza", margin_applied=False,
        ),
    }  # fmt: skip
    trials = {
        "register": ("own", EDITS),
        "cycle": ("own", CYCLE_EDITS),
        "counts": (
            "scores",
            {"Grades - Süd!E18": 14, "Windows - Süd!C5": 50, "Windows - Süd!H6": 0},
        ),
    }
    with (
        pytest.MonkeyPatch.context() as patch
    ):  # of the routine sheets, which are slow, one will do
        patch.setattr(result_set, "ANALYSES", [LONG_RUN_RATE, SEGMENTS, WATERFALL, SECOND_ORDER])
        for name, study in studies.items():
            study.save(folder / f"{name}.xlsx")
    (folder / "in").mkdir()
    paths = []
    for name, (of, cells) in ({name: (name, {}) for name in studies} | trials).items():
        (copy := folder / "in" / f"{name}.xlsx").write_bytes((folder / f"{of}.xlsx").read_bytes())
        paths.append(edit(copy, cells))
    many_calculators(paths[-1], scores)
    calculated = {path.stem: path for path in through_libreoffice(folder, *paths)}
    return {name: study._study for name, study in studies.items()}, folder, calculated


def many_calculators(path, study):
    """Copy the formulas of the grade and of each segment's curve beside many scores."""
    book = openpyxl.load_workbook(path)
    sheet, knots = book["Calculator"], book["Knots"]
    curves = next(c for c in knots.columns if "MEDIAN" in str(c[0].value))
    for column, row in enumerate(as_tested(study._study, 5), 7):
        segment, score = sheet.cell(3, column, row.segment), sheet.cell(4, column, row.score)
        segment.data_type = "s"
        curve = curves[row.segment == PLAIN].value
        sheet.cell(5, column, curve.replace("Calculator!B4", score.coordinate))
        for line in (6, 7):
            moved = Translator(sheet.cell(line, 2).value, f"B{line}")
            sheet.cell(line, column, moved.translate_formula(f"{score.column_letter}{line}"))
    book.save(path)


def values(path):
    return openpyxl.load_workbook(path, data_only=True)


def figures(sheet, column=1):
    return {row[0]: row[column] for row in reversed([*sheet.values])}


@pytest.mark.parametrize("name", ["own", "scores", "weighted", "typed"])
def test_every_formula_gives_the_engine_s_value_that_is_stored_beside_it(books, name):
    _, folder, calculated = books
    formulas, stored = (
        openpyxl.load_workbook(folder / f"{name}.xlsx"),
        values(folder / f"{name}.xlsx"),
    )
    again, live = values(calculated[name]), set()
    for sheet in formulas:
        for cell in (cell for row in sheet.rows for cell in row if cell.data_type == "f"):
            was, now = (book[sheet.title][cell.coordinate].value for book in (stored, again))
            right = (
                approx(was, rel=1e-7, abs=1e-13) if isinstance(was, float | int) else was or None
            )
            assert (now if now != "" else None) == right, (sheet.title, cell.coordinate, cell.value)
            assert len(cell.value) <= 8192
            live.add(sheet.title.partition(" - ")[0])
    assert live >= {"Grades", "Long-run rate", "Windows", "Waterfall", "Workings", "Calculator"}
    assert open_study(calculated[name]).changes == ()


def test_the_waterfall_follows_the_register_and_the_settings_as_pdcal_does(books):
    studies, _, calculated = books
    study, book = open_study(calculated["register"]).study, values(calculated["register"])
    assert study[REGISTER][0].adjustment == 0.35
    assert study[REGISTER][3] == Deficiency("New", "B", 0, 1.5, "süd", "2")
    for name, sheet in ((ODD, f"Waterfall - {ODD_SHEET}"), (PLAIN, "Waterfall - Süd")):
        result, before = (waterfall(each.each_segment()[name]) for each in (study, studies["own"]))
        assert result.step("B").mean > 1.1 * before.step("B").mean
        means, capital = figures(book[sheet]), figures(book[sheet], 3)
        for step in result.steps:
            label = STEP_NAMES[step.id] + " (Empirical)" * (step.id == "C")
            share = CAPITAL_RATIO * step.rwa / result.exposures.sum()
            assert (means[label], capital[label]) == approx((step.mean, share), 1e-9)


def test_the_long_run_rate_follows_bad_years_and_outside_rates_as_pdcal_does(books):
    studies, _, calculated = books
    study, book = open_study(calculated["cycle"]).study, values(calculated["cycle"])
    assert (study[BAD_YEARS], dict(study[OUTSIDE_RATES])["2009"]) == (("2009", "2021"), 0.11)
    now, before = (long_run(each.each_segment()[PLAIN]).rate for each in (study, studies["own"]))
    assert now > 1.1 * before
    assert figures(book["Long-run rate - Süd"])["Long-run default rate"] == approx(now, 1e-12)
    steps, result = figures(book["Waterfall - Süd"]), waterfall(study.each_segment()[PLAIN])
    assert steps["Long-run rate"] == approx(now, 1e-12)
    # PDCal fits the curve again, where the workbook moves all PDs alike.
    assert steps["Regulatory floor"] == approx(result.step("floor").mean, 0.02)


def test_a_segment_s_counts_reach_the_whole_and_are_not_read_back(books):
    studies, _, calculated = books
    whole, study = whole_of(studies["scores"]), studies["scores"]
    odd, south = ([*part.lights.grades] for part in whole.parts.values())
    south[13] = replace(south[13], defaults=14)
    after = lights_of([*map(added, zip(odd, south, strict=True))], study.rules)
    book = assert_shows(calculated["counts"], after)
    assert (whole.lights.grades[13].light, after.grades[13].light) == ("green", "red")
    summary = figures(book["Summary"])
    assert (summary[ODD], summary[PLAIN]) == ("● Green", "▲ Yellow")
    assert summary["Assessment"].startswith("The lights have changed.")
    assert not figures(book[f"Summary - {ODD_SHEET}"])["Assessment"].startswith("The lights have")

    totals = long_run(study).cohorts.totals
    rates = [50 / totals.obligors[0], *totals.rates[2:]]
    assert figures(book["Long-run rate - Süd"])["Long-run default rate"] == approx(sum(rates) / 4)
    opened = open_study(calculated["counts"])
    assert opened.study.scenario == study.scenario
    assert opened.changes == (
        "Typed but not used, as they come from the study: the windows on Windows - Süd, the "
        "counts of 14 on Grades - Süd.",
    )


def test_the_calculator_gives_what_was_tested_on_both_sides_of_each_jump(books):
    studies, _, calculated = books
    columns = [*values(calculated["counts"])["Calculator"].iter_cols(7, None, 5, 7, True)]
    for row, found in zip(as_tested(studies["scores"], 5), columns, strict=True):
        assert found == (approx(row.pd, 1e-8), row.grade, approx(row.assigned, 1e-8))


def test_no_sheet_shows_one_segment_as_the_whole(books):
    studies, folder, _ = books
    book, whole = values(folder / "scores.xlsx"), whole_of(studies["scores"])
    shared = {
        "Summary", "Grades", "Scale", "Settings", "Calculator", "Charts", "Register", "Segments",
        "Data checks", "Contents",
    }  # fmt: skip
    for sheet in (
        each for each in book if each.sheet_state == "visible" and each.title not in shared
    ):
        segment = PLAIN if sheet.title.endswith(PLAIN) else ODD
        assert (sheet["A1"].value.startswith(f"{segment}: "), sheet["A1"].data_type) == (True, "s")
    for kind in ("Summary", "Grades", "Long-run rate", "Windows", "Waterfall", "Curve"):
        assert sum(name.startswith(f"{kind} - ") for name in book.sheetnames) == 2
    summary = figures(book["Summary"])
    assert (summary["Obligors"], "Target PD" in summary) == (1200, False)
    assert figures(book["Summary"], 4)["All segments"] == approx(whole.target_pd)
    assert book["Second order - Süd"]["A1"].value.startswith(f"{PLAIN}: ")
    scale = values(folder / "own.xlsx")["Scale"]
    assert [*scale.values][3][:3] == ("Grade", ODD, PLAIN)


def test_the_waterfall_s_bars_float_and_months_are_dates(books):
    _, folder, _ = books
    book = openpyxl.load_workbook(folder / "weighted.xlsx")
    data = values(folder / "weighted.xlsx")["Chart data"]

    def numbers(series):
        return [row[0].value for row in data[series.numRef.f.partition("!")[2].replace("$", "")]]

    (chart,) = book["Waterfall - S"]._charts
    bases, heights = (numbers(series.val) for series in chart.series)
    assert (chart.grouping, chart.series[0].spPr.noFill) == ("stacked", True)
    means = figures(values(folder / "weighted.xlsx")["Waterfall - S"])
    ends = sorted((means["Observed default rate"], means["Long-run rate"]))
    assert (bases[:2], heights[1]) == (approx([0, ends[0]]), approx(ends[1] - ends[0]))
    assert (bases[-1], heights[-1]) == (0, approx(means["On the master scale"]))
    chart, _ = book["Long-run rate - S"]._charts
    days = [date(1899, 12, 30) + timedelta(day) for day in numbers(chart.series[0].xVal)]
    assert [f"{day:%Y-%m}" for day in days[:5]] == [
        "2018-01",
        "2018-04",
        "2018-07",
        "2018-10",
        "2019-01",
    ]
    with zipfile.ZipFile(folder / "weighted.xlsx") as parts:
        charts = (parts.read(name) for name in parts.namelist() if "charts/chart" in name)
        assert any(re.search(b'formatCode="yyyy-mm"', each) for each in charts)


def test_the_long_run_settings_are_read_from_the_workbook_and_kept_in_it(tmp_path, monkeypatch):
    monkeypatch.setattr(result_set, "ANALYSES", [LONG_RUN_RATE, WATERFALL])
    figures = (as_typed(SETTINGS[key], value) for key, value in FOR_LONG_RUN.items())
    typed = {figure.label: figure.value for figure in figures} | {"Bad years": 2019}
    typed["Source of the outside history"] = " =Bank"  # or openpyxl would write a formula
    opened = open_study(edit(exported(loan_study(tmp_path), tmp_path / "a.xlsx"), typed))
    assert {key: opened.study[SETTINGS[key]] for key in FOR_LONG_RUN} == FOR_LONG_RUN
    again = open_study(exported(opened.study, tmp_path / "b.xlsx"))
    assert (again.changes, again.study.scenario) == ((), opened.study.scenario)


LISTS = {
    SEGMENT_TARGETS: (("A=B; C, D", 0.0123456789012), (PLAIN, 1e-5)),
    OUTSIDE_RATES: (("2008", 0.0), ("2009", 0.07)),
    REGISTER: (
        Deficiency("=1+1; x", "B", -1 / 3, 0.07, ODD, "1.10", "Two\nlines; n=3"),
        Deficiency("Plain"),
    ),
}


@pytest.mark.parametrize("setting", LISTS, ids=lambda setting: setting.id)
def test_a_list_comes_back_from_its_text(setting):
    assert parse_setting(setting, as_typed(setting, LISTS[setting]).value, ";") == LISTS[setting]


@pytest.mark.parametrize(
    "text",
    [
        "2008=3.5%,2009=4%",
        "2008=3,5%; 2009=4%",
        "2009=0.04, 2008=3,5 %,",
        ["2008=0,035", "2009=4e-2"],
    ],
)
def test_rates_are_read_as_people_type_them(text):
    assert parse_setting(OUTSIDE_RATES, text) == (("2008", 0.035), ("2009", 0.04))


@pytest.mark.parametrize(
    ("setting", "text", "cause"),
    [
        (OUTSIDE_RATES, "2008", "a name, an equals sign and a value"),
        (OUTSIDE_RATES, "2008=high", "must be a number, not 'high'"),
        (OUTSIDE_RATES, "2008=1%;2008=2%", "two rates for 2008"),
        (REGISTER, "name=A; margin=1%; name=B; margin=2%", "its name twice"),
        (REGISTER, "name=A; marign=1%", "has these fields"),
    ],
)
def test_a_list_that_cannot_be_read_says_why(setting, text, cause):
    with pytest.raises(InputError, match=cause):
        parse_setting(setting, text)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"Register!D5": "much"}, "sheet Register: The margin of 'Gaps' must be a number"),
        ({"Register!D9": 0.1}, "sheet Register: A deficiency needs a name"),
        ({"Outside history!B5": None}, "sheet Outside history: .* must be a number"),
        (
            {"Register!D5": 0.3, "Register of deficiencies": "name=Other"},
            "both here and on Settings",
        ),
    ],
)
def test_a_list_s_edit_that_cannot_be_used_names_its_sheet(books, tmp_path, cells, cause):
    (path := tmp_path / "a.xlsx").write_bytes((books[1] / "typed.xlsx").read_bytes())
    with pytest.raises(InputError, match=cause):
        open_study(edit(path, cells))
