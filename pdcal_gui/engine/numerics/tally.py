"""Rows to distinct scores with running counts, in linear time.

A comparison sort would take most of the wait on a large portfolio. Instead the rows are dealt into
buckets that fit the processor's cache, and each bucket is sorted by interpolation. Non-defaults and
defaults lie in separate runs of a bucket, so no flag or index moves with a score until the two
sorted runs are merged.
"""

import numpy as np
from numpy.typing import NDArray

from pdcal_gui.engine.numerics.kernels import Floats, Ints, chunks, frozen, in_parallel, kernel

_BUCKET_ROWS = 1 << 14
_MOST_LEVELS = 10
_BUCKETS_A_PIECE = 16
_INSERTION_ROWS = 24


def tally(score: Floats, default: NDArray[np.bool_], sign: float) -> tuple[Floats, Floats, Floats]:
    """The distinct values of `sign * score`, ascending, with obligors and defaults before each.

    The two running counts have one more entry than there are values. Scores must be finite.
    """
    # Allocating memory is slow, so `tags` holds each row's run and later its default flag.
    tags = np.empty(len(score), np.uint16)
    values, starts = _partition(frozen(score), frozen(default.view(np.uint8)), sign, tags)
    pieces = chunks(len(starts) // 2, _BUCKETS_A_PIECE)
    runs = [starts[2 * piece.start : 2 * piece.stop + 1] for piece in pieces]
    distinct = np.cumsum([0, *in_parallel(lambda run: _sort_buckets(values, run, tags), runs)])
    bad_before = np.cumsum([0, *(np.diff(run)[1::2].sum() for run in runs)])

    keys = values if distinct[-1] == len(values) else np.empty(distinct[-1])
    obligors, defaults = np.empty(len(keys) + 1), np.empty(len(keys) + 1)
    obligors[0] = defaults[0] = 0

    def count(i: int) -> None:
        at, rows = distinct[i], slice(runs[i][0], runs[i][-1])
        into = keys[at:], obligors[at + 1 :], defaults[at + 1 :]
        _count(values[rows], tags[rows], rows.start, bad_before[i], *into)

    in_parallel(count, range(len(runs)))
    return keys, obligors, defaults


def _partition(
    score: Floats, default: NDArray[np.uint8], sign: float, run_of: NDArray[np.uint16]
) -> tuple[Floats, Ints]:
    """Rearrange into runs: run 2b holds bucket b's non-defaults and run 2b + 1 its defaults."""
    levels = min((len(score) // _BUCKET_ROWS).bit_length(), _MOST_LEVELS)
    buckets = 1 << levels
    drawn = np.sort(sign * score[np.random.default_rng(0).integers(len(score), size=32 * buckets)])
    splitters = drawn[::32].copy()

    pieces = chunks(len(score))
    counts = np.array(
        in_parallel(lambda p: _classify(score[p], default[p], sign, splitters, run_of[p]), pieces)
    )
    starts = np.concatenate(([0], np.cumsum(counts.sum(axis=0))))
    cursors = starts[:-1] + np.cumsum(counts, axis=0) - counts
    values = np.empty(len(score))
    in_parallel(
        lambda i: _scatter(score[pieces[i]], sign, run_of[pieces[i]], cursors[i], values),
        range(len(pieces)),
    )
    return values, starts


@kernel
def _classify(
    score: Floats,
    default: NDArray[np.uint8],
    sign: float,
    splitters: Floats,
    run_of: NDArray[np.uint16],
) -> Ints:
    counts = np.zeros(2 * len(splitters), np.int64)
    bucket = np.empty(256, np.uint64)
    for start in range(0, len(score), len(bucket)):
        block = score[start : start + len(bucket)]
        bucket[:] = 0
        # A block takes each step of the binary search together, so the loads overlap.
        step = np.uint64(len(splitters) // 2)
        while step:
            for i in range(len(block)):
                bucket[i] += step * np.uint64(sign * block[i] >= splitters[bucket[i] + step])
            step >>= np.uint64(1)
        for i in range(len(block)):
            run = 2 * np.int64(bucket[i]) + (default[start + i] != 0)
            run_of[start + i] = run
            counts[run] += 1
    return counts


@kernel
def _scatter(
    score: Floats, sign: float, run_of: NDArray[np.uint16], cursors: Ints, values: Floats
) -> None:
    for i in range(len(score)):
        values[cursors[run_of[i]]] = sign * score[i] + 0.0  # adding zero turns −0 into 0
        cursors[run_of[i]] += 1


@kernel
def _sort_buckets(values: Floats, starts: Ints, flags: NDArray[np.uint16]) -> int:
    """Sort each bucket in place, flag its defaults, and count the distinct values."""
    for run in range(0, len(starts) - 1, 2):
        first, good_stop, stop = starts[run], starts[run + 1], starts[run + 2]
        bad = values[good_stop:stop].copy()
        _sort(values[first:good_stop])
        _sort(bad)
        flags[first:stop] = 0
        for j in range(len(bad) - 1, -1, -1):
            while good_stop > first and values[good_stop - 1] > bad[j]:
                good_stop -= 1
                values[good_stop + j + 1] = values[good_stop]
            values[good_stop + j], flags[good_stop + j] = bad[j], 1
    merged = values[starts[0] : starts[-1]]
    distinct = min(len(merged), 1)
    for i in range(1, len(merged)):
        distinct += merged[i] != merged[i - 1]
    return distinct


@kernel
def _sort(values: Floats) -> None:
    """Sort in place: spread over as many slots, again within crowded ones, then by insertion."""
    crowded = [(0, len(values))]
    while crowded:
        start, stop = crowded.pop()
        part = values[start:stop]
        size = len(part)
        if size <= _INSERTION_ROWS:
            continue
        low = high = part[0]
        for i in range(size):
            low, high = min(low, part[i]), max(high, part[i])
        if low == high:
            continue
        slot, copy = np.empty(size, np.uint32), np.empty(size)
        for i in range(size):
            slot[i] = np.uint32((part[i] - low) / (high - low) * (size - 1))
            copy[i] = part[i]
        cursor = np.zeros(size, np.uint32)
        for i in range(size):
            cursor[slot[i]] += 1
        filled = 0
        for i in range(size):
            count = cursor[i]
            if count > _INSERTION_ROWS:
                crowded.append((start + filled, start + filled + count))
            cursor[i] = filled
            filled += count
        for i in range(size):
            part[cursor[slot[i]]] = copy[i]
            cursor[slot[i]] += 1
    for i in range(1, len(values)):
        value, j = values[i], i
        while j > 0 and values[j - 1] > value:
            values[j] = values[j - 1]
            j -= 1
        values[j] = value


@kernel
def _count(
    values: Floats,
    flags: NDArray[np.uint16],
    seen: int,
    bad_seen: int,
    keys: Floats,
    obligors: Floats,
    defaults: Floats,
) -> None:
    at, last = -1, np.nan
    for i in range(len(values)):
        at += values[i] != last
        last = values[i]
        bad_seen += flags[i]
        keys[at], obligors[at], defaults[at] = last, seen + i + 1, bad_seen
