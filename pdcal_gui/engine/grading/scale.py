"""Master scales: grades from best to worst, each holding the PDs with lower < PD ≤ upper."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from pdcal_gui.engine.data.grade_order import MOST_GRADES, label_key
from pdcal_gui.engine.errors import InputError, look_up, percent
from pdcal_gui.engine.numerics.kernels import Floats, Ints


class Grade(NamedTuple):
    """One grade of a master scale.

    Attributes:
        name: Its label, which must be unique in the scale.
        upper: The highest PD that it holds, as a fraction.
        pd: The PD at which it is tested, inside its bounds. If None, it is tested at the mean
            calibrated PD of its obligors.
    """

    name: str
    upper: float
    pd: float | None = None


class Mistake(NamedTuple):
    row: int
    field: Literal["name", "upper", "pd"]
    message: str


@dataclass(frozen=True)
class MasterScale:
    """A rating scale: each grade starts where the one before it ends, and the last ends at 100%.

    Args:
        grades: From 1 to 200 grades, best first, with rising upper bounds.
        name: The scale's name, for display.
        from_data: Whether it was drawn from a sample, and so looks better on it than it is.

    Attributes:
        lowers: Each grade's lower bound, which it excludes.
        uppers: Each grade's upper bound, which it includes.

    Raises:
        InputError: There are too few or too many grades, a name is blank or repeated, the bounds
            do not rise to 1, or a PD is outside its grade.
    """

    grades: tuple[Grade, ...]
    name: str = "Custom"
    from_data: bool = False

    def __init__(
        self, grades: Iterable[Grade], name: str = "Custom", *, from_data: bool = False
    ) -> None:
        try:
            rows = tuple(
                Grade(str(label), float(upper), None if pd is None else float(pd))
                for label, upper, pd in (Grade(*grade) for grade in grades)
            )
        except (TypeError, ValueError):
            raise InputError("Each grade needs a name, an upper bound and a PD or None.") from None
        if not 1 <= len(rows) <= MOST_GRADES:
            raise InputError(f"A scale needs 1 to {MOST_GRADES} grades, not {len(rows):,}.")
        if errors := mistakes(rows):
            raise InputError(errors[0].message)
        object.__setattr__(self, "grades", rows)
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "from_data", from_data)

    @classmethod
    def preset(cls, name: str) -> "MasterScale":
        """Build one of the standard scales.

        Args:
            name: "geometric-10", "geometric-15", "geometric-20", "geometric-25" or "pekao-9".

        Returns:
            The scale of that name.

        Raises:
            InputError: There is no such preset.
        """
        return cls(look_up(PRESETS, name, "preset scale")(), name)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(grade.name for grade in self.grades)

    @property
    def uppers(self) -> list[float]:
        return [grade.upper for grade in self.grades]

    @property
    def lowers(self) -> list[float]:
        return [0.0, *self.uppers[:-1]]


@dataclass(frozen=True)
class OwnGrades:
    """A file's own grades as the scale, best first. The score decides the grade, and not the PD."""

    names: tuple[str, ...]
    keys: tuple[float, ...]
    name: ClassVar[str] = "own"
    from_data: ClassVar[bool] = False

    def around(self, pds: Floats) -> MasterScale:
        """These grades as a master scale, with their PDs and a bound between each two."""
        # Grades can share a PD, as at a floor, and a bound needs a gap to lie in.
        steps = (1 + 1e-10) ** np.arange(len(pds))
        apart = np.maximum.accumulate(np.minimum(pds, 1 - 1e-6) / steps) * steps
        uppers = [*np.sqrt(apart[:-1] * apart[1:]), 1.0]
        return MasterScale(map(Grade, self.names, uppers, apart), self.name)


AnyScale = MasterScale | OwnGrades


def grade_places(scale: AnyScale, keys: Floats, pds: Floats) -> Ints:
    """The place in the scale of the obligors that have these keys and PDs."""
    if isinstance(scale, OwnGrades):
        return np.searchsorted(np.negative(scale.keys[:-1]), -keys)
    return np.searchsorted(scale.uppers, pds)


def mistakes(grades: Sequence[Grade]) -> list[Mistake]:
    """Everything that keeps these grades from being a scale."""
    errors, names, lower = [], set(), 0.0
    for row, (name, upper, pd) in enumerate(grades):
        if not name.strip():
            errors.append(Mistake(row, "name", f"The grade in row {row + 1} has no name."))
        elif label_key(name) in names:
            errors.append(Mistake(row, "name", f"Two grades are named {name}."))
        names.add(label_key(name))
        if not lower < upper <= 1:
            rule = f"must be above {percent(lower)} and at most 100%, but is {percent(upper)}"
            errors.append(Mistake(row, "upper", f"Grade {name}'s upper bound {rule}."))
            continue
        if row == len(grades) - 1 and upper != 1:
            gap = f"PDs above {percent(upper)} have no grade. The last grade must end at 100%"
            errors.append(Mistake(row, "upper", f"The scale has a gap: {gap}."))
        if pd is not None and not (lower < pd <= upper and pd < 1):
            bounds = f"above {percent(lower)}, up to {percent(upper)}"
            message = f"Grade {name}'s PD of {percent(pd)} is not inside its bounds ({bounds})."
            errors.append(Mistake(row, "pd", message))
        lower = upper
    return errors


def midpoint(uppers: Sequence[float], row: int) -> float:
    """The geometric mean of a grade's bounds. The first grade is taken as wide as the second."""
    if row:
        return math.sqrt(uppers[row - 1] * uppers[row])
    return uppers[0] * math.sqrt(uppers[0] / uppers[1]) if len(uppers) > 1 else uppers[0] / 2


def geometric(count: int, first: float = 0.0003, last: float = 0.5) -> list[Grade]:
    """Upper bounds in equal ratios from `first` to `last`, and then 100%."""
    # The last digit of numpy's powers depends on the processor, and a stored preset's must not.
    exponents = np.linspace(math.log10(first), math.log10(last), count - 1).tolist()
    bounds = first, *(10**each for each in exponents[1:-1]), last
    uppers = [*bounds[: count - 1], 1.0]
    return [Grade(str(row + 1), upper, midpoint(uppers, row)) for row, upper in enumerate(uppers)]


def _pekao() -> list[Grade]:
    """Bank Pekao's bounds of 2013, as given by Nehrebecka (2016). It published no grade PDs."""
    uppers = (0.0015, 0.0027, 0.0045, 0.0075, 0.0127, 0.0225, 0.04, 0.085, 1.0)
    return [Grade(str(row + 1), upper) for row, upper in enumerate(uppers)]


PRESETS: dict[str, Callable[[], list[Grade]]] = {
    **{f"geometric-{count}": partial(geometric, count) for count in (10, 15, 20, 25)},
    "pekao-9": _pekao,
}
