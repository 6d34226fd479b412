"""The XML and the colours that charts, tables and text share."""

from typing import Any

from lxml import etree
from pptx.dml.color import RGBColor
from pptx.oxml.ns import nsmap, qn

from pdcal_gui.files.resources import colours

_THEME_COLOURS = {f"series_{i}": f"accent{i + 1}" for i in range(6)}
_THEME_COLOURS |= {"accent": "accent1", "mark": "accent1", "text": "tx1"}


def element(tag: str, *children: Any, **attributes: object) -> Any:
    """An XML element. A child that is a string is its text, and one that is None is left out."""
    made = etree.Element(qn(tag), {k: str(v) for k, v in attributes.items()}, nsmap("a", "c", "r"))
    for child in children:
        if isinstance(child, str):
            made.text = child
        elif child is not None:
            made.append(child)
    return made


def fill(colour: str, opacity: float = 1.0) -> Any:
    """A fill in one of PDCal's colours, or in the one that stands for it in the slides' theme."""
    if colour == "muted":  # as paler text, which also shows on a dark template
        return fill("text", 0.65 * opacity)
    alpha = element("a:alpha", val=round(opacity * 100_000)) if opacity < 1 else None
    if colour in _THEME_COLOURS:
        return element("a:solidFill", element("a:schemeClr", alpha, val=_THEME_COLOURS[colour]))
    return element("a:solidFill", element("a:srgbClr", alpha, val=colours()[colour][1:]))


def rgb(colour: str) -> RGBColor:
    return RGBColor.from_string(colour[1:].upper())


def tone_colours(tone: str) -> tuple[RGBColor, RGBColor]:
    """The colours of a light's text and of its background."""
    names = ("text", "tint") if tone == "info" else (tone, f"{tone}_fill")
    return rgb(colours()[names[0]]), rgb(colours()[names[1]])
