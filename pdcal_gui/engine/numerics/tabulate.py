"""A costly function at thousands of points, from a few dozen calls where it is smooth."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from pdcal_gui.engine.numerics.kernels import Floats, kernel

_DEGREE = 12
_NODES = chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebvander(_NODES, _DEGREE))


def tabulate(
    function: Callable[[Floats], Floats], xs: Floats, tolerance: float, halvings: int = 20
) -> Floats:
    """Evaluate a function at the ascending `xs`, by interpolation wherever it is smooth.

    `function` gives a row of values for each x, or of NaN where it fails. A stretch is interpolated
    once its last Chebyshev coefficients are within the tolerance, and is otherwise halved, so kinks
    and jumps end up being computed point by point. Where that would cost too much, `halvings`
    limits it, and the nodes of a rough stretch are joined by straight lines.
    """
    if len(xs) <= 2 * len(_NODES) or xs[-1] - xs[0] < 1e-12:
        return function(xs)
    middle, radius = (xs[0] + xs[-1]) / 2, (xs[-1] - xs[0]) / 2
    values, places = function(middle + radius * _NODES), (xs - middle) / radius
    if np.isnan(values).all():
        return function(xs)
    # einsum, as a threaded matrix product would fight the callers' own threads.
    coefficients = np.einsum("kn,nv->kv", _TO_COEFFICIENTS, values)
    if np.abs(coefficients[-3:]).max() <= tolerance:
        return _chebyshev_sum(coefficients, places)
    if halvings <= 0 and np.isfinite(values).all():
        return np.column_stack([np.interp(places, _NODES, column) for column in values.T])
    halves = xs[xs <= middle], xs[xs > middle]
    return np.concatenate([tabulate(function, half, tolerance, halvings - 1) for half in halves])


@kernel
def _chebyshev_sum(coefficients: Floats, places: Floats) -> Floats:
    values = np.zeros((coefficients.shape[1], len(places)))
    term, before = np.ones(len(places)), places.copy()
    for k in range(len(coefficients)):
        for v in range(len(values)):
            for i in range(len(places)):
                values[v, i] += coefficients[k, v] * term[i]
        for i in range(len(places)):
            term[i], before[i] = 2 * places[i] * term[i] - before[i], term[i]
    return values.T.copy()
