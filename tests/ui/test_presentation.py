"""The committee's slides in the window."""

import re

import docx
import pptx
import pypdf
from PySide6.QtCore import QPoint, Qt

from tests.ui.analyst import CTRL, NO_KEY, Key, control


def findings(titles):
    """The titles without their continuations, which depend on the room."""
    return [*dict.fromkeys(re.sub(r" \(\d of \d\)$", "", title) for title in titles)]


def is_whole(view):
    """Whether the title, the table and its note are in sight without scrolling."""
    shown = [each for each in (view.text, view.table, view.note) if each.isVisible()]
    bottoms = [each.mapTo(view, QPoint(0, each.height())).y() for each in shown]
    scrolls = view.table.isVisible() and view.table.horizontalScrollBar().maximum()
    title = view.title.heightForWidth(view.title.width()) <= view.title.height()
    return title and not scrolls and max(bottoms, default=0) <= view.height()


def test_the_committee_turns_the_slides_and_gets_the_same_in_its_documents(at_work, tmp_path):
    report, pages = at_work.study_view.committee.report, at_work.study_view.committee.pages
    view = pages.view
    at_work.press(Key.Key_F8, NO_KEY)
    at_work.type(control(report, "title"), "Retail <b>2026</b>")
    at_work.bot.keyClicks(report.comments, "Fit for use.")
    states = []  # the offscreen screen is too narrow for the window to stay in full screen
    at_work.window.windowHandle().windowStateChanged.connect(states.append)
    at_work.press(Key.Key_F11, NO_KEY)
    assert states[0] == Qt.WindowState.WindowFullScreen
    assert not (report.isVisible() or at_work.study_view.headline.isVisible())
    at_work.type(pages.target_pd, "2")
    assert pages.badge.text() == "■ Fails, on the fitted data"
    assert findings([view.title.text()]) == ["Fails, on the fitted data"]
    assert "Fit for use." in view.text.text()

    at_work.press(Key.Key_Home, NO_KEY)
    assert (view.cover_title.text(), pages.back.isEnabled()) == ("Retail <b>2026</b>", False)
    sizes = set()
    while pages.next.isEnabled():
        at_work.press(Key.Key_Right, NO_KEY)
        sizes.add((view.title.font().pixelSize(), view.table.font().pixelSize()))
        assert is_whole(view), view.title.text()
    assert len(sizes) == 1
    assert pages.count.text() == f"{len(pages.pages) + 1} of {len(pages.pages) + 1}"

    while not view.title.text().startswith("Verdict on the scale"):
        assert pages.back.isEnabled()
        at_work.press(Key.Key_Left, NO_KEY)
    assert ": red" in view.title.text()
    at_work.press(Key.Key_Z, CTRL)
    assert "Passes" in pages.badge.text()
    assert view.title.text().endswith(": green")  # the same slide, at the earlier target
    at_work.press(Key.Key_Escape, NO_KEY)
    assert (report.isVisible(), at_work.window.isFullScreen()) == (True, False)

    for button, name in ((report.pdf, "a.pdf"), (report.word, "a.docx"), (report.slides, "a.pptx")):
        at_work.click(button)
        at_work.name_file(tmp_path / name)
    first = pypdf.PdfReader(tmp_path / "a.pdf").pages[0].extract_text()
    assert ("Retail <b>2026</b>" in first, "Fit for use." in first) == (True, True)
    assert docx.Document(tmp_path / "a.docx").paragraphs[0].text == "Retail <b>2026</b>"
    exported = [each.shapes.title.text for each in pptx.Presentation(tmp_path / "a.pptx").slides]
    shown = [view.cover_title.text(), *(page.slide.title for page in pages.pages)]
    assert findings(exported) == findings(shown)
