"""The manual viewer. It shows the pages in `docs`, and follows no link outside them."""

import re

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument, QTextFrameFormat, QTextTable
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from pdcal_gui.files.resources import shipped
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.controls import column, row

PAGES = (
    "tutorial.md", "window.md", "assessment.md", "target.md", "cycle.md", "lifetime.md",
    "outlook.md", "scenarios.md",
    "importing.md", "histories.md", "weights.md", "few-defaults.md",
    "methods.md", "classic-methods.md", "cap-methods.md", "comparing.md", "validation.md",
    "passing.md", "results.md", "formats.md", "interfaces.md", "installing.md", "performance.md",
    "architecture.md", "glossary.md",
)  # fmt: skip


def anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("PDCal manual")
        self._texts = {name: (shipped("docs") / name).read_text("utf-8") for name in PAGES}
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.textChanged.connect(self._on_search)
        self.search.returnPressed.connect(self._find)
        self.contents = QListWidget()
        self.contents.addItems([text.partition("\n")[0][2:] for text in self._texts.values()])
        self.contents.setFixedWidth(self.contents.sizeHintForColumn(0) + 16)
        self.search.setFixedWidth(self.contents.width())
        self.contents.currentRowChanged.connect(self._show_page)
        self.text = QTextBrowser(openLinks=False)
        self.text.anchorClicked.connect(lambda url: self.open_at(url.toString()))
        self.setLayout(column(row(column(self.search, self.contents), self.text), margin=8))
        self.resize(parent.size() * 0.88)

    def open_at(self, link: str) -> None:
        """Show the page that `link` names: a file name, perhaps with the #anchor of a heading."""
        page, _, part = link.partition("#")
        self.show()
        self.raise_()
        if page in PAGES or self.contents.currentRow() < 0:
            self.contents.setCurrentRow(PAGES.index(page) if page in PAGES else 0)
        block = self.text.document().begin()
        while part and block.isValid():
            if block.blockFormat().headingLevel() and anchor(block.text()) == part:
                top = self.text.document().documentLayout().blockBoundingRect(block).top()
                self.text.verticalScrollBar().setValue(round(top))
            block = block.next()

    def _show_page(self, number: int) -> None:
        if number < 0:
            return
        text, document = self._texts[PAGES[number]], self.text.document()
        self.text.setMarkdown(text)
        document.setDocumentMargin(14)
        ratio, room = self.devicePixelRatio(), self.text.viewport().width() - 60
        for name in re.findall(r"!\[[^]]*]\(([^)]+)\)", text):
            image = QImage(str(shipped("docs") / name))
            width = round(min(image.width(), room) * ratio)
            image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            image.setDevicePixelRatio(ratio)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
        _add_spacing(document)
        self._find()

    def _on_search(self, query: str) -> None:
        matches = [query.casefold() in text.casefold() for text in self._texts.values()]
        for i, matched in enumerate(matches):
            self.contents.setRowHidden(i, not matched)
        if any(matches) and not matches[self.contents.currentRow()]:
            self.contents.setCurrentRow(matches.index(True))
        self.text.moveCursor(QTextCursor.MoveOperation.Start)
        self._find()

    def _find(self) -> None:
        if not self.text.find(self.search.text()):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(self.search.text())


def _add_spacing(document: QTextDocument) -> None:
    """Space out tables and headings, since Qt sets Markdown tight and with heavy rules."""
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            table_format = frame.format()
            table_format.setCellPadding(4)
            table_format.setBorderBrush(theme.colour("line"))
            table_format.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            table_format.setTopMargin(6)
            table_format.setBottomMargin(10)
            frame.setFormat(table_format)
    block = document.begin().next()
    while block.isValid():
        if (spacing := block.blockFormat()).headingLevel():
            spacing.setTopMargin(18)
            QTextCursor(block).setBlockFormat(spacing)
        block = block.next()
    document.markContentsDirty(0, document.characterCount())
