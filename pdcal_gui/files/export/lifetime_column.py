"""The column that gives rated rows their lifetime PD at their remaining terms."""

import re

import numpy as np

from pdcal_gui.engine.cycle.lifetime import MOST_YEARS
from pdcal_gui.engine.errors import InputError, counted
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.files.reading.rows import columns
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.study.analyses.lifetime.rating import LifetimeRating
from pdcal_gui.study.model.roles import DecimalMark, Roles

LIFETIME_PD = "Lifetime PD"

_MONTHS = re.compile(r"(?i)month|mths?|monat|(?<![a-z])(mos?|mois|meses|mesi|maanden)(?![a-z])")
_YEARS = re.compile(r"(?i)year|yrs?|jahr")


def lifetime_pds(
    body: Body,
    rating: LifetimeRating,
    keys: Floats,
    places: Ints | None,
    decimal: DecimalMark | None,
) -> tuple[Floats | None, list[str]]:
    """Each row's PD over its term, or None if the table has no terms, and the notices on them."""
    if not (rating.required or body.table.has(rating.column)):
        return None, [f"There is no column '{rating.column}' of terms, and so no lifetime PD."]
    name = body.table.column(rating.column)
    # The score's missing-value codes, such as 0 or 99, may be true terms.
    terms = columns.amounts(body, name, Roles(decimal=decimal)).to_numpy()
    unit = rating.unit or _unit(name, terms)
    years = terms / (12 if unit == "months" else 1)
    notices = [f"{LIFETIME_PD} is the grade's best estimate over the term in '{name}', in {unit}."]
    for fault, which in (
        ("No remaining term", np.isnan(years)),
        ("A negative term", years < 0),
        (f"A term beyond {MOST_YEARS} years", years > MOST_YEARS),
    ):
        if which.any():
            rows = f"{counted(int(which.sum()), 'row')}: {body.named(which)}"
            notices.append(f"{fault}, and so no lifetime PD, in {rows}.")
    return rating.pds(keys, places, years), [*notices, *rating.notices]


def _unit(name: str, terms: Floats) -> str:
    """The unit in a column's name. Without one, terms that look like months are refused."""
    if _MONTHS.search(name):
        return "months"
    if other := re.search("day|week|quarter|qtr", name, re.IGNORECASE):
        raise InputError(
            f"The name '{name}' says {other[0].lower()}s, but terms must be in months or years. "
            "Convert them or, if the name misleads, choose their unit."
        )
    known = terms[terms > 0]
    like_months = len(known) and (known.max() > MOST_YEARS or not (known % 6).any())
    if like_months and not _YEARS.search(name):
        raise InputError(
            f"The terms in '{name}' run up to {known.max():g}, and could be months. Choose their "
            "unit in the panel Lifetime PDs, or with --term-unit."
        )
    return "years"
