"""The README and the manual: their links, their pictures and the names that they quote."""

import re
from pathlib import Path

from pdcal_gui.ui.shell.manual import PAGES, anchor

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
TEXTS = {path: path.read_text("utf-8") for path in (ROOT / "README.md", *DOCS.glob("*.md"))}


# The window puts these labels together, so the code does not hold them whole.
COMPOSED = {"Draw too", "Use the bounds", "Use Three-segment"}


def links(page):
    """Each link of a page, as the file and the anchor that it leads to."""
    for name, part in re.findall(r"]\(([^)#]*)#?([^)]*)\)", TEXTS[page]):
        yield page.parent / name if name else page, part


def anchors(page):
    return [anchor(heading) for heading in re.findall("(?m)^#+ (.*)", TEXTS[page])]


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.name}: {target.name}#{part}"
        for page in TEXTS
        for target, part in links(page)
        if not target.is_file() or (part and part not in anchors(target))
    ]
    assert broken == []


def test_the_readme_and_the_window_list_every_page():
    listed = {target.name for target, _ in links(ROOT / "README.md") if target.suffix == ".md"}
    assert listed == {*PAGES} == {page.name for page in DOCS.glob("*.md")}


def test_every_picture_is_shown():
    shown = {target for page in TEXTS for target, _ in links(page) if target.suffix == ".png"}
    assert shown == {*DOCS.glob("pictures/*.png")}


def test_every_name_in_bold_is_in_the_program():
    """Bold type is kept for the names of buttons, tabs and menus, so that a renamed one shows."""
    code = "\n".join(path.read_text("utf-8") for path in (ROOT / "pdcal_gui").rglob("*.py"))
    code = code.replace("&", "")
    unknown = {
        f"{page.name}: {name}"
        for page, text in TEXTS.items()
        for bold in re.findall(r"\*\*([^*]+)\*\*", text)
        for name in " ".join(bold.split()).split(" > ")
        if f'"{name}' not in code and name not in COMPOSED
        if page.name != "installing.md"  # which names Windows' own menus
    }
    assert not unknown, "\n".join(sorted(unknown))
