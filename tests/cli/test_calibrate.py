import json
import subprocess
import sys

import pytest
from pytest import approx

import pdcal_gui as pdcal
from pdcal_gui.cli.main import main
from tests.samples import COUNT_ROWS, EACH_KIND, ten_scores, write_xlsx

METHODS = [method.id for method in pdcal.methods()]


@pytest.fixture
def run(capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def counts(tmp_path):
    return write_xlsx(tmp_path / "counts.xlsx", COUNT_ROWS)


@pytest.mark.parametrize(
    "method",
    [
        each
        if each in ("logistic", "three-segment")
        else pytest.param(each, marks=pytest.mark.slow)
        for each in EACH_KIND
    ],
)
@pytest.mark.parametrize(
    ("name", "options", "obligors", "defaults", "auc"),
    [
        ("lending-club-2015.csv.gz", "--score sub_grade", 119_015, 17_798, 0.67838740),
        ("lending-club-2015.csv.gz", "--score grade", 119_015, 17_798, 0.66731549),
        ("lending-club-fico.csv", "", 9_578, 1_533, 0.61636356),
        ("cerep-sp-2000-2025.csv", "", 187_118, 2_706, 0.91818718),
        ("sp-1981-2000.csv", "", 40_731, 675, 0.88100602),
        ("heloc.csv", "--missing -9", 9_861, 5_128, 0.76932186),
        ("bondora.csv", "--score Rating --default default_ever", 5_244, 852, 0.59022794),
        ("bondora.csv", "--score ProbabilityOfDefault", 5_244, 852, 0.65076093),
    ],
)
def test_real_data(run, real_data, method, name, options, obligors, defaults, auc):
    found = run("calibrate", real_data / name, "--method", method, *options.split())
    assert (found["sample"]["obligors"], found["sample"]["defaults"]) == (obligors, defaults)
    assert found["discrimination"]["auc"] == approx(auc, abs=5e-9)
    if method == "pluto-tasche":
        assert found["calibration"]["pd"] > defaults / obligors
    else:
        assert found["calibration"]["pd"] == approx(defaults / obligors)
    assert sum(grade["obligors"] for grade in found["grades"]) == obligors


def test_json_has_the_public_keys_and_agrees_with_python(run, counts):
    options = "--method three-segment --target-pd 5% --scale pekao-9 --test binomial-critical"
    found = run("calibrate", counts, *options.split())
    assert {"obligors": 10_000, "defaults": 450, "skipped": 0, "higher_is": "better"}.items() <= (
        found["sample"].items()
    )
    assert {"auc", "ar", "lar", "rar", "ks"} <= found["discrimination"].keys()
    curve = pdcal.calibrate(ten_scores(), "three-segment", 0.05)
    expected = {"method": curve.method, "pd": curve.implied.pd, "ar": curve.implied.ar}
    assert (expected | {"parameters": curve.parameters}).items() <= found["calibration"].items()
    scale = pdcal.MasterScale.preset("pekao-9")
    lights = pdcal.traffic_lights(ten_scores(), curve, scale, test="binomial-critical")
    for key in ("name", "pd", "obligors", "defaults", "p_value", "light"):
        assert [g[key] for g in found["grades"]] == [getattr(g, key) for g in lights.grades]
    assert (found["verdict"], found["notices"]) == (lights.verdict, list(curve.notices))


def test_a_red_verdict_is_printed_saved_and_exits_with_0(counts, tmp_path, capsys):
    outs = [tmp_path / f"a.{kind}" for kind in ("xlsx", "csv", "json")]
    assert main(["calibrate", str(counts), "--target-pd=0.01", *(f"--out={o}" for o in outs)]) == 0
    assert "Verdict on the scale, tested on the fitted data: red." in capsys.readouterr().out
    assert all(out.stat().st_size for out in outs)
    assert json.loads(outs[2].read_text())["verdict"] == "red"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--score fico", "has no column 'fico'"),
        ("--method best", "no method 'best'"),
        ("--target-pd 5", "between 0 and 1"),
        ("--higher-is worse", "Check the score's direction"),
        ("--scale mine.xlsx", "neither a file nor a preset"),
        ("--out a.doc", "saved as .xlsx, .pdf, .docx"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(counts, capsys, options, cause):
    assert main(["calibrate", str(counts), "--json", *options.split()]) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert cause in error


def test_methods_and_demos(run):
    assert [entry["id"] for entry in run("methods")["methods"]] == METHODS
    assert run("demo", "mortgage")["sample"]["obligors"] == 2_425_852


def test_neither_the_package_nor_the_command_imports_qt():
    code = (
        "import sys, pdcal_gui.cli.main, pdcal_gui.cli.commands; sys.exit('PySide6' in sys.modules)"
    )
    assert subprocess.call([sys.executable, "-c", code]) == 0
