import csv
import json

import pytest
from pytest import approx

import pdcal_gui as pdcal
from pdcal_gui.cli.main import main
from tests.samples import COUNT_ROWS, ten_scores, write_csv

SCALE = pdcal.MasterScale.preset("geometric-20")


@pytest.fixture
def counts(tmp_path):
    rows = [(*COUNT_ROWS[0], "ead"), *((*row, 250 * row[1]) for row in COUNT_ROWS[1:])]
    return str(write_csv(tmp_path / "counts.csv", rows))


def printed(capsys, *arguments):
    assert main(list(arguments)) == 0
    return capsys.readouterr().out


def test_the_json_is_the_python_interfaces(counts, capsys):
    flags = "--pd-range 1% 9% --ar-range 0.4 0.8 --steps 12 --central-tendency 2% --json"
    found = json.loads(printed(capsys, "plane", counts, *flags.split()))
    assert 0.01 < found["pds"][0] < found["pds"][11] < 0.09
    plane = pdcal.plane(ten_scores(), SCALE, found["pds"], found["ars"])
    assert found["verdicts"] == plane.verdicts.tolist()
    for entry in found["methods"]:
        lowest = pdcal.lowest_passing_pd(
            ten_scores(), entry["method"], SCALE, central_tendency=0.02
        )
        assert (entry["green"], entry["yellow"]) == (lowest.green, lowest.yellow)
        assert entry["saving"] == approx(1 - entry["rwa"] / found["methods"][0]["rwa"])


def test_exposure_and_lgd_scale_the_capital(counts, capsys):
    plain, scaled = (
        json.loads(printed(capsys, "calibrate", counts, "--json", *flags))["lowest_passing_pd"]
        for flags in ((), ("--exposure", "ead", "--lgd", "90%"))
    )
    assert scaled["rwa"] == approx(500 * plain["rwa"])
    assert scaled["expected_loss"] == approx(500 * plain["expected_loss"])


@pytest.mark.parametrize(("method", "rows"), [("logistic", 20), ("three-segment", 1)])
def test_the_terminal_and_the_csv_show_the_same_cells(counts, capsys, tmp_path, method, rows):
    out = tmp_path / "plane.csv"
    text = printed(capsys, "plane", counts, "--method", method, "--steps", "20", "--out", str(out))
    _, *lines = csv.reader(out.read_text("utf-8-sig").splitlines())
    assert len(lines) == rows
    for ar, *lights in lines:
        marks = "".join({"green": ".", "yellow": "o", "red": "#"}[light] for light in lights)
        assert f"{float(ar):.4f}  {marks}\n" in text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--steps 5000", "from 2 to 1000"),
        ("--pd-range 9% 1%", "a low and a high value"),
        ("--pd-range 99.95% 99.99%", "to 0.999"),
        ("--method hyperbolic --ar-range 0.1 0.5", "--ar-range has no use"),
        ("--lgd 45", "LGD must be"),
        ("--quantile-map log", "no quantile map 'log'"),
        ("--method hyperbolic --quantile-map piecewise-linear", "needs a period column"),
    ],
)
def test_bad_settings_name_their_cause(counts, capsys, flags, cause):
    assert main(["plane", counts, *flags.split()]) == 2
    assert cause in capsys.readouterr().err
