"""Saving, and the way back into PDCal, lose and alter nothing."""

import errno
import os
import shlex
import stat
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

import pdcal_gui as pdcal
from pdcal_gui import InputError, MasterScale, PdcalError, Sample
from pdcal_gui.cli.main import main
from pdcal_gui.engine.progress import Cancelled, watched_by
from pdcal_gui.files import swapping
from pdcal_gui.files.export.expressions import excel_advice, excel_grade, excel_pd
from pdcal_gui.files.export.outputs import save_scale
from pdcal_gui.files.export.workbook import result
from pdcal_gui.files.export.workbook.calculator import calculator_sheet
from pdcal_gui.files.export.workbook.packing import new_book
from pdcal_gui.files.regional import Regional
from pdcal_gui.files.stored.opening import open_study
from pdcal_gui.files.stored.scale_file import load_scale
from pdcal_gui.files.writing import replacing, write_bytes
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.segments.ratings import SegmentRatings
from tests.files.test_workbook import SCALE, edit, through_libreoffice
from tests.samples import COUNT_ROWS, DATA, study_of, write_csv, write_xlsx

posix = pytest.mark.skipif(os.name != "posix", reason="it needs modes, links or devices")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A working folder with a table in it, and an empty temporary folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.setattr(swapping, "_PAUSES", (0, 0, 0))
    write_csv(tmp_path / "in.csv", COUNT_ROWS)
    return tmp_path


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    """The bytes of a result workbook."""
    folder = tmp_path_factory.mktemp("workbook")
    pdcal.load(write_csv(folder / "in.csv", COUNT_ROWS), scale=SCALE).save(folder / "a.xlsx")
    return (folder / "a.xlsx").read_bytes()


@pytest.fixture
def book(workbook, folder):
    (folder / "a.xlsx").write_bytes(workbook)
    return folder / "a.xlsx"


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def refused(capsys):
    """Run a command that must fail and change no file, and return its message."""

    def run(command, status=2):
        before = files()
        assert main(shlex.split(command)) == status
        assert (files(), [*Path("temp").iterdir()]) == (before, [])
        (message,) = capsys.readouterr().err.splitlines()
        return message

    return run


def failing(error):
    def fail(*_, **__):
        raise OSError(error, os.strerror(error)) if isinstance(error, int) else error

    return fail


def forbid(monkeypatch, name):
    """Make a file one in a folder that may not be entered, which for root no real folder is."""

    def guarded(real):
        def call(path, *args, **how):
            forbidden = str(path).endswith(name)
            return (failing(errno.EACCES) if forbidden else real)(path, *args, **how)

        return call

    monkeypatch.setattr(os, "stat", guarded(os.stat))
    monkeypatch.setattr(Path, "open", guarded(Path.open))


# Inputs and other outputs


@pytest.mark.parametrize(
    "command",
    [
        "apply new.csv --curve s.pdcal --out in.csv",
        "apply new.csv --curve s.pdcal --out rated.csv --out later.csv",
        "apply new.csv --curve a.xlsx --out in.csv",
        "apply new.csv --curve curve.json --out in.csv",
        "apply s.pdcal --curve curve.json --out later.csv",
        "calibrate s.pdcal --second new.csv --out later.csv",
        "calibrate in.csv --scale scale.csv --out-rows scale.csv",
    ],
)
def test_no_command_writes_over_what_its_study_was_made_from(folder, book, refused, command):
    for name in ("new.csv", "later.csv"):
        write_csv(folder / name, COUNT_ROWS)
    study = pdcal.load("in.csv", second="later.csv")
    study.save("s.pdcal")
    study.save_curve("curve.json")
    save_scale(SCALE, folder / "scale.csv")
    assert "is one of the input files" in refused(command)


def test_python_spares_further_scales_and_a_second_file_that_was_dropped(folder):
    save_scale(SCALE, folder / "scale.csv")
    pdcal.load("in.csv", second=write_csv(folder / "later.csv", COUNT_ROWS)).save("s.pdcal")
    study = pdcal.load("s.pdcal", second=None).replace(more_scales=["scale.csv"])
    for name in ("scale.csv", "later.csv"):
        with pytest.raises(InputError, match="one of the input files"):
            study.save(name)


@pytest.mark.parametrize(
    "outputs",
    [
        "calibrate in.csv --out x.xlsx --out-rows x.xlsx",
        "calibrate in.csv --out x.json --save-curve temp/../X.JSON",
        "calibrate in.csv --out x.sql --out-pd-sql ./x.sql",
        "apply in.csv --curve c.json --out x.csv --out x.csv",
    ],
)
def test_two_outputs_cannot_share_a_file(refused, outputs):
    assert "Two outputs would be saved as" in refused(outputs)


@posix
def test_two_outputs_cannot_share_a_file_through_a_link(refused):
    Path("soft.csv").symlink_to("x.csv")
    assert "Two outputs" in refused("calibrate in.csv --out x.csv --out-rows soft.csv")
    Path("x.csv").touch()
    Path("hard.csv").hardlink_to("x.csv")
    assert "Two outputs" in refused("calibrate in.csv --out x.csv --out-rows hard.csv")


# The file that is replaced


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_permissions_and_its_link(folder, mode):
    (path := folder / "a.csv").touch()
    path.chmod(mode)
    os.utime(path, (0, 0))
    (link := folder / "link.csv").symlink_to(path)
    with replacing(link) as file:
        file.write(b"new")
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == 0o600
    assert (link.is_symlink(), path.read_bytes()) == (True, b"new")
    assert (stat.S_IMODE(path.stat().st_mode), path.stat().st_mtime > 0) == (mode, True)


def test_a_read_only_file_or_a_folder_is_not_replaced(refused):
    Path("approved.json").touch(0o444)
    Path("folder.json").mkdir()
    assert "it is read-only" in refused("calibrate in.csv --out a.csv --out approved.json")
    assert "it is a folder" in refused("calibrate in.csv --out folder.json")


@pytest.mark.parametrize(
    ("codes", "saved"),
    [([0], True), ([32, 1175, 0], True), ([1177, 0], True), ([50], True), ([1177] * 4, False)],
)
def test_windows_replaces_a_file_in_the_way_that_keeps_its_acl(folder, monkeypatch, codes, saved):
    def replace_file(target, new, backup):
        """ReplaceFileW, as Microsoft documents what each of its codes leaves behind."""
        code = left.pop(0)
        if code in (0, 1177):
            target.rename(backup)
        if code == 0:
            new.rename(target)
        return code

    left, expected = [*codes], files()
    monkeypatch.setattr(swapping, "_ON_WINDOWS", True)
    monkeypatch.setattr(swapping, "_replace_file", replace_file)
    if saved:
        write_bytes(folder / "in.csv", b"new")
        expected[Path("in.csv")] = b"new"
    else:
        with pytest.raises(PdcalError, match="open in Excel"):
            write_bytes(folder / "in.csv", b"new")
    assert (files(), left) == (expected, [])


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_saved(folder, monkeypatch):
    attempts = [failing(errno.EACCES), failing(errno.EACCES), os.replace]
    monkeypatch.setattr(os, "replace", lambda *names: attempts.pop(0)(*names))
    write_bytes(folder / "a.csv", b"new")
    assert ((folder / "a.csv").read_bytes(), attempts) == (b"new", [])


def test_a_source_out_of_reach_stops_only_what_needs_it(folder, monkeypatch):
    monkeypatch.setattr(result, "_MOST_EMBEDDED", 0)
    study = pdcal.load("in.csv")
    for name in ("s.pdcal", "a.xlsx"):
        study.save(name)
    forbid(monkeypatch, "in.csv")
    pdcal.load("s.pdcal", target_pd=0.06).save("s.pdcal")
    assert pdcal.load("s.pdcal").settings["target_pd"] == 0.06
    with pytest.raises(InputError, match=r"in\.csv is needed .* you may not read it"):
        pdcal.load("a.xlsx")
    with pytest.raises(InputError, match="you may not read it"):
        study.replace(scale="in.csv")


# Failures


@pytest.mark.parametrize("with_results", [False, True])
def test_a_cancelled_export_leaves_no_rows_in_the_temporary_folder(folder, with_results):
    def cancel_among_the_rows(stage, fraction):
        if stage == "Writing the rows" and fraction:
            waiting.extend(folder.glob("temp/*/*"))
            raise Cancelled

    study, before, waiting = pdcal.load("in.csv"), files(), []
    with watched_by(cancel_among_the_rows), pytest.raises(Cancelled):
        study.save("a.xlsx", rows=True) if with_results else study.save_rows("a.xlsx")
    assert waiting
    assert (files(), [*folder.glob("temp/*")]) == (before, [])


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    ("step", "error", "status", "message"),
    [
        ("os.fsync", errno.ENOSPC, 2, "a.xlsx was not saved: the disk is full."),
        ("os.fsync", KeyboardInterrupt, 130, "Stopped."),
        ("tempfile.mkdtemp", errno.ENOSPC, 2, "in the temporary folder (the disk is full)"),
        ("tempfile.mkstemp", errno.ENOSPC, 2, "in the temporary folder (the disk is full)"),
        ("zipfile.ZipFile.write", errno.ENOSPC, 2, "in the temporary folder (the disk is full)"),
        ("zipfile.ZipFile.write", KeyboardInterrupt, 130, "Stopped."),
        ("pdcal_gui.api.keywords.load", errno.ENOSPC, 2, "not be finished: the disk is full."),
    ],
)
def test_a_full_disk_or_ctrl_c_leaves_only_a_message(
    monkeypatch, refused, step, error, status, message
):
    Path("a.xlsx").write_text("earlier")
    monkeypatch.setattr(step, failing(error))
    assert message in refused("calibrate in.csv --out-rows a.xlsx", status)


@pytest.mark.parametrize("flag", ["--out", "--out-rows", "--scale", "--second", "--save-curve"])
def test_a_name_of_300_characters_gets_a_message(refused, flag):
    assert "too long" in refused(f"calibrate in.csv {flag} {'x' * 300}.csv")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
def test_a_full_disk_on_standard_output_gets_a_message():
    with Path("/dev/full").open("w") as full:
        command = sys.executable, "-m", "pdcal_gui.cli", "methods"
        root = Path(pdcal.__file__).parents[1]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, cwd=root)
    assert run.stderr == "pdcal: The results could not be printed: the disk is full.\n"
    assert run.returncode == 2


def test_the_command_heeds_ctrl_c_before_anything_slow_is_loaded():
    code = "import sys, pdcal_gui.cli.main; sys.exit('numpy' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", code], cwd=Path(pdcal.__file__).parents[1]) == 0


# The way back


def without_study(path, *also):
    book = openpyxl.load_workbook(path)
    for name in ("PDCal study", *also):
        del book[name]
    book.save(path := path.with_stem("stripped"))
    return path


def test_a_workbook_saved_as_xls_opens_as_its_study(folder, book):
    stripped, original = without_study(book), open_study(book).study
    paths = edit(book, {"Target PD": 0.05}), stripped
    whole, stripped = through_libreoffice(folder, *paths, kind="xls")
    study = pdcal.load(whole)
    assert study.changes == ("Target PD: 5.000%, was the observed default rate.",)
    assert study.settings["scale"] == original.scale == SCALE
    with pytest.raises(InputError, match="'PDCal study' is gone"):
        pdcal.load(stripped)


def test_a_workbook_without_its_study_is_a_table_only_if_a_sheet_is_named(book, refused):
    path = without_study(book, "Settings", "Summary")
    for command in ("calibrate stripped.xlsx", "apply in.csv --curve stripped.xlsx"):
        assert "its hidden sheet 'PDCal study' is gone" in refused(command)
    with pytest.raises(InputError, match="is a result workbook"):
        pdcal.load(DATA / "formats" / "result-1.xlsx")
    assert (
        pdcal.load(
            path, sheet="Grades", score="Best score", obligors="Obligors", default="Defaults"
        ).sample.obligors
        == 10_000
    )


def test_an_analyst_s_own_sheets_of_the_same_names_are_a_table(folder):
    sheets = {"Summary": [("Made for PDCal",)], "Settings": [("Version", 1)], "Grades": COUNT_ROWS}
    assert pdcal.load(write_xlsx(folder / "own.xlsx", **sheets)).sample.obligors == 10_000


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"Target PD": "#REF!"}, "sheet Settings: Target PD holds the error value #REF!"),
        ({"Title": "#N/A"}, "sheet Settings: Title holds the error value #N/A"),
        ({"Scale!D6": "#DIV/0!"}, "sheet Scale: Row 6 .* error value #DIV/0! under 'PD'"),
        ({"Scale!A5": "#NAME?"}, r"sheet Scale: Row 5 .* error value #NAME\? under 'Grade'"),
    ],
)
def test_an_error_value_in_a_setting_or_the_scale_is_refused(book, cells, cause):
    with pytest.raises(InputError, match=cause):
        open_study(edit(book, cells))


def test_an_error_value_on_grades_is_listed_and_a_title_may_start_with_a_hash(book):
    opened = open_study(edit(book, {"Grades!G5": "#REF!", "Grades!E6": "#N/A", "Title": "#1"}))
    assert opened.study.scale == SCALE
    assert opened.changes == (
        "Title changed.",
        "Not used, as Grades holds an error value there: the PD of =1+1 (#REF!), the counts of "
        "<b>'x' (#N/A).",
    )


def test_an_error_value_in_a_scale_s_csv_is_refused(folder):
    rows = [("Grade", "Upper bound", "PD"), ("A", 0.1, 0.05), ("B", 1, "#WERT!")]
    with pytest.raises(InputError, match=r"Row 3 .* error value #WERT! under 'PD'"):
        load_scale(write_csv(folder / "scale.csv", rows))


# Formulas


def graded(labels):
    count = len(labels)
    sample = Sample.from_grades(labels, range(1, count + 1), obligors=[900] * count, order=labels)
    return study_of(sample, own_scale=True)


def test_the_calculator_and_the_copied_formulas_bear_many_grades(folder):
    many = MasterScale([(f"G{i}", 0.8 ** (39 - i), 0.9 * 0.8 ** (39 - i)) for i in range(40)])
    counts = Sample.from_counts(*zip(*COUNT_ROWS[1:], strict=True))
    cases = [
        (graded([f"{letter}{notch}" for letter in "ABCDEFG" for notch in range(1, 6)]), "G5"),
        (graded([f"Corporate customer, rating class {i}" for i in range(200)]), None),
        (graded([f"1.{i}" for i in range(1, 12)]), "1.10"),
        (study_of(counts, scale=many), 2.0),
    ]
    paths, expected = [], []
    for number, (study, typed) in enumerate((*cases, cases[1])):  # the last as one of two segments
        rating = Rating.of(evaluate(study))
        labels = rating.axis.grades
        typed = typed or labels[150]
        pds, grades = rating.rate(np.array([labels.index(typed) + 1.0 if labels else typed]))
        expected.append([rating.scale.names[grades[0]], approx(rating.assigned(pds, grades)[0])])
        with (path := folder / f"{number}.xlsx").open("wb") as file, new_book(file, "") as made:
            if number < len(cases):
                calculator_sheet(made, rating, 1.0, None)
            else:
                parts = {"Other": replace(rating, pds=rating.pds / 2), "Own": rating}
                calculator_sheet(made, SegmentRatings("land", parts), 1.0, "Own")
        book = openpyxl.load_workbook(path)
        sheet = book["Calculator"]
        assert sheet["B4"].number_format == ("@" if labels else "General")
        assert max(len(sheet[f"B{row}"].value) for row in (5, 6, 7)) <= 8192
        sheet["B4"], sheet["F1"], sheet["F2"] = typed, typed, 1.1 if labels else "n/a"
        if len(labels) < 200:
            sheet["G1"], sheet["H1"] = excel_grade(rating, "F1"), excel_pd(rating, "F1").text
            sheet["G2"] = excel_grade(rating, "F2")
        else:
            for copy in (excel_grade, excel_pd):
                with pytest.raises(InputError, match="too many grades for one Excel formula"):
                    copy(rating)
        assert ("1.10" in excel_advice(rating)) == (typed == "1.10")
        book.save(path)
        paths.append(path)
    for path, wanted in zip(through_libreoffice(folder, *paths), expected, strict=True):
        sheet = openpyxl.load_workbook(path, data_only=True)["Calculator"]
        assert [sheet["B6"].value, sheet["B7"].value] == wanted
        if sheet["F1"].value != cases[1][0].dataset.sample.axis.grades[150]:
            assert [sheet["G1"].value, sheet["H1"].value, sheet["G2"].value] == [*wanted, None]


# CSV


@pytest.mark.parametrize(
    ("machine", "separator", "decimal"),
    [((";", ","), ";", ","), ((";", "."), ";", "."), ((",", ","), ";", ",")],
)
def test_csv_follows_the_machine_only_if_asked(folder, monkeypatch, machine, separator, decimal):
    regional = Regional("cp1252", *machine)
    monkeypatch.setattr("pdcal_gui.files.export.csv_writer.regional", lambda: regional)
    study = pdcal.load(write_xlsx(folder / "in.xlsx", COUNT_ROWS))
    study.save("grades.csv")
    study.save_rows("rows.csv")
    study.save_curve("curve.json")
    study.save("local-grades.csv", regional_csv=True)
    assert (
        main(shlex.split("apply in.xlsx --curve curve.json --out local-rows.csv --regional-csv"))
        == 0
    )
    for name in ("grades.csv", "rows.csv"):
        local = pl.read_csv(f"local-{name}", separator=separator, decimal_comma=decimal == ",")
        assert_frame_equal(local, pl.read_csv(name))

    odd = MasterScale([("1,5", 1e-5 / 3, 1e-6), ("a;b", 0.125), ("1.10", 1)], from_data=True)
    for scale in (odd, MasterScale([("A", 0.125), ("B", 1)]), MasterScale.preset("geometric-25")):
        save_scale(scale, path := folder / "scale.csv")
        assert f"Grade{separator}Lower bound" in path.read_text("utf-8")
        loaded = load_scale(path)
        assert loaded.grades == scale.grades
        assert loaded.from_data == scale.from_data
