"""Counts the members of a history's cohorts by window, segment and score."""

from itertools import pairwise

import numpy as np

from pdcal_gui.engine.data.rows import Coded
from pdcal_gui.engine.history.cohorts import Cohorts, Fate
from pdcal_gui.engine.history.months import month_name
from pdcal_gui.engine.history.windows import UNSCORED, Windows
from pdcal_gui.engine.numerics.kernels import (
    CHUNK,
    Floats,
    Ints,
    chunks,
    frozen,
    in_parallel,
    kernel,
)


def count_windows(
    cohorts: Cohorts, score: Floats, segment: Coded | None = None, weights: Floats | None = None
) -> Windows:
    """The windows of these cohorts, from a value for each row of the history. NaN is no score."""
    names = segment.names if segment else ()
    places = max(len(names), 1)
    codes = frozen(np.asarray(segment.codes if segment else (), np.int16))
    first_runs, run_count = 2 * places * cohorts.window_of, 2 * places * len(cohorts.months)
    pieces = chunks(len(score))

    def keys(rows: slice) -> tuple[np.ndarray, np.ndarray, Ints, np.ndarray]:
        return cohorts.fates[rows], cohorts.dates[rows], first_runs, codes[rows]

    sizes = np.array(in_parallel(lambda rows: _sizes(*keys(rows), run_count), pieces))
    starts = np.concatenate(([0], sizes.sum(axis=0).cumsum()))
    cursors = starts[:-1] + sizes.cumsum(axis=0) - sizes

    def dealt(column: Floats) -> Floats:
        """The members' values, run by run."""
        values, given = np.empty(starts[-1]), frozen(np.asarray(column, float))
        in_parallel(
            lambda i: _deal(*keys(pieces[i]), given[pieces[i]], cursors[i].copy(), values),
            range(len(pieces)),
        )
        return values

    scores, weighs = dealt(score), np.empty(0) if weights is None else dealt(weights)
    # Runs are sorted in batches of about a million rows, however many runs that takes.
    cuts = np.unique([*np.searchsorted(starts, range(0, starts[-1], CHUNK)), 0, run_count])
    batches = [starts[first : last + 1] for first, last in pairwise(cuts)]
    distinct = in_parallel(lambda batch: _sort_runs(scores, weighs, batch), batches)
    runs = np.concatenate(([0], *distinct)).cumsum()

    obligors = np.zeros(runs[-1] + 1, np.uint32)
    sums = np.zeros((2, len(obligors) if len(weighs) else 0))
    _merge_ties(scores, weighs, starts, obligors, sums)
    return Windows(
        tuple(map(month_name, cohorts.months)),
        cohorts.months,
        cohorts.horizon,
        names,
        cohorts.leavers,
        runs,
        scores[: runs[-1]].copy() if 2 * runs[-1] < len(scores) else scores[: runs[-1]],
        obligors,
        *(sums if len(weighs) else ()),
    )


def _sort_runs(scores: Floats, weights: Floats, starts: Ints) -> Ints:
    """Sort each run in place, and count its distinct scores. numpy's sort uses vector units."""
    for i in np.flatnonzero(np.diff(starts) > 1):
        run = slice(starts[i], starts[i + 1])
        if len(weights):
            order = scores[run].argsort()
            scores[run], weights[run] = scores[run][order], weights[run][order]
        else:
            scores[run].sort()
    return _count_distinct(scores, starts)


@kernel
def _sizes(
    fates: np.ndarray, dates: np.ndarray, first_runs: Ints, segments: np.ndarray, count: int
) -> Ints:
    sizes = np.zeros(count, np.int64)
    for i in range(len(fates)):
        if fates[i] <= Fate.DEFAULTS.value:
            sizes[first_runs[dates[i]] + (2 * segments[i] if len(segments) else 0) + fates[i]] += 1
    return sizes


@kernel
def _deal(
    fates: np.ndarray,
    dates: np.ndarray,
    first_runs: Ints,
    segments: np.ndarray,
    column: Floats,
    cursors: Ints,
    values: Floats,
) -> None:
    for i in range(len(fates)):
        if fates[i] <= Fate.DEFAULTS.value:
            run = first_runs[dates[i]] + (2 * segments[i] if len(segments) else 0) + fates[i]
            values[cursors[run]] = UNSCORED if np.isnan(column[i]) else column[i]
            cursors[run] += 1


@kernel
def _count_distinct(scores: Floats, starts: Ints) -> Ints:
    counts = np.zeros(len(starts) - 1, np.int64)
    for run in range(len(counts)):
        part = scores[starts[run] : starts[run + 1]]
        count = min(len(part), 1)
        for i in range(1, len(part)):
            count += part[i] != part[i - 1]
        counts[run] = count
    return counts


@kernel
def _merge_ties(
    scores: Floats, weights: Floats, starts: Ints, obligors: np.ndarray, sums: Floats
) -> None:
    """Move each run's distinct scores to the front, and fill in the running sums."""
    at, total, squares = 0, 0.0, 0.0
    for run in range(len(starts) - 1):
        last = np.nan
        for i in range(starts[run], starts[run + 1]):
            at += scores[i] != last
            last = scores[i]
            scores[at - 1], obligors[at] = last, i + 1
            if len(weights):
                total, squares = total + weights[i], squares + weights[i] ** 2
                sums[0, at], sums[1, at] = total, squares
