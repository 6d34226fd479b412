"""What both reports share: the page, the colours, and tables that fit. Lengths are in points."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from pdcal_gui.files.export.report.fonts import text_width
from pdcal_gui.files.resources import colours, shade
from pdcal_gui.study.display.tables import Figure, Table
from pdcal_gui.study.model.report_settings import AUTHOR, MODEL, MODEL_VERSION
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.chapters import report_title

PAGE, MARGIN, TOP = (595.28, 841.89), 52.0, 62.0
WIDTH, HEIGHT = PAGE[0] - 2 * MARGIN, PAGE[1] - TOP - MARGIN
CHART_HEIGHT, LOGO_BOX = 180.0, (140.0, 26.0)
PADDING, ROW_PADDING, FINDING_PADDING, SIGNING_HEIGHT = 3.5, 2.0, 6.0, 32.0
INK = "#1F3A5F"

_MOST_ROWS = 300  # more than a scale can have
_LEAST_WRAPPED = 110.0
_LONGEST_WORD = 200.0
_MOST_KEPT_WHOLE = 24
_SHORT_WORD = 12


class Type(NamedTuple):
    """A kind of paragraph: its size, its line's height, and the space before and after it."""

    size: float
    leading: float
    before: float = 0
    after: float = 0
    bold: bool = False


# The sizes are those of the PDF's font, which is as wide as any that Word is likely to use.
TYPES = {
    "title": Type(18, 24, 0, 3, True),
    "heading": Type(13, 18, 18, 6, True),
    "caption": Type(8.5, 12, 10, 4, True),
    "text": Type(9, 12.5),
    "contents": Type(9, 12.5, 0, 3),
    "cell": Type(7.5, 10.5),
    "figure": Type(10.5, 15),
    "note": Type(7, 10, 3),
}


class Grid(NamedTuple):
    """A table that fits the page, with its columns' widths."""

    table: Table
    widths: list[float]

    @property
    def type(self) -> str:
        return cell_type(self.table)

    @property
    def whole(self) -> bool:
        """Whether it is kept on one page."""
        if len(self.table.rows) > _MOST_KEPT_WHOLE:
            return False
        letters = sum(len(cell.text) for row in self.table.cells() for cell in row)
        return letters <= 1500 or not any(column.wraps for column in self.table.columns)

    @property
    def least_row_height(self) -> float:
        return SIGNING_HEIGHT * (self.table.id == "approval")

    @property
    def rights(self) -> list[bool]:
        """Which columns are set to the right: numbers, and short words that would touch them."""
        table, rights = self.table, [False]
        for column, cells in zip(table.columns, zip(*table.cells(), strict=True), strict=True):
            short = all(len(each.text) <= _SHORT_WORD and not each.tone for each in cells)
            follows = rights[-1] and short and not column.wraps
            is_right = follows if column.kind == "text" else column.kind != "light"
            rights.append(table.headed and is_right)
        return rights[1:]


@dataclass(frozen=True)
class Page:
    """The room for text, and how wide the letters are against those of the PDF's `TYPES`.

    Columns are made for letters that are `widest`, and lines are counted for the `usual` ones.
    """

    width: float = WIDTH
    height: float = HEIGHT
    widest: float = 1.0
    usual: float = 1.0

    def lines(self, text: str, kind: Type, width: float) -> int:
        size, count, used = kind.size * self.usual, 1, 0.0
        for word in text.split():
            length = text_width(word, size, kind.bold)
            if used and used + length > width:
                count, used = count + 1, 0
            more, used = divmod(used + length, width)
            count, used = count + int(more), used + text_width(" ", size, kind.bold)
        return count

    def text_height(self, text: str, kind: Type, indent: float = 0) -> float:
        return kind.before + kind.leading * self.lines(text, kind, self.width - indent) + kind.after

    def row_heights(self, grid: Grid) -> list[float]:
        """The height of each row, that of any headings first."""

        def height(texts: list[str], kind: Type) -> float:
            cells = zip(texts, grid.widths, strict=True)
            lines = max(self.lines(text, kind, width - 2 * PADDING) for text, width in cells)
            return lines * kind.leading + 2 * ROW_PADDING

        table, kind = grid.table, TYPES[grid.type]
        head = height([each.label for each in table.columns], TYPES["cell"]._replace(bold=True))
        rows = (height([cell.text for cell in row], kind) for row in table.cells())
        return [head] * table.headed + [max(each, grid.least_row_height) for each in rows]

    def grids(self, table: Table) -> Iterator[Grid]:
        """Fit a table to the page. One that is too wide comes in parts."""
        if len(table.rows) > _MOST_ROWS and not table.columns[-1].wraps:
            more = f"The first {_MOST_ROWS} of {len(table.rows):,} rows. The workbook has them all."
            table = replace(
                table, rows=table.rows[:_MOST_ROWS], note=f"{table.note} {more}".strip()
            )
        least, most = self._width_limits(table)
        parts = [[0]]
        for i in range(1, len(least)):
            if sum(least[j] for j in (*parts[-1], i)) > self.width and len(parts[-1]) > 1:
                parts.append([0])
            parts[-1].append(i)
        for part in parts:
            piece = replace(
                table.with_columns(part),
                title=table.title if part is parts[0] else f"{table.title}, continued",
                note=table.note if part is parts[-1] else "",
            )
            yield Grid(
                piece, self._widths(piece, [least[i] for i in part], [most[i] for i in part])
            )

    def _width_limits(self, table: Table) -> tuple[list[float], list[float]]:
        """Each column's width with its text wrapped between words, and on one line."""

        def width(text: str, heading: bool = False) -> float:
            size = TYPES["cell" if heading else cell_type(table)].size * self.widest
            return text_width(text, size, heading) + 2 * PADDING + 2

        least, most = [], []
        for column, cells in zip(table.columns, zip(*table.cells(), strict=True), strict=True):
            label, texts = column.label * table.headed, {cell.text for cell in cells}
            longest = max(map(width, texts))
            words = [width(word, True) for word in label.split()]
            words += map(width, {word for text in texts for word in text.split()})
            word = min(max(words, default=0), _LONGEST_WORD)
            least.append(max(min(longest, _LEAST_WRAPPED), word))
            most.append(max(longest, width(label, True), _LEAST_WRAPPED * (table.id == "approval")))
        return least, most

    def _widths(self, table: Table, least: list[float], most: list[float]) -> list[float]:
        spare = self.width - sum(most)
        listed = not table.headed or table.columns[-1].wraps
        if spare >= 12 * len(most) and len(most) <= 3 and listed:  # a value stays near its label
            return [width + 12 for width in most[:-1]] + [most[-1] + spare - 12 * (len(most) - 1)]
        if spare >= 0:
            return [width + spare / len(most) for width in most]
        if sum(least) >= self.width:
            return [width * self.width / sum(least) for width in least]
        wanted = [min(high, self.width) - low for low, high in zip(least, most, strict=True)]
        share = (self.width - sum(least)) / sum(wanted)
        return [low + more * share for low, more in zip(least, wanted, strict=True)]


def cell_type(table: Table) -> str:
    return "figure" if table.id == "key_figures" else "cell"


def byline(study: Study) -> str:
    """The line below the title, with what that does not say."""
    model, version, author = (study[each].strip() for each in (MODEL, MODEL_VERSION, AUTHOR))
    title, source = report_title(study), study.dataset.source.name
    parts = (
        model * (model not in title),
        version and f"Version {version}",
        author or "Author not given",
        f"Data: {source}" * (source not in title),
        date.today().isoformat(),
    )
    return " · ".join(filter(None, parts))


def cell_colours(cell: Figure) -> tuple[str, str | None]:
    """The colours of a cell's text and of its background."""
    tone, palette = str(cell.value or "") if cell.kind == "light" else cell.tone, colours()
    if tone in ("", "info"):
        tint = palette["tint"] if tone else None
        return palette["text"], shade(cell.shade) if cell.shade else tint
    return palette[tone], palette[f"{tone}_fill"]
