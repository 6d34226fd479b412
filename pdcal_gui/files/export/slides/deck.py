"""The committee's slides as a PowerPoint file. Lengths are in points."""

import io
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import partial
from typing import IO, Any

from pptx.enum.dml import MSO_THEME_COLOR
from pptx.enum.shapes import PP_PLACEHOLDER as PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.util import Pt

from pdcal_gui.engine.errors import listing
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.export.house_files import Logo, read_logo
from pdcal_gui.files.export.slides.charts import NativeChart
from pdcal_gui.files.export.slides.drawing import element, tone_colours
from pdcal_gui.files.export.slides.tables import add_table
from pdcal_gui.files.export.slides.template import (
    BODIES,
    TITLES,
    Box,
    Template,
    open_template,
    placeholders,
)
from pdcal_gui.files.export.slides.text import LINE, plain, text_width
from pdcal_gui.study.display.charts import Chart
from pdcal_gui.study.display.tables import Table
from pdcal_gui.study.model.report_settings import AUTHOR, SLIDE_TEMPLATE
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.chapters import Chapters
from pdcal_gui.study.report.slides import Cover, Slide, cover_of, slides_of
from pdcal_gui.study.report.slides_layout import (
    CAPTION,
    FIGURES,
    GAP,
    Page,
    Room,
    pages_of,
    shortened,
)

# The type size is the largest at which the body is so many times as wide and as high.
_BODY_WIDTH, _BODY_HEIGHT = 56, 27
_SMALL = 0.86  # of charts' labels and of notes, against the type size
_SLIDE_NUMBER_FIELD = "{B6F15528-21DE-4FAA-801E-634DDDAF4B2B}"


def write_slides(study: Study, chapters: Chapters, file: IO[bytes]) -> None:
    template, cover = open_template(study), cover_of(study)
    deck = _Deck(template, slides_of(chapters))
    deck.add_cover(cover, None if study[SLIDE_TEMPLATE] else read_logo(study))  # it has its own
    for page in deck.pages:
        checkpoint()
        deck.add_page(page, cover.title)
    about = template.presentation.core_properties
    about.title, about.revision = plain(cover.title)[:255], 1
    about.author = about.last_modified_by = plain(study[AUTHOR])[:255]
    about.comments = about.subject = about.keywords = ""
    about.created = about.modified = datetime.now(UTC)
    template.presentation.save(file)


class _Deck:
    """Adds slides to a template, with one size for all titles and one for all text."""

    def __init__(self, template: Template, slides: Sequence[Slide]) -> None:
        self.template, body = template, template.body
        largest = template.page.height * 14 / 540
        self.size = int(2 * min(largest, body.width / _BODY_WIDTH, body.height / _BODY_HEIGHT)) / 2
        self.line = LINE * self.size
        measure = partial(text_width, size=self.size, font=template.body_font)
        self.room = Room(body.width, body.height / self.line, measure)
        self.pages = pages_of(slides, self.room)
        titles = [[page.slide.title] for page in self.pages]
        holder = placeholders(template.content, *TITLES)[0]
        self.title_size = _size_to_fit(titles, holder, template.title_font, largest * 24 / 14)

    def add_cover(self, cover: Cover, logo: Logo | None) -> None:
        template = self.template
        slide = template.presentation.slides.add_slide(template.cover)
        title, unit = placeholders(slide, *TITLES)[0], template.page.height / 540
        size = _size_to_fit([[cover.title]], title, template.title_font, 36 * unit)
        _write(title, [cover.title], size)
        if holders := placeholders(slide, PLACEHOLDER.SUBTITLE) or placeholders(slide, *BODIES):
            below = holders[0]
        else:
            box = Box.of(title)
            below = _text_box(slide, box._replace(top=box.bottom, height=90 * unit))
        _write(
            below, cover.lines, _size_to_fit([cover.lines], below, template.body_font, 18 * unit)
        )
        _remove_empty_placeholders(slide)
        if logo:  # on white, for which logos are drawn
            band = _text_box(slide, template.page._replace(height=96), "Band")
            band.fill.solid()
            band.fill.fore_color.theme_color = MSO_THEME_COLOR.BACKGROUND_1
            width, height = logo.within(260, 56)
            box = Box(Box.of(title).left, 48 - height / 2, width, height)
            _describe(slide.shapes.add_picture(io.BytesIO(logo.png), *box.emu), "Logo", "Logo")

    def add_page(self, page: Page, footer: str) -> None:
        shown, box = page.slide, self.template.body
        slide = self.template.presentation.slides.add_slide(self.template.content)
        _write(placeholders(slide, *TITLES)[0], [shown.title], self.title_size)
        _remove_empty_placeholders(slide)
        self._add_label(slide, shown, box)
        box = box.below(CAPTION * self.line)
        if shown.sentences:
            text = _text_box(slide, box._replace(height=page.text_lines * self.line), "Conclusion")
            _write(text, [" ".join(shown.sentences)], self.size)
        box = box.below((page.text_lines + GAP) * self.line)
        if shown.figures:
            self._add_figures(slide, shown.figures, box)
            box = box.below((FIGURES + GAP) * self.line)
        taken = sum(page.widths)
        if shown.chart:
            width = box.width - taken - 1.5 * self.size * bool(taken)
            self._add_chart(slide, shown.chart, box._replace(width=width))
        if shown.table:
            right = box._replace(left=box.left + box.width - taken, width=taken)
            self._add_table(slide, shown.table, page, right)
        self._add_footer(slide, footer)

    def _add_label(self, slide: Any, shown: Slide, box: Box) -> None:
        width = min(self.room.measure(shown.label) + self.size, box.width)
        label = _text_box(slide, box._replace(width=width, height=1.1 * self.line), "Chapter")
        font = _write(label, [shown.label], self._small).font
        label.fill.solid()
        font.color.rgb, label.fill.fore_color.rgb = tone_colours(shown.tone)
        label.text_frame.vertical_anchor = MSO_ANCHOR.MIDDLE
        label.text_frame.paragraphs[0].alignment = PP_ALIGN.CENTER

    @property
    def _small(self) -> float:
        return round(2 * _SMALL * self.size) / 2

    def _add_caption(self, slide: Any, text: str, box: Box) -> Box:
        """Add a chart's or a table's title, and return the box that is left below it."""
        if not text:
            return box
        most = int(len(text) * box.width / (1.1 * self.room.measure(text)))
        caption = _text_box(slide, box._replace(height=self.line), "Caption")
        _write(caption, [shortened(text, most)], self.size).font.bold = True
        return box.below(CAPTION * self.line)

    def _add_chart(self, slide: Any, chart: Chart, box: Box) -> None:
        box = self._add_caption(slide, chart.title, box)
        frame = slide.shapes.add_chart(None, *box.emu, NativeChart(chart, self._small))
        axes = " by ".join(filter(None, (chart.y.label, chart.x.label)))
        names = [each.name for each in chart.series if each.name]
        shows = f" It shows {listing(names)}." if names else ""
        _describe(frame, chart.title, f"Chart: {chart.title}. {axes}.{shows}")

    def _add_figures(self, slide: Any, figures: Table, box: Box) -> None:
        pairs = zip(figures.columns, figures.cells()[0], strict=True)
        needs = [max(map(self.room.measure, (a.label, b.text))) + 2 * self.size for a, b in pairs]
        widths = [box.width * each / sum(needs) for each in needs]
        heights = [FIGURES * self.line / 2] * 2
        frame = add_table(slide.shapes, figures, box, widths, heights, self.size, centred=True)
        _describe(frame, figures.title, f"Table: {figures.title}.")

    def _add_table(self, slide: Any, table: Table, page: Page, box: Box) -> None:
        box = self._add_caption(slide, table.title, box)
        heights = [each * self.line for each in page.heights]
        frame = add_table(slide.shapes, table, box, page.widths, heights, self.size)
        name = table.title or page.slide.chapter
        _describe(frame, name, f"Table: {name}. {page.slide.title}.")
        if table.note:
            below = box.below(sum(heights) + GAP * self.line)
            note = _text_box(slide, below._replace(height=page.note_lines * self.line), "Note")
            _write(note, [table.note], self._small)

    def _add_footer(self, slide: Any, text: str) -> None:
        """Add the slide's number and a footer. The bank's own, such as "Confidential", is kept."""
        layout, page = self.template.content, self.template.page
        for holder in placeholders(layout, PLACEHOLDER.FOOTER)[:1]:
            most = int(Box.of(holder).width / (0.6 * self._small))
            own = holder.text_frame.text.strip()
            _write(_inherited(slide, holder), [own or shortened(text, max(most, 9))])
        if holders := placeholders(layout, PLACEHOLDER.SLIDE_NUMBER):
            number, font = _inherited(slide, holders[0]), None
        else:
            corner = Box(
                page.width - 4 * self.size, page.height - 1.5 * self.line, 3 * self.size, self.line
            )
            number, font = (
                _text_box(slide, corner, "Slide number"),
                element("a:rPr", sz=round(100 * self._small)),
            )
        count = element("a:t", str(len(self.template.presentation.slides)))
        field = element("a:fld", font, count, id=_SLIDE_NUMBER_FIELD, type="slidenum")
        number.text_frame.paragraphs[0]._p.append(field)


def _size_to_fit(texts: Sequence[Sequence[str]], shape: Any, font: str, largest: float) -> float:
    """The largest size at which each of the texts, given as its paragraphs, fits the shape."""
    box = Box.of(shape)

    def fits(size: float, paragraphs: Sequence[str]) -> bool:
        room = Room(box.width - 15, 0, partial(text_width, size=1.08 * size, font=font))  # as bold
        lines = sum(len(room.wrap(each, room.width)) for each in paragraphs)
        return lines * LINE * size <= box.height - 7

    sizes = range(round(largest), 8, -1)
    return next((size for size in sizes if all(fits(size, each) for each in texts)), 8)


def _write(shape: Any, paragraphs: Sequence[str], size: float | None = None) -> Any:
    """Write paragraphs into an empty shape, and return the last one's run."""
    frame = shape.text_frame
    for i, text in enumerate(paragraphs):
        run = (frame.add_paragraph() if i else frame.paragraphs[0]).add_run()
        run.text = plain(text)
        if size:
            run.font.size = Pt(size)
    return run


def _text_box(slide: Any, box: Box, name: str = "Text") -> Any:
    shape = slide.shapes.add_textbox(*box.emu)
    shape.name, frame = name, shape.text_frame
    frame.word_wrap, frame.auto_size = True, MSO_AUTO_SIZE.NONE
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    return shape


def _inherited(slide: Any, holder: Any) -> Any:
    """Put one of the layout's footers on the slide, which python-pptx leaves out."""
    slide.shapes.clone_placeholder(holder)
    shape = slide.shapes[-1]
    # Without a place of its own, LibreOffice draws it without the template's font.
    shape.left, shape.top, shape.width, shape.height = Box.of(holder).emu
    return shape


def _remove_empty_placeholders(slide: Any) -> None:
    for shape in list(slide.placeholders):
        if not (shape.has_text_frame and shape.text_frame.text):
            shape.element.getparent().remove(shape.element)


def _describe(frame: Any, name: str, text: str) -> None:
    """Name a shape, and give it the alternative text that a screen reader speaks."""
    frame.name = plain(name)
    frame.element.xpath(".//p:cNvPr")[0].set("descr", plain(text))
