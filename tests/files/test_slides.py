"""The slides: what each says, how it fits, and the PowerPoint file, read back by python-pptx."""

import io
import re
import zipfile
from collections import deque

import numpy as np
import openpyxl
import pptx
import pytest
from PIL import Image
from pptx.enum.shapes import PP_PLACEHOLDER as PLACEHOLDER
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.export.slides.chart_data import MOST_POINTS
from pdcal_gui.files.export.slides.deck import write_slides
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.report.chapters import writing
from pdcal_gui.study.report.sentences import split_sentences
from pdcal_gui.study.report.slides import slides_of
from tests.samples import changed, loan_study, study_of, ten_scores

NAMES = (
    "=1+1",
    "1.10",
    "https://bank.example/a",
    "a_x000D_b",
    "Bell\x07 <&>",
    "1. Prime",
    "長" * 300,
)
SECTIONS = "conclusion", "data", "target", "method", "scale", "validation"
NAN = float("nan")


def bank_template(path):
    """A 4:3 template with German names, its layouts in reverse, and sample slides in a section."""
    deck = pptx.Presentation()
    master, layouts = deck.slide_master, list(deck.slide_layouts)
    for number, layout in enumerate(layouts):
        layout.name = f"Folienlayout {number}"
    title, body = master.placeholders[0], master.placeholders[1]
    title.left, title.top, title.width, title.height = map(Pt, (70, 24, 620, 64))
    body.left, body.top, body.width, body.height = map(Pt, (70, 100, 620, 390))
    layouts[1].placeholders[3].text_frame.text = "Vertraulich"
    for layout in layouts[:2]:
        deck.slides.add_slide(layout).shapes.title.text = "Musterfolie"
    order = master.element.sldLayoutIdLst
    order[:] = reversed(order)
    for old in deck.element.xpath("p:extLst"):
        deck.element.remove(old)
    deck.element.append(
        parse_xml(
            f'<p:extLst {nsdecls("p")}><p:ext uri="{{521415D9-36F7-43E2-AB2F-B90AF26B5E84}}">'
            '<sectionLst xmlns="http://schemas.microsoft.com/office/powerpoint/2010/main">'
            '<section name="Musterfolie" id="{11111111-2222-3333-4444-555555555555}"><sldIdLst>'
            '<sldId id="256"/></sldIdLst></section></sectionLst></p:ext></p:extLst>'
        )
    )
    deck.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"presentation.main", b"template.main")
            new.writestr(name, part.replace(b'"Calibri"', b'"Georgia"'))
    return path


def every_kind_of_chart():
    """A chapter for each way in which a chart is drawn."""
    at, pds = places(7), np.geomspace(0.0004, 0.2, 7)
    rates, months = floats([0, 0.002, NAN, 0.01, 0.02, 0.06, 0.3]), 2015 + np.arange(40) / 12
    wave, xs = 0.02 + 0.01 * np.sin(4 * months), np.linspace(0, 1, 5000)
    grades, rate = Axis("=Grade", names=NAMES), Axis("Rate", "percent")
    limits = floats([0, 0.001, NAN, 0.005, 0.01, 0.04, 0.2]), 2 * pds + 0.003
    cloud, ends = np.random.default_rng(0).random((2, 3000)), floats([0.03, 0.02, 0.02])
    drawn = {
        "named": (grades, Axis("PD", "percent", log=True), (
            Series("=PD", at, pds, "series_0"),
            Series("Observed", at, rates, "red_mark", "points", limits),
        )),
        "dated": (Axis("Start", months=True), rate, (
            Series("Rate", months, wave, "series_0", "line", (0.8 * wave, 1.2 * wave)),
            Series("Mean", months[[0, -1]], floats([0.02, 0.02]), "series_1", "dash"),
        )),
        "curve": (Axis("Share", "share"), rate, (
            Series("", floats([0, 1]), floats([0, 1]), "muted", "dash"),
            Series("Curve", xs, xs**0.2, "series_0"),
            Series("Cloud", *cloud, "series_1", "cloud"),
            Series("Mark", floats([0.5]), floats([0.9]), "text", "marks"),
        )),
        "bars": (grades, rate, (
            Series("Sample", at, pds, "series_0", "bars"),
            Series("Today", at, pds[::-1], "series_1", "bars"),
            Series("", floats([0.5, 7.5]), floats([0.1, 0.1]), "muted", "dash"),
        )),
        "steps": (Axis("", names=("Start", "Down", "End")), rate, (
            Series("PD", at[:3], ends, "series_0", "bars", (floats([0, 0.03, 0]), ends)),
        )),
    }  # fmt: skip
    return tuple(
        Findings(f"This is the chart '{key}'.", charts=(Chart(key, *parts),), id=key, title=key)
        for key, parts in drawn.items()
    )


def lights_chapter(lights):
    columns = Column("Grade"), Column("PD", "percent"), Column("Light", "light")
    names = [*NAMES, *(f"G{i}" for i in range(len(NAMES), len(lights)))]
    rows = tuple((name, 0.01, light) for name, light in zip(names, lights, strict=True))
    text = "Grade 1. Prime is red. So is the scale."
    return Findings(text, (Table("grades", "Lights", columns, rows),), id="scale", title="Scale")


def written(study, chapters):
    write_slides(study, chapters, out := io.BytesIO())
    return out


def slides_in(study, chapters):
    return list(pptx.Presentation(written(study, chapters)).slides)


def rows_on(slide):
    tables = (shape.table for shape in slide.shapes if shape.has_table)
    return [[cell.text for cell in row.cells] for table in tables for row in table.rows]


def text_on(slide):
    return " ".join(slide.element.xpath(".//a:t/text()"))


@pytest.fixture(scope="module")
def loans(tmp_path_factory):
    """A study whose target is far too low, and its chapters."""
    study = loan_study(
        tmp_path_factory.mktemp("loans"),
        target_pd=0.02,
        sections=(*SECTIONS, "approval", "notices", "references"),
        title="Retail\x01 <b>",
        model="Cards",
        comments="Not fit for use.",
    )
    return study, deque(writing(study), maxlen=1)[0]


def test_the_decision_comes_first_and_each_title_is_a_sentence_of_the_report(loans):
    chapters = loans[1]
    cover, decision, *others = slides = slides_in(*loans)
    assert (cover.shapes.title.text, "Cards" in text_on(cover)) == ("Retail  <b>", True)
    assert decision.shapes.title.text.startswith("Fails")
    assert "is asked not to approve" in text_on(decision)
    assert "Not fit for use." in text_on(decision)
    cells = (cell for c in chapters for table in c.tables for row in table.cells() for cell in row)
    report = " ".join((*(each.conclusion for each in chapters), *(cell.text for cell in cells)))
    titles = [re.sub(r" \(\d of \d\)$", "", slide.shapes.title.text) for slide in slides[1:]]
    assert [title for title in titles if f"{title}." not in report] == []
    assert [each.id for each in slides_of(chapters)] == [*SECTIONS, "periods", "notices"]
    sizes = {size for slide in others for size in slide.element.xpath(".//a:tbl//a:rPr/@sz")}
    assert sizes == {"1400"}
    assert len({slide.shapes.title.element.xpath(".//@sz")[0] for slide in others}) == 1
    for slide in slides[1:]:
        assert slide.element.xpath(".//a:fld/@type") == ["slidenum"]
        alt_texts = [
            each.get("descr") for each in slide.element.xpath(".//p:nvGraphicFramePr/*[1]")
        ]
        assert alt_texts and all(alt_texts)


def test_a_title_is_never_cut_within_a_name_or_a_sentence():
    text = "Up 2.5% (e.g. R1. R2) on 'St. Gallen'. It's A's, i.e. ours. 3 grades fail. cards do."
    assert [each[:4] for each in split_sentences(text)] == ["Up 2", "It's", "3 gr", "card"]
    chapter = lights_chapter(["red"] * 7)
    assert slides_of((chapter,))[0].title == "Grade 1. Prime is red"
    long = Findings("Very " * 40 + "long.", chapter.tables, id="scale", title="Scale")
    assert [(each.title, each.sentences) for each in slides_of((long,))] == [
        ("Scale", (long.conclusion,))
    ]


def test_a_segment_gets_its_lights_and_what_is_red_and_green_ones_go_if_there_are_many():
    tables = lights_chapter(["green"] * 7).tables

    def titles(*tones):
        chapters = [Findings("Each segment has its own curve.", tables, id="segments")]
        for name, tone in zip("ABCDE", tones, strict=False):
            chapters += (
                Findings(f"The {kind} is looked at.", tables, id=f"{kind} {name}", tone=tone)
                for kind in ("method", "scale")
            )
        return [each.title.removesuffix(" is looked at") for each in slides_of(chapters)[1:]]

    assert titles("green", "red") == ["A: The scale", "B: The method", "B: The scale"]
    assert titles("green", "green", "yellow", "info", "green") == ["C: The scale"]


def test_a_pair_of_charts_is_shown_whole_and_a_short_last_slide_recalls_the_decision(loans):
    charts = tuple(chapter.charts[0] for chapter in every_kind_of_chart())
    tables = lights_chapter(["green"] * 7).tables
    fit = Findings("The curve is off by no more than chance.", tables, charts=charts, id="fit")
    decision = loans[1][0]
    limits = Findings("The PDs hold only for such obligors.", id="notices")
    _, *pair, closing = slides_of((decision, fit, limits))
    assert [each.chart.title for each in pair] == [each.title for each in charts[:2]]
    assessment, request = (text.text for _, text in closing.table.cells())
    assert (assessment, "is asked not to approve" in request) == (decision.conclusion, True)


def test_a_shortened_table_says_so_and_keeps_every_failing_row():
    study = study_of(ten_scores())
    _, slide = slides_in(study, (lights_chapter(["green"] * 38 + ["yellow", "red"]),))
    names = [row[0] for row in rows_on(slide)[1:]]
    assert names[:6] == [*NAMES[:4], "Bell  <&>", "1. Prime"]
    assert names[-2:] == ["G38", "G39"]
    assert f"{len(names)} of 40 rows, with every one that does not pass" in text_on(slide)

    _, *slides = slides_in(study, (lights_chapter(["green"] * 10 + ["red"] * 30),))
    pages = [[row[0] for row in rows_on(slide)[1:]] for slide in slides]
    assert [name for page in pages for name in page] == [f"G{i}" for i in range(10, 40)]
    assert max(map(len, pages)) - min(map(len, pages)) <= 1
    assert slides[-1].shapes.title.text == f"Grade 1. Prime is red ({len(pages)} of {len(pages)})"


def test_charts_are_native_and_their_workbooks_hold_text_as_text():
    slides = slides_in(study_of(ten_scores()), every_kind_of_chart())[1:]
    charts = [shape.chart for slide in slides for shape in slide.shapes if shape.has_chart]
    named, dated, curve, bars, steps = (
        {each.name: each.values for plot in chart.plots for each in plot.series} for chart in charts
    )
    assert named["Observed"] == (None, 0.002, None, 0.01, 0.02, 0.06, 0.3)
    assert named["Observed (zero)"][0] == charts[0].value_axis.minimum_scale == 0.0001
    space = charts[0]._chartSpace
    assert space.xpath(".//c:valAx//c:logBase/@val") == ["10"]
    assert float(space.xpath(".//c:minus//c:pt[@idx=6]/c:v")[0].text) == pytest.approx(0.1)
    assert "a_\u200bx000D_b" in space.xpath(".//c:cat//c:strCache//c:v/text()")
    assert dated["Rate, upper limit"] == pytest.approx(1.2 * floats(dated["Rate"]))
    assert charts[1]._chartSpace.xpath(".//c:cat//c:v/text()")[0] == "42005"  # 1 January 2015
    xs = floats(charts[2]._chartSpace.xpath("(.//c:xVal)[2]//c:v/text()"))
    assert len(xs) <= MOST_POINTS
    dense = np.linspace(0.001, 1, 999)
    assert np.interp(dense, xs, curve["Curve"]) == pytest.approx(dense**0.2, abs=0.002)
    assert (len(bars), bars["Guide"]) == (3, (0.1,) * 7)
    assert [*steps["Start"], *steps["PD"]] == pytest.approx([0, 0.02, 0, 0.03, 0.01, 0.02])

    blob = charts[0].part.chart_workbook.xlsx_part.blob
    sheet = openpyxl.load_workbook(io.BytesIO(blob)).active
    assert [cell.value for cell in sheet["A"][:4]] == ["=Grade", *NAMES[:3]]
    assert {(cell.data_type, cell.hyperlink) for cell in (*sheet["A"], *sheet[1])} == {("s", None)}
    for series in space.xpath(".//c:ser"):  # Edit Data must find what the chart shows
        cells = sheet[series.xpath("c:val//c:f")[0].text.partition("!")[2].replace("$", "")]
        shown = floats(series.xpath("c:val//c:v/text()"))
        assert [c.value for (c,) in cells if c.value is not None] == pytest.approx(shown)


def test_the_slides_take_the_banks_template_and_stay_in_its_body(loans, tmp_path):
    study = changed(loans[0], slide_template=str(bank_template(tmp_path / "Bank.potx")))
    out = written(study, (*loans[1], lights_chapter(["red"] * 30)))
    with zipfile.ZipFile(out) as package:
        assert len({*package.namelist()}) == len(package.namelist())
        assert not any(b"Musterfolie" in package.read(name) for name in package.namelist())
        assert b"Georgia" in package.read("ppt/theme/theme1.xml")
    deck = pptx.Presentation(out)
    cover, *slides = deck.slides
    assert (deck.slide_width.pt, cover.slide_layout.name) == (720, "Folienlayout 0")
    for slide in slides:
        assert (slide.slide_layout.name, "Vertraulich" in text_on(slide)) == (
            "Folienlayout 1",
            True,
        )
        assert not slide.element.xpath(".//a:latin")  # the fonts are the theme's
        kinds = [each.placeholder_format.type for each in slide.placeholders]
        assert kinds == [PLACEHOLDER.TITLE, PLACEHOLDER.FOOTER, PLACEHOLDER.SLIDE_NUMBER]
        for shape in (each for each in slide.shapes if not each.is_placeholder):
            assert Pt(69.9) <= shape.left < shape.left + shape.width <= Pt(690.1)
            assert Pt(100) <= shape.top < shape.top + shape.height <= Pt(490.1)


def test_the_logo_is_on_the_title_slide(tmp_path):
    Image.new("RGB", (300, 100), "navy").save(tmp_path / "logo.png")
    (cover,) = slides_in(study_of(ten_scores(), logo=str(tmp_path / "logo.png")), ())
    (logo,) = (each for each in cover.shapes if hasattr(each, "image"))
    assert logo.width / logo.height == pytest.approx(3, abs=0.01)


def test_a_template_that_cannot_be_used_is_named_with_the_cause(tmp_path):
    (tmp_path / "cut.potx").write_bytes(bank_template(tmp_path / "a.potx").read_bytes()[:9000])
    openpyxl.Workbook().save(tmp_path / "book.pptx")
    bare = pptx.Presentation()
    for layout in [each for each in bare.slide_layouts if each.name != "Blank"]:
        bare.slide_layouts.remove(layout)
    bare.save(tmp_path / "bare.pptx")
    causes = {
        "gone.potx": "there is no file",
        "cut.potx": "is damaged",
        "book.pptx": "is damaged",
        "bare.pptx": "has no layout with a title",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=re.escape(name)) as raised:
            written(study_of(ten_scores(), slide_template=str(tmp_path / name)), ())
        assert cause in str(raised.value)
