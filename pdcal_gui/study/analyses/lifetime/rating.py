"""Lifetime PDs put to use: from a score and a remaining term to the PD over that term."""

from dataclasses import dataclass

import numpy as np

from pdcal_gui.engine.cycle.lifetime import MOST_YEARS, at_terms
from pdcal_gui.engine.errors import InputError, PdcalError
from pdcal_gui.engine.grading.scale import OwnGrades, grade_places
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.study.analyses.lifetime.curves import lifetime_of
from pdcal_gui.study.analyses.lifetime.settings import REMAINING_TERM, TERM_UNIT
from pdcal_gui.study.model.study import Study


@dataclass(frozen=True, eq=False)
class LifetimeRating:
    """The grades and their cumulative PDs for each curve, in the order of the segments.

    The terms are in `column`. A table may lack it, unless it is `required`.
    """

    column: str
    unit: str | None
    parts: tuple[tuple[OwnGrades, Floats], ...]
    notices: tuple[str, ...]
    required: bool

    def pds(self, keys: Floats, places: Ints | None, years: Floats) -> Floats:
        """Each row's PD over its term, or NaN if it lacks a score, a curve or a usable term."""
        pds = np.full(len(keys), np.nan)
        usable = ~np.isnan(keys) & (years >= 0) & (years <= MOST_YEARS)
        for place, (grades, cumulative) in enumerate(self.parts):
            at = usable if places is None else usable & (places == place)
            pds[at] = at_terms(cumulative, grade_places(grades, keys[at], keys[at]), years[at])
        return pds


def lifetime_rating(study: Study, required: bool = True) -> LifetimeRating | None:
    """The study's lifetime PDs for rating rows, or None if it names no column of terms."""
    if not (column := study[REMAINING_TERM]):
        return None
    parts, notices = [], list[str]()
    for name, part in (study.each_segment() or {"": study}).items():
        lead = f"Lifetime PDs of {name}" if name else "Lifetime PDs"
        try:
            result = lifetime_of(part)
        except PdcalError as error:
            raise InputError(f"{lead} are wanted at the terms in '{column}'. {error}") from None
        if (grades := result.year.grades) is None:
            raise InputError(f"{lead} cannot be given to rows, as the matrix has other grades.")
        parts.append((grades, result.cumulative[result.year.places]))
        notices += (f"{lead}: {text}" for text in result.year.notices)
    return LifetimeRating(column, study[TERM_UNIT], tuple(parts), tuple(notices), required)
