"""Leaves out the totals and subtotals among a table's rows."""

from collections import Counter
from statistics import median

import numpy as np
import polars as pl

from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import LabelKind, kind_of, usual_kind, whole_number
from pdcal_gui.files.reading.rows.body import TOTALS, Body
from pdcal_gui.files.reading.rows.outcomes import rough_counts
from pdcal_gui.files.reading.rows.sums import Finding, Lines, sums_among
from pdcal_gui.files.reading.sheets.sheet import tidy
from pdcal_gui.study.model.reading import Doubt
from pdcal_gui.study.model.roles import Roles

_MOST_ROWS = 50_000
_MOST_CELLS = 2_000_000


def drop_totals(body: Body, labels: list[str], roles: Roles, shape: str) -> None:
    """Drop the rows of a summary that sum up others, by their numbers or else by their names."""
    named = _called_total(body, labels)
    found: dict[int, Finding] = {}
    counts = rough_counts(body.quiet, roles, shape)
    if len(body.frame) <= _MOST_ROWS:
        found = _sum_rows({name: [*map(tidy, body.text(name))] for name in labels}, *counts)
    elif (
        not words.is_numeric(body.text(labels[0])[-1] or "")
        and (2 * counts[0][-1] == counts[0].sum(axis=0)).all()
    ):
        found = {len(body.frame) - 1: "certain"}

    def rows(*findings: str) -> pl.Series:
        places = [place for place, finding in found.items() if finding in findings]
        return pl.int_range(len(body.frame), eager=True).is_in(places)

    certain, likely, possible = (
        rows("certain") | named,
        rows("likely") & ~named,
        rows("possible") & ~named,
    )
    if roles.sums:
        certain = certain | likely | possible if roles.sums == "totals" else named
    else:
        for doubtful, is_dropped in ((likely, True), (possible, False)):
            if doubtful.any():
                body.doubt(_doubt(body.named(doubtful), is_dropped))
        certain |= likely
    unproven = named & ~rows("certain", "likely", "possible") & pl.Series(counts[0][:, 0] > 0)
    if unproven.any() and len(body.frame) <= _MOST_ROWS:
        body.notices.append(
            f"The total in {body.named(unproven)} is not the sum of the rows that are read. Check "
            "that no row is missing, and that none counts the obligors of another again."
        )
    body.drop(certain, "a total", TOTALS)


def _called_total(body: Body, labels: list[str]) -> pl.Series:
    """The rows with a label such as Total, unless that is the label of every row."""
    named = pl.repeat(False, len(body.frame), eager=True)
    for text in (*map(body.text, labels), body.frame["lead"].cast(pl.String)):
        totals = [
            label for label in text.unique().drop_nulls().head(_MOST_ROWS) if words.is_total(label)
        ]
        if not (matches := text.is_in(totals).fill_null(False)).all():
            named |= matches
    return named


def _doubt(rows: str, is_dropped: bool) -> Doubt:
    answers = {"totals": "A total: leave it out", "data": "Data: keep it"}
    notice = (
        f"The counts in {rows} are the sums of the rows beside them. They are "
        + ("left out as totals. If that is chance, say that sums are data."
           if is_dropped else "kept, as their label is like the others. If they are totals, say that sums are totals.")
    )  # fmt: skip
    labels = answers if is_dropped else dict(reversed(answers.items()))
    return Doubt.about(
        "sums", f"The counts in {rows} are the sums of others. What are they?", notice, labels
    )


def _sum_rows(labels: dict[str, list[str]], counts: Floats, slack: Floats) -> dict[int, Finding]:
    """The rows that are sums: of their neighbours, or of the same rows under other labels."""
    usual = {name: _usual_kinds(cells) for name, cells in labels.items()}
    kinds: list[LabelKind] = []
    odd = []
    for cells in zip(*labels.values(), strict=True):
        own = [*map(kind_of, cells)]
        unusual = [
            kind for kind, common in zip(own, usual.values(), strict=True) if kind not in common
        ]
        kinds.append(
            "total"
            if "total" in unusual
            else "text"
            if set(own) == {"text"}
            else own[-1]
            if len(own) == 1
            else "code"
        )
        odd.append(bool(unusual))
    found: dict[int, Finding] = {}
    for _ in range(3):  # a total may add up only once another has gone
        gone = [place for place, finding in found.items() if finding != "possible"]
        counts = counts.copy()
        counts[gone] = 0
        blocks = (
            _sum_blocks(name, labels, usual[name], counts, slack)
            for name in labels
            if len(labels) > 1
        )
        new = {place: finding for each in blocks for place, finding in each.items()}
        if not set(new.values()) - {"possible"}:
            new |= sums_among(Lines(counts, slack, kinds, odd)) if labels else {}
        found |= new
        if not set(new.values()) - {"possible"}:
            break
    return found


def _usual_kinds(cells: list[str]) -> set[LabelKind]:
    """The kinds of label that are ordinary in a column. Ranges have open ends of any kind."""
    kind = usual_kind(cells[:2000])
    blanks = Counter(map(bool, cells))
    if kind == "blank":
        return {"blank", "total"}
    return {kind, "blank"} if blanks[False] > blanks[True] else {kind}


def _sum_blocks(
    name: str, labels: dict[str, list[str]], usual: set[LabelKind], counts: Floats, slack: Floats
) -> dict[int, Finding]:
    """The rows under a label, such as a segment, that is the sum of others in every grade."""
    live = np.flatnonzero(counts[:, 0] > 0).tolist()
    others = [*zip(*(cells for each, cells in labels.items() if each != name), strict=True)]
    values = {value: i for i, value in enumerate(dict.fromkeys(labels[name][row] for row in live))}
    keys = {key: i for i, key in enumerate(dict.fromkeys(others[row] for row in live))}
    if not 2 < len(values) < len(live) or len(values) * len(keys) > _MOST_CELLS:
        return {}
    at = [values[labels[name][row]] for row in live], [keys[others[row]] for row in live]

    def by_value(figures: Floats) -> Floats:
        cells = np.zeros((len(values), len(keys), 2))
        np.add.at(cells, at, figures[live])
        return np.column_stack([cells[..., 0].sum(axis=1), cells.reshape(len(values), -1)])

    kinds = [*map(kind_of, values)]
    length = median(map(len, values))  # 2021-23 among years is a period too, but a longer one
    odd = [
        k not in usual or (k == "period" and len(v) > length + 2)
        for k, v in zip(kinds, values, strict=True)
    ]
    found = sums_among(Lines(by_value(counts), by_value(slack), kinds, odd))
    return {row: found[value] for row, value in zip(live, at[0], strict=True) if value in found}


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
    running = (
        numbers.fill_null(0)
        .zip_with(~closing, pl.zeros(len(closing), eager=True))
        .cum_sum()
        .filter(closing)
    )
    own = numbers.filter(closing)
    adds_up = (own == running - running.shift(fill_value=0)) | (own == running)
    # A company named Total has a flag like any other, which one subtotal alone could be too.
    if len(own) and adds_up.fill_null(False).all() and (len(own) > 1 or own[0] > 1):
        body.drop(closing, "a total", TOTALS)
