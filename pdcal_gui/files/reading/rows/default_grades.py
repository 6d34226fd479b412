"""Finds the grades of obligors who were in default already, and so get no PD."""

import re

import numpy as np
import polars as pl

from pdcal_gui.engine.data.grade_order import MOST_GRADES
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.study.model.reading import Doubt
from pdcal_gui.study.model.roles import Roles

_MOST_GRADES = 40
_LEAST_OBLIGORS = 10
_NUMBERED = r"(?i)\d.*\bdefault(ed)?\)?$"  # as in "100.00 (Default)"


def by_name(body: Body, roles: Roles) -> tuple[str, ...]:
    """The labels that stand for default. D does on an agency's scale, which has no E."""
    if not roles.score or roles.default_grade == "in":
        return ()
    first = {*body.table.values(roles.score)}
    labels = first if len(first) > MOST_GRADES else {*body.labels(roles.score)}
    letters = {label.upper().rstrip("+-123") for label in labels}
    is_agency = {"BB", "BBB", "BAA", "CCC", "CAA"} & letters and not {"E", "DD"} & letters
    names = words.DEFAULT_GRADES | ({"d"} if is_agency else set())
    named = (x for x in labels if x.casefold() in names or re.search(_NUMBERED, x))
    return tuple(sorted({*named} - {*roles.grade_order}))


def by_rate(sample: Sample) -> tuple[str, ...]:
    """The grade at an end of the scale in which all default, far above the rate of the next."""
    if not 2 < len(sample.keys) <= _MOST_GRADES:
        return ()
    sizes, defaults = np.diff(sample.cum_obligors), np.diff(sample.cum_defaults)
    for end, beside in ((0, 1), (-1, -2)):
        stands_out = 2 * defaults[beside] < sizes[beside]
        if stands_out and sample.defaults > defaults[end] == sizes[end] >= _LEAST_OBLIGORS:
            label = sample.axis.label(sample.axis.scores(sample.keys[[end]])[0])
            return (label if isinstance(label, str) else f"{label:.15g}",)
    return ()


def doubt(grade: str) -> Doubt:
    question = f"Every obligor in grade {grade} is a default. Were they in default already?"
    notice = f"If grade {grade} is one for performing obligors, keep it under Default grade."
    answers = {"out": "Yes: leave them out", "in": "No: keep them"}
    return Doubt.about("default_grade", question, notice, answers)


def rows_in(body: Body, score: str, grades: tuple[str, ...]) -> pl.Series:
    """Which rows are in one of these grades."""
    which = body.holding(score, grades)
    body.remark(which, score, "Left out as already in default")
    return which
