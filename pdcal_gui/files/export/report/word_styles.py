"""The styles and the page of a Word report: PDCal's own, or those of the bank's template."""

import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import docx
from docx.enum.dml import MSO_COLOR_TYPE
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_LINE_SPACING, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.opc.exceptions import OpcError
from docx.oxml.ns import qn
from docx.shared import Length, Pt, RGBColor

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.export.house_files import house_file, unusable
from pdcal_gui.files.export.report import layout
from pdcal_gui.files.export.report.layout import INK, MARGIN, PAGE, TYPES, Page, Type
from pdcal_gui.files.export.report.word_template import Template, open_template
from pdcal_gui.files.resources import colours
from pdcal_gui.study.model.report_settings import WORD_TEMPLATE
from pdcal_gui.study.model.study import Study

# Word's own styles, which a template's design sets, and then those that only this report has.
_BUILT_IN = {
    "title": "Title", "heading": "Heading 1", "caption": "Caption", "contents": "toc 1",
    "contents heading": "TOC Heading", "footer": "Footer",
}  # fmt: skip
_OWN = {
    "text": "Report Text", "cell": "Report Table", "figure": "Report Figure",
    "note": "Report Note", "picture": "Report Picture",
}  # fmt: skip
_LIKE = {"contents heading": "heading", "footer": "note", "picture": "text"}
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, OpcError, EOFError, KeyError, ValueError, SyntaxError,
    AttributeError, TypeError, RuntimeError,
)  # fmt: skip
# How much larger than the PDF's font each one is set, and how wide it then is against that.
_CALIBRI, _UNKNOWN_FONT = (1.14, 1.0, 0.905), (1.07, 1.07, 0.95)
_NARROWEST, _LOWEST = 250, 300


class Blank:
    """A document to write into. It has a style for each kind of paragraph, with its `types`."""

    def __init__(self, study: Study) -> None:
        template = house_file(study, WORD_TEMPLATE)
        self.is_banks = template is not None
        self._scale, widest, usual = _UNKNOWN_FONT if self.is_banks else _CALIBRI
        try:
            self.template = _own_template() if template is None else open_template(template)
            self.document = self.template.document
            self.section = self.document.sections[-1]
            self.page = Page(*_text_area(self.section), widest, usual)
            self.styles = {kind: self._style(kind) for kind in (*_BUILT_IN, *_OWN)}
            if (self._inherited("caption", "space_before") or 0) < Pt(6):  # here it follows a table
                self.styles["caption"].paragraph_format.space_before = Pt(TYPES["caption"].before)
            self.types = {kind: self._type(kind) for kind in self.styles}
        except _DAMAGE:
            raise unusable(study, WORD_TEMPLATE, "a .dotx or .docx file of Word") from None
        if self.page.width < _NARROWEST or self.page.height < _LOWEST:
            raise InputError(f"{WORD_TEMPLATE.label}: its page is too small for the report.")

    @property
    def numbers_headings(self) -> bool:
        """Whether the style of the headings numbers them itself."""
        lists = (
            each.element.xpath("w:pPr/w:numPr/w:numId/@w:val") for each in self._chain("heading")
        )
        return next(filter(None, lists), ["0"]) != ["0"]

    @property
    def headings_start_pages(self) -> bool:
        return bool(self._inherited("heading", "page_break_before"))

    @property
    def ink(self) -> str:
        """The colour behind a table's headings: that of the chapters' headings, if it is dark."""
        tones = (each.font.color for each in self._chain("heading"))
        rgb = next(
            (c.rgb for c in tones if c.type in (MSO_COLOR_TYPE.RGB, MSO_COLOR_TYPE.THEME)), None
        )
        return f"#{rgb}" if rgb and 0.3 * rgb[0] + 0.6 * rgb[1] + 0.1 * rgb[2] < 130 else INK

    def _style(self, kind: str) -> Any:
        name = {**_BUILT_IN, **_OWN}[kind]
        styles = [each for each in self.document.styles if each.type == WD_STYLE_TYPE.PARAGRAPH]
        found = next((s for s in styles if (s.name or "").casefold() == name.casefold()), None)
        if found is None and kind == "heading":  # its name is in another language
            found = next(
                (s for s in styles if s.element.xpath("w:pPr/w:outlineLvl[@w:val=0]")), None
            )
        if found is not None and self.is_banks and kind in _BUILT_IN:
            return found
        if found is None:
            taken = {each.style_id for each in self.document.styles}
            found = self.document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, kind in _BUILT_IN)
            found.style_id += "Report" * (found.style_id in taken)
        found.base_style = self.document.styles.default(WD_STYLE_TYPE.PARAGRAPH)
        self._design(found, kind)
        return found

    def _design(self, style: Any, kind: str) -> None:
        for part in style.element.xpath("w:pPr | w:rPr"):
            style.element.remove(part)
        like = _LIKE.get(kind, kind)
        look, font, spacing = TYPES[like], style.font, style.paragraph_format
        font.size, font.bold = Pt(round(2 * look.size * self._scale) / 2), look.bold
        if colour := {"title": INK, "heading": INK, "note": colours()["muted"]}.get(like):
            font.color.rgb = RGBColor.from_string(colour[1:])
        spacing.space_before, spacing.space_after = Pt(look.before), Pt(look.after)
        spacing.left_indent = spacing.right_indent = spacing.first_line_indent = Pt(0)
        spacing.alignment, spacing.keep_with_next = 0, like in ("heading", "caption")
        spacing.line_spacing = 1 if kind == "picture" else Pt(look.leading)
        if kind != "picture":
            spacing.line_spacing_rule = WD_LINE_SPACING.EXACTLY
        if kind == "heading":
            style.element.pPr.get_or_add_outlineLvl().val = 0
        if kind == "contents":
            self.add_contents_tabs(spacing)

    def add_contents_tabs(self, spacing: Any) -> None:
        if not any(tab.alignment == WD_TAB_ALIGNMENT.RIGHT for tab in spacing.tab_stops):
            right = Pt(self.page.width), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS
            spacing.tab_stops.add_tab_stop(*right)

    def _chain(self, kind: str) -> Iterator[Any]:
        style = self.styles[kind]
        for _ in range(20):  # a damaged template's styles may form a circle
            if style is not None:
                yield style
                style = style.base_style

    def _inherited(self, kind: str, name: str) -> Any:
        owners = (
            s.font if name in ("size", "bold") else s.paragraph_format for s in self._chain(kind)
        )
        return next((v for each in owners if (v := getattr(each, name)) is not None), None)

    def _type(self, kind: str) -> Type:
        """A style's measures, with its size as that of the PDF's font."""

        def points(name: str, path: str, unit: float, otherwise: float) -> float:
            if (own := self._inherited(kind, name)) is not None:
                return own.pt
            usual = self.document.styles.element.xpath(f"w:docDefaults//w:{path}")
            return float(usual[0]) / unit if usual and usual[0].isdecimal() else otherwise

        size, spacing = points("size", "sz/@w:val", 2, 10), self._inherited(kind, "line_spacing")
        if spacing is None:
            spacing = points("line_spacing", "spacing/@w:line", 240, 1)
        return Type(
            size / self._scale,
            spacing.pt if isinstance(spacing, Length) else 1.2 * size * spacing,
            points("space_before", "spacing/@w:before", 20, 0),
            points("space_after", "spacing/@w:after", 20, 0),
            bool(self._inherited(kind, "bold")),
        )


def _own_template() -> Template:
    document = docx.Document()
    section, normal = document.sections[0], document.styles["Normal"]
    section.page_width, section.page_height = map(Pt, PAGE)
    section.left_margin = section.right_margin = section.bottom_margin = Pt(MARGIN)
    section.top_margin, section.header_distance = Pt(layout.TOP), Pt(24)
    section.footer_distance = Pt(26)
    normal.font.name, normal.font.size = "Calibri", Pt(10.5)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(6), 1
    for zoom in document.settings.element.xpath("w:zoom"):  # which lacks what the schema requires
        zoom.set(qn("w:percent"), "100")
    for mode in document.settings.element.xpath(".//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")
    return Template(document)


def _text_area(section: Any) -> tuple[float, float]:
    usual = {"page_width": PAGE[0], "page_height": PAGE[1], "gutter": 0}
    usual |= {f"{side}_margin": MARGIN for side in ("left", "right", "top", "bottom")}
    usual |= {"header_distance": 26, "footer_distance": 26}
    for name, length in usual.items():
        if getattr(section, name) is None:
            setattr(section, name, Pt(length))
    across = section.left_margin + section.right_margin + section.gutter
    down = abs(section.top_margin) + abs(section.bottom_margin)
    return Length(section.page_width - across).pt, Length(section.page_height - down).pt
