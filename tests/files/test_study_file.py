import json
import pickle
import subprocess
import sys
import time
import zipfile
from dataclasses import fields, replace

import numpy as np
import pytest

from pdcal_gui import InputError, MasterScale
from pdcal_gui.files.reading.dataset_reader import load, load_like
from pdcal_gui.files.stored.opening import open_study
from pdcal_gui.files.stored.serialise import converter
from pdcal_gui.files.stored.study_file import save_study
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.margin.analysis import MARGIN
from pdcal_gui.study.analyses.registry import were_run
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.model.economic_paths import EconomicPath
from pdcal_gui.study.model.migration_matrix import GivenMatrix
from pdcal_gui.study.model.register import Deficiency
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.settings import TARGET_PD
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_json import result_json
from pdcal_gui.study.report.result_set import ResultSet
from tests.samples import DATA, SETTINGS, changed, loan_book, loan_study, write_csv

# Those of the stored files, which were all that the workbook of format 2 listed.
STORED = {
    "method": "three-segment", "target_pd": 0.13, "target_ar": 0.5, "floor": 0.001,
    "stepwise": True, "quantile_map": "normal", "ties": "mid", "confidence": 0.8,
    "correlation": 0.1, "test": "jeffreys", "grade_pd": "mean", "yellow_level": 0.1,
    "red_level": 0.02, "most_yellow": 1, "red_grades": 2, "failing_grades": 4,
    "asset_correlation": None, "correlated_red_level": 0.002, "central_tendency": 0.12,
    "asset_class": "mortgage", "lgd": 0.2, "maturity": 3.0, "turnover": 20.0,
    "capital_floor": 0.0003, "margin_applied": True, "margin_confidence": 0.9,
    "variance": "delong", "upper_bound": False, "add_on_a": 0.1, "add_on_b": 0.05, "seed": 7,
    "folds": 2, "splits": 10, "initial_auc": 0.75, "correction": "hommel", "fitted": True,
    "title": "=1+1", "comments": "Überprüft.\nПроверено.",
}  # fmt: skip
PEKAO = MasterScale.preset("pekao-9")
ALSO_STORED = {"overlays": ("logit", "probit"), "more_scales": (PEKAO,)}
IN_FORMAT_2 = STORED | ALSO_STORED | {
    "only_periods": ("2021", "2023"), "only_segments": ("North",), "test_from": "2023",
    "refit": True, "on_second": True, "scale": MasterScale.preset("geometric-10"),
    "sections": ("conclusion", "scale"), "pd_range": (0.05, 0.2), "ar_range": (0.3, 0.6),
    "steps": 5, "methods": ("logit", "cap-entropy"), "rivals": ("probit",), "experiment": "sample",
    "pds": "calibration", "own_grades": False, "migration_from": "2021",
    "weights": (("x1", -1.0), ("x2", -0.5)), "weights_higher_is": "worse", "intercept": -2.5,
    "levelled": True, "pair": ("x2", "x1"),
}  # fmt: skip
UNUSUAL = IN_FORMAT_2 | {
    "failing_share": 0.3, "weak_ar": 0.3, "failing_ar": 0.15, "fewest_grades": 5,
    "largest_grade": 0.4, "caution_factor": 3.0, "fewest_defaults": 5, "safe_chance": 0.9,
    "capital_rules": "crr2", "capital_confirmed": True, "further": ("margin",),
    "cohort_years": 3, "correlated_years": True, "scale_to_bound": True, "prior_limit": 0.3,
    "report_few_defaults": True, "slide_template": "bank.potx", "logo": "bank.png",
    "word_template": "bank.dotx", "model": "=Cards", "model_version": "2.10", "author": "Risk",
    "validator": "Validation", "approver": "Committee", "request": "Approve it.",
    "default_definition": "90 days past due", "limitations": "Not for new lending.",
    "cycle_correlation": 0.1, "at_year": "2021", "stress_years": 50,
}  # fmt: skip
FOR_GRADES = {"own_scale": True}  # which scores cannot have
FOR_LONG_RUN = {
    "long_run": True, "level": "grade", "long_run_from": "2022", "long_run_to": "2022",
    "starting_month": "march", "bad_years": ("2019",), "bad_share": 0.6, "weigh_bad_years": True,
    "outside_rates": (("2019", 0.2), ("2021", 0.1)), "outside_source": "=Bank", "by_segment": True,
    "shown_segment": "South", "segment_target": (("North", 0.2),), "target_reason": "Why",
    "deficiency": (Deficiency("Gaps", "B", 0.1, 0.05, reason="=1"),), "margin_c": "correlated",
    "autocorrelation": 0.5,
}  # fmt: skip
FOR_LIFETIME = {
    "years": 7, "tied": False, "remaining_term": "x2", "term_unit": "months",
    "matrix": GivenMatrix("Pasted", ("=A", "B"), ((0.9, 0.08, 0.02), (0.1, 0.8, 0.1)), ("Read.",)),
    "economic_path": (EconomicPath("=Base; or", 0.7, (0.5,)), EconomicPath("Bad", 0.3, (-2, -1))),
}  # fmt: skip


def full_study(folder):
    """With every role, unusual settings, a second file, and analyses that have been run."""
    roles = Roles(
        None, "default", period="year", segment="land", id="id", rival="x2", pd="pd",
        characteristics=("x1", "x2"), form="geometric-qda", missing=("-9",),
    )  # fmt: skip
    first = load(Source(write_csv(folder / "loans.csv", loan_book(150))), roles)
    second = load_like(Source(write_csv(folder / "later.csv", loan_book(100, seed=1))), first)
    study = changed(Study(first, second), **STORED, **ALSO_STORED)
    for analysis in (VALIDATION, MARGIN):
        analysis.result(study)
    return study


def as_text(value):
    return json.dumps(converter().unstructure(value), sort_keys=True, default=np.generic.item)


def contents(study):
    return as_text((study.data, study.second)), study.scenarios


def ids_run(study):
    return [analysis.id for analysis in were_run(study)]


def saved(study, path):
    save_study(study, evaluate(study).lights, path)
    return path


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(parts["study.json"])
    change(document, parts)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in (parts | {"study.json": json.dumps(document)}).items():
            archive.writestr(name, data)
    return path


def settings_in(document):
    return document["study"]["scenarios"][0]["settings"]


def test_the_unusual_settings_cover_them_all():
    unusual = UNUSUAL | FOR_GRADES | FOR_LIFETIME | FOR_LONG_RUN
    assert all(unusual[key] != setting.default for key, setting in SETTINGS.items())


def test_the_long_run_settings_are_kept(tmp_path):
    study = loan_study(tmp_path, **FOR_LONG_RUN)
    opened = open_study(saved(study, tmp_path / "a.pdcal")).study
    assert {key: opened[SETTINGS[key]] for key in FOR_LONG_RUN} == FOR_LONG_RUN
    assert evaluate(opened).lights == evaluate(study).complete()[1]


def test_a_colleague_gets_everything_without_the_source(tmp_path):
    study = full_study(tmp_path)
    (tmp_path / "away").mkdir()
    moved = saved(study, tmp_path / "a.pdcal").rename(tmp_path / "away" / "a.pdcal")
    opened = open_study(moved)
    again = opened.study
    assert (opened.changes, again.data.source.path) == ((), tmp_path / "away" / "loans.csv")
    assert replace(again, data=None, second=None) == replace(study, data=None, second=None)
    for was, now in ((study.data, again.data), (study.second, again.second)):
        for name in {f.name for f in fields(was) if f.init} - {"source"}:
            if name != "preview":
                assert as_text(getattr(was, name)) == as_text(getattr(now, name)), name
    for analysis in (VALIDATION, MARGIN):
        assert as_text(analysis.known(again)) == as_text(analysis.known(study)) != "null"
    assert result_json(ResultSet(evaluate(again))) == result_json(ResultSet(evaluate(study)))
    assert ids_run(changed(again, target_pd=0.2)) == ["validation"]


def test_columns_without_a_role_stay_out(tmp_path):
    rows = [("name", "score", "default"), *((f"Client{i}", i, int(i % 4 < 1)) for i in range(30))]
    study = Study(load(Source(write_csv(tmp_path / "a.csv", rows)), Roles()))
    with zipfile.ZipFile(saved(study, tmp_path / "a.pdcal")) as archive:
        assert b"Client" not in archive.read("study.json")


def test_damage_anywhere_gets_a_message_or_changes_nothing(tmp_path):
    path = saved(loan_study(tmp_path), tmp_path / "a.pdcal")
    whole, expected, refused = path.read_bytes(), contents(open_study(path).study), 0
    for at in np.random.default_rng(0).integers(0, len(whole), 60):
        for data in (whole[:at], whole[:at] + bytes([whole[at] ^ 8]) + whole[at + 1 :]):
            path.write_bytes(data)
            try:
                assert contents(open_study(path).study) == expected
            except InputError as error:
                refused += "a.pdcal" in str(error)
    assert refused > 100


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d, _: d.update(format=99, version="9.0"), r"newer version of PDCal \(9.0\)"),
        (lambda d, _: settings_in(d).update(target_pd="high"), "damaged"),
        (lambda d, _: settings_in(d).update(target_pd=7), "target PD must lie between"),
        (lambda d, _: d["study"].update(data=None), "damaged"),
        (lambda d, _: d["study"]["data"]["sample"].update(keys="arrays/1.npy"), "damaged"),
        (lambda _, parts: parts.update({"arrays/0.npy": pickle.dumps([1])}), "damaged"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        open_study(rewritten(saved(loan_study(tmp_path), tmp_path / "a.pdcal"), change))


def test_results_that_differ_from_the_stored_ones_are_pointed_out(tmp_path):
    path = saved(loan_study(tmp_path), tmp_path / "a.pdcal")
    rewritten(path, lambda d, _: d["lights"]["grades"][12].update(light="red"))
    assert "gives other grades or lights" in open_study(path).changes[0]


def test_a_kill_in_the_middle_of_a_save_leaves_the_previous_file_whole(tmp_path):
    path = saved(loan_study(tmp_path, target_pd=0.11), tmp_path / "a.pdcal")
    saver = (
        "import sys, time, pathlib, pdcal_gui.files.stored.study_file as s;"
        "from pdcal_gui.engine.progress import watched_by; p = pathlib.Path(sys.argv[1]);"
        "study = s.load_study(p).study.copy_scenario()\n"
        "with watched_by(lambda *_: time.sleep(0.5)): s.save_study(study, None, p)"
    )
    with subprocess.Popen([sys.executable, "-c", saver, path]) as process:
        while not any(part.stat().st_size for part in tmp_path.glob(".pdcal-*")):
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    assert [each[TARGET_PD] for each in open_study(path).study.scenarios] == [0.11]


@pytest.mark.parametrize("name", ["study-1.pdcal", "result-2.xlsx"])
def test_a_released_format_opens_whole_as_one_scenario(name):
    opened = open_study(DATA / "formats" / name)
    study = opened.study
    assert study.scenarios == changed(Study(), **STORED, **ALSO_STORED).scenarios
    assert opened.changes == ()
    assert (study.data.sample.obligors, study.second.sample.obligors) == (450, 300)
    assert ids_run(study) == ["margin", "validation"]
    assert evaluate(study).lights.verdict
