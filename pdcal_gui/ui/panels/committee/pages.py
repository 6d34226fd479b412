"""The committee's slides, one at a time, with the target PD still live."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy

from pdcal_gui.study.analyses.assessment.reasons import NO_ASSESSMENT
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.calibration.views import blank_target
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.model import settings
from pdcal_gui.study.report.chapters import CHAPTERS, Chapters, is_validation
from pdcal_gui.study.report.slides import cover_of, slides_of
from pdcal_gui.study.report.slides_layout import Page, pages_of
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.committee.slide_view import SlideView
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.panels.settings_form import CurveForm
from pdcal_gui.ui.widgets.controls import (
    ElidedLabel,
    Message,
    boxed,
    column,
    label,
    push_button,
    restyle,
    row,
)

_PAGE_STEPS = {
    Qt.Key.Key_Right: 1, Qt.Key.Key_PageDown: 1, Qt.Key.Key_Space: 1, Qt.Key.Key_End: 99,
    Qt.Key.Key_Left: -1, Qt.Key.Key_PageUp: -1, Qt.Key.Key_Home: -99,
}  # fmt: skip
_COVER = "cover"


class PagesPanel(ResultPanel[Chapters]):
    title = "Slides"

    presenting_requested = Signal(bool)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.presenting, self.pages, self._ids = False, list[Page](), list[str]()
        self._number, self._wanted = 1, ""
        self.subject, self.count = ElidedLabel("muted"), label()
        self.view, self.mistake, self.badge = SlideView(), Message(), label(role="heading")
        self.badge.setProperty("tone", "info")
        self.view.resized.connect(self.show_results)
        self.view.failed.connect(self.failed)
        form = CurveForm(document, (settings.TARGET_PD,), self.mistake, across=True)
        self._form, self.target_pd = form, form[settings.TARGET_PD]
        self.target_pd.returnPressed.connect(self.setFocus)  # so that the keys turn the slides
        self.back = push_button("Back", "Left arrow", partial(self.turn, -1))
        self.next = push_button("Next", "Right arrow", partial(self.turn, 1))
        self.present = push_button(
            "Present",
            "Full screen (F11)",
            lambda: self.presenting_requested.emit(not self.presenting),
        )
        for button in (self.back, self.next, self.present):
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the keys turn the slides
        self.subject.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.set_content(CHAPTERS, column(self.view))
        navigation = self.subject, self.count, self.back, self.next, self.present
        self._bar = boxed(row(self.badge, form, *navigation, stretch=self.subject))
        # Its type grows with the panel, which must not stop the window from shrinking again.
        self._bar.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.badge.hide()  # the strip has it, unless the slides are being presented
        self._body.addWidget(self.mistake)
        self._body.addWidget(self._bar)
        for runner in (document.assessment, document.runner(VALIDATION)):
            runner.changed.connect(self.show_results)

    def set_presenting(self, on: bool) -> None:
        self.presenting = on
        self.badge.setVisible(on)
        self.present.setText("Leave" if on else "Present")
        self.setFocus()

    def turn(self, step: int) -> None:
        if self._ids:
            self._number = min(max(self._number + step, 0), len(self._ids) - 1)
            self._wanted = self._ids[self._number]
            self.setFocus()
            self.show_results()

    def redraw(self) -> None:
        super().redraw()
        self._form.set_placeholder(settings.TARGET_PD, blank_target(self.document.results))
        assessment = self.document.shown_assessment(is_validation(self.document.study))[0]
        text = f"{assessment.badge.text}, {assessment.decided}" if assessment else NO_ASSESSMENT
        self.badge.setText(text)
        restyle(self.badge, "tone", assessment.tone if assessment else "info")
        self.badge.updateGeometry()

    def draw(self, chapters: Chapters, results: Results) -> None:
        room, cover = self.view.room(), cover_of(results.study)
        self.pages = pages_of(slides_of(chapters), room)
        self._ids = [_COVER, *(page.slide.id for page in self.pages)]
        # A new target PD can add or remove slides, and the committee stays with its subject.
        known = [each for each in (self._wanted, self._wanted.rstrip("+")) if each in self._ids]
        last = len(self.pages)
        self._number = self._ids.index(known[0]) if known else min(self._number, last)
        self.count.setText(f"{self._number + 1} of {last + 1}")
        self.subject.setText(cover.title)
        self.back.setEnabled(self._number > 0)
        self.next.setEnabled(self._number < last)
        if self._number:
            self.view.show_page(self.pages[self._number - 1])
        else:
            self.view.show_cover(cover)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.presenting_requested.emit(False)
        elif event.key() in _PAGE_STEPS:
            self.turn(_PAGE_STEPS[Qt.Key(event.key())])
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        size = max(self.width() // 90, self.fontInfo().pixelSize())
        self._bar.setStyleSheet(f"* {{font-size: {size}px}}")
        self.target_pd.setFixedWidth(11 * size)
