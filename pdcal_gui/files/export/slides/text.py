"""Text on a slide: made safe for XML, and measured. Lengths are in points."""

import re
import unicodedata

from reportlab.pdfbase.pdfmetrics import stringWidth

LINE = 1.22  # a line's height, in type sizes

_NOT_IN_XML = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
# Fonts that are much wider than Arial. Most others are as wide, or narrower.
_WIDE_FONTS = "verdana", "dejavu", "lucida", "montserrat", "gothic", "black", "bookman", "courier"


def plain(text: str) -> str:
    """The text with a space for each control character."""
    return _NOT_IN_XML.sub(" ", text)


def text_width(text: str, size: float, font: str) -> float:
    """About the most that a text needs, from Arial's widths, as the font may not be installed."""
    latin = "".join(each for each in text if each <= "ÿ")
    others = (each for each in text if each > "ÿ")
    ems = sum(1.0 if unicodedata.east_asian_width(each) in "WF" else 0.8 for each in others)
    wide = any(name in font.lower() for name in _WIDE_FONTS)
    return (stringWidth(latin, "Helvetica", size) + ems * size) * (1.2 if wide else 1.02)
