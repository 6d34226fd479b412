"""Faults that similar tools have had, each with a small input and the right answer."""

import os
import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import xlsxwriter
from PySide6.QtCore import QLocale
from pytest import approx

import pdcal_gui as pdcal
from pdcal_gui import MasterScale, Sample
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.ui.widgets.typed import typed_number
from tests.samples import ten_scores, write_xlsx, written_out

METHODS = [method.id for method in pdcal.methods()]
ON_FEW_SCORES = [
    method.id for method in pdcal.methods() if method.group != "From the score distributions"
]
SCALE = MasterScale.preset("geometric-20")


@pytest.mark.parametrize("method", ON_FEW_SCORES)
def test_ties_keep_their_weight(method):
    scores = [0, 1, 1, 2, 3]
    sample = Sample.from_rows(scores, [0, 0, 1, 0, 1], "worse")
    assert np.diff(sample.cum_obligors).tolist() == [1, 1, 2, 1]
    assert pdcal.discrimination(sample).auc == 0.75
    target = 0.4 if method == "pluto-tasche" else None  # which otherwise keeps its own level
    assert pdcal.calibrate(sample, method, target).pd(scores).mean() == approx(0.4)


def test_tiny_scores_are_not_ties(tmp_path):
    assert pdcal.discrimination(Sample.from_rows([1e-10, 0, 0], [1, 0, 0], "worse")).auc == 1
    path = write_xlsx(tmp_path / "a.xlsx", [("score", "default"), (1e-10, 1), (0, 0), (0, 0)])
    assert pdcal.discrimination(load(Source(path), Roles(higher_is="worse")).sample).auc == 1


@pytest.mark.parametrize(("flag", "cause"), [(0, "no defaults"), (1, "nothing but defaults")])
def test_one_class_gives_a_reason_and_no_number(flag, cause):
    with pytest.raises(pdcal.PdcalError, match=f"{cause}, so its AUC is undefined"):
        pdcal.discrimination(Sample.from_rows([1, 2, 3], [flag] * 3))


def test_a_given_direction_is_never_guessed_anew(tmp_path):
    rows = list(zip(range(1, 6), [1, 1, 0, 1, 0], strict=True))
    path = write_xlsx(tmp_path / "a.xlsx", [("score", "default"), *rows])
    from_file = load(Source(path), Roles(higher_is="worse")).sample
    for sample in (Sample.from_rows(*zip(*rows, strict=True), "worse"), from_file):
        assert pdcal.discrimination(sample).auc == approx(1 / 6)


@pytest.mark.parametrize("method", ["logit", "logistic", "cubic-logistic"])
@pytest.mark.parametrize("scores", [(0, 1e-6), (1e6, 1e6 + 1), (0, 1e9)])
def test_a_fit_does_not_depend_on_the_score_s_scale(method, scores):
    curve = pdcal.calibrate(Sample.from_counts(scores, [4, 4], [3, 1]), method)
    assert curve.pd(scores) == approx([0.75, 0.25], abs=1e-9)


@pytest.mark.parametrize("method", ON_FEW_SCORES)
def test_empty_grades_and_far_scores_have_finite_pds(method):
    sample = Sample.from_grades(list("ABCD"), [1, 0, 6, 20], obligors=[100, 0, 100, 100])
    assert np.all(np.diff(pdcal.calibrate(sample, method).pd(list("ABCD"))) >= 0)
    far = pdcal.calibrate(ten_scores(), method).pd([-1e308, -99, 99, 1e308])
    assert np.all((far > 0) & (far < 1))


def test_one_class_grades_show_their_true_rate():
    sample = Sample.from_counts([1, 2, 3], [3, 100, 100], [3, 10, 1])
    grades = pdcal.traffic_lights(sample, pdcal.calibrate(sample), SCALE).grades
    full = [grade for grade in grades if grade.obligors][-1]
    assert (full.obligors, full.defaults, full.default_rate) == (3, 3, 1)
    assert (grades[0].obligors, grades[0].default_rate, grades[0].light) == (0, None, None)


@pytest.mark.parametrize("method", METHODS)
def test_counts_and_the_same_rows_give_every_result_equal(method):
    def results(sample):
        curve = pdcal.calibrate(sample, method)
        lights = pdcal.traffic_lights(sample, curve, SCALE, grade_pd="mean")
        return pdcal.discrimination(sample), curve.parameters, curve.implied, lights

    assert results(ten_scores()) == results(Sample.from_rows(*written_out()))


def test_grades_never_split_a_tie():
    sample = Sample.from_counts([0, 1], [100, 101], [30, 5])
    lights = pdcal.traffic_lights(
        sample, pdcal.calibrate(sample), MasterScale([("A", 0.1), ("B", 1)])
    )
    assert [grade.obligors for grade in lights.grades] == [101, 100]


def test_percent_cells_are_read_as_stored(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["pd", 0.00007, 1], book.add_format({"num_format": "0.00%"}))
        sheet.write_column(0, 1, ["default", 0, 1])
    sample = load(Source(tmp_path / "a.xlsx"), Roles()).sample
    assert sample.axis.scores(sample.keys).tolist() == [1, 0.00007]


def test_numbers_stored_as_text_are_converted_and_counted(tmp_path):
    rows = [("score", "default"), *([2, 0], [3, 1]) * 1500, ("1.5", 0), ("0,5%", 0), (2, 0)]
    data = load(Source(write_xlsx(tmp_path / "a.xlsx", rows)), Roles(higher_is="better"))
    assert (data.sample.keys.tolist(), data.skipped) == ([0.005, 1.5, 2, 3], 0)
    assert "2 in 'score' stored as text, read as numbers: rows 3002, 3003." in data.notices


def test_an_error_cell_is_skipped_and_named(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["score", 1, 2, 3, 4])
        sheet.write_column(0, 1, ["default", 1, 0, 0, 0])
        sheet.write_formula(2, 1, "=NA()", None, "#N/A")
    data = load(Source(tmp_path / "a.xlsx"), Roles())
    assert (data.sample.keys.tolist(), data.skipped) == ([1, 3, 4], 1)
    assert re.search(r"1 row skipped .* in 'default': row 3\.", data.notices[0])


def test_a_wrong_size_tag_hides_no_rows(tmp_path):
    whole = write_xlsx(tmp_path / "a.xlsx", [("score", "default"), *((i, i < 3) for i in range(9))])
    with zipfile.ZipFile(whole) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        assert b'<dimension ref="A1:B10"' in old.read("xl/worksheets/sheet1.xml")
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'ref="A1:B10"', b'ref="A1"'))
    assert load(Source(tmp_path / "b.xlsx"), Roles()).sample.obligors == 9


@pytest.mark.parametrize("method", ON_FEW_SCORES)
def test_a_floor_holds_after_the_rest_is_rescaled(method):
    # Lowering the rest to keep the mean pushes the middle score under the floor in its turn.
    sample = Sample.from_counts([1, 2, 3], [10_000] * 3, [500, 101, 10])
    middle = float(pdcal.calibrate(sample, method, 0.0611 / 3).pd(2))
    floor = 0.999 * middle
    pds = pdcal.calibrate(sample, method, 0.0611 / 3, floor=floor).pd([1, 2, 3])
    assert pds == approx([0.0611 - 2 * floor, floor, floor])


@pytest.mark.parametrize("method", METHODS)
def test_roots_are_found_to_a_relative_tolerance(method):
    curve = pdcal.calibrate(ten_scores(), method, 0.00002303)
    assert curve.implied.pd == approx(0.00002303, rel=1e-9)


def test_isotonic_pools_ties_with_their_weight():
    scores = [0, 1, 1, 2, 3]
    curve = pdcal.calibrate(Sample.from_rows(scores, [0, 0, 1, 0, 1], "worse"), "isotonic")
    assert curve.pd(scores) == approx([0, 1 / 3, 1 / 3, 1 / 3, 1], abs=1e-5)


def test_pluto_tasche_needs_no_default_and_finds_a_tiny_pd():
    curve = pdcal.calibrate(Sample.from_counts([1], [100_000], [0]), "pluto-tasche")
    assert curve.pd([1]) == approx([0.00002303], abs=5e-9)


def test_the_locale_changes_no_number(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("score;default\n1.234,5;0\n2,5;1\n1,250;1\n7;0\n")
    command = sys.executable, "-m", "pdcal_gui.cli", "calibrate", path, "--method=logit", "--json"
    german, english = (
        subprocess.check_output(command, env={**os.environ, "LC_ALL": name, "LANG": name})
        for name in ("de_DE.UTF-8", "en_US.UTF-8")
    )
    assert german == english
    QLocale.setDefault(QLocale("de_DE"))
    try:
        assert load(Source(path), Roles()).sample.keys.tolist() == [1.25, 2.5, 7, 1234.5]
        assert typed_number("1.5", False) == typed_number("1,5", False) == 1.5
    finally:
        QLocale.setDefault(QLocale.system())
