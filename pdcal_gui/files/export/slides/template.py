"""The design that the slides take: the bank's template, or PDCal's own. Lengths are in points."""

import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

import pptx
from pptx.enum.dml import MSO_THEME_COLOR
from pptx.enum.shapes import PP_PLACEHOLDER as PLACEHOLDER
from pptx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.util import Pt

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.export.house_files import house_file, unusable
from pdcal_gui.files.resources import colours
from pdcal_gui.study.model.report_settings import SLIDE_TEMPLATE
from pdcal_gui.study.model.study import Study

TITLES = PLACEHOLDER.TITLE, PLACEHOLDER.CENTER_TITLE
BODIES = PLACEHOLDER.OBJECT, PLACEHOLDER.BODY
FOOTERS = PLACEHOLDER.DATE, PLACEHOLDER.FOOTER, PLACEHOLDER.SLIDE_NUMBER

_INK = "#1F3A5F"
_SECTION_LIST = "{521415D9-36F7-43E2-AB2F-B90AF26B5E84}"


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @classmethod
    def of(cls, shape: Any) -> "Box":
        lengths = shape.left, shape.top, shape.width, shape.height
        return cls(*((length or 0) / Pt(1) for length in lengths))

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def emu(self) -> tuple[Any, ...]:
        """The box in PowerPoint's unit."""
        return tuple(map(Pt, self))

    def below(self, height: float) -> "Box":
        return self._replace(top=self.top + height, height=self.height - height)


@dataclass(frozen=True)
class Template:
    """A presentation without slides, its two layouts that are used, and where content may go."""

    presentation: Any
    cover: Any
    content: Any
    page: Box
    body: Box
    title_font: str
    body_font: str


def placeholders(holder: Any, *kinds: PLACEHOLDER) -> list[Any]:
    """The placeholders of some kinds on a slide, a layout or a master, the largest first."""
    found = (each for each in holder.placeholders if each.placeholder_format.type in kinds)
    return sorted(found, key=lambda each: -Box.of(each).width * Box.of(each).height)


def open_template(study: Study) -> Template:
    """The study's template or, without one, PDCal's own design."""
    content = house_file(study, SLIDE_TEMPLATE)
    if content is None:
        return _template(_own_design())
    try:
        return _template(_emptied(pptx.Presentation(_as_presentation(content))))
    except InputError as error:
        name = PureWindowsPath(study[SLIDE_TEMPLATE]).name
        raise InputError(f"{SLIDE_TEMPLATE.label}: {name} {error}") from None
    except Exception as error:  # python-pptx raises whatever a damaged part leads to
        kind = "a .potx or .pptx file without a password or macros"
        raise unusable(study, SLIDE_TEMPLATE, kind) from error


def _as_presentation(content: bytes) -> io.BytesIO:
    """Relabel a .potx as a .pptx, which is all that sets the two apart."""
    kinds = CONTENT_TYPE.PML_TEMPLATE_MAIN.encode(), CONTENT_TYPE.PML_PRESENTATION_MAIN.encode()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(out := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            part = old.read(name)
            if name == "[Content_Types].xml":
                part = part.replace(*kinds)
                if kinds[1] not in part:
                    raise ValueError("It is not a presentation.")
            new.writestr(name, part)
    return out


def _emptied(presentation: Any) -> Any:
    """Remove the sample slides, and all that points to them or shows them."""
    lists = f"p:sldIdLst/* | p:custShowLst | p:extLst/p:ext[@uri='{_SECTION_LIST}']"
    for element in presentation.element.xpath(lists):
        element.getparent().remove(element)
    package, kinds = presentation.part.package, RELATIONSHIP_TYPE
    unwanted = kinds.SLIDE, kinds.THUMBNAIL, kinds.EXTENDED_PROPERTIES
    for part in (package, *package.iter_parts()):
        for key in [key for key, each in part._rels.items() if each.reltype in unwanted]:
            part._rels.pop(key)
            if hasattr(part, "_element"):
                for link in part._element.xpath(f".//a:hlinkClick[@r:id='{key}']"):
                    link.getparent().remove(link)
        if getattr(part, "content_type", "") == CONTENT_TYPE.PML_VIEW_PROPS:
            part._blob = re.sub(rb"(?s)<p:sldLst>.*?</p:sldLst>", b"", part.blob)
    return presentation


def _template(presentation: Any) -> Template:
    page = Box(0, 0, presentation.slide_width.pt, presentation.slide_height.pt)
    layouts = [each for master in presentation.slide_masters for each in master.slide_layouts]
    titled = [each for each in layouts if placeholders(each, *TITLES)]
    roomy = [each for each in titled if _is_roomy(_body(each, page), page)]
    if not roomy:
        raise InputError(
            "has no layout with a title and room for a chart below it. Add one in PowerPoint, "
            "under View, Slide Master."
        )
    content = min(roomy, key=_unlike_title_and_content)
    covers = (e for e in titled if placeholders(e, PLACEHOLDER.CENTER_TITLE, PLACEHOLDER.SUBTITLE))
    theme = parse_xml(_theme(content.slide_master).blob)
    fonts = (
        theme.find(f".//{{*}}{kind}Font/{{*}}latin").get("typeface") for kind in ("major", "minor")
    )
    cover = next(covers, titled[0])
    return Template(presentation, cover, content, page, _body(content, page), *fonts)


def _unlike_title_and_content(layout: Any) -> tuple[bool, bool, int]:
    """Rank a layout by its placeholders, as its name may be in any language."""
    others = len(layout.placeholders) - len(placeholders(layout, *TITLES, *FOOTERS))
    is_cover = bool(placeholders(layout, PLACEHOLDER.CENTER_TITLE, PLACEHOLDER.SUBTITLE))
    return is_cover, not placeholders(layout, PLACEHOLDER.OBJECT), others


def _body(layout: Any, page: Box) -> Box:
    """A layout's largest placeholder for content or, without one, the space below its title."""
    if bodies := placeholders(layout, *BODIES):
        return Box.of(bodies[0])
    title = Box.of(placeholders(layout, *TITLES)[0])
    tops = (Box.of(each).top for each in placeholders(layout, *FOOTERS))
    bottom = min([0.9 * page.height, *(top for top in tops if top > page.height / 2)])
    return title._replace(top=title.bottom + 6, height=bottom - title.bottom - 12)


def _is_roomy(body: Box, page: Box) -> bool:
    return body.width >= 0.55 * page.width and body.height >= 0.45 * page.height


def _theme(master: Any) -> Any:
    return master.part.part_related_by(RELATIONSHIP_TYPE.THEME)


def _own_design() -> Any:
    """python-pptx's blank presentation, made 16:9 and given the report's colours."""
    presentation: Any = _emptied(pptx.Presentation())
    presentation.slide_width, presentation.slide_height = Pt(960), Pt(540)
    presentation.element.sldSz.attrib.pop("type", None)
    master, (cover, _, *others) = presentation.slide_master, presentation.slide_layouts
    for layout in others:
        presentation.slide_layouts.remove(layout)
    boxes = {
        PLACEHOLDER.TITLE: Box(40, 20, 880, 66),
        PLACEHOLDER.BODY: Box(40, 90, 880, 414),
        PLACEHOLDER.FOOTER: Box(40, 510, 680, 20),
        PLACEHOLDER.DATE: Box(730, 510, 120, 20),
        PLACEHOLDER.SLIDE_NUMBER: Box(860, 510, 60, 20),
        PLACEHOLDER.CENTER_TITLE: Box(80, 110, 800, 170),
        PLACEHOLDER.SUBTITLE: Box(80, 296, 800, 190),
    }
    for shape in (*master.placeholders, *placeholders(cover, *TITLES, PLACEHOLDER.SUBTITLE)):
        kind = shape.placeholder_format.type
        shape.left, shape.top, shape.width, shape.height = boxes[kind].emu
        shape.text_frame.margin_left = shape.text_frame.margin_right = 0
        if kind in TITLES:
            shape.element.txBody.bodyPr.set("anchor", "b")
        for level in shape.element.xpath(".//a:lvl1pPr") * (kind != PLACEHOLDER.SLIDE_NUMBER):
            level.set("algn", "l")
    title = master.element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr")[0]
    title.set("algn", "l")
    title.find("{*}defRPr").attrib.update({"sz": "2400", "b": "1"})
    title.find(".//{*}schemeClr").set("val", "tx2")
    cover.background.fill.solid()
    cover.background.fill.fore_color.theme_color = MSO_THEME_COLOR.TEXT_2
    for shape in placeholders(cover, *TITLES, PLACEHOLDER.SUBTITLE):
        style = shape.element.xpath(".//a:lstStyle")[0]
        style[:] = [
            parse_xml(_COVER_TEXT.format(size=3600 if shape.placeholder_format.idx == 0 else 1800))
        ]
    _recolour(_theme(master))
    return presentation


_COVER_TEXT = (
    '<a:lvl1pPr xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main" marL="0" '
    'indent="0" algn="l"><a:buNone/><a:defRPr sz="{size}"><a:solidFill><a:schemeClr val="bg1"/>'
    "</a:solidFill></a:defRPr></a:lvl1pPr>"
)


def _recolour(theme: Any) -> None:
    palette, xml = colours(), theme.blob.decode()
    accents = {f"accent{i + 1}": palette[f"series_{i}"] for i in range(6)}
    for name, colour in {"dk1": palette["text"], "dk2": _INK, **accents}.items():
        new = f'<a:{name}><a:srgbClr val="{colour[1:]}"/></a:{name}>'
        xml = re.sub(f"(?s)<a:{name}>.*?</a:{name}>", new, xml, count=1)
    theme._blob = xml.encode()
