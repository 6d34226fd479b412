"""The scores of the defaults and of the non-defaults, as two separate sets."""

from dataclasses import dataclass

import numpy as np

from pdcal_gui.engine.data.grid import EXACT_UP_TO, add_gauss_points, bin_edges, bin_runs
from pdcal_gui.engine.data.sample import Sample, per_sample
from pdcal_gui.engine.numerics.kernels import Floats, Ints, in_parallel, kernel


@dataclass(frozen=True, eq=False)
class Scores:
    """Ascending keys with their counts: a class's own, or a grid that stands for them."""

    keys: Floats
    counts: Floats


@per_sample
def classes_of(sample: Sample) -> list[Scores]:
    """The scores of the defaults, and then those of the non-defaults."""
    keys, obligors, defaults = sample.keys, sample.cum_obligors, sample.cum_defaults
    edges = bin_edges(sample)

    def scores(bad: bool) -> Scores:
        parts = in_parallel(
            lambda p: _condense(keys, obligors, defaults, edges[p.start : p.stop + 1], bad),
            bin_runs(sample, edges),
        )
        points, counts, distinct = zip(*parts, strict=True)
        if sum(distinct) > EXACT_UP_TO:
            return Scores(np.concatenate(points), np.concatenate(counts))
        running = defaults if bad else obligors - defaults
        at = np.flatnonzero(running[1:] > running[:-1])
        return Scores(keys[at], running[at + 1] - running[at])

    return [scores(True), scores(False)]


@kernel
def _condense(
    keys: Floats, obligors: Floats, defaults: Floats, edges: Ints, bad: bool
) -> tuple[Floats, Floats, int]:
    """One class's Gauss points in these bins, and how many distinct scores it has there."""
    points, counts = np.empty(2 * len(edges)), np.empty(2 * len(edges))
    widest = np.diff(edges).max()
    kept, running = np.empty(widest + 1), np.zeros(widest + 2)
    filled = distinct = 0
    for b in range(len(edges) - 1):
        start, stop = edges[b], edges[b + 1]
        own = keys[start:stop]
        cum, cum_bad = obligors[start : stop + 1], defaults[start : stop + 1]
        size, before = np.uint64(0), cum_bad[0] if bad else cum[0] - cum_bad[0]
        running[0] = before
        for i in range(len(own)):
            now = cum_bad[i + 1] if bad else cum[i + 1] - cum_bad[i + 1]
            kept[size], running[size + np.uint64(1)] = own[i], now
            size, before = size + np.uint64(now > before), now
        if size:
            filled = add_gauss_points(kept, running, 0, int(np.int64(size)), points, counts, filled)
            distinct += int(np.int64(size))
    return points[:filled], counts[:filled], distinct
