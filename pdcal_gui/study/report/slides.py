"""The report's chapters as slides of one finding each, for PowerPoint and for the window."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from pdcal_gui.engine.errors import counted
from pdcal_gui.study.display.charts import Chart
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import LIGHT_SYMBOLS, Column, Figure, Table
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.chapters import Chapters, report_title
from pdcal_gui.version import __version__

LONGEST_TITLE = 140

_SHORTEST_TITLE = 20
_SHORT_COMMENTS = 300
_DETAIL_COLUMNS = (
    "yellow_from", "red_from", "gap", "brier", "size", "stays_green", "meaning", "total", "p_value",
)  # fmt: skip
_SENTENCE_END = re.compile(r"(?<=[.!?]) (?=[^a-z])")
_ENCLOSED = r"\([^()]*\)|(?<!\w)'[^']*'(?!\w)"


@dataclass(frozen=True)
class Slide:
    """A finding as the `title`, with the rest of its chapter's conclusion and its evidence.

    `figures` is a table of one row, which stands above the chart and the table.
    """

    id: str
    chapter: str
    title: str
    sentences: tuple[str, ...] = ()
    tone: str = "info"
    chart: Chart | None = None
    table: Table | None = None
    figures: Table | None = None

    @property
    def label(self) -> str:
        """The chapter's name, after the symbol of its light if it has one."""
        return f"{LIGHT_SYMBOLS.get(self.tone, '')} {self.chapter}".strip()


class Cover(NamedTuple):
    """The title slide."""

    title: str
    lines: tuple[str, ...]


class _Choice(NamedTuple):
    """What a slide takes from a chapter, where its first sentence, table and chart will not do.

    `finding` is a pattern that the title's sentence matches, and `table` is a table's id.
    """

    finding: str = ""
    table: str = ""
    charted: bool = True


_CHOICES = {
    "waterfall": _Choice(r"(?i)\bmargins?\b"),
    "outlook": _Choice(table="safety"),
    "validation": _Choice(r"\d+ (red|yellow|cautious|green)\b", charted=False),
}
_LEFT_TO_THE_REPORT = ("references",)


def cover_of(study: Study) -> Cover:
    made = f"{date.today().isoformat()} · PDCal {__version__}"
    return Cover(report_title(study), (f"Data: {study.dataset.source.name}", made))


def slides_of(chapters: Chapters) -> list[Slide]:
    """The slides after the title slide: the decision, a finding of each chapter, and remarks."""
    slides: list[Slide] = []
    remarks: list[tuple[Figure, str]] = []
    names = _names_with_stops(chapters)
    for chapter in _for_the_committee(chapters):
        tables = {table.id: table for table in chapter.tables if table.rows}
        sentences = split_sentences(chapter.conclusion, names)
        if chapter.id == "conclusion":
            slides += _decision(chapter, sentences, tables)
        elif chapter.id == "notices":
            texts = (row[-1].text for table in tables.values() for row in table.cells())
            remarks += ((Figure("", "Notice"), text) for text in texts)
        elif "why" in tables and (why := tables["why"].cell(0, 1).text).endswith("…"):
            slides.append(Slide(chapter.id, chapter.title, why))  # it is still being calculated
        elif "why" in tables:
            remarks.append((Figure("", chapter.title), f"No result. {why}"))
        elif tables or chapter.charts:
            slides += _findings(chapter, sentences, tables)
        elif chapter.conclusion:
            tone = chapter.tone if chapter.tone != "info" else ""
            remarks.append((Figure("", chapter.title, tone=tone), chapter.conclusion))
    if remarks:
        table = Table("remarks", "", (Column(""), Column("", wraps=True)), tuple(remarks))
        title = f"{counted(len(remarks), 'notice')} to be read with this"
        slides.append(Slide("notices", "Notices", title, table=table))
    return slides


def split_sentences(text: str, names: tuple[str, ...] = ()) -> list[str]:
    """Split a text at the ends of its sentences, but not within brackets, quotes or `names`."""
    whole = re.compile("|".join((*map(re.escape, names), _ENCLOSED)))
    spans = [match.span() for match in whole.finditer(text)]
    ends = [m.end() for m in _SENTENCE_END.finditer(text)]
    cuts = [0, *(end for end in ends if not any(a < end < b for a, b in spans)), len(text)]
    return [part for a, b in zip(cuts, cuts[1:], strict=False) if (part := text[a:b].strip())]


def _names_with_stops(chapters: Chapters) -> tuple[str, ...]:
    """The names of grades, segments and the like, such as "1. Prime", that hold a full stop."""
    tables = (t for chapter in chapters for t in chapter.tables if not t.columns[0].wraps)
    names = {table.cell(row, 0).text for table in tables for row in range(len(table.rows))}
    return tuple(sorted((name for name in names if ". " in name), key=len, reverse=True))


def _kind(chapter: Findings) -> str:
    """A chapter's id without the name of its segment."""
    return chapter.id.partition(" ")[0]


def _for_the_committee(chapters: Chapters) -> Iterator[Findings]:
    """Leave out what is for reference. Of each segment, keep its lights and whatever is red."""
    has_lights = any(_kind(chapter) == "scale" for chapter in chapters)
    for chapter in chapters:
        detail = has_lights and _kind(chapter) not in (chapter.id, "scale")
        if chapter.id not in _LEFT_TO_THE_REPORT and (not detail or chapter.tone == "red"):
            yield chapter


def _titled(chapter: Findings, sentences: list[str], finding: str = "") -> Slide:
    """Start a slide with the finding as its title, or the chapter's name if that is too long."""
    start = next((i for i, each in enumerate(sentences) if re.search(finding, each)), 0)
    stop = start + 1
    if len(" ".join(sentences[start:stop])) < _SHORTEST_TITLE:
        stop += 1
    title = " ".join(sentences[start:stop]).removesuffix(".")
    if not 0 < len(title) <= LONGEST_TITLE:
        title, stop = chapter.title, start
    rest = *sentences[:start], *sentences[stop:]
    return Slide(chapter.id, chapter.title, title, rest, chapter.tone)


def _decision(chapter: Findings, sentences: list[str], tables: dict[str, Table]) -> Iterator[Slide]:
    slide = _titled(chapter, sentences[:1] if "assessment" in tables else sentences)
    comments = tables.get("comments")
    said = " ".join(row[0].text for row in comments.cells()) if comments else ""
    if comments and len(said) <= _SHORT_COMMENTS:
        slide = replace(slide, sentences=(*slide.sentences, f"{comments.title}: {said}"))
    table = tables.get("assessment") or tables.get("findings")
    yield replace(slide, table=table, figures=tables.get("key_figures"))
    if comments and len(said) > _SHORT_COMMENTS:
        yield Slide("comments", chapter.title, comments.title, table=replace(comments, title=""))


def _findings(chapter: Findings, sentences: list[str], tables: dict[str, Table]) -> Iterator[Slide]:
    choice = _CHOICES.get(_kind(chapter), _Choice())
    table = tables.get(choice.table) or next(iter(tables.values()), None)
    chart = chapter.charts[0] if chapter.charts and (choice.charted or not table) else None
    slide = _titled(chapter, sentences, choice.finding)
    yield replace(slide, chart=chart, table=table and table.without(*_DETAIL_COLUMNS))
