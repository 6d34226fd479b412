"""What each release printed and stored is repeated, key for key and number for number."""

import copy
import json
import shutil
from contextlib import nullcontext
from functools import reduce
from operator import getitem

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from pdcal_gui.study.analyses.margin import sample_size
from tests.release.layout import losses
from tests.release.record import RELEASES, printed_json, written_layout
from tests.shortcuts import share_work, without_slow_sheets


def recorded(name):
    return [
        pytest.param(folder, run, id=f"{folder.name}-{run['name']}")
        for folder in sorted(RELEASES.iterdir())
        for run in map(json.loads, (folder / name).read_text().splitlines())
    ]


RUNS, LAYOUTS = recorded("commands.jsonl"), recorded("layouts.jsonl")


@pytest.fixture(autouse=True)
def shared_work(monkeypatch):
    """A command that runs again to write its files need not repeat its searches and draws."""
    share_work(monkeypatch, (sample_size, "spread_at"))


def differences(was, now, path=""):
    """Where `now` lacks a key of `was` or has another value. It may have further keys."""
    if isinstance(was, dict) and isinstance(now, dict):
        for key, value in was.items():
            yield from differences(value, now.get(key, "(absent)"), f"{path}.{key}")
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for i, pair in enumerate(zip(was, now, strict=True)):
            yield from differences(*pair, f"{path}[{i}]")
    # Another processor may end an optimisation in other last digits.
    elif now != (approx(was, rel=1e-6, abs=1e-9) if isinstance(was, float) else was):
        yield f"{path}: {now!r}, was {was!r}"


def corrected(folder, run):
    """What the release printed, but for the values that have since been corrected."""
    expected = copy.deepcopy(run["json"])
    for corrections in json.loads((folder / "corrections.json").read_text()).values():
        for path, value in corrections.get(run["name"], {}).items():
            *parents, key = (int(part) if part.isdecimal() else part for part in path.split("."))
            holder = reduce(getitem, parents, expected)
            assert holder[key] != value
            holder[key] = value
    return expected


@pytest.mark.parametrize(("folder", "run"), RUNS)
def test_a_command_prints_what_the_release_printed(monkeypatch, folder, run):
    monkeypatch.chdir(folder)
    assert [*differences(corrected(folder, run), printed_json(run["command"]))] == []


@pytest.mark.parametrize(("folder", "run"), LAYOUTS)
def test_a_look_up_finds_what_the_release_wrote(monkeypatch, tmp_path, folder, run):
    monkeypatch.chdir(folder)
    was = corrected(folder, run)
    with nullcontext() if "Lowest PD" in was else without_slow_sheets():
        assert [*losses(was, written_layout(run["command"], tmp_path))] == []


def test_the_comparison_sees_a_lost_key_and_a_changed_number():
    was = {"a": [1.0, {"b": "x"}], "c": None}
    assert [*differences(was, {"a": [1.00001, {"b": "x", "new": 1}]})] == [
        ".a[0]: 1.00001, was 1.0",
        ".c: '(absent)', was None",
    ]


@pytest.mark.parametrize("stored", ["study.pdcal", "result.xlsx"])
def test_a_stored_study_gives_the_released_curve_and_rows(monkeypatch, tmp_path, capsys, stored):
    monkeypatch.chdir(shutil.copytree(RELEASES / "0.1.0", tmp_path / "copy"))
    printed_json(f"calibrate {stored} --save-curve again.json --out-rows again.csv")
    assert stored not in capsys.readouterr().err  # where any change on opening is listed
    was, now = (
        json.loads((tmp_path / "copy" / name).read_text()) for name in ("curve.json", "again.json")
    )
    del was["version"]
    assert [*differences(was, now)] == []
    rows = pl.read_csv("rated.csv")
    assert_frame_equal(pl.read_csv("again.csv")[:, : rows.width], rows)
