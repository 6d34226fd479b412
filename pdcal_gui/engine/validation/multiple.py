"""p-values adjusted for the number of tests, so that one false alarm among them stays rare."""

import numpy as np

from pdcal_gui.engine.numerics.kernels import Floats

CORRECTIONS = {
    "bonferroni": "Bonferroni",
    "sidak": "Šidák",
    "holm": "Holm",
    "hochberg": "Hochberg",
    "hommel": "Hommel",
}


def adjusted(p_values: Floats, correction: str) -> Floats:
    """The p-values after this correction. A NaN does not count as a test, and stays NaN."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    corrected = np.full(len(p_values), np.nan)
    corrected[order] = np.minimum(_adjust_sorted(p_values[order], correction), 1)
    return corrected


def _adjust_sorted(p: Floats, correction: str) -> Floats:
    m = len(p)
    stepped = np.arange(m, 0, -1) * p
    match correction:
        case "bonferroni":
            return m * p
        case "sidak":
            return -np.expm1(m * np.log1p(-np.minimum(p, 1 - 1e-16)))
        case "holm":
            return np.maximum.accumulate(stepped)
        case "hochberg":
            return np.minimum.accumulate(stepped[::-1])[::-1]
    hommel = p
    for j in range(2, m + 1):
        hommel = np.maximum(hommel, np.minimum(j * p, (j * p[-j:] / np.arange(1, j + 1)).min()))
    return hommel
