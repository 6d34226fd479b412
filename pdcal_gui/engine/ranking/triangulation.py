"""The triangles and the trapezoid that share a ROC curve's AR, LAR and RAR (Pomazanov 2021)."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq

_MARGIN = 1e-6


@dataclass(frozen=True)
class Triangulation:
    """Two triangular ROC curves, with corners at `a_left` and `a_right` on the non-default axis.

    `clipped` says that LAR or RAR lay outside what a concave curve can have.
    """

    ar: float
    a_left: float
    a_right: float
    clipped: bool

    @property
    def mu_left(self) -> float:
        """The PD in the worst zone, as a multiple of the portfolio's."""
        return 1 + self.ar / self.a_left

    @property
    def mu_right(self) -> float:
        """The PD in the best zone, as a multiple of the portfolio's."""
        return (1 - self.a_right - self.ar) / (1 - self.a_right)

    def trapezoid(self) -> tuple[float, float] | None:
        """The widths a and b of the outer segments, or None if there is no such trapezoid.

        With the multipliers written out, the paper's root is that of a_right − a_left.
        """
        if self.a_right <= self.a_left:
            return None
        t = 1 + math.sqrt(self.a_right - self.a_left)
        return self.a_left / t, (1 - self.a_right) / t


def triangle_lar(a: float, ar: float) -> float:
    """The LAR of the triangular ROC curve with its corner at (a, a + AR)."""
    return a * math.log(a) - (1 - a) * (a + ar) * math.log(a + ar) / (1 - a - ar)


def triangulate(ar: float, lar: float, rar: float) -> Triangulation:
    first, last = _MARGIN * (1 - ar), (1 - _MARGIN) * (1 - ar)
    least, most = triangle_lar(last, ar), triangle_lar(first, ar)

    def corner(side_ar: float) -> float:
        target = min(max(side_ar, least), most)
        return brentq(lambda a: triangle_lar(a, ar) - target, first, last, xtol=1e-15)

    clipped = not least <= min(lar, rar) <= max(lar, rar) <= most
    return Triangulation(ar, corner(lar), 1 - ar - corner(rar), clipped)
