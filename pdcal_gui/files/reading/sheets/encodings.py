"""Detects the encoding of text, and decodes it."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import filterfalse
from typing import TextIO

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files import disk, regional
from pdcal_gui.files.disk import Contents
from pdcal_gui.files.reading.sheets.limits import LONGEST_LINE
from pdcal_gui.files.reading.sheets.spelling import oddness

ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp1258": "Vietnamese",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
}
CUT_CHARACTER = "\ufffd"  # stands for a character in the middle of which the file ends

_PAGES = [encoding for encoding in ENCODINGS if encoding not in ("utf-8", "utf-16")]
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# No code page has these bytes within a character, except the digits in a rare Chinese one.
_BETWEEN_WORDS = re.compile(rb"[\x00-\x2f:-?]+")
_MOST_WORDS, _MOST_LINES = 300, 20_000
# In the units of `oddness`: what the machine's own code page is granted, and what is a close call.
_OWN_PAGE, _CLOSE = 5.0, 1.5


def detect_encoding(contents: Contents) -> tuple[str, tuple[str, ...]]:
    """The likeliest encoding, and the others that give different but equally plausible words."""
    start = contents.read(4096)
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding, ()
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4 > start[1 - offset :: 2].count(0):
            return encoding, ()
    if _is_utf8(contents):
        return "utf-8", ()
    best, *others = likely_code_pages(_foreign_words(contents))
    return best, tuple(others)


def likely_code_pages(words: bytes) -> list[str]:
    """The code page in which these words are least odd, and then any that come close."""
    own = regional.regional().code_page
    own = "gb18030" if own == "cp936" else own
    readings = []
    for page in _PAGES:
        with suppress(UnicodeDecodeError):
            text = words.decode(page, "pdcal-cut")
            readings.append((oddness(text, page) - _OWN_PAGE * (page == own), page, text))
    readings.sort(key=lambda reading: reading[0])
    pages: dict[str, str] = {}
    for odd, page, text in readings:
        if odd < readings[0][0] + _CLOSE:
            pages.setdefault(text, page)
    return list(pages.values())  # never empty, as the Arabic code page has every byte


@contextmanager
def decoded(contents: Contents, encoding: str) -> Iterator[TextIO]:
    """Open the contents as text in which every line ends in a line feed."""
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)
    except LookupError:
        raise InputError(f"There is no encoding '{encoding}'.") from None
    try:
        with contents.open() as file:
            yield io.TextIOWrapper(file, encoding, "pdcal-cut")
    except UnicodeError:
        advice = "Choose another encoding."
        raise InputError(f"{contents.name} is not text in {encoding}. {advice}") from None


def _mark_cut_character(error: UnicodeError) -> tuple[str, int]:
    if isinstance(error, UnicodeDecodeError) and re.search("end of|trunc|incomplete", error.reason):
        return CUT_CHARACTER, len(error.object)
    raise error


codecs.register_error("pdcal-cut", _mark_cut_character)


def _is_utf8(contents: Contents) -> bool:
    """Whether the text is UTF-8. It may be cut off within a character, if others are whole."""
    decoder, proven = codecs.getincrementaldecoder("utf-8")(), False
    try:
        with contents.open() as file:
            for block in disk.blocks(file):
                if decoder.getstate()[0] or not block.isascii():
                    proven |= not decoder.decode(block).isascii()
    except UnicodeDecodeError:
        return False
    return proven or not decoder.getstate()[0]


def _foreign_words(contents: Contents) -> bytes:
    """The first distinct words that are not ASCII. A repeated word is no more evidence."""
    words: dict[bytes, None] = {}
    seen = 0
    with contents.open() as file:
        for block in disk.blocks(file):
            block += file.readline(LONGEST_LINE)
            for line in filterfalse(bytes.isascii, () if block.isascii() else block.splitlines()):
                words |= {word: None for word in _BETWEEN_WORDS.split(line) if not word.isascii()}
                if len(words) >= _MOST_WORDS or (seen := seen + 1) >= _MOST_LINES:
                    return b" ".join(list(words)[:_MOST_WORDS])
    return b" ".join(words)
