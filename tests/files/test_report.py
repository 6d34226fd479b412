import errno
import os

import docx
import pypdf
import pytest

import pdcal_gui as pdcal
from pdcal_gui import PdcalError, Sample
from pdcal_gui.files.export.outputs import SUFFIXES, export
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model.report_settings import REPORT_SECTIONS
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_set import ResultSet
from tests.files.test_study_file import full_study
from tests.files.test_workbook import SCALE
from tests.samples import COUNT_ROWS, changed, loan_study, study_of, ten_scores, write_csv

QUICK = [key for key in REPORT_SECTIONS if key not in ("league", "validation", "passing")]


def text_of(study, path):
    export(ResultSet(evaluate(study)), path)
    if path.suffix == ".pdf":
        return " ".join(" ".join(p.extract_text() for p in pypdf.PdfReader(path).pages).split())
    texts = docx.Document(path).element.body.xpath(".//w:t")
    return " ".join(" ".join(each.text for each in texts).split())


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """One study for both formats, so that its league table is filled once."""
    return full_study(tmp_path_factory.mktemp("full"))


@pytest.mark.parametrize("suffix", [".pdf", ".docx"])
def test_the_conclusion_comes_first_and_text_stays_text(full, tmp_path, suffix):
    title, comments = ("Retail & <i>SME</i> $x^$", "Проверено, zażółć.\x01\nSecond line")
    study = changed(full, scale=SCALE, title=title, comments=comments, sections=())
    text, results = text_of(study, tmp_path / f"a{suffix}"), evaluate(study)
    absent = "scenarios", "segments", "target", "few-defaults", "final", "overrides"
    titles = REPORT_SECTIONS | {"more": "Margin of conservatism"}
    names = [name for key, name in titles.items() if key not in absent]
    places = [text.index(f" {number} {name}") for number, name in enumerate(names, 1)]
    assert places == sorted(places)
    assert (
        f"on Custom. Verdict on the scale, in sample: {results.lights.verdict}."
        in text[: places[1]]
    )
    assert text.startswith(title)
    for words in ("Проверено, zażółć.", "=1+1", "<b>'x'", study.data.sha256, "Parametric methods"):
        assert words in text
    for grade in results.lights.grades[1:4]:
        assert (
            f"{grade.obligors} {grade.defaults} {formatted(grade.default_rate, 'percent')}" in text
        )


def test_only_the_chosen_sections_are_printed(tmp_path):
    text = text_of(
        loan_study(tmp_path, comments="A long line. " * 1500, sections=["conclusion", "scale"]),
        tmp_path / "a.pdf",
    )
    assert ("2 Scale and lights" in text, "Discrimination" in text) == (True, False)
    assert text.count("long") == 1500


@pytest.mark.parametrize(
    ("sample", "method", "words"),
    [
        (
            Sample.from_grades(list("ABC"), [0] * 3, obligors=[90, 50, 9]),
            "pluto-tasche",
            "undefined",
        ),
        (Sample.from_counts([1, 2], [9, 9], [9, 0]), "logistic", "does not fit"),
    ],
)
def test_a_sample_with_little_to_show_has_a_report_too(tmp_path, sample, method, words):
    assert words in text_of(study_of(sample, method=method), tmp_path / "a.pdf")


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("step", "code", "cause"),
    [("fsync", errno.ENOSPC, "disk is full"), ("replace", errno.EACCES, "open in Excel")],
)
def test_a_failed_save_leaves_the_earlier_file(tmp_path, monkeypatch, suffix, step, code, cause):
    def fail(source, *_):
        if step == "fsync" or ".pdcal-" in str(source):
            raise OSError(code, os.strerror(code))
        real(source, *_)

    real, path = getattr(os, step), tmp_path / f"a{suffix}"
    path.write_text("earlier")
    monkeypatch.setattr(os, step, fail)
    monkeypatch.setattr("pdcal_gui.files.swapping._PAUSES", (0, 0))
    with pytest.raises(PdcalError, match=cause):
        export(ResultSet(evaluate(study_of(ten_scores(), sections=QUICK))), path)
    assert ([*tmp_path.iterdir()], path.read_text()) == ([path], "earlier")


def test_the_verdict_on_existing_pds_leads_their_report(tmp_path):
    rows = [
        ("score", "obligors", "defaults", "pd"),
        *((*row, 0.02 / row[0]) for row in COUNT_ROWS[1:]),
    ]
    data = load(Source(write_csv(tmp_path / "a.csv", rows)), Roles("score", pd="pd"))
    text = text_of(
        changed(Study(data), sections=[*QUICK, "validation", "passing"]), tmp_path / "a.pdf"
    )
    assert text.startswith("PD validation: a.csv")
    assert "1 Conclusion Fails, tested on a.csv. The scale is red" in text
    assert "Recalibration Passes, in sample." in text


def test_the_report_accounts_for_every_row(tmp_path):
    rows = [*COUNT_ROWS, ("NR", 40, 2), ("Total", 10_040, 452)]
    study = pdcal.load(write_csv(tmp_path / "a.csv", rows), sections=["data"])
    study.save(tmp_path / "a.docx")
    lines = [
        [cell.text for cell in row.cells]
        for table in docx.Document(str(tmp_path / "a.docx")).tables
        for row in table.rows
    ]
    assert ["In the file", "13"] in lines
    assert ["Left out: totals and notes", "1"] in lines
    assert next(line for line in lines if line[0] == "Unrated obligors")[1] == "▲ Found"
