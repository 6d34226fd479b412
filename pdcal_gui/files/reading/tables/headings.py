"""Finds the headings of a cross table: periods, grades or flags above columns of numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pdcal_gui.engine.data.grade_order import MOST_GRADES
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import (
    are_grades,
    closing_notes,
    filled_down,
    kind_of,
    usual_kind,
)
from pdcal_gui.files.reading.tables.area import Grid
from pdcal_gui.files.reading.tables.table import InputTable

FREQUENCY = "Frequency"  # what the columns under default flags measure

_MEASURES = "obligors", "default", "goods", "rate"
_YEAR = r"(?:19|20)\d\d"
_PERIOD = rf"(?:FY ?)?(?:Q[1-4][ -]?)?{_YEAR}(?:[ -]?Q[1-4]|-\d\d)?|Y\d\d?"
_PERIOD_IN_NAME = rf"(?i)(?<![^\W_])(?:{_PERIOD})(?![^\W_])|{_YEAR}$"
_SEARCHED_ROWS, _SAMPLED_ROWS = 15, 30


class Heading(NamedTuple):
    """A column's key, such as its year, and what it measures, or "" if the table does not say."""

    key: str
    measure: str


Headings = dict[int, Heading]


def find_headings(table: InputTable, forced: bool) -> tuple[int, Headings] | None:
    """The place of the lowest row of headings, and each column's. With `forced`, any will do."""
    top, given = table.top, table.source.header_row
    rows = [i for i, row in enumerate(top) if sum(map(bool, row)) > 1][:_SEARCHED_ROWS]
    found = None
    for at in [given - 1 - table.area.top] if given else rows:
        names, above = top[at], top[at - 1] if at else [""] * len(top[at])
        if not (numeric := _numeric_columns(top[at + 1 :])):
            continue
        if headings := _in_two_rows(above, names, numeric) or _in_names(names, numeric):
            return at, headings
        is_under_names = all(over for over, cell in zip(above, names, strict=True) if cell)
        if found or (not given and (is_under_names or any(map(_is_figure, above[1:])))):
            break  # the data has begun
        is_widest = bool(given) or sum(map(bool, above)) < sum(map(bool, names))
        headings = _flags(names, numeric)
        if headings := headings or (_in_one_row(names, numeric, forced) if is_widest else {}):
            found = at, headings  # unless the next row holds further headings
    return found


def measures_named(names: Sequence[str]) -> int:
    """How many of the figures of a summary, such as obligors and defaults, these names suggest."""
    return sum(bool(words.columns_for(role, names)) for role in _MEASURES)


def _is_figure(cell: str) -> bool:
    return bool(cell) and (words.is_numeric(cell) or words.is_missing(cell))


def _numeric_columns(below: Grid) -> list[int]:
    """The columns of numbers on the right of the first. There are none above further names."""
    body = [row for row in below if any(row)][:_SAMPLED_ROWS]
    body = body[: len(body) - closing_notes(body)]
    columns = [*enumerate(zip(*body, strict=True))]
    first = next((i for i, column in columns if any(column)), 0)

    def is_numeric(cells: Sequence[str]) -> bool:
        values = [cell for cell in cells if not words.is_missing(cell)]
        return 5 * sum(map(words.is_numeric, values)) >= 4 * len(values)

    numeric = [i for i, column in columns[first + 1 :] if is_numeric(column)]
    texts = sum(bool(body[0][i]) and not _is_figure(body[0][i]) for i in numeric)
    return [] if 2 * texts >= len(numeric) else numeric


def _in_two_rows(above: list[str], names: list[str], numeric: list[int]) -> Headings:
    """Headings in two rows, of which the upper may be merged or written once for each group."""
    upper = filled_down(above)
    counts = Counter(names[i] for i in numeric if not words.is_missing(names[i]))
    pairs = {i: Heading(upper[i], names[i]) for i in numeric if upper[i] and counts[names[i]] > 1}
    if not _are_a_grid(pairs):
        return {}
    tops, bottoms = zip(*pairs.values(), strict=True)
    if len({*bottoms}) == 2 and all(map(words.is_flag, bottoms)) and usual_kind(tops) == "period":
        return {i: Heading(key, _counted_under(flag)) for i, (key, flag) in pairs.items()}
    if all(any(map(words.is_numeric, level)) for level in (tops, bottoms)):
        return {}

    def likeness_to_keys(labels: Sequence[str]) -> tuple[bool, int]:
        return usual_kind(labels) == "period", -measures_named(labels) + (
            usual_kind(labels) != "text"
        )

    if likeness_to_keys(tops) >= likeness_to_keys(bottoms):
        return pairs
    return {i: Heading(*pair[::-1]) for i, pair in pairs.items()}


def _counted_under(flag: str) -> str:
    return "Bads" if words.value_key(flag) in words.DEFAULT_WORDS else "Goods"


def _in_names(names: list[str], numeric: list[int]) -> Headings:
    """Headings such as "Obligors 2022" and "Defaults 2022"."""
    pairs = {
        i: Heading(period[0], names[i].replace(period[0], "").strip(" _-,:()"))
        for i in numeric
        if (period := re.search(_PERIOD_IN_NAME, names[i]))
    }
    counts = Counter(each.measure for each in pairs.values() if each.measure)
    pairs = {i: each for i, each in pairs.items() if counts[each.measure] > 1}
    return pairs if _are_a_grid(pairs) else {}


def _are_a_grid(pairs: Headings) -> bool:
    """Whether nearly every key has every measure, and has it once."""
    distinct = set(pairs.values())
    keys, measures = ({pair[level] for pair in distinct} for level in (0, 1))
    return len(distinct) == len(pairs) >= max(4, 0.8 * len(keys) * len(measures))


def _flags(names: list[str], numeric: list[int]) -> Headings:
    """The two columns of a pivot table that has the default flag across the top."""
    keys = {i: names[i] for i in numeric if not words.is_missing(names[i])}
    keys = {i: key for i, key in keys.items() if not words.is_total(key)}
    are_flags = all(map(words.is_flag, keys.values())) and measures_named([*keys.values()]) < 2
    if are_flags and sorted(map(_counted_under, keys.values())) == ["Bads", "Goods"]:
        return {i: Heading(key, FREQUENCY) for i, key in keys.items()}
    return {}


def _in_one_row(names: list[str], numeric: list[int], forced: bool) -> Headings:
    """Headings that are periods or grades."""
    keys = {i: names[i] for i in numeric if names[i] and not words.is_total(names[i])}
    periods = {i: key for i, key in keys.items() if kind_of(key) == "period"}
    labels = [i for i, key in keys.items() if words.suggests("period", key)]  # such as Year
    keys = periods if len(periods) > 1 else {i: keys[i] for i in keys if i not in labels}
    # Grades in words are told by the corner cell, as under Rating: Strong, Fair, Weak.
    corner = max(names[: min(keys, default=1)])
    in_words = words.suggests("score", corner) and not measures_named([*keys.values()])
    # More names than a scale can have, such as X1 to X900, are those of a list's columns.
    named = sum(not words.is_numeric(key) and kind_of(key) != "range" for key in keys.values())
    is_scale = named <= MOST_GRADES and (are_grades(keys.values()) or in_words)
    is_wanted = forced or keys is periods or is_scale
    if is_wanted and len(set(keys.values())) == len(keys) > 1:
        return {i: Heading(key, "") for i, key in keys.items()}
    return {}
