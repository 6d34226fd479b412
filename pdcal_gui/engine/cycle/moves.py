"""Follows obligors from year to year: their moves between grades, and their defaults over time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pdcal_gui.engine.cycle.lifetime import MOST_YEARS
from pdcal_gui.engine.data.rows import Rows
from pdcal_gui.engine.errors import NotApplicable, listing
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.progress import checkpoint

FEWEST_FOLLOWED = 20


@dataclass(frozen=True, eq=False)
class Moves:
    """What all the years of a table show together.

    Attributes:
        totals: The one-year moves by [from, to], with default last, as sums of sampling weights.
        survivors: For each grade, the rows whose grade is known a year later.
        followed: The rows whose next year is known, and `leavers` those who left in it.
        observed: Cumulative default rates by [starting grade, year]. A leaver counts for as long as
            it stays (Kaplan–Meier). It is NaN once fewer than `FEWEST_FOLLOWED` are left.
    """

    totals: Floats
    survivors: Ints
    followed: int
    leavers: int
    observed: Floats


def next_rows(rows: Rows, year_on: Mapping[int, int]) -> Ints:
    """Each row's obligor a year later, or −1. `year_on` maps a period's code to that year's."""
    assert rows.ids is not None and rows.period
    codes, names = rows.period
    by_period = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    later, place = np.full(len(codes), -1), np.full(int(rows.ids.max()) + 1, -1)
    earlier = {end: start for start, end in year_on.items()}
    for code, at in enumerate(by_period):
        place[ids := rows.ids[at]] = at
        if len(twice := at[place[ids] != at]):
            both = np.array([twice[0], place[rows.ids[twice[0]]]])
            named = listing(both + 1 if rows.numbers is None else rows.numbers[both])
            raise NotApplicable(f"In {names[code]}, one id is in more than one row: rows {named}.")
        if code in earlier:
            before = by_period[earlier[code]]
            later[before] = place[rows.ids[before]]
        place[ids] = -1
    return later


def pooled_moves(
    rows: Rows, grades: np.ndarray, size: int, later: Ints, year_on: Mapping[int, int]
) -> Moves:
    """Count the moves of every period that has another a year later."""
    assert rows.period
    bad, grades = rows.defaults.astype(bool), grades.astype(np.int64)
    weights = np.ones(len(bad)) if rows.weights is None else rows.weights
    started = np.isin(rows.period.codes, [*year_on])
    at = np.flatnonzero(started & (bad | (later >= 0)))
    cells = grades[at] * (size + 1) + np.where(bad[at], size, grades[later[at]])
    return Moves(
        np.bincount(cells, weights[at], size * (size + 1)).reshape(size, -1).astype(float),
        np.bincount(grades[at[~bad[at]]], minlength=size),
        len(at),
        int(started.sum()) - len(at),
        _observed(grades, size, bad, weights, later),
    )


def _observed(grades: Ints, size: int, bad: np.ndarray, weights: Floats, later: Ints) -> Floats:
    hazards, at = np.full((size, MOST_YEARS), np.nan), np.arange(len(bad))
    for year in range(MOST_YEARS):
        checkpoint()
        enough = np.bincount(grades, minlength=size) >= FEWEST_FOLLOWED
        if not enough.any():
            break
        defaults, everyone = (np.bincount(grades, w, size) for w in (weights * bad[at], weights))
        np.divide(defaults, everyone, out=hazards[:, year], where=enough & (everyone > 0))
        stay = ~bad[at] & (later[at] >= 0)
        at, grades, weights = later[at[stay]], grades[stay], weights[stay]
    return 1 - np.cumprod(1 - hazards, axis=1)
