"""Text on a slide: made safe for XML, and measured. Lengths are in points."""

import re
import unicodedata

from reportlab.pdfbase.pdfmetrics import stringWidth

LINE = 1.22  # a line's height, in type sizes

_NOT_IN_XML = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
# Against Arial's. Any other font is taken to be as wide as Verdana, as its stand-in may be too.
_WIDTHS = {
    "calibri": 0.94, "calibri light": 0.94, "times new roman": 0.96, "aptos": 1.02, "arial": 1.02,
    "helvetica": 1.02, "segoe ui": 1.04, "tahoma": 1.04,
}  # fmt: skip
_WIDEST = 1.2


def plain(text: str) -> str:
    """The text with a space for each control character."""
    return _NOT_IN_XML.sub(" ", text)


def text_width(text: str, size: float, font: str) -> float:
    """About the most that a text needs, from Arial's widths, as the font may not be installed."""
    latin = "".join(each for each in text if each <= "ÿ")
    others = (each for each in text if each > "ÿ")
    ems = sum(1.0 if unicodedata.east_asian_width(each) in "WF" else 0.8 for each in others)
    return (stringWidth(latin, "Helvetica", size) + ems * size) * _WIDTHS.get(font.lower(), _WIDEST)
