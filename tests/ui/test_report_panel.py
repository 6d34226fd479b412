import pypdf
from PIL import Image
from PySide6.QtCore import Qt

from pdcal_gui.study.model.report_settings import APPROVER, AUTHOR, DEFAULT_DEFINITION


def test_the_panel_says_what_is_lacking_and_writes_what_is_typed(at_work, tmp_path):
    report, document = at_work.study_view.committee.report, at_work.document
    at_work.reach(report.pdf)
    assert "author, definition of default, reason for the target" in report.missing.text()
    at_work.type(report.form[AUTHOR], "Risk")
    document.set(APPROVER, "שלום")  # which Qt's test keyboard cannot type
    before = len(document.study.record.edits)
    at_work.bot.keyClicks(report.texts[DEFAULT_DEFINITION], "90 days")
    assert len(document.study.record.edits) == before + 1
    assert "author" not in report.missing.text()
    for section in ("Outlook", "Validation", "Method", "Discrimination", "Scale and lights"):
        at_work.tick(report.sections, section)
    Image.new("RGB", (90, 30)).save(logo := tmp_path / "logo.png")
    at_work.tick(report.design, "Logo…")
    at_work.name_file(logo)
    at_work.click(report.pdf)
    at_work.name_file(tmp_path / "a.pdf")
    assert "The PDF cannot show some text, and labels it: 'שלום'" in at_work.told
    pages = pypdf.PdfReader(tmp_path / "a.pdf").pages
    assert ("90 days" in "".join(page.extract_text() for page in pages), len(pages[0].images)) == (
        True,
        1,
    )
    at_work.click(report.slides)
    at_work.name_file(tmp_path / "a.pptx")
    assert (tmp_path / "a.pptx").exists()
    logo.unlink()
    at_work.bot.keyClick(report.comments, Qt.Key.Key_A)
    assert "logo.png is not found" in report.missing.text()
    at_work.tick(report.design, "Remove logo.png")
    assert "logo" not in report.missing.text()
