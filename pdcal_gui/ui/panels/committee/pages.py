"""The report's findings, a page at a time and in large type, with the target PD still live."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent

from pdcal_gui.study.analyses.assessment.reasons import NO_ASSESSMENT
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.calibration.views import blank_target
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model import settings
from pdcal_gui.study.report.chapters import CHAPTERS, Chapters, is_validation, report_title
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.findings_view import FindingsView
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
_DETAIL_COLUMNS = "yellow_from", "red_from", "gap", "brier", "size", "stays_green", "meaning"


def _page(chapter: Findings) -> Findings:
    """Cut a chapter down to a page that can be read from across a room."""
    tables, whole = [], chapter.tables
    if whole and whole[0].id == "assessment":  # the other findings have pages of their own
        objections = whole[0].where(row[0].tone != "green" for row in whole[0].cells())
        whole = objections, *(each for each in whole if each.id in ("key_figures", "comments"))
    for table in whole[: 1 if chapter.charts else 3]:
        table = table.without(*_DETAIL_COLUMNS)
        tables.append(replace(table, note="") if chapter.charts else table)
    wordy = any(each.wraps for table in tables for each in table.columns)
    return replace(chapter, tables=tuple(tables), charts=() if wordy else chapter.charts[:1])


class PagesPanel(ResultPanel[Chapters]):
    title = "Pages"

    presenting_requested = Signal(bool)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.number, self.presenting, self._font_size = 0, False, 0
        self.heading, self.subject = label(role="heading"), ElidedLabel("muted")
        self.count = label()
        self.view, self.mistake, self.badge = FindingsView(), Message(), label(role="heading")
        self.badge.setProperty("tone", "info")
        self.view.setObjectName("page")
        self.view.conclusion.setObjectName("finding")
        self.view.failed.connect(self.failed)
        form = CurveForm(document, (settings.TARGET_PD,), self.mistake, across=True)
        self._form, self.target_pd = form, form[settings.TARGET_PD]
        self.target_pd.returnPressed.connect(self.setFocus)  # so that the keys turn the pages again
        self.back = push_button("Back", "Left arrow", partial(self.turn, -1))
        self.next = push_button("Next", "Right arrow", partial(self.turn, 1))
        self.present = push_button(
            "Present",
            "Full screen (F11)",
            lambda: self.presenting_requested.emit(not self.presenting),
        )
        for button in (self.back, self.next, self.present):
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the keys turn the pages
        self.subject.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        top = row(self.heading, self.subject, stretch=self.subject)
        self.set_content(CHAPTERS, column(top, self.view, stretch=self.view))
        navigation = self.count, self.back, self.next, self.present
        self._bar = boxed(row(self.badge, form, None, *navigation))
        self._body.addWidget(self.mistake)
        self._body.addWidget(self._bar)
        for runner in (document.assessment, document.runner(VALIDATION)):
            runner.changed.connect(self.show_results)

    def set_presenting(self, on: bool) -> None:
        self.presenting = on
        self.present.setText("Leave" if on else "Present")
        self.setFocus()

    def turn(self, step: int) -> None:
        if chapters := self.runner.value:
            self.number = min(max(self.number + step, 0), len(chapters) - 1)
            self.setFocus()
            self.show_results()

    def redraw(self) -> None:
        super().redraw()
        self._form.set_placeholder(settings.TARGET_PD, blank_target(self.document.results))
        assessment = self.document.shown_assessment(is_validation(self.document.study))[0]
        text = f"{assessment.badge.text}, {assessment.where}" if assessment else NO_ASSESSMENT
        self.badge.setText(text)
        restyle(self.badge, "tone", assessment.tone if assessment else "info")
        self.badge.updateGeometry()

    def draw(self, chapters: Chapters, results: Results) -> None:
        self.number = max(min(self.number, len(chapters) - 1), 0)
        chapter = chapters[self.number] if chapters else Findings("Tick a section.")
        self.heading.setText(chapter.title)
        self.subject.setText(report_title(results.study))
        self.count.setText(f"{self.number + 1} of {len(chapters) or 1}")
        self.back.setEnabled(self.number > 0)
        self.next.setEnabled(self.number < len(chapters) - 1)
        page = _page(chapter)
        self._fit_font(page)
        self.view.show_findings(page)

    def _fit_font(self, page: Findings) -> None:
        """Set the largest font size at which the whole page can be seen."""
        tables, width = [table for table in page.tables if table.rows], self.width()
        texts = [page.conclusion + " " * (len(page.conclusion) // 5)]
        texts += [" ".join(f"{c.text:8}" for c in line) for t in tables for line in t.cells()]

        def fits(size: int) -> bool:
            lines = sum(1 + int(len(text) * 0.62 * size / width) for text in texts)
            return (lines + 3.2 * len(tables) + 2) * 1.6 * size <= self.height() - width / 12

        columns = max((len(table.columns) for table in tables), default=0)
        most = width // (56 if not page.charts else 88 if columns > 5 else 72)
        size = next(filter(fits, range(most, 12, -1)), 12)
        if size != self._font_size:
            self._font_size, edge = size, self.width() // 60
            self.setStyleSheet(
                f"#page * {{font-size: {size}px}} #page #finding {{font-size: {size * 6 // 5}px}}"
            )
            self.view.layout().setSpacing(size // 2)  # type: ignore[union-attr]
            self._body.setContentsMargins(edge, edge // 2, edge, edge // 2)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.presenting_requested.emit(False)
        elif event.key() in _PAGE_STEPS:
            self.turn(_PAGE_STEPS[Qt.Key(event.key())])
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        size = max(self.width() // 80, self.fontInfo().pixelSize())
        self.heading.setStyleSheet(f"font-size: {2 * size}px")
        self._bar.setStyleSheet(f"* {{font-size: {size}px}}")
        self.target_pd.setFixedWidth(6 * size)
        self._font_size = 0
        self.show_results()
