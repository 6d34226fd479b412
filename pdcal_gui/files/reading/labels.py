"""What kind of thing a cell or a label is, by its form alone."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import takewhile
from typing import Literal

from pdcal_gui.engine.data.grade_order import band_ends, is_code, order_grades
from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.study.model.periods import is_period

LabelKind = Literal["blank", "total", "period", "code", "range", "text"]


_PLAIN_CODE = r"-?\d{1,3}([.,]\d{1,3}|[.,]\d{5,})?|[IVX]+"
_RANGE = r"(?!.*[^\W\d]{4})(.*[\w%] ?([-–/]|\bto\b|\.\.) ?<?\w.*|[<>≤≥\[(].*)"
_INITIALS = r"([A-Z])(?!\1)[A-Z]"  # as in IG, for investment grade


@lru_cache(4096)
def kind_of(label: str) -> LabelKind:
    """A number is a code, unless it reads as a period."""
    if not label or words.is_total(label):
        return "total" if label else "blank"
    if re.fullmatch(_PLAIN_CODE, label):
        return "code"
    if is_period(label):
        return "period"
    if re.fullmatch(_RANGE, label):
        return "range"
    is_grade = is_code(label) and not re.fullmatch(_INITIALS, label)
    return "code" if is_grade or words.is_numeric(label) else "text"


def spans(label: str, members: Sequence[str]) -> bool:
    """Whether a label covers these: as A does A1 and A2, AAA-BBB its ends, or 0 to 5 its parts."""
    ending = r"\.\d+" if label.isdigit() else r"(\W?\d+|[+-])?"
    are_notches = all(re.fullmatch(re.escape(label) + ending, member) for member in members)
    if label and are_notches and len(set(members)) == len(members) > 1:
        return True
    if re.split(r" ?(?:[-–/]|\bto\b|\.\.) ?", label) == [members[0], members[-1]]:
        return True
    own, parts = band_ends(label), [*map(band_ends, members)]
    within = (len(x) == 2 and own[0] <= x[0] < x[1] <= own[1] and x != own for x in parts)
    return len(own) == 2 and all(within)


def usual_kind(labels: Iterable[str]) -> LabelKind:
    """The kind of most of the labels, apart from blanks and totals."""
    kinds = Counter(kind for kind in map(kind_of, labels) if kind not in ("blank", "total"))
    return kinds.most_common(1)[0][0] if kinds else "blank"


def are_grades(labels: Iterable[str]) -> bool:
    """Whether these have a known order as grades or scores, apart from a few such as totals."""
    distinct = [
        *{each: 0 for each in labels if not (words.is_missing(each) or words.is_total(each))}
    ]
    if len(distinct) < 2 or (kind := usual_kind(distinct)) in ("period", "code", "range"):
        return len(distinct) > 1 and kind != "period"
    try:
        return bool(order_grades([each for each in distinct if kind_of(each) == kind]))
    except InputError:
        return False


def are_dates(values: Iterable[str]) -> bool:
    """Whether these are months or days, apart from those with which systems say "never"."""
    real = [value for value in values if not re.search(words.NO_DATE, value)]
    return bool(real) and all(len(value) > 5 and kind_of(value) == "period" for value in real)


def whole_number(cell: str) -> int | None:
    """The count in a cell, for a first look at a table. A blank or a dash is 0."""
    if not cell or cell in words.DASHES:
        return 0
    match = re.fullmatch(r"([1-9]\d{0,2}(?:[ ,.'’]\d{3})+|\d+)(?:[.,]00?)?", cell)
    return int(re.sub(r"\D", "", match[1])) if match else None


def decimal_number(cell: str) -> float | None:
    """The rate or the score in a cell, for a first look at a table."""
    match = re.fullmatch(r"(-?\d*[.,]?\d+(?:[eE]-\d+)?) ?(%?)", cell)
    return float(match[1].replace(",", ".")) / (100 if match[2] else 1) if match else None


def filled_down(labels: Sequence[str]) -> list[str]:
    """The labels, with each blank taken to repeat the one before it."""
    filled: list[str] = []
    for label in labels:
        filled.append(label or (filled[-1] if filled else ""))
    return filled


def closing_notes(rows: Sequence[Sequence[str]]) -> int:
    """How many of a table's last rows are blank or notes: they hold no figure and no label."""

    def is_data(cell: str, column: int) -> bool:
        is_figure = words.is_numeric(cell) and (len(cell) < 8 or kind_of(cell) != "period")
        return is_figure or words.is_flag(cell) or sum(row[column] == cell for row in rows) > 1

    notes = takewhile(
        lambda row: not any(is_data(x, i) for i, x in enumerate(row) if x), rows[::-1]
    )
    return len([*notes])
