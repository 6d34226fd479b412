"""`pdcal compare` and `pdcal margin`."""

import json

import numpy as np
import openpyxl
import pytest
from pytest import approx
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, log_loss

from pdcal_gui.cli.main import main
from tests.samples import COUNT_ROWS, draw, write_csv


@pytest.fixture
def counts(tmp_path):
    return write_csv(tmp_path / "counts.csv", COUNT_ROWS)


def run(capsys, command, path, flags):
    assert main([command, str(path), *flags.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_out_of_time_losses_are_scikit_learns(tmp_path, capsys):
    score, default = draw(3000)
    year = np.resize(["Q4 2019", "Q1 2020", "Q2 2020"], 3000)
    rows = zip(score, default.astype(int), year, strict=True)
    path = write_csv(tmp_path / "a.csv", [("score", "default", "quarter"), *rows])
    flags = ["--methods", "logit", "--period", "quarter", "--test-from", "Q1 2020", "--json"]
    assert main(["compare", str(path), *flags]) == 0
    (found,), early = json.loads(capsys.readouterr().out)["league"]["methods"], year == "Q4 2019"
    peer = LogisticRegression(C=np.inf, tol=1e-10).fit(score[early, None], default[early])
    held = score[~early].clip(score[early].min(), score[early].max())  # as the manual says
    pds = peer.predict_proba(held[:, None])[:, 1]
    assert found["log_loss"] == approx(log_loss(default[~early], pds), rel=1e-6)
    assert found["brier"] == approx(brier_score_loss(default[~early], pds), rel=1e-6)


def test_the_seed_decides_the_folds_and_the_splits(counts, capsys):
    flags = "--methods logit,isotonic --splits 10 --rivals probit --seed"
    first, again, other = (run(capsys, "compare", counts, f"{flags} {s}") for s in (5, 5, 6))
    assert first == again
    assert all(
        first[key]["methods"] != other[key]["methods"] for key in ("league", "split_benchmark")
    )
    low, middle, high = np.transpose(first["split_benchmark"]["methods"][0]["log_loss"])
    assert (len(low), (low < middle).all(), (middle < high).all()) == (10, True, True)


def test_the_workbook_has_a_sheet_for_each_analysis(counts, capsys, tmp_path):
    flags = "--methods logit,cauchit --scale geometric-20 --scale geometric-10 --splits 10"
    league = run(capsys, "compare", counts, f"{flags} --out {tmp_path}/a.xlsx")["league"]
    assert [scale["name"] for scale in league["methods"][0]["scales"]] == [
        "geometric-20",
        "geometric-10",
    ]
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    first = {head.value: cell.value for head, cell in zip(*book["League"][4:5], strict=True)}
    heads = "Method", "Standing", "Size", "Log loss"
    assert [first[head] for head in heads] == [
        "Logit",
        "Recommended",
        2,
        approx(league["methods"][0]["log_loss"]),
    ]
    assert book["Splits"].max_row == 4 + 3 * 10


def test_the_margin_and_its_add_ons_reach_the_grades(counts, capsys):
    found = run(capsys, "margin", counts, "--add-on-a 10% --add-on-b 0.05 --grade-pd mean")
    best, auc, rate, a, b = (layer["pd"] for layer in found["margin"]["layers"])
    assert best == approx(0.045)
    assert rate / auc == approx(found["margin"]["default_rate_upper"] / 0.045)
    assert (a - rate, b - a) == approx((0.0045, 0.00225))
    assert sum(g["obligors"] * (g["pd"] or 0) for g in found["grades"]) / 10_000 == approx(b)


@pytest.mark.parametrize(
    ("command", "flags", "cause"),
    [
        ("compare", "--folds 1", "from 2 to 20"),
        ("compare", "--methods logit,nothing", "no method 'nothing'"),
        ("compare", "--test-from 2020", "needs a period column"),
        ("compare", "--splits 3", "from 10 to"),
        ("margin", "--margin-confidence 0.3", "from 50%"),
        ("compare", "--floor 5% --target-pd 9%", "so the PD floor must be below that"),
        ("margin", "--add-on-a -0.1", "An add-on must be"),
    ],
)
def test_bad_settings_are_named(counts, capsys, command, flags, cause):
    assert main([command, str(counts), *flags.split()]) == 2
    assert cause in capsys.readouterr().err


def test_the_tables_are_printed(counts, capsys):
    assert main(["compare", str(counts), "--methods", "qmm,logistic,cauchit"]) == 0
    assert main(["margin", str(counts)]) == 0
    text = capsys.readouterr().out
    assert text.count("  AR-matched logistic ") == 1
    assert "Recommended: AR-matched logistic." in text
    assert "The margin raises the mean PD from 4.50%" in " ".join(text.split())
