"""The migration matrix, with its bandwidths and z-tests."""

import numpy as np
from scipy.special import ndtr

from pdcal_gui.engine.errors import NotApplicable, listing
from pdcal_gui.engine.validation.migration import Migration, migration
from pdcal_gui.engine.validation.multiple import adjusted
from pdcal_gui.study.analyses.validation.checks import Check, Page, light_of, page
from pdcal_gui.study.analyses.validation.over_time import why_no_periods
from pdcal_gui.study.analyses.validation.settings import MIGRATION_FROM
from pdcal_gui.study.analyses.validation.subject import Subject
from pdcal_gui.study.display.tables import Column, Figure, Table, figure_table

_BANDWIDTH = "The mean length of the moves, as a share of the longest there could be."


def migration_page(subject: Subject) -> Page:
    try:
        matrix, span = _migration_and_span(subject)
    except NotApplicable as reason:
        return page("migration", [Check("migration", str(reason))])
    size, rules, names = len(subject.names), subject.study.rules, subject.names
    shares, z, totals = matrix.shares, matrix.z_scores(), matrix.counts.sum(axis=1)
    corrected = adjusted(ndtr(z).ravel(), "holm").reshape(z.shape)
    starts = np.flatnonzero(totals).tolist()
    ends = np.flatnonzero(totals + matrix.counts[:, :size].sum(axis=0)).tolist()

    def share(i: int, j: int) -> Figure:
        value, tip = float(shares[i, j]), f"{matrix.counts[i, j]:,.0f} obligors"
        return Figure("", value or None, "change", tip, shade=value**0.5)

    def score(i: int, j: int) -> Figure:
        light = light_of(corrected[i, j], rules)
        value = None if np.isnan(z[i, j]) else float(z[i, j])
        return Figure("", value, "tenths", tone=light * (light != "green"))

    heat = Table(
        "migration",
        f"Migration from {span}",
        (
            Column("From"),
            Column("Obligors", "count"),
            *(Column(names[j], "change") for j in ends),
            Column("Default", "change", "The share that defaulted in the first period."),
            Column(
                "Left the portfolio", "change", "The share that is absent from the second period."
            ),
        ),
        tuple(
            (names[i], float(totals[i]), *(share(i, j) for j in (*ends, size, size + 1)))
            for i in starts
        ),
    )
    tests = Table(
        "move_tests",
        "Whether longer moves are rarer (z-tests)",
        (Column("From"), *(Column(names[j], "tenths") for j in ends)),
        tuple((names[i], *(score(i, j) for j in ends)) for i in starts),
        "Each move is set against the one that is a grade shorter. A figure is negative where the "
        "longer move is more common, and coloured where that is beyond chance after Holm's "
        "correction.",
    )
    upper, lower = matrix.bandwidth(True), matrix.bandwidth(False)
    figures = [
        Figure("Downgrades (upper bandwidth)", upper, "ratio", _BANDWIDTH),
        Figure("Upgrades (lower bandwidth)", lower, "ratio", _BANDWIDTH),
    ]
    if np.isnan(z).all():
        check = Check("migration", f"From {span}, no move between grades can be tested.")
    else:
        failing = np.argwhere(corrected <= rules.yellow_level).tolist()
        moves = listing((f"{names[i]} to {names[j]}" for i, j in failing), 4)
        inverted = f"some moves are more common than shorter ones: {moves}"
        stay = f"{np.trace(matrix.counts) / totals.sum():.1%} keep their grade"
        finding = inverted if failing else "longer moves are rarer"
        sentence = f"From {span}, {stay}, and {finding}."
        least = float(np.nanmin(corrected))
        check = Check("migration", sentence, light_of(least, rules), float(np.nanmin(z)), least)
    json = {
        "grades": names,
        "counts": matrix.counts.astype(int).tolist(),
        "z": z.tolist(),
        "upper_bandwidth": upper,
        "lower_bandwidth": lower,
    }
    tables = heat, figure_table("bandwidths", "Length of the moves", figures), tests
    return page("migration", [check], tables, json={"migration": json})


def _migration_and_span(subject: Subject) -> tuple[Migration, str]:
    if reason := why_no_periods(subject):
        raise NotApplicable(reason)
    if subject.rows.ids is None:
        raise NotApplicable("There is no id column by which to follow the obligors.")
    if subject.sample.weighting:
        raise NotApplicable(
            "It cannot take sampling weights, as an obligor that was not drawn in the next period "
            "cannot be told from one that left."
        )
    periods, first = list(subject.sample.periods), subject.study[MIGRATION_FROM]
    if first is not None and first not in periods[:-1]:
        raise NotApplicable(f"'{first}' is not a tested period with another after it.")
    start = len(periods) - 2 if first is None else periods.index(first)
    matrix = migration(subject.rows, subject.grades, len(subject.names), start)
    return matrix, " to ".join(periods[start : start + 2])
