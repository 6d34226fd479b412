"""The report's chapters as slides of one finding each, for PowerPoint and for the window."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from pdcal_gui.engine.errors import counted
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places, series_colour
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import LIGHT_SYMBOLS, Column, Figure, Table, formatted
from pdcal_gui.study.model.report_settings import AUTHOR, MODEL, MODEL_VERSION, REQUEST
from pdcal_gui.study.model.settings import TARGET_REASON
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.chapters import RECALIBRATION, Chapters, report_title
from pdcal_gui.study.report.conclusion import KEY_FIGURES
from pdcal_gui.study.report.sentences import split_sentences
from pdcal_gui.version import __version__

_SHORTEST_TITLE, _LONGEST_TITLE = 20, 140
_SHORT_COMMENTS = 250
_MOST_SEGMENTS = 4
_FEW_REMARKS = 5
_DETAIL_COLUMNS = (
    "yellow_from", "red_from", "gap", "brier", "size", "stays_green", "meaning",
)  # fmt: skip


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

    `finding` is a pattern that the title's sentence matches, and `table` is a table's id. A chapter
    whose charts are read as a pair has a slide for each of its first two.
    """

    finding: str = ""
    table: str = ""
    charted: bool = True
    paired: bool = False


_CHOICES = {
    "data": _Choice(table="observation"),
    "waterfall": _Choice(r"(?i)\bmargins?\b"),
    "margin": _Choice(r"^(?!It ).*\d%"),
    "lifetime": _Choice(r"\d%"),
    "outlook": _Choice(r"\d%", "safety"),
    "fit": _Choice(paired=True),
    "validation": _Choice(r"\d+ (red|yellow|cautious|green)\b", charted=False),
}
_LEFT_TO_THE_REPORT = "approval", "edits", "references"

Tables = dict[str, Table]  # by id
Remark = tuple[Figure, Figure]  # a label and its text


def cover_of(study: Study) -> Cover:
    details = (each for each in (MODEL, MODEL_VERSION, AUTHOR) if study[each].strip())
    lines = (
        *(f"{each.label}: {study[each].strip()}" for each in details),
        f"Data: {study.dataset.source.name}",
        *[f"Scenario: {study.scenario.name}"] * (len(study.scenarios) > 1),
        f"{date.today().isoformat()}, PDCal {__version__}",
    )
    return Cover(report_title(study), lines)


def slides_of(chapters: Chapters) -> list[Slide]:
    """The slides after the title slide: the decision, each chapter's finding, and the limits.

    A chapter with nothing to show would leave its slide nearly empty, so it joins the last one.
    That ends with the decision again, if it has room.
    """
    slides: list[Slide] = []
    remarks: list[Remark] = []
    closing, names = None, _names_with_stops(chapters)
    for chapter in _for_the_committee(chapters):
        tables = {table.id: table for table in chapter.tables if table.rows}
        sentences = split_sentences(chapter.conclusion, names)
        if chapter.id == "conclusion":
            slides += _decision(chapter, sentences, tables)
        elif chapter.id == "notices":
            closing = _titled(chapter, sentences)
            remarks += _limits(tables)
        elif "why" in tables and (why := tables["why"].cell(0, 1).text).endswith("…"):
            slides.append(Slide(chapter.id, chapter.title, why))  # it is still being calculated
        elif "why" in tables:
            remarks.append(_remark(chapter, f"No result. {why}"))
        elif tables or chapter.charts:
            slides += _findings(chapter, sentences, tables)
            if chapter.id == "validation":
                slides += (_detail(chapter, each, names) for each in chapter.details)
        elif chapter.conclusion:
            remarks.append(_remark(chapter, chapter.conclusion))
    slides = [_with_rates(each, slides[0]) if each.id == "target" else each for each in slides]
    if closing:
        for bare in [s for s in slides if s.id == "target" and not s.chart and s.tone == "info"]:
            slides.remove(bare)
            if not bare.chapter.startswith(RECALIBRATION):  # which is not up for decision
                remarks[:0] = _of_the_target(bare)
        if len(remarks) <= _FEW_REMARKS and chapters[0].id == "conclusion":
            remarks += _recalled(chapters[0])
    if remarks:
        title = f"{counted(len(remarks), 'point')} to be read with this"
        table = Table("remarks", "", (Column(""), Column("", wraps=True)), tuple(remarks))
        slides.append(replace(closing or Slide("notices", "Notices", title), table=table))
    return slides


def _names_with_stops(chapters: Chapters) -> tuple[str, ...]:
    """The names of grades, segments and the like, such as "1. Prime", that hold a full stop."""
    tables = (t for chapter in chapters for t in chapter.tables if not t.columns[0].wraps)
    names = {table.cell(row, 0).text for table in tables for row in range(len(table.rows))}
    return tuple(sorted((name for name in names if ". " in name), key=len, reverse=True))


def _kind(chapter: Findings) -> str:
    """A chapter's id without the name of its segment."""
    return chapter.id.partition(" ")[0]


def _for_the_committee(chapters: Chapters) -> Iterator[Findings]:
    """Leave out what is for reference or said elsewhere, and most of each segment's chapters.

    A segment keeps whatever is red, and its lights unless they are green and there are many.
    """
    kinds = [_kind(chapter) for chapter in chapters]
    many = kinds.count("scale") > _MOST_SEGMENTS and "segments" in kinds
    for chapter, kind in zip(chapters, kinds, strict=True):
        if kind in _LEFT_TO_THE_REPORT or (kind == "final" and "notices" in kinds):
            continue
        of_a_segment = kind != chapter.id and "scale" in kinds
        lights = kind == "scale" and (chapter.tone == "yellow" or not many)
        if not of_a_segment or lights or chapter.tone == "red":
            yield chapter


def _titled(chapter: Findings, sentences: list[str], finding: str = "") -> Slide:
    """Start a slide with the finding as its title, or the chapter's name if that is too long."""
    start = next((i for i, each in enumerate(sentences) if re.search(finding, each)), 0)
    stop = start + 1
    if len(" ".join(sentences[start:stop])) < _SHORTEST_TITLE:
        stop += 1
    title = " ".join(sentences[start:stop]).removesuffix(".")
    owners = RECALIBRATION * chapter.title.startswith(RECALIBRATION), chapter.id.partition(" ")[2]
    title = title and ": ".join(filter(None, (*owners, title)))
    if not 0 < len(title) <= _LONGEST_TITLE:
        title, stop = chapter.title, start
    rest = *sentences[stop:], *sentences[:start]
    return Slide(chapter.id, chapter.title, title, rest, chapter.tone)


def _decision(chapter: Findings, sentences: list[str], tables: Tables) -> Iterator[Slide]:
    """The result, what is asked, and the checks. Long comments get a slide of their own."""
    slide = _titled(chapter, sentences[:1] if "assessment" in tables else sentences)
    said = [*slide.sentences]
    if request := tables.get("request"):
        said += split_sentences(request.cell(0, 0).text)
    comments = tables.get("comments")
    text = " ".join(row[0].text for row in comments.cells()) if comments else ""
    if comments and len(text) <= _SHORT_COMMENTS:
        said.append(f"{comments.title}: {text}")
    table = tables.get("assessment") or tables.get("findings")
    if (figures := tables.get("key_figures")) and figures.title != KEY_FIGURES:
        said.append(f"{figures.title}:")  # which says whose they are
    yield replace(slide, sentences=tuple(said), table=table, figures=figures)
    if comments and len(text) > _SHORT_COMMENTS:
        yield Slide("comments", chapter.title, comments.title, table=replace(comments, title=""))


def _findings(chapter: Findings, sentences: list[str], tables: Tables) -> Iterator[Slide]:
    choice = _CHOICES.get(_kind(chapter), _Choice())
    table = tables.get(choice.table) or next(iter(tables.values()), None)
    chart = chapter.charts[0] if chapter.charts and (choice.charted or not table) else None
    slide = _titled(chapter, sentences, choice.finding)
    yield replace(slide, chart=chart, table=table and _without_detail(table))
    for second in chapter.charts[1 : 1 + choice.paired]:
        title = f"{slide.title} (continued)"
        yield Slide(f"{slide.id}, continued", slide.chapter, title, tone=slide.tone, chart=second)


def _without_detail(table: Table) -> Table:
    """The table without the columns that only a validator reads."""
    columns = enumerate(table.columns)
    kept = [i for i, each in columns if each.id not in _DETAIL_COLUMNS and each.kind != "p_value"]
    return table.with_columns(kept)


def _detail(chapter: Findings, page: Findings, names: tuple[str, ...]) -> Slide:
    """A further slide of a chapter, for one of its tests."""
    slide = _titled(replace(page, title=chapter.title), split_sentences(page.conclusion, names))
    chart = next(iter(page.charts), None)
    return replace(slide, chart=chart, table=_without_detail(page.tables[0]))


def _with_rates(target: Slide, decision: Slide) -> Slide:
    """Give a target that has no history of rates a chart of the key rates, if these differ."""
    figures = decision.figures.cells()[0] if decision.figures else []
    rates = {each.label: each.value for each in figures if each.kind in ("percent", "target")}
    differ = len({formatted(each, "target") for each in rates.values()}) > 1
    if target.chart or not (target.table and differ and any(f.kind == "target" for f in figures)):
        return target
    bars = Series("", places(len(rates)), floats([*rates.values()]), series_colour(0), "bars")
    axes = Axis("", names=tuple(rates)), Axis("Rate", "percent")
    return replace(target, chart=Chart("The target against the data", *axes, (bars,)))


def _of_the_target(slide: Slide) -> list[Remark]:
    """The finding and the reason from a slide on the target that has no chart."""
    rows = slide.table.cells() if slide.table else []
    reason = [(label, text) for label, text in rows if label.text in (TARGET_REASON.label, "")]
    return [(Figure("", slide.chapter), Figure("", f"{slide.title}.")), *reason]


def _recalled(conclusion: Findings) -> Iterator[Remark]:
    yield _remark(replace(conclusion, title="Assessment"), conclusion.conclusion)
    for table in (each for each in conclusion.tables if each.id == "request"):
        yield Figure("", REQUEST.label), table.cell(0, 0)


def _remark(chapter: Findings, text: str) -> Remark:
    tone = chapter.tone if chapter.tone != "info" else ""
    return Figure("", chapter.title, tone=tone), Figure("", text)


def _limits(tables: Tables) -> Iterator[Remark]:
    if "limitations" in tables:
        yield from ((label, text) for label, text in tables["limitations"].cells())
    for number, (_, text) in enumerate(tables["notices"].cells() if "notices" in tables else (), 1):
        yield Figure("", f"Notice {number}"), text
