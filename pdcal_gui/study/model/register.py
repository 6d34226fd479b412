"""The register of deficiencies, behind the adjustments and the margins of categories A and B."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pdcal_gui.engine.errors import InputError, listing, percent
from pdcal_gui.study.display.tables import Figure
from pdcal_gui.study.model.kinds import Number, SettingKind, Text

CATEGORIES = {"A": "Data and method", "B": "Changes"}

_MOST_SHARE = 10.0


class Deficiency(NamedTuple):
    """A known fault of the estimate, with what is done about it.

    Attributes:
        category: "A" for data and method, or "B" for changes in lending or the market.
        adjustment: Corrects the best estimate, as a signed share of the PD.
        margin: Covers the doubt that remains, as a share of the corrected PD.
        segment: The one segment that it concerns, and likewise `grade`. Blank means all.
    """

    name: str
    category: str = "A"
    adjustment: float = 0.0
    margin: float = 0.0
    segment: str = ""
    grade: str = ""
    reason: str = ""


class Register(SettingKind):
    """A list of deficiencies. Each may be given as a mapping of its fields."""

    stored_as = tuple[Deficiency, ...]

    def checked(self, value: Any, label: str) -> tuple[Deficiency, ...]:
        one = isinstance(value, Mapping | Deficiency | str) or not isinstance(value, Iterable)
        return tuple(map(_checked, [value] if one else value))

    def figure(self, value: Any) -> Figure:
        return Figure("", "; ".join(map(_in_words, value)) or None)


def _checked(entry: object) -> Deficiency:
    fields = entry._asdict() if isinstance(entry, Deficiency) else entry
    if not isinstance(fields, Mapping) or not {*fields} <= {*Deficiency._fields}:
        raise InputError(f"A deficiency has these fields: {listing(Deficiency._fields, 7)}.")
    given = {"name": "", **Deficiency._field_defaults, **fields}
    name, category, segment, grade, reason = (
        Text().checked(given[key], f"A deficiency's {key}").strip()
        for key in ("name", "category", "segment", "grade", "reason")
    )
    if not name:
        raise InputError("A deficiency needs a name.")
    adjustment, margin = (
        Number().checked(given[key], f"The {key} of '{name}'") for key in ("adjustment", "margin")
    )
    if category.upper() not in CATEGORIES:
        raise InputError(f"The category of '{name}' must be A or B, not '{category}'.")
    if not -1 < adjustment <= _MOST_SHARE:
        raise InputError(
            f"The adjustment of '{name}' must be above −100% and at most {_MOST_SHARE:,.0%} of the "
            f"PD, not {percent(adjustment)}."
        )
    if not 0 <= margin <= _MOST_SHARE:
        raise InputError(
            f"The margin of '{name}' must be from 0 to {_MOST_SHARE:,.0%} of the PD, not "
            f"{percent(margin)}."
        )
    return Deficiency(name, category.upper(), adjustment, margin, segment, grade, reason)


def _in_words(entry: Deficiency) -> str:
    shares = f"adjustment {percent(entry.adjustment)}", f"margin {percent(entry.margin)}"
    scope = entry.segment, entry.grade and f"grade {entry.grade}"
    return f"{entry.name} ({', '.join(filter(None, (entry.category, *shares, *scope)))})"
