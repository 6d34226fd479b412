"""The scores of the defaults and of the non-defaults, apart."""

from dataclasses import dataclass

import numpy as np

from pdcal_gui.engine.grid import EXACT_UP_TO, bin_edges, gauss_points
from pdcal_gui.engine.kernels import Floats, Ints, chunks, in_parallel, kernel
from pdcal_gui.engine.sample import Sample, per_sample


@dataclass(frozen=True, eq=False)
class Scores:
    """Ascending keys with their counts: a class's own, or a grid that stands for them."""

    keys: Floats
    counts: Floats


@per_sample
def classes_of(sample: Sample) -> list[Scores]:
    """The defaults, then the non-defaults."""
    keys, obligors, defaults = sample.keys, sample.cum_obligors, sample.cum_defaults
    edges = bin_edges(sample)

    def scores(bad: bool) -> Scores:
        parts = in_parallel(
            lambda p: _condense(keys, obligors, defaults, edges[p.start : p.stop + 1], bad),
            chunks(len(edges) - 1, 64 if len(keys) > EXACT_UP_TO else len(keys)),
        )
        points, counts, distinct = zip(*parts, strict=True)
        if sum(distinct) > EXACT_UP_TO:
            return Scores(np.concatenate(points), np.concatenate(counts))
        own = np.diff(defaults if bad else obligors - defaults)
        return Scores(keys[own > 0], own[own > 0])

    return [scores(True), scores(False)]


@kernel
def _condense(
    keys: Floats, obligors: Floats, defaults: Floats, edges: Ints, bad: bool
) -> tuple[Floats, Floats, int]:
    """One class's Gauss points in these bins, and how many distinct scores it has there."""
    points, counts = np.empty(2 * len(edges)), np.empty(2 * len(edges))
    widest = np.diff(edges).max()
    held, running = np.empty(widest + 1), np.zeros(widest + 2)
    filled = distinct = 0
    for b in range(len(edges) - 1):
        size = 0
        for i in range(edges[b], edges[b + 1]):
            count = defaults[i + 1] - defaults[i]
            count = count if bad else obligors[i + 1] - obligors[i] - count
            held[size], running[size + 1] = keys[i], running[size] + count
            size += count > 0
        if size:
            at, weights = gauss_points(held[:size], running[: size + 1], np.array([0, size]))
            points[filled : filled + len(at)], counts[filled : filled + len(at)] = at, weights
            filled, distinct = filled + len(at), distinct + size
    return points[:filled], counts[:filled], distinct
