"""The Python interface to studies, and scenarios on the command line."""

import inspect
import json
import re
from pathlib import Path

import docx
import numpy as np
import openpyxl
import polars as pl
import pytest
from pytest import approx

import pdcal_gui as pdcal
from pdcal_gui.cli.main import main
from tests.release.record import printed_json
from tests.samples import loan_book, write_csv

BOOK = loan_book(200)
WITH_FINAL_GRADES = [(*BOOK[0], "final"), *((*row, 8 + row[1] % 9) for row in BOOK[1:])]
QUICK = {
    "league": {"methods": "logit,isotonic", "folds": 2},
    "split-benchmark": {"splits": 10, "rivals": "probit"},
    "plane": {"steps": 5},
    "lifetime": {"id": "id", "years": 4},
    "margin": {"add_on_a": "10%"},
    "cycle": {"cycle_correlation": 0.1},
    "segments": {"segment": "land"},
    "representativeness": {"today": "loans.csv"},
    "overrides": {"final_grade": "final"},
}


@pytest.fixture
def loans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_csv(tmp_path / "loans.csv", BOOK).name


@pytest.mark.parametrize("entry", pdcal.analyses(), ids=lambda entry: entry.id)
def test_every_analysis_gives_the_json_of_its_command_and_tables_by_id(loans, monkeypatch, entry):
    monkeypatch.setattr("pdcal_gui.study.analyses.margin.sample_size.SIZES", (500,))
    keywords = {"score": "score", "period": "year", "characteristics": "x1,x2", "target_pd": 0.14}
    keywords |= QUICK.get(entry.id, {})
    if entry.id == "overrides":
        write_csv(Path(loans), WITH_FINAL_GRADES)
    flags = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in keywords.items())
    result = pdcal.load(loans, **keywords, by_segment=entry.id == "segments").run(entry.id)
    assert result.json == printed_json(f"{entry.command} {loans} {flags}")
    assert main([entry.command, loans, *flags.split(), "--out", "a.csv"]) == 0
    first = next(iter(result.tables.values()))
    # These files keep the released amounts of capital, beside its share of the exposure.
    width = len(first.columns) + {"capital": 2, "league": 1, "margin": 1}.get(entry.id, 0)
    assert pl.read_csv("a.csv", infer_schema=False).shape == (len(first.rows), width)
    assert all(re.fullmatch(r"[a-z][a-z0-9_-]*", key) for key in result.tables)


def test_the_triangulation_and_the_quantile_maps_are_in_the_json(loans):
    printed_json("demo mortgage --out demo.pdcal")
    study = pdcal.load("demo.pdcal")
    shape, accuracy = (
        study.run("second-order").json["second_order"],
        pdcal.discrimination(study.sample),
    )
    corner, ar = shape["triangulation"]["a_left"], accuracy.ar
    assert shape["triangulation"]["mu_left"] == approx(1 + ar / corner)
    assert shape["lar"]["value"] == accuracy.lar
    maps = {each["map"]: each for each in study.run("quantile-maps").json["quantile_maps"]}
    scale = pdcal.MasterScale.preset("geometric-20")
    lowest = pdcal.lowest_passing_pd(study.sample, "three-segment", scale, quantile_map="normal")
    assert maps["normal"]["lowest_passing_pd"]["green"] == lowest.green
    assert maps["normal"]["parameters"] and maps["piecewise-linear"]["knots"]


def test_the_sample_says_how_the_table_was_read(loans):
    study = pdcal.load(
        loans, period="year", segment="land", exposure="id", only_periods=[2023, 2021]
    )
    sample = study.run().json["sample"]
    given = {"period": "year", "exposure": "id", "segment": "land"}
    assert sample["columns"] == {"score": "score", "default": "default", **given}
    assert (sample["periods"], sample["segments"]) == (["2021", "2023"], ["North", "South"])
    assert sample["exposure"] == 2 * sum(range(200))


def test_replace_makes_a_new_study_from_values_or_from_the_text_of_flags(loans):
    study = pdcal.load(loans)
    other = study.replace(method="probit", target_pd=np.float64(0.05), no_upper_bound=True)
    assert (study.curve.method, other.curve.method) == ("logistic", "probit")
    assert other.curve.implied.pd == approx(0.05)
    assert (
        other.settings == study.replace(method="probit", target_pd="5%", upper_bound="no").settings
    )
    assert other.replace(target_pd=None).curve.target_pd == study.sample.default_rate
    assert study.replace(**other.settings).settings == other.settings
    weaker = study.replace(score="x2").sample
    assert pdcal.discrimination(weaker).ar < pdcal.discrimination(study.sample).ar


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"targetpd": 0.05}, "no keyword 'targetpd'. Is it 'target_pd'?"),
        ({"target_pd": "high"}, "Target PD must be a number, not 'high'"),
        ({"target_pd": float("nan")}, "must be a number"),
        ({"method": None}, "Method cannot be blank"),
        ({"folds": 2.5}, "whole number"),
        ({"stepwise": "perhaps"}, "Yes or No"),
        ({"scale": 20}, "a preset's name, a file or a MasterScale"),
        ({"score": "fico"}, "no column 'fico'"),
        ({"weights": [1]}, "one number for each"),
        ({"weights": -1}, "one number for each"),
        ({"second": 5}, "given by its name"),
        ({"refit": True}, "add --test-from"),
        ({"scale_pds": "perhaps"}, "Yes or No"),
        ({"only_segments": "North"}, "choose a segment column"),
    ],
)
def test_a_keyword_that_cannot_be_used_is_named(loans, keywords, cause):
    for attempt in (
        lambda: pdcal.load(loans, **keywords),
        lambda: pdcal.load(loans).replace(**keywords),
    ):
        with pytest.raises(pdcal.InputError, match=cause):
            attempt()


def test_every_output_is_saved_and_the_inputs_are_not_overwritten(loans, tmp_path):
    study = pdcal.load(loans, sections=["conclusion", "scenarios"])
    study = study.replace(scenario="=High", target_pd=0.2)
    study.run("validation")
    for suffix in ("pdcal", "xlsx", "pdf", "docx", "csv", "json", "sql"):
        study.save(f"out.{suffix}")
    book = openpyxl.load_workbook("out.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["Scenarios"]["A"][4:6]] == [
        ("Base", "s"),
        ("=High", "s"),
    ]
    assert "Validation" in book.sheetnames
    words = [each.text for each in docx.Document("out.docx").element.body.xpath(".//w:t")]
    assert {"3 Scenarios", "Table 3.2. Settings that differ", "=High"} <= {*words}
    assert "tests" in json.loads((tmp_path / "out.json").read_text())
    for name in ("out.pdcal", "out.xlsx"):
        again = pdcal.load(name)
        assert (again.scenarios, again.scenario, again.changes) == (("Base", "=High"), "=High", ())
    pdcal.load("out.pdcal").replace(scenario="base").save("out.pdcal")
    assert pdcal.load("out.pdcal").scenario == "Base"
    for opened, name in ((study, loans), (pdcal.load("out.xlsx"), "out.xlsx")):
        with pytest.raises(pdcal.InputError, match="one of the input files"):
            opened.save(name)


def test_the_exported_curve_and_rows_are_those_that_were_tested_out_of_time(loans):
    flags = "--period year --test-from 2023 --grade-pd mean --save-curve c.json --out-rows r.csv"
    tested = printed_json(f"validate {loans} {flags} --out s.pdcal")
    assert tested["split"]["fitted"] == ["2021", "2022"]
    study = pdcal.load("s.pdcal")
    study.save_curve("d.json")
    assert "fitted to 2021, 2022 alone" in study.save_rows("s.csv")[0]
    printed_json(f"apply {loans} --curve c.json --out t.csv")
    printed_json(f"apply {loans} --curve d.json --out u.csv")
    expected = {
        g["name"]: (g["obligors"], approx(g["pd"])) for g in tested["grades"] if g["obligors"]
    }
    for name in ("r.csv", "s.csv", "t.csv", "u.csv"):
        late = pl.read_csv(name).filter(year=2023).group_by("Calibrated grade")
        rows = late.agg(pl.len(), pl.mean("Calibrated PD")).rows()
        assert {str(grade): (count, pd) for grade, count, pd in rows} == expected


def test_scenarios_are_added_used_and_listed_on_the_command_line(loans):
    printed_json(f"calibrate {loans} --scenario Approved --method probit --out s.pdcal")
    high = printed_json("calibrate s.pdcal --scenario High --target-pd 20% --out s.pdcal")
    printed_json("calibrate s.pdcal --scenario Low --target-pd 3% --method logit --out s.pdcal")
    assert printed_json("calibrate s.pdcal --scenario high") == high
    listed = printed_json("scenarios s.pdcal")["scenarios"]
    assert [(s["name"], s["method"], s["target_pd"], s["verdict"]) for s in listed] == [
        ("Approved", "probit", approx(np.mean([row[5] for row in BOOK[1:]])), "green"),
        ("High", "probit", 0.2, "green"),
        ("Low", "logit", 0.03, "red"),
    ]
    assert main(["calibrate", "s.pdcal", "--out", "s.pdcal"]) == 2


def test_a_curve_is_never_saved_over_a_study(loans):
    pdcal.load(loans).save("s.pdcal")
    assert main(["calibrate", "s.pdcal", "--scenario", "B", "--save-curve", "s.pdcal"]) == 2
    with pytest.raises(pdcal.InputError, match="name of a study"):
        pdcal.load("s.pdcal").save_curve("s.pdcal")
    assert pdcal.load("s.pdcal").scenarios == ("Base",)


def test_naming_a_column_again_keeps_all_of_its_values(loans):
    study = pdcal.load(
        loans, period="year", only_periods=2023, segment="land", only_segments="North"
    )
    assert study.replace(segment="land").sample.obligors == 200
    assert study.replace(segment="land", period="year").sample.obligors == 600


def test_a_study_takes_back_its_own_settings(loans):
    keywords = {"characteristics": "x1,x2", "weights": "1,2,", "rivals": "", "no_stepwise": "no"}
    settings = pdcal.load(loans, score="score", more_scales="geometric-20", **keywords).settings
    assert (settings["weights"], settings["rivals"]) == ((("x1", 1), ("x2", 2)), ())
    assert settings["stepwise"] is True
    assert pdcal.load(loans, characteristics="x1,x2", **settings).settings == settings


def test_the_flags_that_limit_one_run_are_not_saved_with_the_study(loans):
    printed_json(f"compare {loans} --methods logit,probit --out s.pdcal")
    printed_json("plane s.pdcal --steps 3 --pd-range 0.1 0.2 --out t.pdcal")
    study = pdcal.load("t.pdcal")
    assert [study.settings[key] for key in ("methods", "steps", "pd_range")] == [(), 100, None]
    assert "Only 1 of the" in study.replace(methods="logit").run("league").tables["league"].note


@pytest.mark.parametrize("before", ["", "--test-from 2023", "--second later.csv"])
def test_ranking_out_of_time_changes_neither_a_studys_refit_nor_its_second_file(loans, before):
    write_csv(Path("later.csv"), loan_book(100, (2024,)))
    printed_json(f"validate {loans} --period year {before} --out s.pdcal")
    printed_json("compare s.pdcal --methods logit --test-from 2023 --out t.pdcal")
    was, now = (pdcal.load(name) for name in ("s.pdcal", "t.pdcal"))
    assert now.settings["on_second"] == was.settings["on_second"]
    assert now.curve.pd([0, 1]) == approx(was.curve.pd([0, 1]))


def test_a_second_table_is_limited_to_the_kept_segments_and_a_second_study_is_not(loans):
    later = write_csv(Path("later.csv"), rows := loan_book(300, (2024,), seed=1))
    pdcal.load(later, segment="land").save("later.pdcal")
    write_csv(Path("south.csv"), [row for row in rows if row[2] != "North"])
    study = pdcal.load(loans, segment="land", only_segments="North")

    def tested(second):
        printed = study.replace(second=second).run("validation").json
        return sum(g["obligors"] for g in printed["grades"]), " ".join(printed["notices"])

    assert tested(later)[0] == sum(row[2] == "North" for row in rows)
    obligors, notices = tested("later.pdcal")
    assert obligors == 300 and "not limited to the segments" in notices
    with pytest.raises(pdcal.InputError, match=r"south\.csv: Column 'land' has no segment North"):
        tested("south.csv")


def public_functions():
    for name in pdcal.__all__:
        if inspect.isclass(thing := getattr(pdcal, name)):
            own = (key for key in vars(thing) if key[0] != "_")
            yield from (getattr(thing, key) for key in own if name == "Study" or key[:4] == "from")
        else:
            yield thing


@pytest.mark.parametrize("function", [*filter(inspect.isroutine, public_functions())])
def test_a_public_function_documents_its_parameters_and_what_it_returns(function):
    signature = inspect.signature(function)
    assert all(f"{name}:" in function.__doc__ for name in signature.parameters if name != "self")
    assert signature.return_annotation is None or "Returns:" in function.__doc__
