"""Works out on which page Word will put each chapter, so that the contents come filled in."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pdcal_gui.files.export.report.blocks import Block, Contents, Heading, Text, height_of
from pdcal_gui.files.export.report.layout import FINDING_PADDING, Grid, Page, Type

RULE = 0.5  # the line below a table's row

_LEAST_SHARE = 0.15  # of a page, below which a chapter starts on the next


class Place(NamedTuple):
    page: int
    at_top: bool


class _Line(NamedTuple):
    """What is never split. After a page break, the table's headings come first, `repeated`."""

    height: float
    keeps: bool = False
    repeated: float = 0
    heading: int = 0
    breaks: bool = False


def keeps_with_next(grid: Grid) -> list[bool]:
    """Whether each row, the headings first, stays on one page with what follows it."""
    last, whole = len(grid.table.rows) + grid.table.headed - 1, grid.whole
    return [*(whole or row in (0, 1, last - 1) for row in range(last)), bool(grid.table.note)]


def chapter_places(
    blocks: list[Block],
    page: Page,
    types: Mapping[str, Type],
    used: float,
    always_break: bool,
    first_page: int,
) -> dict[int, Place]:
    """Each chapter's place, by its number. The title has `used` some of the `first_page`."""
    places, number, group = {}, first_page, list[_Line]()
    for line in (*_lines(blocks, page, types, always_break), _Line(0)):
        group.append(line)
        if line.keeps:
            continue
        height, first = sum(each.height for each in group), group[0]
        needed = max(height, _LEAST_SHARE * page.height * bool(first.heading > 1))
        if turned := first.breaks or (used > 0 and used + needed > page.height):
            number, used = number + 1, first.repeated
        if first.heading:
            places[first.heading] = Place(number, turned)
        more, used = divmod(used + height, page.height)
        number, group = number + int(more), []
    return places


def _lines(
    blocks: list[Block], page: Page, types: Mapping[str, Type], always_break: bool
) -> Iterator[_Line]:
    for at, block in enumerate(blocks):
        match block:
            case Heading():
                height = page.text_height(block.title, types["heading"], 30)
                yield _Line(height, True, heading=block.number, breaks=always_break and at > 0)
            case Contents():
                yield _Line(page.text_height("", types["contents heading"]), True, breaks=at > 0)
                for heading in block.headings:
                    yield _Line(page.text_height(heading.title, types["contents"], 50))
            case Text():
                padding = 2 * FINDING_PADDING * bool(block.tone)
                height = page.text_height(block.text, types[block.type], padding) + padding
                yield _Line(height, introduces(blocks, at))
            case Grid():
                heights = [each + RULE for each in page.row_heights(block)]
                for height, keeps in zip(heights, keeps_with_next(block), strict=True):
                    yield _Line(height, keeps, repeated=heights[0] * block.table.headed)
            case _:
                yield _Line(height_of(block, page) + 2)


def introduces(blocks: list[Block], at: int) -> bool:
    """Whether a paragraph stays on one page with what follows it."""
    block, more = blocks[at], blocks[at + 1 : at + 2]
    if not isinstance(block, Text) or not more or isinstance(more[0], Heading | Contents):
        return False
    return block.type == "caption" or bool(block.tone)
