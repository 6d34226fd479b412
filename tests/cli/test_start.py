"""What the command does before it loads the engine: its parser, and the encoding of its output."""

import io
import subprocess
import sys
from pathlib import Path

import pytest

import pdcal_gui as pdcal
from pdcal_gui.cli import arguments, description
from pdcal_gui.cli.main import main

_ANSWERS = """
import sys
from pdcal_gui.cli.main import main
for words in ("--help", "plane --help", "calibrate a.csv --metod logit"):
    try:
        main(words.split())
    except SystemExit as stop:
        print("status", stop.code)
sys.exit("numpy" in sys.modules)
"""


def test_the_shipped_description_is_that_of_the_declarations():
    shipped = arguments.DESCRIPTION.read_text("utf-8")
    assert shipped == description.describe(), "Run: python -m pdcal_gui.cli.description"


def test_help_and_a_mistyped_flag_are_answered_without_numpy():
    root = Path(pdcal.__file__).parents[1]
    command = sys.executable, "-c", _ANSWERS
    run = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=root, check=True)
    statuses = [line[-1] for line in run.stdout.splitlines() if line.startswith("status")]
    assert statuses == ["0", "0", "2"]
    assert "[--pd-range LOW HIGH]" in run.stdout
    assert "[--stepwise | --no-stepwise]" in run.stdout
    assert "unrecognized arguments: --metod logit" in run.stderr


@pytest.mark.parametrize(("stream", "column"), [("stdout", "σ"), ("stderr", "Łódź 評")])
def test_redirected_output_keeps_every_letter(monkeypatch, tmp_path, stream, column):
    path = tmp_path / "grades.csv"
    path.write_text("σ,obligors,defaults\n1,100,20\n2,100,9\n3,100,2\n", "utf-8")
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252")  # as Windows opens one in western Europe
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, stream, pipe)
    main(["calibrate", str(path), "--score", column])
    assert column in pipe.buffer.getvalue().decode("utf-8")
