"""Draws one slide, in a type size that depends only on the size of the view."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFont, QFontMetrics, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QStackedLayout, QWidget

from pdcal_gui.study.report.slides import Cover
from pdcal_gui.study.report.slides_layout import ROW_PADDING, Page, Room
from pdcal_gui.ui.plots.chart_plot import ChartPlot
from pdcal_gui.ui.widgets.controls import ElidedLabel, boxed, column, label, restyle, row
from pdcal_gui.ui.widgets.table_view import TableView

# The type size is the largest at which the view is so many times as wide and as high.
_WIDTH, _HEIGHT = 68, 38
_SMALLEST = 11
_TITLE, _COVER_TITLE, _SMALL = 1.4, 2.4, 0.86  # against the type size


class SlideView(QWidget):
    failed = Signal(str)
    resized = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("slide")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.type_size = 0
        self.title, self.cover_title = (label(role="heading", wrap=True) for _ in range(2))
        self.title.setAlignment(Qt.AlignmentFlag.AlignBottom)
        self.chapter, self.text, self.cover_text = label(), label(wrap=True), label(wrap=True)
        self.note = label(role="muted", wrap=True)
        self.chart_title, self.table_title = ElidedLabel("heading"), ElidedLabel("heading")
        self.figures, self.table = TableView(whole=True), TableView(whole=True)
        self.plot = ChartPlot()
        self.plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.plot.failed.connect(self.failed)
        for widget in (self.figures, self.table, self.plot):
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the keys turn the slides
        named = {"title": self.title, "cover": self.cover_title, "chapter": self.chapter}
        for name, each in (named | {"note": self.note}).items():
            each.setObjectName(name)

        self._chart = boxed(column(self.chart_title, self.plot, stretch=self.plot))
        self._table = boxed(column(self.table_title, self.table, self.note, None))
        self._evidence = row(self._chart, self._table)
        evidence = boxed(self._evidence)
        above = self.title, row(self.chapter, None), self.text, self.figures
        self._body = column(*above, evidence, stretch=evidence)
        self._cover = column(None, self.cover_title, self.cover_text, None)
        self._sides = QStackedLayout(self)
        self._sides.addWidget(boxed(self._cover))
        self._sides.addWidget(boxed(self._body))

    def room(self) -> Room:
        """Set the type size for the view's present size, and return what is left below a title."""
        size = max(min(self.width() // _WIDTH, self.height() // _HEIGHT), _SMALLEST)
        title = 2 * self._metrics(round(size * _TITLE)).lineSpacing()
        if size != self.type_size:
            self.type_size = size
            self.setStyleSheet(
                f"#slide * {{font-size: {size}px}}"
                f"#slide #title {{font-size: {round(size * _TITLE)}px}}"
                f"#slide #cover {{font-size: {round(size * _COVER_TITLE)}px}}"
                f"#slide #chapter, #slide #note {{font-size: {round(size * _SMALL)}px}}"
                f"#slide #chapter {{padding: 0 {size // 2}px}}"
            )
            self.title.setMinimumHeight(title)
            self._body.setContentsMargins(size, 0, size, size // 3)
            self._body.setSpacing(size // 3)
            self._evidence.setSpacing(size)
            self._cover.setContentsMargins(5 * size, 0, 5 * size, 0)
            self._cover.setSpacing(size)
        metrics = self._metrics(size)
        # One line is kept for the tables' frames and a heading's second line.
        lines = (self.height() - title) / metrics.lineSpacing() - 1
        return Room(
            max(self.width(), 40 * size) - 3 * size, max(lines, 12), metrics.horizontalAdvance
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.resized.emit()

    def _metrics(self, pixels: int) -> QFontMetrics:
        font = QFont(self.font())
        font.setPixelSize(pixels)
        return QFontMetrics(font)

    def show_cover(self, cover: Cover) -> None:
        self._sides.setCurrentIndex(0)
        self.cover_title.setText(cover.title)
        self.cover_text.setText("\n".join(cover.lines))

    def show_page(self, page: Page) -> None:
        slide = page.slide
        self._sides.setCurrentIndex(1)
        self.title.setText(slide.title)
        self.chapter.setText(slide.label)
        restyle(self.chapter, "tone", slide.tone)
        texts = {self.text: " ".join(slide.sentences)}
        if slide.table:
            texts |= {self.table_title: slide.table.title, self.note: slide.table.note}
        for widget, text in texts.items():
            widget.setText(text)
            widget.setVisible(bool(text))
        self.figures.setVisible(bool(slide.figures))
        self._chart.setVisible(bool(slide.chart))
        self._table.setVisible(bool(slide.table))
        taken = round(sum(page.widths))
        self._evidence.setStretchFactor(self._table, taken)
        self._evidence.setStretchFactor(self._chart, self.width() - 3 * self.type_size - taken)
        if slide.figures:
            self.figures.show_table(slide.figures)
        if slide.table:
            self.table.cells.two_line_header = slide.table.headed and page.heights[0] > 2
            self.table.horizontalHeader().setVisible(slide.table.headed)
            lines = 1 + ROW_PADDING + page.spacing
            row_height = int(lines * self._metrics(self.type_size).lineSpacing())
            self.table.verticalHeader().setDefaultSectionSize(row_height)
            self.table.show_table(slide.table)
        if slide.chart:
            self.chart_title.setText(slide.chart.title)
            self.plot.show_chart(slide.chart)
