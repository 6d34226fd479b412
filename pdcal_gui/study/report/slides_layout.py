"""Fits a slide into a given room at one type size, by shortening or continuing its table."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pdcal_gui.study.display.tables import Figure, Table
from pdcal_gui.study.report.slides import Slide

# Heights are in lines of text.
ROW_PADDING, GAP, CAPTION, FIGURES = 0.4, 0.5, 1.3, 3.0

_TEXT_SHARE, _TABLE_SHARE = 0.3, 0.56  # the most of the height, and of the width beside a chart
_LONGEST_NAME = 44
_MOST_CELL_LINES = 8
_FAILING = "red", "yellow", "cautious"
_SHOWN_WHOLE = "remarks", "comments"
_CUT = "The report has the full text."


class Room(NamedTuple):
    """The space below a slide's title: its width, its height in lines, and a text's width."""

    width: float
    lines: float
    measure: Callable[[str], float]

    @property
    def padding(self) -> float:
        """What a cell needs beside its text, on both sides together."""
        return self.measure("nn")

    def wrap(self, text: str, width: float) -> list[str]:
        """Break a text into lines between its words, and within a word that is too long."""
        lines = [""]
        for word in text.split():
            if self.measure(joined := f"{lines[-1]} {word}".lstrip()) <= width:
                lines[-1] = joined
                continue
            size = len(word)
            if (needed := self.measure(word)) > width:
                size = max(int(size * 0.9 * width / needed), 1)
            lines[len(lines) - (not lines[-1]) :] = (
                word[i : i + size] for i in range(0, len(word), size)
            )
        return lines


@dataclass(frozen=True)
class Page:
    """A slide, or one of its continuations, that fits its room.

    `widths` are those of the table's columns, and `heights` those of its heading, if it has one,
    and its rows. The chart takes the width that the table leaves.
    """

    slide: Slide
    text_lines: int
    widths: tuple[float, ...] = ()
    heights: tuple[float, ...] = ()
    note_lines: int = 0


def pages_of(slides: Sequence[Slide], room: Room) -> list[Page]:
    return [page for slide in slides for page in _pages(slide, room)]


def shortened(name: str, most: int = _LONGEST_NAME) -> str:
    """A long name without its middle, as names often differ only at one end."""
    return name if len(name) <= most else f"{name[: most * 2 // 3]}…{name[-(most // 3 - 1) :]}"


def _pages(slide: Slide, room: Room) -> list[Page]:
    slide = replace(slide, chapter=shortened(slide.chapter, 80), sentences=_said(slide, room))
    text_lines = len(room.wrap(" ".join(slide.sentences), room.width)) * bool(slide.sentences)
    left = room.lines - CAPTION - text_lines - GAP - (FIGURES + GAP) * bool(slide.figures)
    if slide.table is None:
        return [Page(slide, text_lines)]
    table, width = _with_short_names(slide.table), room.width
    if slide.chart:
        needed = sum(_least_widths(table, room))
        if needed <= _TABLE_SHARE * width and not any(each.wraps for each in table.columns):
            width = max(needed, 0.36 * width)
        elif any(map(_fails, table.cells())):
            slide = replace(slide, chart=None)
        else:
            return [Page(replace(slide, table=None), text_lines)]
    if slide.chart or len(room.wrap(table.note, width)) > 2:
        table = replace(table, note="")
    parts = _table_parts(table, room._replace(width=width, lines=left))
    return [
        Page(
            replace(
                slide,
                id=slide.id + "+" * i,
                table=part,
                title=slide.title + " (continued)" * bool(i),
            ),
            text_lines,
            *sizes,
        )
        for i, (part, *sizes) in enumerate(parts)
    ]


def _said(slide: Slide, room: Room) -> tuple[str, ...]:
    """As many whole sentences as leave room for the evidence."""
    said, most = slide.sentences, max(room.lines * _TEXT_SHARE, 2)
    for count in range(len(said), 0, -1):
        kept = (*said[:count], _CUT) if count < len(said) else said
        if len(room.wrap(" ".join(kept), room.width)) <= most:
            return kept
    return (_CUT,) * bool(said)


def _tone(cell: Figure) -> str:
    return str(cell.value) if cell.kind == "light" else cell.tone


def _fails(row: list[Figure]) -> bool:
    """Whether a row has a light other than green, or is marked to stand out."""
    return any(_tone(cell) in (*_FAILING, "info") for cell in row)


def _with_short_names(table: Table) -> Table:
    rows = tuple(
        tuple(
            cell._replace(value=shortened(" ".join(cell.text.split())))
            if isinstance(cell.value, str) and cell.kind != "light" and not column.wraps
            else cell
            for cell, column in zip(row, table.columns, strict=True)
        )
        for row in table.cells()
    )
    columns = tuple(each._replace(label=shortened(each.label)) for each in table.columns)
    return replace(table, columns=columns, rows=rows)


def _least_widths(table: Table, room: Room) -> list[float]:
    """The widths at which only sentences wrap, and headings take two lines at most."""
    widths = []
    for column, cells in zip(table.columns, zip(*table.cells(), strict=True), strict=True):
        words = (column.label * table.headed).split()
        halves = ((" ".join(words[:i]), " ".join(words[i:])) for i in range(len(words) + 1))
        heading = 1.1 * min(max(map(room.measure, pair)) for pair in halves)  # it is bold
        longest = max(room.measure(cell.text) for cell in cells)
        widths.append(max(min(longest, room.width / 3) if column.wraps else longest, heading))
    return [width + room.padding for width in widths]


def _narrowed(table: Table, room: Room) -> Table:
    """Drop columns from the right until the table fits, and those with lights last of all."""
    whole = len(table.columns)
    while len(table.columns) > 1 and sum(_least_widths(table, room)) > room.width:
        lit = [any(map(_tone, cells)) for cells in zip(*table.cells(), strict=True)]
        last = max(range(1, len(lit)), key=lambda i: (not lit[i], i))
        table = table.with_columns([i for i in range(len(lit)) if i != last])
    if len(table.columns) == whole:
        return table
    return replace(table, note=f"{len(table.columns)} of {whole} columns. The report has them all.")


def _widths(table: Table, room: Room) -> tuple[float, ...]:
    least = _least_widths(table, room)
    grows = [each.wraps for each in table.columns]
    grows = grows if any(grows) else [True] * len(grows)
    spare = (room.width - sum(least)) / sum(grows)
    return tuple(width + spare * each for width, each in zip(least, grows, strict=True))


def _clipped(table: Table, widths: Sequence[float], room: Room) -> Table:
    """Cut a text that would not fit a slide even alone, and say so in its place."""
    most = max(min(_MOST_CELL_LINES, int(room.lines) - 7), 2)

    def clipped(cell: Figure, width: float) -> Figure:
        lines = room.wrap(cell.text, width - room.padding)
        if len(lines) <= most:
            return cell
        return cell._replace(value=f"{' '.join(lines[: most - 1])}… {_CUT}")

    return replace(table, rows=tuple(tuple(map(clipped, row, widths)) for row in table.cells()))


def _table_parts(
    table: Table, room: Room
) -> list[tuple[Table, tuple[float, ...], tuple[float, ...], int]]:
    """The table on as few pages as hold its failing rows, with its sizes as a `Page` has them."""
    table = _narrowed(table, room)
    widths = _widths(table, room)
    table = _clipped(table, widths, room)

    def height(texts: list[str], weight: float = 1.0) -> float:
        cells = zip(texts, widths, strict=True)
        lines = (len(room.wrap(text, (w - room.padding) / weight + 1e-6)) for text, w in cells)
        return max(lines) + ROW_PADDING

    def note_lines(note: str) -> int:
        return len(room.wrap(note, room.width)) * bool(note)

    cells = table.cells()
    head = [height([each.label for each in table.columns], 1.1)] * table.headed
    heights = [height([cell.text for cell in row]) for row in cells]
    free = room.lines - CAPTION * bool(table.title) - sum(head) - GAP
    groups, note = [[*range(len(cells))]], table.note
    if sum(heights) > free - note_lines(note):
        needed = [table.id in _SHOWN_WHOLE or _fails(row) for row in cells]
        lit = any(_tone(cell) in ("green", *_FAILING) for row in cells for cell in row)
        free -= note_lines(f"{note} {_shortening(len(cells), len(cells), lit)}")
        groups = _groups(heights, needed, free)
        if (shown := sum(map(len, groups))) < len(cells):
            note = f"{note} {_shortening(shown, len(cells), lit)}".strip()
    return [
        (
            replace(table, rows=tuple(table.rows[i] for i in group), note=note),
            widths,
            (*head, *(heights[i] for i in group)),
            note_lines(note),
        )
        for group in groups
    ]


def _shortening(shown: int, rows: int, lit: bool) -> str:
    failing = ", with every one that does not pass" * lit
    return f"{shown:,} of {rows:,} rows{failing}. The report has the rest."


def _groups(heights: list[float], needed: list[bool], free: float) -> list[list[int]]:
    """The rows of each page: those needed, and then the first of the others while there is room."""
    kept = [i for i, each in enumerate(needed) if each]
    if (used := sum(heights[i] for i in kept)) <= free:
        for i in (i for i, each in enumerate(needed) if not each):
            if (used := used + heights[i]) > free and kept:
                break
            kept.append(i)
        return [sorted(kept)]

    def filled(most: float) -> list[list[int]]:
        groups: list[list[int]] = [[]]
        for i in kept:
            if groups[-1] and sum(heights[j] for j in (*groups[-1], i)) > most:
                groups.append([])
            groups[-1].append(i)
        return groups

    # The lowest pages that need no further one, so that the last is not nearly empty.
    fewest = filled(free)
    lower = (filled(most) for most in range(math.ceil(used / len(fewest)), math.ceil(free)))
    return next((groups for groups in lower if len(groups) == len(fewest)), fewest)
