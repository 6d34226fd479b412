"""Leaves out the totals and subtotals among a table's rows."""

import re
from itertools import pairwise
from statistics import median

import numpy as np
import polars as pl

from pdcal_gui.engine.data.grade_order import band_ends
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import kind_of, spans, usual_kind, whole_number
from pdcal_gui.files.reading.rows.body import TOTALS, Body
from pdcal_gui.files.reading.rows.outcomes import rough_counts
from pdcal_gui.files.reading.rows.sums import Finding, Lines, sums_among
from pdcal_gui.files.reading.sheets.sheet import tidy
from pdcal_gui.study.model.reading import Doubt
from pdcal_gui.study.model.roles import Roles

_Labels = dict[str, list[str]]

_MOST_ROWS = 50_000
_MOST_CELLS = 2_000_000


def drop_totals(body: Body, labels: list[str], roles: Roles, shape: str) -> None:
    """Drop the rows of a summary that sum up others, by their numbers or else by their names."""
    body.drop(_labelled(body, labels, words.OF_WHICH), "a part of another row")
    counts, slack = rough_counts(body.quiet, roles, shape)
    named, score = _labelled(body, labels, words.TOTAL), body.text(str(roles.score))
    found: dict[int, Finding] = {}
    if is_searched := len(counts) <= _MOST_ROWS:
        texts = {name: [*map(tidy, body.text(name))] for name in labels}
        found = _sum_rows(texts, str(roles.score), counts, slack)
    elif not words.is_numeric(score[-1] or "") and (2 * counts[-1] == counts.sum(axis=0)).all():
        found = {len(counts) - 1: "certain"}
    certain, likely, possible = (
        pl.int_range(len(counts), eager=True).is_in([p for p in found if found[p] == finding])
        for finding in ("certain", "likely", "possible")
    )
    unproven = named & ~(certain | likely | possible)
    unproven &= ~_too_small_for_totals(score, counts[:, 0], named)
    if is_searched and (wrong := unproven & pl.Series(counts[:, 0] > 0)).any():
        body.notices.append(
            f"The total in {body.named(wrong)} is not the sum of the rows that are read. Check "
            "that no row is missing, and that none counts the obligors of another again."
        )
    certain |= unproven | (named & (likely | possible))
    likely, possible = likely & ~certain, possible & ~certain
    for doubtful, is_dropped in () if roles.sums else ((likely, True), (possible, False)):
        if doubtful.any():
            body.doubt(_doubt(body.named(doubtful), is_dropped))
    unsure = {"totals": likely | possible, "data": likely & False}.get(roles.sums or "", likely)
    body.drop(certain | unsure, "a total", TOTALS)


def _labelled(body: Body, labels: list[str], pattern: str) -> pl.Series:
    """The rows with a label of this pattern, unless every row has one."""
    found = pl.repeat(False, len(body.frame), eager=True)
    for text in (*map(body.text, labels), body.frame["lead"].cast(pl.String)):
        if not (matches := text.str.contains(pattern).fill_null(False)).all():
            found |= matches
    return found


def _too_small_for_totals(score: pl.Series, sizes: Floats, named: pl.Series) -> pl.Series:
    """The rows with a grade, if they do not outnumber its other rows, as a real total would.

    That spares a segment named Total Return, or a grade that is described as Total loss.
    """
    size, is_named = pl.col("size"), pl.col("named")
    has_grade = ~pl.col("score").str.contains(words.TOTAL).fill_null(True)
    largest = size.filter(~is_named).max()
    is_small = size < largest.over("score").fill_null(largest)
    rows = pl.DataFrame({"score": score, "size": sizes, "named": named})
    return rows.select(has_grade & (is_named & has_grade & is_small).any()).to_series()


def _doubt(rows: str, is_dropped: bool) -> Doubt:
    answers = {"totals": "A total: leave it out", "data": "Data: keep it"}
    if is_dropped:
        taken = "left out as totals. If that is chance, say that such sums are data"
    else:
        taken = "kept, as their label is like the others. If they are totals, say so"
        answers = dict(reversed(answers.items()))
    fact = f"The counts in {rows} are the sums of other rows."
    return Doubt.about("sums", f"{fact} What are they?", f"{fact} They are {taken}.", answers)


def _sum_rows(labels: _Labels, score: str, counts: Floats, slack: Floats) -> dict[int, Finding]:
    """The rows that are sums: of their neighbours, or of the same rows under other labels."""
    odd = {name: _odd_labels(cells) for name, cells in labels.items()}
    found = _sums_given(labels, odd, score, counts, slack)

    def is_borne_out(name: str, label: str) -> bool:
        """Whether most rows with this label are sums. A blank may just be a missing segment."""
        rows = [i for i, cell in enumerate(labels[name]) if cell == label and counts[i, 0]]
        return words.is_total(label) or sum(i in found for i in rows) >= 0.7 * len(rows)

    sure = (
        {name: {x for x in odd[name] if is_borne_out(name, x)} for name in labels} if found else odd
    )
    return found if sure == odd else _sums_given(labels, sure, score, counts, slack)


def _sums_given(
    labels: _Labels, odd: dict[str, set[str]], score: str, counts: Floats, slack: Floats
) -> dict[int, Finding]:
    """The rows that are sums, given which labels of each column are `odd`."""

    def telling(row: tuple[str, ...]) -> tuple[bool, str]:
        """Whether a row has an odd label, and that label or else its grade."""
        cells = zip(labels, row, strict=True)
        best = max((x in odd[name], words.is_total(x), name == score, x) for name, x in cells)
        return best[0], best[-1]

    is_odd, names = zip(*map(telling, zip(*labels.values(), strict=True)), strict=True)
    # A block is matched by all its other labels or, as some may follow its own, by the grade.
    matchings = {
        (name, keys): [*zip(*map(labels.__getitem__, keys), strict=True)]
        for name in labels
        for keys in (tuple(x for x in labels if x != name), (score,) * (name != score))
        if keys
    }
    grades = enumerate(pairwise(labels.get(score, ())))
    empty = (i for i, (own, below) in grades if not counts[i, 0] and spans(own, [below]))
    found: dict[int, Finding] = dict.fromkeys(empty, "certain")  # an empty range above its parts
    while True:  # a total may add up only once another has gone
        counts = counts.copy()
        counts[[place for place, finding in found.items() if finding != "possible"]] = 0
        new: dict[int, Finding] = {}
        for (name, _), keys in matchings.items():
            new = _sum_blocks(labels[name], keys, odd[name], counts, slack) | new
        if not {*new.values()} - {"possible"}:
            new |= sums_among(Lines(counts, slack, names, is_odd))
        found |= new
        if not {*new.values()} - {"possible"}:
            return found


def _odd_labels(cells: list[str]) -> set[str]:
    """The labels that are unlike the others of their column, as that of a total would be."""
    distinct, usual = [*dict.fromkeys(cells)], usual_kind(cells[:2000])
    length = median(map(len, cells))

    def is_odd(label: str) -> bool:
        kind = kind_of(label)
        if words.is_missing(label):
            return usual != "blank" and 2 * cells.count(label) <= len(cells)
        if re.search(words.TOTAL_HINT, label) or kind == "total":
            return len(distinct) > 1
        if kind == "period" == usual:
            return len(label) > length + 2  # as 2021-23 is among years
        if usual == "range":
            return not band_ends(label) and kind != usual
        return usual != "text" and kind in ("text", "period") and kind != usual

    return set(filter(is_odd, distinct))


def _sum_blocks(
    labels: list[str], keys: list[tuple[str, ...]], odd: set[str], counts: Floats, slack: Floats
) -> dict[int, Finding]:
    """The rows under a label, such as a segment, that is the sum of others for each key."""
    live = np.flatnonzero(counts[:, 0] > 0).tolist()
    lines = {label: i for i, label in enumerate(dict.fromkeys(labels[row] for row in live))}
    columns = {key: i for i, key in enumerate(dict.fromkeys(keys[row] for row in live))}
    if not 2 < len(lines) < len(live) or len(lines) * len(columns) > _MOST_CELLS:
        return {}
    at = [lines[labels[row]] for row in live], [columns[keys[row]] for row in live]

    def by_label(figures: Floats) -> Floats:
        cells = np.zeros((len(lines), len(columns), 2))
        np.add.at(cells, at, figures[live])
        return np.column_stack([cells[..., 0].sum(axis=1), cells.reshape(len(lines), -1)])

    found = sums_among(
        Lines(by_label(counts), by_label(slack), [*lines], [x in odd for x in lines])
    )
    return {row: found[line] for row, line in zip(live, at[0], strict=True) if line in found}


def drop_subtotals(body: Body, roles: Roles) -> None:
    """Drop the rows in a list of obligors that count the defaults of the rows above them."""
    name, lead = str(roles.default), body.frame["lead"]
    values = body.cells(name).unique().drop_nulls().cast(pl.String).head(1000)
    has_sums = any((whole_number(value) or 0) > 1 for value in values) and not roles.default_values
    if not (has_sums or lead.count()):
        return
    numbers = body.quiet.numbers(name, roles.decimal, whole=True)
    closing = lead.cast(pl.String).str.contains(words.TOTAL).fill_null(False)
    closing |= (numbers > 1).fill_null(False) & has_sums
    running = (numbers.fill_null(0) * ~closing).cum_sum().filter(closing)
    own = numbers.filter(closing)
    adds_up = (own == running - running.shift(fill_value=0)) | (own == running)
    # A company named Total has a flag like any other, which one subtotal alone could be too.
    if len(own) and adds_up.fill_null(False).all() and (len(own) > 1 or own[0] > 1):
        body.drop(closing, "a total", TOTALS)
