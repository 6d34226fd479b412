"""`pdcal validate` and `pdcal geometry`."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binom
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import brier_score_loss, roc_auc_score

from pdcal_gui.cli.main import main
from tests.samples import loan_book, write_csv

SYSTEM = [
    ("grade", "obligors", "defaults", "pd"),
    *zip(
        "ABCDE",
        (100, 200, 400, 200, 100),
        (1, 3, 17, 13, 24),
        (0.005, 0.01, 0.03, 0.08, 0.2),
        strict=True,
    ),
]
BOOK = loan_book()


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, rows, flags):
        path = write_csv(tmp_path / "in.csv", rows)
        status = main([command, str(path), *flags.split(), "--json"])
        said = capsys.readouterr()
        return said.err if status == 2 else json.loads(said.out)

    return run


def column(name, rows=BOOK):
    return np.array([row[rows[0].index(name)] for row in rows[1:]])


def test_grades_with_their_pds_give_the_reference_values_as_counts_and_as_rows(run):
    rows = [(g, int(i < d), pd) for g, n, d, pd in SYSTEM[1:] for i in range(n)]
    counted = run("validate", SYSTEM, "--score grade --pd pd")
    written = run("validate", [("grade", "default", "pd"), *rows], "--score grade --pd pd")
    assert "calibration" not in counted
    assert counted["tests"]["hosmer-lemeshow"]["statistic"] == approx(4.766742, abs=5e-7)
    assert counted["tests"]["spiegelhalter"]["p_value"] == approx(0.259372, abs=5e-7)
    assert counted["validation"]["brier"]["score"] == approx(0.0508925)
    assert [g["p_value"] for g in counted["grades"]] == approx(
        [binom.sf(d - 1, n, pd) for _, n, d, pd in SYSTEM[1:]]
    )
    for key, test in counted["tests"].items():
        assert written["tests"][key]["p_value"] == approx(test["p_value"]), key


def test_a_pd_column_alone_is_mapped_to_the_scale(run):
    found = run("validate", BOOK, "--pd pd --segment land")
    pd, default, north = column("pd"), column("default"), column("land") == "North"
    assert len(found["grades"]) == 20
    assert found["validation"]["brier"]["score"] == approx(brier_score_loss(default, pd))
    segment = found["validation"]["segments"][0]
    assert segment["auc"] == approx(roc_auc_score(default[north], pd[north]), abs=1e-4)


def test_the_long_run_rate_is_the_mean_of_the_years(run):
    rows = [("year", *SYSTEM[0]), (2020, "A", 1000, 15, 0.02), (2021, "A", 2000, 60, 0.02)]
    found = run("validate", rows, "--score grade --pd pd --period year")
    assert found["validation"]["long_run_default_rate"] == approx(0.0225)


def test_a_period_never_flips_the_direction(run):
    rows = [(2020, s, int(s < 4)) for s in range(20)] + [(2021, s, int(s > 3)) for s in range(5)]
    found = run("validate", [("year", "score", "default"), *rows], "--period year --method logit")
    assert [period["auc"] for period in found["validation"]["periods"]] == [1, 0]


def test_a_single_period_is_named_and_gives_no_number(run):
    test = run("validate", BOOK, "--pd pd --period year --only-periods 2022")["tests"]["normal"]
    assert (test["p_value"], test["light"]) == (None, None)
    assert "single period in 'year': 2022" in test["finding"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("F", 10, 1, -0.1), "'pd' has a PD outside 0 to 100% in row 7"),
        (("F", 10, 1, 35), "look like percentages"),
        (("F", 10, 11, 0.3), "more defaults than 'obligors' has obligors in row 7"),
    ],
)
def test_bad_input_names_its_row(run, row, message):
    assert message in run("validate", [*SYSTEM, row], "--score grade --pd pd")


def test_pds_of_0_and_1_are_handled_openly(run):
    found = run("validate", [*SYSTEM, ("F", 10, 10, 1), ("AA", 50, 1, 0)], "--score grade --pd pd")
    assert any("exactly 0 or 1 in rows 7 and 8" in n or "rows 7, 8" in n for n in found["notices"])
    assert found["grades"][0]["light"] == "red"


def test_a_second_file_keeps_the_first_ones_direction(run, tmp_path):
    turned = [BOOK[0], *((*row[:3], -row[3], *row[4:]) for row in BOOK[1:])]
    found = run("validate", BOOK, f"--second {write_csv(tmp_path / 'later.csv', turned)}")
    assert found["validation"]["ranking"]["auc"] == approx(1 - found["discrimination"]["auc"])
    assert found["tests"]["initial-auc"]["light"] == "red"


def test_the_geometric_direction_is_scikit_learns(run):
    found = run("geometry", BOOK, "--characteristics x1,x2 --weights 1,0.5")["geometry"]
    x = np.column_stack([column("x1"), column("x2")])
    theirs = -LinearDiscriminantAnalysis().fit(x, column("default")).coef_[0]
    assert found["weights"] == approx(theirs, rel=2e-3)
    assert found["tests"]["geometry-angle"]["light"] == "green"


def test_collinear_characteristics_are_named(run):
    rows = [(*BOOK[0], "sum"), *((*row, row[6] + row[7]) for row in BOOK[1:])]
    message = run("geometry", rows, "--characteristics year,x1,x2,sum")
    assert all(f"'{name}'" in message for name in ("x1", "x2", "sum"))
    assert "'year'" not in message


def test_characteristics_alone_can_be_calibrated(run):
    found = run("calibrate", BOOK, "--characteristics x1,x2 --geometric quadratic")
    assert found["discrimination"]["auc"] == approx(
        roc_auc_score(column("default"), column("pd")), abs=0.01
    )
