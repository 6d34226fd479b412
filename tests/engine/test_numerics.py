"""The search and the interpolation on which sweeps rest."""

import numpy as np
import pytest
from pytest import approx

from pdcal_gui.engine.numerics.search import Index
from pdcal_gui.engine.numerics.tabulate import tabulate

SHAPES = {
    "normal": lambda z: z,
    "heavy tails": lambda z: np.sinh(9 * z),
    "clusters": lambda z: z * 1e-9 + z.round(),
    "ties": lambda z: z.round(2),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("size", [1, 2, 1000, 65_537, 300_001])
def test_the_index_counts_as_numpy_does(shape, size):
    random = np.random.default_rng(size)
    values = np.sort(SHAPES[shape](random.standard_normal(size)))
    others = SHAPES[shape](1.5 * random.standard_normal(5000))
    queries = np.concatenate((values[::7], values[-3:], others, [-np.inf, np.inf]))
    assert np.array_equal(Index(values).count_below(queries), np.searchsorted(values, queries))


@pytest.mark.parametrize(
    ("function", "most_calls"),
    [
        (np.exp, 15),
        (lambda x: np.abs(x - 0.3), 350),
        (lambda x: np.where(x < 0.4, x, np.nan), 3500),
    ],
    ids=["smooth", "kink", "failing"],
)
def test_a_table_is_right_and_cheap(function, most_calls):
    xs, calls = np.linspace(-1, 1, 10_000), []

    def counted(x):
        calls.extend(x)
        return function(x)[:, None]

    assert tabulate(counted, xs, 1e-8)[:, 0] == approx(function(xs), abs=1e-8, nan_ok=True)
    assert len(calls) <= most_calls
