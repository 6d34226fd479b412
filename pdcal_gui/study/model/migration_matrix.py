"""A migration matrix that the analyst has given, as a setting holds it."""

import math
from typing import Any, NamedTuple

from pdcal_gui.engine.errors import InputError, counted
from pdcal_gui.study.display.tables import Figure
from pdcal_gui.study.model.kinds import SettingKind


class GivenMatrix(NamedTuple):
    """One-year moves from each grade, best first, to each grade and then to default.

    `names` is empty if the grades had none. `remarks` say how the cells of the `source` were read.
    """

    source: str
    names: tuple[str, ...]
    rows: tuple[tuple[float, ...], ...]
    remarks: tuple[str, ...] = ()


class Matrix(SettingKind):
    """A migration matrix."""

    stored_as, typable = GivenMatrix, False

    def checked(self, value: Any, label: str) -> GivenMatrix:
        if not isinstance(value, GivenMatrix):
            raise InputError(f"{label} must be a file, or rows of numbers.")
        size = len(value.rows)
        sound = (
            len(row) == size + 1 and min(row) >= 0 and math.isclose(sum(row), 1)
            for row in value.rows
        )
        if not (size and len(value.names) in (0, size) and all(sound)):
            raise InputError(f"{label} is damaged. Paste or load it again.")
        return value

    def figure(self, value: Any) -> Figure:
        return Figure("", f"{value.source}, {counted(len(value.rows), 'grade')}")
