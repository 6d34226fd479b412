"""What an analyst would believe after each command: cases that once misled, and properties.

A test on a lender's or an agency's file runs on a synthetic twin too, where it can.
"""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
from pytest import approx
from scipy.special import expit, ndtr, ndtri
from sklearn.metrics import roc_auc_score

import pdcal_gui as pdcal
from pdcal_gui.cli.main import main
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.grading.scale_design import Design, design_scale
from pdcal_gui.study.analyses.assessment.calibration import assess
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.lowest_pd.comparison import passing, with_resamples
from pdcal_gui.study.analyses.lowest_pd.views import green_range, lowest_green
from tests.files.test_report import text_of
from tests.release.record import printed_json as run
from tests.samples import COUNT_ROWS, changed, graded_loans, loan_book, study_of, write_csv
from tests.shortcuts import mostly_slow

RATINGS = {"AAA": 1e-5, "AA": 1e-4, "A": 4e-4, "BBB": 0.0012, "BB": 0.0055, "B": 0.026, "CCC": 0.27}
ORDER = "fail", "inconclusive", "reservations", "pass"


def rating_history():
    """Seven agency grades over 26 years with a credit cycle."""
    random, rows = np.random.default_rng(4), [("year", "grade", "obligors", "defaults")]
    for year in range(2000, 2026):
        rates = ndtr((ndtri([*RATINGS.values()]) - 0.32 * random.standard_normal()) / 0.947)
        obligors = [80, 800, 1800, 1750, 1050, 1450, 210]
        rows += zip([year] * 7, RATINGS, obligors, random.binomial(obligors, rates), strict=True)
    return rows


def bureau_loans():
    """Loans with a weak score, and an amount that says almost nothing."""
    random = np.random.default_rng(2)
    z, noise = random.standard_normal((2, 9000))
    default = random.random(9000) < expit(-1.72 - 0.42 * z)
    amounts = np.exp(7 + 0.8 * (0.2 * -z + noise)).round()
    columns = (710 + 5 * (7.6 * z).round()), amounts, default.astype(int)
    return [("fico", "AppliedAmount", "default"), *zip(*(c.tolist() for c in columns), strict=True)]


FILES = {
    "ratings": (rating_history, "cerep-sp-2000-2025.csv"),
    "fico": (bureau_loans, "lending-club-fico.csv --score fico --default not_fully_paid"),
    "amounts": (bureau_loans, "bondora.csv"),
    "graded": (graded_loans, "lending-club-2015.csv.gz"),
}


@pytest.fixture(params=["synthetic", "real"])
def file(request, tmp_path, monkeypatch):
    """Gives a kind of file as the arguments of a command, which runs in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def arguments(kind):
        make, name = FILES[kind]
        if request.param == "real":
            return f"{request.getfixturevalue('real_data')}/{name}"
        return str(write_csv(tmp_path / f"{kind}.csv", make()))

    return arguments


@pytest.fixture
def counts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_csv(tmp_path / "counts.csv", COUNT_ROWS)


def checks(result):
    return {check["id"]: check["result"] for check in result["assessment"]["checks"]}


def sentence(result, key):
    return next(check["text"] for check in result["assessment"]["checks"] if check["id"] == key)


def lights(result):
    keys = "name", "obligors", "defaults", "light"
    return [[grade[key] for key in keys] for grade in result["grades"] if grade["obligors"]]


def printed(capsys, command):
    assert main(command.split()) == 0
    return " ".join(capsys.readouterr().out.split())


def test_the_rows_get_the_pds_that_were_tested(file):
    green = run(f"calibrate {file('ratings')}")["lowest_passing_pd"]["green"]
    shown = run(f"calibrate {file('ratings')} --target-pd {green} --out-rows r.csv")
    assert pl.read_csv("r.csv").columns[-3:] == ["Calibrated PD", "Calibrated grade", "Assigned PD"]
    again = run("validate r.csv --pd 'Assigned PD' --score 'Assigned PD'")
    assert (again["verdict"], lights(again)) == ("green", lights(shown))
    at_means = run(f"calibrate {file('ratings')} --target-pd {green} --grade-pd mean")
    has_red = any(grade["light"] == "red" for grade in at_means["grades"])
    assert (checks(shown)["curve"] == "reservations") == has_red
    assert "curve" not in checks(at_means)


def test_a_pd_far_below_the_default_rate_fails_though_two_grades_cannot_be_red(file):
    result = run(f"calibrate {file('fico')} --target-pd 1% --target-ar 0.02")
    assert (result["verdict"], result["assessment"]["result"]) == ("yellow", "fail")
    assert (checks(result)["level"], checks(result)["red-share"]) == ("fail", "fail")


def test_a_loan_amount_as_the_score_fails_and_gets_no_recommendation(file):
    amounts = f"{file('amounts')} --score AppliedAmount"
    result = run(f"compare {amounts} --methods logistic,logit,probit")
    assert (result["verdict"], result["assessment"]["result"]) == ("green", "fail")
    assert (checks(result)["ranking"], checks(result)["grades"]) == ("fail", "reservations")
    assert result["league"]["recommended"] is None


def test_a_curve_that_stands_in_is_named_in_every_output(counts, capsys, tmp_path):
    rows = zip(
        range(8),
        [300, 500, 700, 900, 900, 700, 500, 300],
        [40, 120, 150, 130, 90, 60, 40, 45],
        strict=True,
    )
    path = write_csv(tmp_path / "a.csv", [COUNT_ROWS[0], *rows])
    command = f"calibrate {path} --method three-segment"
    result, name = run(command), "Hyperbolic in place of Three-segment"
    assert (result["calibration"]["stand_in"], checks(result)["fit"]) == (
        "Hyperbolic",
        "reservations",
    )
    assert f"Method {name}" in printed(capsys, f"{command} --out a.xlsx")
    assert ("Method", name) in [
        row[:2] for row in openpyxl.load_workbook("a.xlsx")["Summary"].values
    ]
    league = run(f"compare {path} --methods three-segment,hyperbolic")["league"]
    assert {row["method"]: row["same_as"] for row in league["methods"]} == {
        "three-segment": "hyperbolic",
        "hyperbolic": None,
    }


def test_needlessly_high_pds_are_cautious_and_their_cost_is_given(file):
    result = run(f"calibrate {file('ratings')} --target-pd 30%")
    assert (result["verdict"], checks(result)["caution"]) == ("green", "reservations")
    cost = "more capital than if scaled down to it, assuming corporate loans with an LGD of 45%"
    assert cost in sentence(result, "caution")
    tests = run(f"validate {file('ratings')} --target-pd 30%")["tests"]
    two_sided = "hosmer-lemeshow", "spiegelhalter", "blochlinger-level", "blochlinger"
    assert {tests[key]["light"] for key in two_sided} == {"cautious"}
    too_low = run(f"validate {file('ratings')} --target-pd 0.5%")["tests"]
    assert {too_low[key]["light"] for key in two_sided} == {"red"}


def test_twelve_obligors_are_inconclusive_and_save_nothing(tmp_path, capsys):
    rows = [("score", "default"), *((i, int(i in (0, 4))) for i in range(12))]
    path = write_csv(tmp_path / "a.csv", rows)
    text = printed(capsys, f"plane {path} --steps 4")
    assert text.startswith("Assessment: Inconclusive, on the fitted data. With 2 defaults")
    report = text_of(pdcal.load(path, further=["lowest-pd"])._study, tmp_path / "a.pdf")
    assert ("less capital" in text, "less capital" in report) == (False, False)
    assert "No saving of capital is claimed" in report
    league = run(f"compare {path} --folds 2 --methods logistic,logit")["league"]
    assert league["recommended"] is None


def test_a_designed_scale_spans_the_portfolio(file):
    study = pdcal.load(file("graded"))
    scale = design_scale(study.sample, study.curve, Design())
    sizes = [grade["obligors"] for grade in study.replace(scale=scale).run().json["grades"]]
    assert min(sizes) > 0
    assert max(sizes) < 0.3 * sum(sizes)


def test_most_obligors_in_red_grades_fail_whatever_the_verdict(file):
    result = run(f"calibrate {file('graded')} --scale geometric-10 --target-pd 12%")
    red = sum(grade["obligors"] for grade in result["grades"] if grade["light"] == "red")
    assert red > 0.25 * result["sample"]["obligors"]
    assert (checks(result)["red-share"], result["assessment"]["result"]) == ("fail", "fail")


def test_a_central_tendency_below_the_observed_rate_is_said_to_be(file, capsys):
    assert "is below the observed default rate of" in printed(
        capsys, f"calibrate {file('fico')} --central-tendency 1%"
    )
    assert "is below the observed" not in printed(capsys, f"calibrate {file('fico')}")


def test_no_more_parameters_are_recommended_than_seven_grades_can_carry(file):
    few = "--methods logistic,cubic-logistic,isotonic,beta-mlm2"
    league = run(f"compare {file('ratings')} --test-from 2015 --period year {few}")["league"]
    sizes = {row["method"]: row["parameters"] for row in league["methods"]}
    assert sizes[league["recommended"]] <= 3 < league["methods"][0]["parameters"]


def test_red_years_are_a_finding_and_the_tested_mean_is_explained(file):
    result = run(f"validate {file('ratings')} --period year --method qmm-robust")
    red = [each["name"] for each in result["validation"]["periods"] if each["light"] == "red"]
    assert f"too low in {len(red)} of 26 periods: {red[0]}" in result["tests"]["periods"]["finding"]
    assert checks(result)["tests"] == "reservations"
    assert "(each obligor at its grade's PD" in sentence(result, "level")
    split = run(f"validate {file('ratings')} --period year --method qmm-robust --test-from 2025")
    assert "of 26 periods" in split["tests"]["periods"]["finding"]


def test_the_file_s_own_grades_are_neither_merged_nor_renamed(file):
    own = f"{file('ratings')} --scale own --floor 0.05% --method probit"
    result = run(f"calibrate {own} --out-rows r.csv --save-curve c.json --out a.xlsx --out a.pdcal")
    names, pds = ([grade[key] for grade in result["grades"]] for key in ("name", "pd"))
    assert (names, pds[:2]) == (result["sample"]["grade_order"], approx([0.0005] * 2))
    run(f"apply {file('ratings')} --curve c.json --out s.csv")
    for rows in map(pl.read_csv, ("r.csv", "s.csv")):
        assert rows["Calibrated grade"].equals(rows["grade"])
        assert rows["Assigned PD"].to_list() == approx([pds[names.index(g)] for g in rows["grade"]])
    assert lights(run("validate r.csv --score grade --pd 'Assigned PD'")) == lights(result)
    assert lights(run(f"validate {own}")) == lights(result)
    for stored in ("a.xlsx", "a.pdcal"):
        assert (pdcal.load(stored).changes, lights(run(f"calibrate {stored}"))) == (
            (),
            lights(result),
        )
    assert run("calibrate a.pdcal --scale geometric-10")["scale"]["name"] == "geometric-10"
    green = result["lowest_passing_pd"]["green"]
    assert run(f"calibrate {own} --target-pd {green}")["verdict"] == "green"


def test_scores_cannot_be_their_own_scale(file, capsys):
    assert main(f"calibrate {file('fico')} --scale own".split()) == 2
    assert "holds scores and not grades" in capsys.readouterr().err


def test_months_of_one_year_are_no_long_run(file):
    tests = run(f"validate {file('graded')} --period issue_d")["tests"]
    assert tests["long-run"]["light"] is None
    assert "all lie in one year" in tests["long-run"]["finding"]


def test_a_small_but_significant_shift_is_green_without_a_p_value_beside_it(tmp_path):
    rows = [("year", *COUNT_ROWS[0])]
    rows += [
        (2020 + t, s, n * (50 + t * s), d * (50 + t * s))
        for t in (0, 2)
        for s, n, d in COUNT_ROWS[1:]
    ]
    result = pdcal.load(write_csv(tmp_path / "a.csv", rows), period="year").run("validation")
    assert result.json["tests"]["psi"]["p_value"] < 1e-4
    (row,) = (
        row for row in result.tables["findings"].rows if row[1] == "Population stability (PSI)"
    )
    assert (row[0], row[3]) == ("green", None)
    assert "have moved only a little" in row[2]


def test_an_error_is_never_a_report_s_conclusion(file, capsys, tmp_path):
    study = pdcal.load(file("graded"), scale_pds=True)
    with pytest.raises(pdcal.InputError, match=r"No report is written.* has no PD for grade A1"):
        study.save("a.pdf")
    assert not (tmp_path / "a.pdf").exists()
    no_fit = study_of(pdcal.Sample.from_counts([1, 2], [9, 9], [9, 0]), sections=["conclusion"])
    assert "Assessment No assessment" in text_of(no_fit, tmp_path / "b.pdf")


def test_the_initial_auc_is_set_against_that_of_the_grades(file):
    result = run(f"validate {file('fico')} --initial-auc 0.625")
    _, obligors, defaults, _ = zip(*lights(result), strict=True)
    places, goods = [*range(len(obligors))] * 2, np.subtract(obligors, defaults)
    flags = [1] * len(obligors) + [0] * len(obligors)
    auc = roc_auc_score(flags, places, sample_weight=[*defaults, *goods])
    assert f"The grades' AUC of {auc:.4f}" in result["tests"]["initial-auc"]["finding"]
    assert auc < result["discrimination"]["auc"]
    assert "lending" not in file("fico") or result["tests"]["initial-auc"]["light"] == "red"


def test_a_named_rule_set_gives_its_floor_and_lgd_and_typed_numbers_win(counts):
    def irb(flags):
        found = run(f"calibrate {counts} {flags}")["irb"]
        return found["floor"], found["lgd"]

    assert irb("") == (0.0005, 0.45)
    assert irb("--capital-rules crr3") == (0.0005, 0.4)
    assert irb("--capital-rules crr3 --asset-class revolving") == (0.001, 0.45)
    assert irb("--capital-rules crr3 --lgd 25% --capital-floor 0.2% --out a.pdcal") == (0.002, 0.25)
    assert run("calibrate a.pdcal")["irb"]["lgd"] == 0.25


@pytest.mark.all_resamples
def test_a_saving_names_its_basis_and_is_claimed_with_its_range(tmp_path):
    run(f"demo mortgage --out-rows {tmp_path}/loans.csv")
    study = pdcal.load(tmp_path / "loans.csv")
    assumed = study.run("lowest-pd")
    assert "over resamples), assuming corporate loans with an LGD of 45%" in assumed.conclusion
    confirmed = study.replace(asset_class="mortgage", lgd=0.2).run("lowest-pd")
    assert "for residential mortgage loans with an LGD of 20%" in confirmed.conclusion
    for method in confirmed.json["methods"][1:]:
        low, high = method["saving_range"]
        assert low <= high
        assert not method["saving_holds"] or min(low, method["saving"]) > 0


@pytest.mark.all_resamples
def test_the_ranges_on_real_files_are_those_of_the_method_s_specification(real_data):
    fico = run(f"outlook {real_data}/{FILES['fico'][1]}")["outlook"]
    assert fico["lowest_green_range"] == approx([0.152, 0.170], abs=0.005)
    study = pdcal.load(real_data / FILES["ratings"][1], period="year")
    outlook, compared = study.run("outlook").json["outlook"], study.run("lowest-pd").json["methods"]
    assert outlook["lowest_green_range"] == approx([0.018, 0.031], abs=0.001)
    assert outlook["correlation"] == approx(0.1024, abs=5e-5)
    (segments,) = (each for each in compared if each["method"] == "three-segment")
    assert (round(segments["saving"], 3), segments["saving_holds"]) == (0.053, False)


def test_the_safe_pd_is_the_lowest_with_the_chance_that_is_asked_for(file):
    ratings = f"{file('ratings')} --period year --method probit --scale own"
    outlook = run(f"outlook {ratings}")["outlook"]
    for chance in (outlook, outlook["sampling_only"]):
        assert chance["green"] + chance["yellow"] + chance["red"] == approx(1)
    (scan,) = outlook["methods"]
    below = np.array(scan["green"])[np.array(scan["target_pds"]) < outlook["safe_pd"]]
    assert (
        below.max()
        < 0.8
        <= run(f"outlook {ratings} --target-pd {outlook['safe_pd']}")["outlook"]["green"]
    )
    assert run(f"outlook {ratings} --safe-chance 90%")["outlook"]["safe_pd"] > outlook["safe_pd"]


def test_without_five_years_the_outlook_takes_the_setting_s_correlation(counts):
    outlook = run(f"outlook {counts} --asset-correlation 0")["outlook"]
    assert (outlook["correlation"], outlook["green"]) == (0, outlook["sampling_only"]["green"])
    assert run(f"outlook {counts}")["outlook"]["green"] < outlook["green"]


def test_each_limit_is_a_setting(counts):
    assert run(f"calibrate {counts}")["assessment"]["result"] == "pass"
    for flags, key, result in (
        ("--weak-ar 0.7", "ranking", "reservations"),
        ("--weak-ar 0.9 --failing-ar 0.8", "ranking", "fail"),
        ("--fewest-grades 11", "grades", "reservations"),
        ("--largest-grade 20%", "grades", "reservations"),
        ("--fewest-defaults 451", "evidence", "inconclusive"),
        ("--target-pd 7% --caution-factor 1.2", "caution", "reservations"),
        ("--target-pd 3.5% --failing-share 1%", "red-share", "fail"),
    ):
        assert checks(run(f"calibrate {counts} {flags}"))[key] == result, flags


def test_a_last_period_that_goes_badly_is_a_reservation(tmp_path):
    rows = [("year", *COUNT_ROWS[0])]
    rows += [(year, s, n, d) for year in range(2015, 2024) for s, n, d in COUNT_ROWS[1:]]
    steady = run(f"calibrate {write_csv(tmp_path / 'a.csv', rows)} --period year --target-pd 5.5%")
    rows += [(2024, s, n, 2 * d) for s, n, d in COUNT_ROWS[1:]]
    worse = run(f"calibrate {write_csv(tmp_path / 'a.csv', rows)} --period year --target-pd 5.5%")
    assert [checks(each)["out-of-time"] for each in (steady, worse)] == ["pass", "reservations"]
    assert sentence(worse, "out-of-time").startswith(
        "A trial curve, fitted only to the periods 2015 to 2023, fails on 2024, where the mean PD"
    )
    low = run(f"calibrate {tmp_path / 'a.csv'} --period year --target-pd 4%")
    assert "at a target PD below their default rate of 4.5" in sentence(low, "out-of-time")


def sound_study(seed):
    """A portfolio of 5,000 to 50,000 obligors whose true curve is logistic, fitted as such."""
    random = np.random.default_rng(seed)
    z = random.standard_normal(int(5000 * 10 ** random.random()))
    slope, intercept = random.uniform((0.9, 3), (1.6, 4.5))
    return study_of(
        pdcal.Sample.from_rows(z, random.random(len(z)) < expit(-slope * z - intercept))
    )


def test_sound_calibrations_of_ordinary_size_pass_without_reservation():
    results = [assess(sound_study(seed)).result for seed in range(200)]
    assert results.count("pass") >= 160
    assert results.count("fail") <= 6


@pytest.mark.parametrize("seed", mostly_slow(range(12), 4))
def test_no_output_passes_above_a_failure_and_exported_pds_give_the_same_lights(
    seed, tmp_path, capsys, monkeypatch, request
):
    if seed:  # only the summary is read, so one whole workbook will do
        request.getfixturevalue("few_sheets")
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(seed)
    write_csv(tmp_path / "a.csv", loan_book(int(random.choice([40, 300, 900])), seed=seed))
    scale = random.choice(["geometric-10", "geometric-20", "pekao-9"])
    at = random.choice(["scale", "mean"])
    graded = f"--scale {scale} --test {random.choice(['binomial', 'jeffreys', 'moment-matching'])}"
    flags = (
        f"a.csv --score score --period year {graded} --grade-pd {at} "
        f"--method {random.choice(['logistic', 'three-segment', 'isotonic', 'probit'])} "
        f"--target-pd {random.choice([0.06, 0.11, 0.13, 0.4])} --sections conclusion"
    )
    files = "--out r.json --out r.xlsx --out-rows r.csv --out-pd-sql r.sql --out r.pdcal"
    terminal = printed(capsys, f"calibrate {flags} {files}")
    result = json.loads((tmp_path / "r.json").read_text())
    lead = result["assessment"]["conclusion"]
    assert terminal.startswith(f"Assessment: {lead}")
    assert openpyxl.load_workbook("r.xlsx", data_only=True)["Summary"]["B3"].value == lead
    assert f"Assessment {lead}" in text_of(pdcal.load("r.pdcal")._study, tmp_path / "r.docx")

    again = run(f"validate r.csv --pd 'Assigned PD' --score score {graded}")
    assert lights(again) == lights(result)
    for each in (result, again, run(f"validate {flags} --test-from 2023")):
        ranks = [ORDER.index(check["result"]) for check in each["assessment"]["checks"]]
        assert ranks == sorted(ranks)
        assert each["assessment"]["result"] == ORDER[ranks[0]]
        assert (
            checks(each)["scale"]
            == {"green": "pass", "yellow": "reservations", "red": "fail"}[each["verdict"]]
        )
        red = [g for g in (*each["grades"], *each.get("tests", {}).values()) if g["light"] == "red"]
        assert not (red and each["assessment"]["result"] == "pass")

    rows = pl.read_csv("r.csv")
    with closing(sqlite3.connect(":memory:")) as database:
        database.create_function("EXP", 1, lambda x: float(np.exp(x)))
        database.execute("CREATE TABLE loans (score)")
        database.executemany("INSERT INTO loans VALUES (?)", rows.select("score").rows())
        by_sql = database.execute(
            f"SELECT {(tmp_path / 'r.sql').read_text()} FROM loans"
        ).fetchall()
    assert np.ravel(by_sql) == approx(rows["Assigned PD"].to_numpy(), rel=1e-5)


def test_a_good_later_period_does_not_pass_a_curve_that_fails_in_sample(tmp_path):
    rows = [("year", *COUNT_ROWS[0]), *((2022, *row) for row in COUNT_ROWS[1:])]
    rows += [(2023, s, n, d // 3) for s, n, d in COUNT_ROWS[1:]]
    path = write_csv(tmp_path / "a.csv", rows)
    result = run(f"validate {path} --period year --test-from 2023 --target-pd 2.5%")
    assert (result["verdict"], result["assessment"]["in_sample"]) == ("green", False)
    assert (result["assessment"]["result"], checks(result)["in-sample"]) == ("fail", "fail")
    assert result["assessment"]["conclusion"].startswith("Fails, on the fitted data.")


def test_a_margin_is_described_as_in_use_only_where_it_is(counts, capsys, tmp_path):
    assert "The margin raises the mean PD" in printed(capsys, f"margin {counts}")
    study = changed(pdcal.load(counts)._study, sections=["conclusion", "more"], further=["margin"])
    text = text_of(study, tmp_path / "a.pdf")
    assert ("The margin is not applied, but would raise" in text, "raises" in text) == (True, False)
    assert evaluate(study).conservative is None


@pytest.mark.all_resamples
def test_the_manual_gives_the_demos_figures_with_their_ranges(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "passing.md").read_text(encoding="utf-8")
    for name in DEMOS:
        run(f"demo {name} --out {tmp_path}/a.pdcal")
        study = pdcal.load(tmp_path / "a.pdcal")._study
        methods = map(method_named, ("logistic", "three-segment"))
        usual, segments = (with_resamples(study, passing(study, m, study.options)) for m in methods)
        low, high = segments.resampled.saving(usual.resampled, study.scenario.irb).range
        cells = [f"{lowest_green(each).text} ({green_range(each)})" for each in (usual, segments)]
        saving = 1 - segments.capital.rwa / usual.capital.rwa
        assert f"| {' | '.join(cells)} | {saving:.0%} ({low:.0%} to {high:.0%}) |" in page
    fresh = (replace(DEMOS["consumer"], seed=seed).sample() for seed in range(100, 120))
    greens = [pdcal.lowest_passing_pd(each, "logistic", study.scale).green for each in fresh]
    assert f"green from {min(greens):.1%} to {max(greens):.1%}" in page


def test_the_outputs_of_one_command_conclude_as_its_report_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [(2022, s, n // 2, d - d // 3) for s, n, d in COUNT_ROWS[1:]]  # a bad year
    rows += [(2023, s, n // 2, d // 3) for s, n, d in COUNT_ROWS[1:]]
    write_csv(tmp_path / "a.csv", [("year", *COUNT_ROWS[0]), *rows])
    command = "calibrate a.csv --period year --sections conclusion,validation"
    alone = run(command)["assessment"]
    assert (alone["result"], alone["conclusion"].endswith("have not been run.")) == ("pass", True)
    together = run(f"{command} --out a.xlsx --out a.docx --out a.pdcal")
    lead = together["assessment"]["conclusion"]
    assert lead.startswith("Passes with reservations, on the fitted data. The validation finds")
    assert openpyxl.load_workbook("a.xlsx", data_only=True)["Summary"]["B3"].value == lead
    assert lead in text_of(pdcal.load("a.pdcal")._study, tmp_path / "b.docx")


def test_a_sample_that_shows_nothing_gets_no_safe_pd(counts):
    outlook = pdcal.load(counts, fewest_defaults=1000).run("outlook")
    assert (outlook.json["outlook"]["safe_pd"], outlook.json["outlook"]["methods"]) == (None, [])
    assert "no PD is called safe" in outlook.conclusion
    assert "less capital" not in pdcal.load(counts, target_pd=0.3).run("outlook").conclusion


def test_the_outlook_says_where_the_assessment_fails_at_the_safe_pd(file):
    study = pdcal.load(file("ratings"), period="year", scale="own")
    for chance in (0.5, 0.99):
        outlook = study.replace(safe_chance=chance).run("outlook")
        adopted = study.replace(target_pd=outlook.json["outlook"]["safe_pd"]).run()
        fails = adopted.json["assessment"]["result"] == "fail"
        assert ("At that PD the assessment fails" in outlook.conclusion) == fails == (chance == 0.5)


def test_a_numbered_grade_that_the_sample_lacks_is_not_merged_in_silence(counts, tmp_path):
    rows = [("grade", *COUNT_ROWS[0][1:]), *((i, *row[1:]) for i, row in enumerate(COUNT_ROWS[1:]))]
    write_csv(tmp_path / "all.csv", rows)
    write_csv(tmp_path / "some.csv", rows[:4] + rows[5:])
    tested = run("validate some.csv --scale own --second all.csv --save-curve c.json")
    assert {grade["name"]: grade["obligors"] for grade in tested["grades"]} == {
        str(grade): obligors for grade, obligors, _ in rows[1:]
    }
    (notice,) = run("apply all.csv --curve c.json --out r.csv")["notices"]
    assert notice.startswith("A grade that the fit did not have gets a neighbour's name, in 1 row")
    assert run("apply some.csv --curve c.json --out r.csv")["notices"] == []


@pytest.mark.usefixtures("few_sheets")
def test_an_edit_to_a_workbook_s_own_grades_is_listed_against_those_grades(file):
    run(f"calibrate {file('ratings')} --scale own --out a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    assert "geometric-20" not in [row[1] for row in book["Settings"].values]
    next(row[0] for row in book["Scale"].rows if row[0].value == "BBB").value = "Triple B"
    book.save("a.xlsx")
    about_grades = [text for text in pdcal.load("a.xlsx").changes if text.startswith("Grade")]
    assert [text[:20] for text in about_grades] == ["Grade BBB removed.", "Grade Triple B added"]


def test_existing_pds_that_rank_better_than_the_score_are_not_faulted_for_it(tmp_path):
    random = np.random.default_rng(1)
    z, noise = random.standard_normal((2, 6000))
    pds = expit(-3 - 1.2 * z)
    columns = z + noise, pds, (random.random(6000) < pds).astype(int)
    path = write_csv(tmp_path / "a.csv", [("score", "pd", "default"), *zip(*columns, strict=True)])
    result = run(f"validate {path} --score score --pd pd")
    assert (result["tests"]["delong"]["light"], result["tests"]["delong"]["p_value"] < 1e-4) == (
        "green",
        True,
    )
    assert sentence(result, "ranking").startswith("The PD column ranks")
    outlook = pdcal.load(path, score="score", pd="pd").run("outlook")
    assert outlook.conclusion.startswith("This is the outlook of the recalibration, and not of")


def test_a_single_grade_gets_its_workbook_and_report(tmp_path):
    path = write_csv(tmp_path / "a.csv", [("grade", "obligors", "defaults"), (1, 500, 3)])
    outputs = f"--out {tmp_path}/a.xlsx --out {tmp_path}/a.docx"
    result = run(f"calibrate {path} --method pluto-tasche {outputs}")
    assert sentence(result, "evidence").endswith(": more data is needed.")
