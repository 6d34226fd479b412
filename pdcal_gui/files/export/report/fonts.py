"""Finds a font for each letter of a report, and keeps note of the text that none can show."""

import re
import unicodedata
from contextlib import suppress
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

# The stems of the files of Windows' fonts with the most scripts. Any other is tried after them.
_PREFERRED = "msyh", "malgun", "yugothr", "msjh", "segoeui", "arial", "seguisym", "simsun"
# The scripts of South and Southeast Asia, whose letters must be reordered, stacked or joined.
_SHAPED = re.compile("[\u0900-\u109f\u1700-\u1cff\ua800-\uabff\U00011000-\U00011fff]")
_MOST_LISTED = 10


class Font(NamedTuple):
    """A font's `name` in reportlab, and its `family` in matplotlib."""

    name: str
    family: str


@cache
def own_fonts() -> tuple[Font, Font]:
    """The plain and bold font: matplotlib's DejaVu, with Greek, Cyrillic and the lights' marks."""
    plain, bold = (_registered(_own_file(weight)) for weight in ("", "-Bold"))
    assert plain and bold
    return plain, bold


def _own_file(weight: str) -> Path:
    return Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{weight}.ttf")


@cache
def _registered(path: Path) -> Font | None:
    """The font in this file, unless it is damaged or may not be embedded in a PDF."""
    with suppress(Exception):  # reportlab's reader fails in many ways
        pdfmetrics.registerFont(TTFont(path.stem, str(path)))
        font_manager.fontManager.addfont(path)
        return Font(path.stem, FT2Font(str(path)).family_name)
    return None


@cache
def _letters(path: Path) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        return frozenset(FT2Font(str(path)).get_charmap())
    return frozenset()


@cache
def system_fonts() -> list[Path]:
    def rank(path: Path) -> tuple[int, int, Path]:
        stem = path.stem.lower()  # the shorter name is that of the regular weight
        return _PREFERRED.index(stem) if stem in _PREFERRED else len(_PREFERRED), len(stem), path

    return sorted(map(Path, font_manager.findSystemFonts()), key=rank)


@cache
def font_of(letter: str, bold: bool = False) -> Font | None:
    """The font that shows a letter rightly, or None if there is none."""
    if unicodedata.bidirectional(letter) in ("R", "AL", "AN") or _SHAPED.match(letter):
        return None
    if ord(letter) in _letters(_own_file("-Bold" * bold)):
        return own_fonts()[bold]
    holders = (path for path in system_fonts() if ord(letter) in _letters(path))
    return next(filter(None, map(_registered, holders)), None)


def cleaned(text: str) -> str:
    """The text on one line, with accents joined to their letters and no invisible marks."""
    if text.isascii() and text.isprintable():
        return text
    kinds = ((c, unicodedata.category(c)) for c in unicodedata.normalize("NFC", text))
    return "".join(" " if kind in ("Cc", "Cs") else c for c, kind in kinds if kind != "Cf")


@lru_cache(maxsize=1 << 14)
def text_width(text: str, size: float, bold: bool = False) -> float:
    """A text's width in points. A letter without a font counts as a square."""
    runs = groupby(cleaned(text), lambda letter: font_of(letter, bold))
    return sum(
        pdfmetrics.stringWidth("".join(run), font.name, size) if font else size * len([*run])
        for font, run in runs
    )


class Unshown:
    """The texts of one document that cannot be shown, each with the label that stands for it."""

    def __init__(self) -> None:
        self.labels: dict[str, str] = {}

    def replaced(self, text: str) -> str:
        """The text with a numbered label in place of each run of words that has no font."""
        text = cleaned(text)
        if not (lacking := re.escape("".join({c for c in text if not font_of(c)}))):
            return text
        return re.sub(f"[{lacking}]+(?: +[{lacking}]+)*", lambda run: self._label(run[0]), text)

    def _label(self, text: str) -> str:
        script = "unknown"
        if unicodedata.category(text[0])[0] in "LM":
            script = unicodedata.name(text[0], script).split()[0].title().replace("Cjk", "Chinese")
        what = "symbol" if script == "unknown" else f"{script} text"
        return self.labels.setdefault(text, f"[{what} {len(self.labels) + 1}]")

    def notices(self, where: str, advice: str) -> tuple[str, ...]:
        """What the analyst is told after writing, with the texts themselves."""
        texts = [f"'{text[:40]}' as {label}" for text, label in self.labels.items()]
        more = f" and {len(texts) - _MOST_LISTED} more" * (len(texts) > _MOST_LISTED)
        listed = ", ".join(texts[:_MOST_LISTED]) + more
        return (f"{where} cannot show some text, and labels it: {listed}. {advice}",) * bool(texts)
