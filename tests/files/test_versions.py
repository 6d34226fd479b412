"""Studies from earlier and from later versions, and stored results that have been corrected."""

import json
import shutil

import openpyxl
import polars as pl
import pytest

import pdcal_gui as pdcal
from pdcal_gui.files.stored.opening import open_study
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.margin.analysis import MARGIN
from pdcal_gui.study.analyses.registry import ANALYSES
from pdcal_gui.study.model.settings import REFIT, TEST_FROM
from pdcal_gui.study.report.result_set import Run
from tests.files.test_study_file import (
    FOR_LIFETIME,
    IN_FORMAT_2,
    UNUSUAL,
    as_text,
    full_study,
    ids_run,
    rewritten,
    saved,
    settings_in,
)
from tests.files.test_workbook import edit, exported
from tests.release.record import RELEASES
from tests.samples import DATA, SETTINGS, changed, loan_study


@pytest.fixture
def released(tmp_path):
    """A study of format 1 on two of three years, with a margin that was run, beside its source."""
    return shutil.copytree(RELEASES / "0.1.0", tmp_path / "copy") / "study.pdcal"


@pytest.fixture(params=[1, 2], ids="format {}".format)
def stored(request, tmp_path, released):
    return (
        released if request.param == 1 else saved(open_study(released).study, tmp_path / "a.pdcal")
    )


def values_in(document):
    return document["study"] if document["format"] == 1 else settings_in(document)


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d.update(weather=1),
        lambda d: d["study"].update(weather=1),
        lambda d: values_in(d).update(weather=1),
        lambda d: values_in(d).update(method="weather"),
        lambda d: d["study"]["data"]["roles"].update(weather="column"),
        lambda d: d["study"]["data"]["sample"]["axis"].update(weather=1),
        lambda d: values_in(d)["scale"]["grades"][0].update(weather=1),
        lambda d: d["findings"].append(
            {**d["findings"][0], "sheet" if d["format"] == 1 else "analysis": "weather"}
        ),
    ],
)
def test_something_unknown_is_named_as_coming_from_a_newer_version(stored, change):
    with pytest.raises(pdcal.InputError, match="newer version of PDCal") as refusal:
        pdcal.load(rewritten(stored, lambda document, _: change(document)))
    assert "'weather'" in str(refusal.value)


def test_a_figure_stored_by_format_1_is_computed_again(released, tmp_path):
    right = pdcal.load(released).run("margin").json["margin"]["auc"]
    rewritten(released, lambda d, _: d["findings"][0]["document"]["margin"].update(auc=0.123))
    pdcal.load(released).save(tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["margin"]["auc"] == right


@pytest.mark.parametrize(("step", "served"), [(0, True), (-1, False), (1, False)])
def test_a_stored_result_is_served_only_to_its_own_version(tmp_path, step, served):
    def change(document, _):
        (run,) = document["findings"]
        run["version"] += step
        run["result"]["limits"]["auc"] = 0.123

    right = MARGIN.result(study := loan_study(tmp_path)).limits.auc
    opened = open_study(rewritten(saved(study, tmp_path / "a.pdcal"), change))
    assert ids_run(opened.study) == ["margin"]
    assert MARGIN.result(opened.study).limits.auc == (0.123 if served else right)
    assert ["newer version" in note for note in opened.changes] == [True] * (step > 0)


def test_results_are_computed_again_where_the_lights_have_changed(tmp_path):
    MARGIN.result(study := loan_study(tmp_path))
    path = saved(study, tmp_path / "a.pdcal")
    opened = open_study(rewritten(path, lambda d, _: d["lights"]["grades"][12].update(light="red")))
    assert (ids_run(opened.study), MARGIN.known(opened.study)) == (["margin"], None)


@pytest.mark.parametrize(
    ("league", "validation", "note"),
    [("2022", "2022", ""), ("2022", None, "was in sample"), (None, "2022", "used folds")],
)
def test_the_two_splits_of_format_1_become_one_and_its_curve_stays(
    released, league, validation, note
):
    def change(document, _):
        document["study"]["contest"]["tested_from"] = league
        document["study"]["scope"]["tested_from"] = validation

    before = evaluate(open_study(released).study).lights
    opened = open_study(rewritten(released, change))
    assert (opened.study[TEST_FROM], opened.study[REFIT]) == ("2022", True)
    assert evaluate(opened.study).lights == before
    assert [note in each for each in opened.changes] == [True] * bool(note)


def test_format_1_needs_its_source_only_for_periods_that_it_does_not_hold(released):
    study = pdcal.load(released)
    assert [*study.replace(only_periods=None).sample.periods] == ["2021", "2022", "2023"]
    released.with_name("loans.csv").unlink()
    assert [*study.replace(scenario="Other", method="logit").sample.periods] == ["2021", "2022"]
    with pytest.raises(pdcal.InputError, match="This needs the source"):
        study.replace(only_periods=["2023"])


def test_a_setting_typed_into_a_workbook_of_format_2_is_taken(released):
    opened = open_study(edit(released.with_name("result.xlsx"), {"Add-on A": 0.3}))
    assert opened.changes == ("Add-on A: 30.00%, was 10.00%.",)


def test_the_workbook_lists_every_setting_and_reads_them_back_by_id(tmp_path):
    study = changed(full_study(tmp_path), **UNUSUAL)
    book = openpyxl.load_workbook(path := exported(study, tmp_path / "a.xlsx"))
    listed = {row[3]: row[:2] for row in book["Settings"].values if row[3]}
    assert {*listed} == {*SETTINGS}
    assert listed["test_from"] == ("First tested period", "2023")
    assert listed["weights"] == ("Own weights", "x1: -1; x2: -0.5")
    for row in book["Settings"].rows:
        if row[3].value == "lgd":
            row[0].value, row[1].value = "Verlustquote", 0.3
    book.save(path)
    assert open_study(path).changes == ("LGD: 30.00%, was 20.00%.",)


def test_every_scenario_comes_back_with_its_results(tmp_path, monkeypatch):
    monkeypatch.setattr("pdcal_gui.study.analyses.margin.sample_size.SIZES", (500,))
    study = changed(full_study(tmp_path).copy_scenario("=Other"), **UNUSUAL)
    study = changed(study, method="logistic", target_ar=None, **FOR_LIFETIME)
    requested = [analysis for analysis in ANALYSES if analysis.on_request]
    pages = [Run.of(analysis, study).findings for analysis in requested]
    again = open_study(saved(study.at(0), tmp_path / "a.pdcal")).study
    assert (again.scenarios, again.current) == (study.scenarios, 0)
    assert ids_run(again) == ["margin", "validation"]
    again = again.at(1)
    assert [a.id for a in requested if a.known(again) is None] == ["plane"]
    for analysis, page in zip(requested, pages, strict=True):
        assert as_text(Run.of(analysis, again).findings) == as_text(page), analysis.id


@pytest.mark.parametrize("name", ["study-2.pdcal", "study-3.pdcal", "result-3.xlsx"])
def test_the_stored_files_of_the_present_formats_open_whole(name):
    opened = open_study(DATA / "formats" / name)
    study = opened.study
    assert (opened.changes, [each.name for each in study.scenarios]) == ((), ["Base", "Unusual"])
    assert {key: study[SETTINGS[key]] for key in IN_FORMAT_2} == IN_FORMAT_2
    assert (study.data.sample.obligors, [*study.selected.sample.periods]) == (450, ["2021", "2023"])
    assert (ids_run(study), ids_run(study.at(0))) == (["league"], ["margin", "validation"])
    changes = [change[:3] for edit in study.record.edits for change in edit.changes]
    assert study.record.begins_late
    assert changes == [
        ("Scenario renamed", "Unusual", "Draft"),
        ("Scenario renamed", "Draft", "Unusual"),
    ] * (name == "study-3.pdcal")


def test_a_new_second_file_is_limited_to_the_segments_that_a_study_holds(released):
    def change(document, _):
        document["study"]["data"]["roles"]["only_segments"] = ["North"]

    later = released.with_name("later.csv")
    study = pdcal.load(rewritten(released, change), second=later)
    tested = sum(grade["obligors"] for grade in study.run("validation").json["grades"])
    assert tested == pl.read_csv(later).filter(land="North")["score"].count()
