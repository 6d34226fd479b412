"""Fits a slide into a given room at one type size, by shortening or continuing its table."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pdcal_gui.study.display.tables import Figure, Table
from pdcal_gui.study.report.slides import Slide

# Heights are in lines of text.
ROW_PADDING, GAP, CAPTION, FIGURES = 0.4, 0.5, 1.3, 3.0

_TEXT_SHARE, _TABLE_SHARE = 0.3, 0.62  # the most of the height, and of the width beside a chart
_LONGEST_NAME = 44
_MOST_CELL_LINES, _MOST_SPACING = 8, 0.9
_FAILING = "red", "yellow", "cautious"
_SHOWN_WHOLE = "remarks", "comments"
_CUT = "The report has the full text."


_Part = tuple[Table, tuple[float, ...], tuple[float, ...], float, int]  # sizes as in a `Page`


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
    and its rows. These include the `spacing` by which a short table fills its slide better. The
    chart takes the width that the table leaves.
    """

    slide: Slide
    text_lines: int
    widths: tuple[float, ...] = ()
    heights: tuple[float, ...] = ()
    spacing: float = 0.0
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
    table, below = _with_short_names(slide.table), room._replace(lines=left)
    parts = _beside_a_chart(table, below) if slide.chart else []
    if slide.chart and not parts and not (_is_wordy(table) or any(map(_fails, table.cells()))):
        return [Page(replace(slide, table=None), text_lines)]
    if not parts:
        short = len(room.wrap(table.note, room.width)) <= 2
        slide = replace(slide, chart=None)
        parts = _table_parts(replace(table, note=table.note * short), below)
    pages = []
    for i, part in enumerate(parts):
        title = slide.title + f" ({i + 1} of {len(parts)})" * (len(parts) > 1)
        shown = replace(slide, id=slide.id + "+" * i, title=title, table=part[0])
        pages.append(Page(shown, text_lines, *part[1:]))
    return pages


def _is_wordy(table: Table) -> bool:
    return any(column.wraps for column in table.columns)


def _beside_a_chart(table: Table, room: Room) -> list[_Part]:
    """The table's parts beside a chart. There are none if it is too wide, or would lose words."""
    needed, most = sum(_least_widths(table, room)), _TABLE_SHARE * room.width
    if needed > most:
        return []
    width = max(needed, room.width * (0.5 if _is_wordy(table) else 0.36))
    parts = _table_parts(replace(table, note=""), room._replace(width=width))
    return [] if _is_wordy(table) and parts[0][0].rows != table.rows else parts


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


def _table_parts(table: Table, room: Room) -> list[_Part]:
    """The table on as few pages as hold its failing rows."""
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
    left = room.lines - CAPTION * bool(table.title) - sum(head) - GAP
    groups, note = [[*range(len(cells))]], table.note
    if sum(heights) > left - note_lines(note):
        needed = [table.id in _SHOWN_WHOLE or _fails(row) for row in cells]
        needed[-1] |= cells[-1][0].text == "Total"
        lit = any(_tone(cell) in _FAILING for row in cells for cell in row)
        free = left - note_lines(f"{note} {_shortening(len(cells), len(cells), lit)}")
        groups = _groups(heights, needed, free)
        if (shown := sum(map(len, groups))) < len(cells):
            note = f"{note} {_shortening(shown, len(cells), lit)}".strip()
    parts = []
    for group in groups:
        part = replace(table, rows=tuple(table.rows[i] for i in group), note=note)
        spare = (left - note_lines(note) - sum(heights[i] for i in group)) / len(group)
        spacing = min(max(spare, 0), _MOST_SPACING * (2.5 if table.id in _SHOWN_WHOLE else 1))
        sizes = *head, *(heights[i] + spacing for i in group)
        parts.append((part, widths, sizes, spacing, note_lines(note)))
    return parts


def _shortening(shown: int, rows: int, lit: bool) -> str:
    failing = ", with every one that does not pass" * lit
    return f"The slides show {shown:,} of {rows:,} rows{failing}. The report has the rest."


def _groups(heights: list[float], needed: list[bool], free: float) -> list[list[int]]:
    """The rows of each page: those needed, and the first others if one page holds them too."""

    def filled(rows: list[int], most: float) -> list[list[int]]:
        groups: list[list[int]] = [[]]
        for i in sorted(rows):
            if groups[-1] and sum(heights[j] for j in (*groups[-1], i)) > most:
                groups.append([])
            groups[-1].append(i)
        return groups

    kept = [i for i, each in enumerate(needed) if each]
    pages = len(filled(kept, free))
    for i in (i for i, each in enumerate(needed) if not each):
        if len(filled([*kept, i], free)) > 1:
            break
        kept.append(i)
    # The lowest pages that need no further one, so that the last is not nearly empty.
    lower = (filled(kept, most) for most in range(1, math.ceil(free)))
    return next((groups for groups in lower if len(groups) == pages), filled(kept, free))
