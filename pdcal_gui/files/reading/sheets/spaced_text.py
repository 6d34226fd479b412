"""Finds the columns of text in which only spaces part the values."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, takewhile

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading.sheets.quoting import cells_of

Span = tuple[int, int]

_WORD = re.compile(r'"(?:[^"]|"")*"(?!\S)|[^ \t\n]+')
_NUMBER = re.compile(r'(?<!\S)"?[-+−]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?%?"?(?!\S)')
_DASHES = re.compile(r"(?=.*[-=]{3}) *[-=]+(?: +[-=]+)+\s*")
_ONE_NUMBER = re.compile(r"\s*[-+−]?\d{1,3}(?: \d{3})*(?:[.,]\d+)?(?: ?[%€])?\s*")
# What a database client prints last, such as "(240 rows affected)" or "240 rows selected."
_ROW_COUNT = re.compile(r"\(\d+ \D+\)|\d+ (?:rows?|record\(s\)) (?:selected|in set).*")
_TITLE_LINES = 20


@dataclass(frozen=True)
class Layout:
    """The columns of a table whose header is the line of this index.

    `spans` are the places of columns that are aligned. With `single`, each space ends a cell.
    """

    header: int
    width: int
    spans: tuple[Span, ...] = ()
    single: bool = False

    def rows(self, lines: Iterable[str], name: str) -> Iterator[list[str]]:
        """Yield each line's cells. A title or a note is one cell."""
        misfit = 0
        for i, line in enumerate(lines):
            text = line.strip()
            if _DASHES.fullmatch(line):
                yield []
            elif i < self.header or not text or _ROW_COUNT.fullmatch(text):
                yield [text]
            elif (cells := self.cells(line)) is None:
                misfit = misfit or (i + 1 if _NUMBER.search(line) else 0)
                yield [text]
            elif misfit:
                raise InputError(
                    f"In {name}, spaces part the values, and those of line {misfit:,} do not fit "
                    f"the {self.width} columns. Mend that line, or export the table as CSV."
                )
            else:
                yield cells

    def cells(self, line: str) -> list[str] | None:
        """A line's cells by their places, or else by their order. None if neither fits."""
        if self.single and len(cells := cells_of(line, " ") or []) == self.width:
            return cells
        words = list(_WORD.finditer(line))
        placed: list[list[str]] = [[] for _ in self.spans]
        for word in words:
            start, end = word.span()
            under = [
                i for i, (left, right) in enumerate(self.spans) if left < end and start < right
            ]
            if len(under) != 1:
                break
            placed[under[0]].append(word[0])
        else:
            # A long value pushes the rest aside, which leaves one column full and another empty.
            shifted = len(words) == self.width and any(
                len(cell) > 1 and all(map(_NUMBER.fullmatch, cell)) for cell in placed
            )
            if not shifted:
                return [_unquoted(" ".join(cell)) for cell in placed]
        return [_unquoted(word[0]) for word in words] if len(words) == self.width else None


def find_layout(lines: list[str]) -> Layout | None:
    """The layout of a text's first lines, or None if spaces do not make columns of them."""
    top = lines[:_TITLE_LINES]
    for i, (above, line) in enumerate(pairwise(top)):
        if _DASHES.fullmatch(line) and above.strip() and not _NUMBER.search(above):
            spans = tuple(word.span() for word in _WORD.finditer(line))
            return Layout(i, len(spans), spans)
    filled = [i for i, line in enumerate(top) if line.strip()]
    headers = [
        i for i, j in pairwise(filled) if _NUMBER.search(top[j]) and not _NUMBER.search(top[i])
    ]
    layouts = (_layout_from(lines, i) for i in (*reversed(headers[:2]), *filled[:1]))
    return next(filter(None, layouts), None)


def _layout_from(lines: list[str], header: int) -> Layout | None:
    below = "\n".join(lines[header + 1 :]).strip("\n").split("\n")
    body = [s for s in takewhile(str.strip, below) if not _ROW_COUNT.fullmatch(s.strip())]
    width = len(_WORD.findall(lines[header]))
    if width < 2 or not _mostly(map(_NUMBER.search, body)) or _is_one_column(body):
        return None
    if all(cells_of(lines[header].rstrip(), " ") or [""]):
        widths = [len(cells_of(line, " ") or ()) for line in body]
        has_runs = any("  " in f" {line}" for line in body)
        # One cell more may be R's row name, or the blank after a last space.
        nearly = not has_runs and _mostly(each - width in (0, 1) for each in widths)
        if nearly or set(widths) == {width}:
            return Layout(header, width, single=True)
    spans = _spans(lines[header], body)
    by_order = _mostly(len(_WORD.findall(line)) == width for line in body)
    if len(spans) >= (width if by_order else 2):
        layout = Layout(header, len(spans), spans)
        if _mostly(map(layout.cells, body)):
            return layout
    return Layout(header, width) if by_order else None


def _mostly(findings: Iterable[object]) -> bool:
    """Whether all are true but for one in ten, or for one among a few."""
    truths = [*map(bool, findings)]
    return sum(truths) >= max(1, min(0.9 * len(truths), max(len(truths) - 1, 3)))


def _is_one_column(body: list[str]) -> bool:
    """Whether the lines are single values, which may hold a space, as 1 234 and Grade 7 do."""
    words = [line.split() for line in body if _NUMBER.search(line)]
    if all(len(each) == 1 or _ONE_NUMBER.fullmatch(" ".join(each)) for each in words):
        return not any("  " in line.strip() for line in body)
    return all(len(each) == 2 and each[0] == words[0][0] and each[0].isalpha() for each in words)


def _spans(header: str, body: list[str]) -> tuple[Span, ...]:
    """The stretches between the places that are blank in every line, one for each name."""
    words = (word for line in (header, *body) for word in _WORD.finditer(line))
    stretches: list[Span] = []
    for start, end in sorted({word.span() for word in words}):
        if stretches and start <= stretches[-1][1]:
            start, end = stretches[-1][0], max(end, stretches.pop()[1])
        stretches.append((start, end))

    def holds(lines: list[str], span: Span) -> bool:
        return any(line[slice(*span)].strip() for line in lines)

    spans = stretches[:1]
    for span, following in zip(stretches[1:], [*stretches[2:], None], strict=False):
        last, named = spans[-1], holds([header], span)
        if not named:  # the rest of a value, unless its name stands alone further right
            alone = following and not holds(body, following) and holds(body, last)
            joins = not alone
        elif holds(body, span) and holds(body, last):
            joins = False
        else:  # a name beside its values, or a name of several words
            one_name = span[0] - last[1] == 1 and header[last[1] - 1 : last[1]].strip() != ""
            joins = one_name or not (holds([header], last) or holds(body, span))
        spans[-1:] = [(last[0], span[1])] if joins else [last, span]
    return tuple(spans)


def _unquoted(word: str) -> str:
    return word[1:-1].replace('""', '"') if len(word) > 1 and word[0] == word[-1] == '"' else word
