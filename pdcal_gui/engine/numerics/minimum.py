"""The lowest point of a function of one variable that may have several local minima."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from pdcal_gui.engine.numerics.kernels import Floats


def argmin(function: Callable[[float], float], grid: Floats) -> float:
    """The x of the minimum: scan the grid, then refine between the best point's neighbours."""
    values = [function(x) for x in grid]
    i = int(np.argmin(values))
    bounds = grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]
    refined = minimize_scalar(function, bounds=bounds, options={"xatol": 1e-9})
    return float(refined.x if refined.fun < values[i] else grid[i])
