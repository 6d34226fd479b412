"""Arranges the chapters as the blocks that both reports draw, with a summary that fits one page."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from pdcal_gui.engine.errors import counted
from pdcal_gui.files.export.report.layout import CHART_HEIGHT, FINDING_PADDING, TYPES, Grid, Page
from pdcal_gui.study.display.charts import Chart
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Table
from pdcal_gui.study.report.chapters import Chapters
from pdcal_gui.study.report.sentences import split_sentences

# These state what a chapter is about, so they come before its charts.
_LEADING = "observation", "target", "formula", "parameters", "worked"
_MAIN_CHECKS = 4
_REASONS_FIRST = 6  # so many take the summary's room before the other chapters' findings do


class Heading(NamedTuple):
    number: int
    title: str


class Text(NamedTuple):
    """A paragraph of one of the `TYPES`. With a `tone`, it stands in a coloured box."""

    text: str
    type: str
    tone: str = ""


class Contents(NamedTuple):
    """The table of contents, which starts a page."""

    headings: list[Heading]


Block = Heading | Text | Chart | Grid | Contents


def height_of(block: Block, page: Page) -> float:
    match block:
        case Heading():
            return page.text_height(block.title, TYPES["heading"], 30)
        case Text():
            padding = 2 * FINDING_PADDING * bool(block.tone)
            return page.text_height(block.text, TYPES[block.type], padding) + padding
        case Grid():
            return sum(page.row_heights(block))
        case Chart():
            return CHART_HEIGHT
    return 0


def arranged(chapters: Chapters, page: Page, room: float) -> list[Block]:
    """The report after its title. `room` is what the title leaves of the first page."""
    rest, first = [*chapters], list[Block]()
    if rest and rest[0].id == "conclusion":
        place = 1 + any(each.id == "approval" for each in rest)
        first, in_full = _summary(rest[0], page, room, place + 1)
        rest[place:place] = [in_full] if in_full.tables else []
    numbered = [*enumerate(rest, 1)]
    contents = Contents([Heading(number, chapter.title) for number, chapter in numbered])
    others = numbered[bool(first) :]
    return [*first, contents, *(block for each in others for block in _chapter(*each, page))]


def _chapter(number: int, chapter: Findings, page: Page) -> Iterator[Block]:
    tables, figures = count(1), count(1)
    yield Heading(number, chapter.title)
    if chapter.conclusion:
        yield Text(chapter.conclusion, "text", chapter.tone)
    items: list[Table | Chart] = [each for each in chapter.tables if each.id in _LEADING]
    items += chapter.charts
    items += (each for each in chapter.tables if each.id not in _LEADING)
    for item in items:
        if isinstance(item, Chart):
            yield from (Text(f"Figure {number}.{next(figures)}. {item.title}", "caption"), item)
        elif item.rows:
            title = item.title and f"Table {number}.{next(tables)}. {item.title}"
            yield from _table(replace(item, title=title), page)


def _table(table: Table, page: Page) -> Iterator[Block]:
    for grid in page.grids(table) if table.rows else ():
        if grid.table.title:
            yield Text(grid.table.title, "caption")
        yield grid
        if grid.table.note:
            yield Text(grid.table.note, "note")


def _summary(
    chapter: Findings, page: Page, room: float, next_number: int
) -> tuple[list[Block], Findings]:
    """The first page, with as much as fits it, and the chapter that holds the rest."""
    tables = {table.id: table for table in chapter.tables}
    checks, findings, comments = tables.get("assessment"), tables["findings"], tables["comments"]
    reasons = replace(checks or findings, rows=(), title="Further reasons", note="")
    if checks:
        objections = checks.where(row[0].tone != "green" for row in checks.cells()).rows
        # The conclusion gives the first objection.
        reasons = replace(reasons, rows=objections[1:])
        if not objections:
            reasons = replace(reasons, rows=checks.rows[:_MAIN_CHECKS], title="The main checks")
    # Two sentences, as the first often says only what is tested.
    brief = tuple(
        (label, " ".join(split_sentences(str(text))[:2])) for label, text in findings.rows
    )

    def blocks(shown: int, found: tuple, with_comments: bool) -> list[Block]:
        pointers = [f"all {counted(len(checks.rows), 'check')}"] if checks else []
        pointers += ["the analyst's comments"] * bool(comments.rows and not with_comments)
        left = len(reasons.rows) - shown
        note = f"Not listed here: {counted(left, 'further reason')}. " * bool(left)
        note += f"Chapter {next_number} has {' and '.join(pointers)}." * bool(pointers)
        return [
            Heading(1, chapter.title),
            Text(tables["request"].title, "caption"),
            Text(tables["request"].cell(0, 0).text, "text"),
            Text("Assessment", "caption"),
            Text(chapter.conclusion, "text", chapter.tone),
            *_table(replace(reasons, rows=reasons.rows[:shown]), page),
            *[Text(note, "note")] * bool(note),
            *_table(tables["key_figures"], page),
            *_table(replace(findings, rows=found), page),
            *(_table(comments, page) if with_comments else ()),
        ]

    every = len(reasons.rows)
    few = min(every, _REASONS_FIRST)
    fullest_first = (
        *((every, found, kept) for kept in (True, False) for found in (findings.rows, brief)),
        *((shown, brief, False) for shown in range(every, few, -1)),
        *((few, brief[:size], False) for size in range(len(brief), 0, -1)),
        *((shown, brief[:1], False) for shown in range(few, -1, -1)),  # which names the PDs
    )
    for choice in fullest_first:
        if sum(height_of(each, page) for each in blocks(*choice)) <= room:
            break
    rest = [checks] if checks else []
    rest += [comments] * bool(comments.rows and not choice[2])
    in_full = Findings("", tuple(rest), title="The assessment in full")
    return blocks(*choice), in_full
