import errno
import os
import re
import zipfile
from pathlib import Path

import docx
import pypdf
import pytest
from docx.enum.text import WD_BREAK
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm
from PIL import Image

import pdcal_gui as pdcal
from pdcal_gui import PdcalError, Sample
from pdcal_gui.files.export.outputs import SUFFIXES, export
from pdcal_gui.files.export.report import fonts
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
    return " ".join(" ".join(each.text or "" for each in texts).split())


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """One study for both formats, so that its league table is filled once."""
    return full_study(tmp_path_factory.mktemp("full"))


@pytest.mark.parametrize("suffix", [".pdf", ".docx"])
def test_the_conclusion_comes_first_and_text_stays_text(full, tmp_path, suffix):
    title, comments = ("Retail & <i>SME</i> $x^$", "Проверено, zażółć.\x01\nSecond line")
    study = changed(full, scale=SCALE, title=title, comments=comments, sections=REPORT_SECTIONS)
    text, results = text_of(study, tmp_path / f"a{suffix}"), evaluate(study)
    titles = REPORT_SECTIONS | {
        "checks": "The assessment in full",
        "margin": "Margin of conservatism",
    }
    # The study has existing PDs, whose tests come before the curve.
    first = "conclusion approval checks data today discrimination validation"
    of_the_curve = "target method league scale final margin passing outlook"
    names = [titles[key] for key in first.split()]
    names += (f"Recalibration: {titles[key]}" for key in of_the_curve.split())
    names += (titles[key] for key in ("notices", "edits", "references"))
    places = [text.rindex(f" {number} {name} ") for number, name in enumerate(names, 1)][1:]
    assert places == sorted(places)
    assert (
        f"scale Custom. Verdict on the scale, tested on the fitted data: {results.lights.verdict}."
        in text[: text.index(" Contents ")]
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
    assert ("3 Scale and lights" in text, "Discrimination" in text) == (True, False)
    assert len(re.findall(r"\blong\b", text)) == 1500
    assert pypdf.PdfReader(tmp_path / "a.pdf").pages[1].extract_text().count("Contents") == 1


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
@pytest.mark.usefixtures("few_sheets")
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
    assert "is asked not to confirm the existing PDs" in text
    assert "Assessment Fails, tested on a.csv. The scale is red" in text
    assert "Recalibration Passes, on the fitted data." in text
    mean = sum(n * pd for _, n, _, pd in rows[1:]) / sum(row[1] for row in rows[1:])
    assert f" {formatted(mean, 'percent')} Red Findings" in text
    assert text.rindex("Traffic lights of the tested PDs") < text.rindex(" Recalibration: ")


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


def test_the_contents_and_the_bookmarks_lead_to_each_chapter(tmp_path):
    grades = [(f"G{i}", i / 70, None) for i in range(1, 71)]
    scale = pdcal.MasterScale(grades)
    study = loan_study(tmp_path, scale=scale, target_pd=0.09, overlays=["probit"], model="Cards")
    text = text_of(study, tmp_path / "a.pdf")
    pdf = pypdf.PdfReader(tmp_path / "a.pdf")
    pages = [" ".join(page.extract_text().split()) for page in pdf.pages]
    assert len(pdf.outline) == len(pdf.pages[1]["/Annots"]) == 14
    for mark in pdf.outline:
        number = pdf.get_destination_page_number(mark)
        assert mark.title in pages[number]
        title = mark.title.split(" ", 1)[1]
        assert re.search(rf"{title} ?{mark.title.split()[0]} {number + 1}\b", pages[1])
    for words in ("asked of the committee", "Key figures", "No margin of conservatism is applied"):
        assert words in pages[0]
    for words in (
        "Author Not given",
        "Definition of default Not given",
        "Reason for the target Not given",
        "The target PD of 9.000% is set by the analyst.",
        "2021 to 2023: 3 periods in 'year'",
        "By period",
        "Part of PSI",
        "G70 98.57% 100.00%",
        "Target PD the observed default rate 9.000%",
    ):
        assert words in text
    assert not re.search("Why this method|Lowest passing PD and|Probit", text)


def test_python_reports_what_it_ran_and_not_what_a_stored_study_had_run(tmp_path):
    def chapters(study):
        study.save(tmp_path / "a.pdf")
        return " ".join(mark.title for mark in pypdf.PdfReader(tmp_path / "a.pdf").outline)

    study = pdcal.load(write_csv(tmp_path / "a.csv", COUNT_ROWS), sections=["approval", "more"])
    study.run("margin")
    study.save(tmp_path / "a.pdcal")
    assert "Margin" in chapters(study)
    assert "Margin" not in chapters(pdcal.load(tmp_path / "a.pdcal"))


@pytest.mark.parametrize("installed", [True, False])
def test_the_pdf_shows_a_script_or_says_that_it_cannot(tmp_path, monkeypatch, installed):
    if not installed:
        monkeypatch.setattr(fonts, "system_fonts", list)
    fonts.font_of.cache_clear()
    if installed and not fonts.font_of("零"):
        pytest.skip("No font with Chinese is installed.")
    about = {
        "model": "零售",
        "author": "قسم المخاطر",
        "approver": "समिति",
        "sections": ["approval"],
    }
    study = pdcal.load(write_csv(tmp_path / "a.csv", COUNT_ROWS), **about)
    (notice,) = study.save(tmp_path / "a.pdf")
    fonts.font_of.cache_clear()
    text = pypdf.PdfReader(tmp_path / "a.pdf").pages[0].extract_text()
    assert ("零售" in text, "[Chinese text" in text, "零售" in notice) == (
        installed,
        not installed,
        not installed,
    )
    assert all(words in text for words in ("cannot show", "[Arabic text", "[Devanagari text"))
    assert "'قسم المخاطر' as [Arabic text" in notice
    assert study.save(tmp_path / "a.docx") == ()


def german_template(path):
    """A .dotx on Letter paper, with a header, a heading style in German and no other styles."""
    document = docx.Document()
    document.sections[0].left_margin = Cm(4)
    document.sections[0].header.paragraphs[0].text = "Musterbank"
    document.add_paragraph("Beispieltext")
    document.add_section()
    heading = document.styles["Heading 1"]
    heading.name, heading.style_id = "Überschrift 1", "berschrift1"
    for name in ("Title", "Caption", "Footer", "TOC Heading"):
        document.styles[name].delete()
    document.save(plain := path.with_suffix(".docx"))
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(path, "w") as template:
        for name in source.namelist():
            template.writestr(name, source.read(name).replace(b"document.main+", b"template.main+"))
    return path


@pytest.fixture
def branded(tmp_path):
    Image.new("RGB", (300, 80), "red").save(tmp_path / "logo.png")
    files = {
        "logo": tmp_path / "logo.png",
        "word_template": german_template(tmp_path / "bank.dotx"),
    }
    table = write_csv(tmp_path / "a.csv", COUNT_ROWS)
    return pdcal.load(table, sections=["conclusion", "approval"], **files)


def test_the_report_takes_the_banks_logo_and_template(branded, tmp_path):
    branded.save(tmp_path / "a.pdf")
    assert [each.image.size for each in pypdf.PdfReader(tmp_path / "a.pdf").pages[1].images] == [
        (300, 80)
    ]
    (notice,) = branded.save(tmp_path / "a.docx")
    assert notice.startswith("The Word template's own text is left out.")
    document = docx.Document(tmp_path / "a.docx")
    (section,) = document.sections
    assert (section.header.paragraphs[0].text, round(section.left_margin.cm)) == ("Musterbank", 4)
    room = section.page_width - section.left_margin - section.right_margin
    assert all(sum(c.width for c in each.columns) < 1.001 * room for each in document.tables)
    headings = [p.text for p in document.paragraphs if p.style.style_id == "berschrift1"]
    body = document.element.body
    assert (len(document.inline_shapes), "Beispieltext" in body.xml) == (1, False)
    assert body.xpath(".//w:instrText")[0].text.startswith(" TOC ")
    assert [link.xpath("w:r/w:t/text()") for link in body.xpath(".//w:hyperlink")] == [
        [heading, page] for heading, page in zip(headings, "123", strict=True)
    ]
    assert body.xpath(".//w:hyperlink/@w:anchor") == body.xpath(".//w:bookmarkStart/@w:name")


def test_the_templates_cover_page_is_kept_with_its_picture(branded, tmp_path):
    template = docx.Document()
    page = template.add_paragraph("Musterbank")
    page.add_run().add_picture(str(tmp_path / "logo.png"))
    page.add_run().add_break(WD_BREAK.PAGE)
    cover = parse_xml(
        f'<w:sdt {nsdecls("w")}><w:sdtPr><w:docPartObj><w:docPartGallery w:val="Cover Pages"/>'
        "</w:docPartObj></w:sdtPr><w:sdtContent/></w:sdt>"
    )
    page._p.addprevious(cover)
    cover[1].append(page._p)
    template.save(path := tmp_path / "cover.docx")
    (notice,) = branded.replace(word_template=path, logo="").save(tmp_path / "a.docx")
    assert "cover page is kept" in notice
    document = docx.Document(tmp_path / "a.docx")
    body = document.element.body
    assert body.xpath("*[1]//w:t/text()") == ["Musterbank"]
    assert document.part.related_parts[body.xpath("*[1]//@r:embed")[0]].image.px_width == 300
    assert document.paragraphs[0].paragraph_format.page_break_before
    assert not body.xpath(".//w:br")  # which would leave a page empty
    assert body.xpath(".//w:hyperlink/w:r[w:t][2]/w:t/text()") == ["2", "3", "4"]


def test_a_logo_or_template_that_cannot_be_used_is_named_and_none_is_replaced(branded, tmp_path):
    with pytest.raises(PdcalError, match="one of the input files"):
        branded.replace(word_template=tmp_path / "bank.docx").save(tmp_path / "bank.docx")
    (away := tmp_path / "away").mkdir()
    branded.save(away / "a.pdcal")
    (tmp_path / "logo.png").rename(away / "logo.png")
    (tmp_path / "bank.dotx").unlink()
    colleagues = pdcal.load(away / "a.pdcal")
    assert Path(colleagues.settings["logo"]) == away / "logo.png"
    with pytest.raises(PdcalError, match=r"Word template: there is no file .*bank.dotx"):
        colleagues.save(away / "a.docx")
    for keyword in ("logo", "word_template"):
        with pytest.raises(PdcalError, match=r"a\.csv is damaged, or is not"):
            colleagues.replace(**{"word_template": "", keyword: tmp_path / "a.csv"}).save(
                away / "a.docx"
            )
    assert not (away / "a.docx").exists()
