"""Uncertain figures, rounded so that they claim no more digits than are known."""

import math

from pdcal_gui.study.display.tables import Figure, in_per_cent

Range = tuple[float, float]


def decimals_for(value: float, ends: Range | None = None) -> int:
    """The decimals of a percentage at which its range is 3 to 30 units wide, or else two digits."""
    width = ends[1] - ends[0] if ends else 0
    unit = width / 3 if 0 < width < math.inf else abs(value) / 10
    if value and ends and ends[0] > 0:
        unit = min(unit, abs(value) / 3)  # so that a small value with a wide range is not 0
    return min(max(-math.floor(math.log10(100 * unit) + 1e-9), 0), 6) if unit else 0


def range_text(value: float, ends: Range) -> str:
    low, high = (in_per_cent(end, decimals_for(value, ends)) for end in ends)
    return f"{low} to {high}" if math.isfinite(ends[1]) else f"{low} or more"


def chance_figure(label: str, chance: float, tip: str = "") -> Figure:
    """A chance to the nearest 5%, which is never shown as certain."""
    steps = round(20 * float(chance))
    return Figure(label, {0: "Under 5%", 20: "Over 95%"}.get(steps, steps / 20), "share", tip)
