"""The manual viewer. It shows the pages in `docs`, and follows no link outside them."""

import re

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument, QTextFrameFormat, QTextTable
from PySide6.QtWidgets import (
    QDialog,
    QLineEdit,
    QTextBrowser,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from pdcal_gui.files.resources import shipped
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.controls import column, row

GROUPS = {
    "Walk-throughs": ("tutorial", "back-test", "long-run", "low-default"),
    "Topics": (
        "window", "importing", "histories", "weights", "assessment", "scale", "comparing",
        "target", "margins", "outlook", "passing", "few-defaults", "cycle", "lifetime",
        "scenarios", "validation", "results", "applying", "glossary",
    ),
    "For validators": ("methods", "classic-methods", "cap-methods", "workbook"),
    "For IT and developers": (
        "installing", "self-test", "interfaces", "formats", "performance", "architecture",
    ),
}  # fmt: skip
PAGES = tuple(f"{name}.md" for names in GROUPS.values() for name in names)
_PAGE = Qt.ItemDataRole.UserRole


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
        self.contents = QTreeWidget()
        self.contents.setHeaderHidden(True)
        self.contents.setRootIsDecorated(False)
        self.contents.setItemsExpandable(False)
        self._items: dict[str, QTreeWidgetItem] = {}
        self._groups = [self._add_group(title, names) for title, names in GROUPS.items()]
        self.contents.setIndentation(self.fontMetrics().averageCharWidth())
        self.contents.expandAll()
        scroll_bar = self.contents.verticalScrollBar().sizeHint().width()
        self.contents.setFixedWidth(self.contents.sizeHintForColumn(0) + scroll_bar + 8)
        self.search.setFixedWidth(self.contents.width())
        self.contents.currentItemChanged.connect(self._show_page)
        self.text = QTextBrowser(openLinks=False)
        self.text.anchorClicked.connect(lambda url: self.open_at(url.toString()))
        self.setLayout(column(row(column(self.search, self.contents), self.text), margin=8))
        self.resize(parent.size() * 0.88)

    def _add_group(self, title: str, names: tuple[str, ...]) -> QTreeWidgetItem:
        group, bold = QTreeWidgetItem(self.contents, [title]), self.font()
        bold.setBold(True)
        group.setFont(0, bold)
        group.setFlags(Qt.ItemFlag.ItemIsEnabled)
        for page in (f"{name}.md" for name in names):
            heading = self._texts[page].partition("\n")[0].removeprefix("# ")
            self._items[page] = QTreeWidgetItem(group, [heading])
            self._items[page].setData(0, _PAGE, page)
        return group

    def open_at(self, link: str) -> None:
        """Show the page that `link` names: a file name, perhaps with the #anchor of a heading."""
        page, _, part = link.partition("#")
        self.show()
        self.raise_()
        if page in PAGES or self.contents.currentItem() is None:
            self.contents.setCurrentItem(self._items[page if page in PAGES else PAGES[0]])
        block = self.text.document().begin()
        while part and block.isValid():
            if block.blockFormat().headingLevel() and anchor(block.text()) == part:
                top = self.text.document().documentLayout().blockBoundingRect(block).top()
                self.text.verticalScrollBar().setValue(round(top))
            block = block.next()

    def _show_page(self, item: QTreeWidgetItem | None) -> None:
        if item is None or (page := item.data(0, _PAGE)) is None:  # a group's title has no page
            return
        text, document = self._texts[page], self.text.document()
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
        for page, item in self._items.items():
            item.setHidden(query.casefold() not in " ".join(self._texts[page].casefold().split()))
        matches = [item for item in self._items.values() if not item.isHidden()]
        for group in self._groups:
            group.setHidden(all(match.parent() is not group for match in matches))
        if matches and self.contents.currentItem() not in matches:
            self.contents.setCurrentItem(matches[0])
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
