"""The analysis of few defaults, and the outputs of a portfolio or a segment that has none."""

import json

import openpyxl
import pytest
from pytest import approx

import pdcal_gui as pdcal
from pdcal_gui.engine.calibration.correlated_years import Pool
from pdcal_gui.engine.calibration.methods.pluto_tasche import pool_bound, prudent_pd
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.files.stored.opening import open_study
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.few_defaults import estimates
from pdcal_gui.study.analyses.few_defaults.analysis import FEW_DEFAULTS
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.start import started
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.chapters import CHAPTERS, reported_analyses
from pdcal_gui.study.report.result_set import ResultSet
from tests.release.record import printed_json
from tests.samples import changed, study_of, ten_scores, write_csv

HEADER = "year", "segment", "grade", "obligors", "defaults"
SIZES = {"A": 100, "B": 400, "C": 300}
ROLES = Roles("grade", "defaults", obligors="obligors", period="year", segment="segment")


def rows(segment, defaults, years=(2020, 2021, 2023)):
    grades = [*zip(SIZES.items(), defaults, strict=True)]
    return [(year, segment, name, n, d) for year in years for (name, n), d in grades]


@pytest.fixture
def mixed(tmp_path):
    return write_csv(
        tmp_path / "a.csv", [HEADER, *rows("Banks", (0, 0, 0)), *rows("Firms", (1, 8, 20))]
    )


def test_the_commands_give_the_reference_bounds_of_a_closed_cohort(tmp_path):
    """The figures are those of tests/engine/test_few_defaults.py."""
    path = write_csv(tmp_path / "a.csv", [r[2:] for r in (HEADER, *rows("", (0, 2, 1), [2020]))])
    flags = f"{path.as_posix()} --correlation 12% --cohort-years 5 --autocorrelation 0.3"
    expected = approx([0.003235, 0.003641, 0.004418], abs=5e-7)
    result = printed_json(f"calibrate {flags} --method pluto-tasche --scale own")
    assert [grade["pd"] for grade in result["grades"]] == expected
    assert "few_defaults" not in result
    assert "tests are too strict" in " ".join(result["notices"])
    page = printed_json(f"few-defaults {flags} --prior-limit 1%")["few_defaults"]
    assert [grade["bound"] for grade in page["grades"]] == expected
    assert [grade["pooled_obligors"] for grade in page["grades"]] == [800, 700, 300]
    assert page["bayesian"]["limited"] < page["bayesian"]["neutral"] < page["bound"]
    assert (page["prior_limit"], page["years"]) == (0.01, 5)


def test_a_tables_years_count_apart_only_if_asked_and_the_window_asks(mixed):
    study = changed(Study(load(Source(mixed), ROLES)), only_segments=["Banks"], correlation=0.12)
    pooled = FEW_DEFAULTS.result(study)
    assert pooled.estimates["bound"] == approx(prudent_pd(2400, 0, 0.9, 0.12))
    assert "taken as one" in FEW_DEFAULTS.findings(study, pooled).notices[0]
    yearly = pool_bound(Pool((800, 800, 0, 800), (0, 0, 0, 0)), 0.9, 0.12, 0.3)
    assert FEW_DEFAULTS.result(started(study)).estimates["bound"] == approx(yearly)


def test_a_loan_history_is_counted_by_its_yearly_windows(tmp_path):
    """Of 30 obligors, one defaults in 2021 and is then in no later cohort."""
    history = [
        (i, f"{year}-12-31", "AB"[i % 2], int(i == 1 and year > 2020))
        for i in range(30)
        for year in range(2019, 2024)
    ]
    path = write_csv(tmp_path / "a.csv", [("id", "date", "grade", "default"), *history])
    roles = Roles("grade", "default", id="id", snapshot="date")
    whole = FEW_DEFAULTS.result(started(Study(load(Source(path), roles)))).whole
    assert whole == Pool((30, 30, 29, 29), (0, 1, 0, 0))


def test_many_defaults_are_sent_to_the_long_run_margin():
    study = study_of(ten_scores(), correlation=0.12)
    page = FEW_DEFAULTS.findings(study, FEW_DEFAULTS.result(study))
    assert "more than 200 defaults. With so many, use the long-run rate" in page.notices[-1]
    assert page.json["few_defaults"]["bayesian"]["neutral"] is None


def test_a_prior_that_ends_below_the_default_rate_is_pointed_out(mixed):
    result = pdcal.load(mixed, prior_limit=0.001).run("few-defaults")
    assert "0.1% is below the default rate of 1.812%" in " ".join(result.json["notices"])
    with pytest.raises(pdcal.InputError, match="highest PD of the prior must be from"):
        pdcal.load(mixed, prior_limit=0)


def test_it_is_in_the_outputs_only_once_the_pds_rest_on_it(mixed):
    study = changed(Study(load(Source(mixed), ROLES)), only_periods=["2020"], fewest_defaults=50)
    result = FEW_DEFAULTS.result(study)
    assert FEW_DEFAULTS not in reported_analyses(study)
    assert ResultSet(evaluate(study)).with_earlier_runs().runs == ()
    adopted = study.with_settings(estimates.adopting_estimate(study, result.as_target("neutral")))
    assert FEW_DEFAULTS in reported_analyses(adopted)
    curve = evaluate(adopted).final.curve
    assert (curve.method, curve.implied.pd) == ("pluto-tasche", approx(30 / 1602))


@pytest.mark.parametrize(
    "keywords",
    [
        {"only_segments": "Banks"},
        {"by_segment": True, "target_pd": "long-run", "margin_applied": True, "add_on_a": 0.1},
    ],
)
def test_no_default_at_all_still_gives_every_output(mixed, tmp_path, keywords):
    quick = {"methods": "logit", "period": "year", "segment": "segment", "scale": "own"}
    study = pdcal.load(mixed, further=["lowest-pd"], **quick, **keywords)
    for suffix in ("json", "xlsx", "pdcal"):
        study.save(tmp_path / f"out.{suffix}")
    result = json.loads((tmp_path / "out.json").read_text())
    banks = result.get("segments", [result])[0]
    assert result["assessment"]["result"] == "inconclusive"
    assert banks["calibration"]["stand_in"] == "Pluto–Tasche"
    raised = 1 + keywords.get("add_on_a", 0)
    expected = [raised * (1 - 0.1 ** (1 / n)) for n in (2400, 2100, 900)]
    assert [grade["pd"] for grade in banks["grades"]] == approx(expected)
    assert any(
        "Few defaults" in name for name in openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames
    )
    chapters = CHAPTERS.result(open_study(tmp_path / "out.pdcal").study)
    text = repr([(chapter.conclusion, chapter.tables) for chapter in chapters])
    assert "No result" not in text
    assert "Capital at the PDs in use" in text
    assert "0.00%: the mean of 3 years, 2020 to 2023. It is the target" not in text


def test_adopting_in_a_segment_without_defaults_leaves_the_others_alone(mixed):
    study = changed(Study(load(Source(mixed), ROLES)), by_segment=True)
    firms, neutral = (
        whole_of(study).parts["Firms"].final,
        FEW_DEFAULTS.result(study).as_target("neutral"),
    )
    assert estimates.uses_bounds(study)
    study = study.with_settings(estimates.adopting_estimate(study, neutral))
    assert whole_of(study).parts["Banks"].target_pd == approx(1 / 2402)
    study = study.with_settings(estimates.adopting_bounds(study))
    assert (estimates.uses_bounds(study), study[settings.SEGMENT_TARGETS]) == (True, ())
    assert whole_of(study).parts["Firms"].final is firms


def test_a_ranking_test_without_power_does_not_blame_the_score():
    sample = Sample.from_rows(range(100), [at in (5, 30, 60) for at in range(100)])
    study = study_of(sample)
    test = VALIDATION.findings(study, VALIDATION.result(study)).json["tests"]["kolmogorov-smirnov"]
    assert test["light"] == "red"
    assert test["advice"] == "With only 3 defaults, even a good score can fail this test."
