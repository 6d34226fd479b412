"""From a table's rows to its sample, with notices where it may not mean what it was read as."""

import re
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.data.grade_order import are_bands
from pdcal_gui.engine.data.rows import Rows
from pdcal_gui.engine.data.sample import Direction, Sample, ScoreAxis
from pdcal_gui.engine.errors import InputError, listing, percent
from pdcal_gui.engine.geometry.score import GeometricScore, Population
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.ranking.discrimination import facing_forward, require_both_classes
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.roles import Roles


class Sampled(NamedTuple):
    """The fields of a `Dataset` that follow from its rows."""

    sample: Sample
    rows: Rows | None
    formula: GeometricScore | None
    rival_is: Direction
    notices: tuple[str, ...]


def sampled(
    rows: Rows, roles: Roles, grades: tuple[str, ...], notices: list[str], like: Dataset | None
) -> Sampled:
    """Sort the rows into a sample. With `like`, the scores mean what that dataset's do."""
    checkpoint("Sorting the scores")
    formula, notices = None, [*notices]
    if roles.form and (x := rows.characteristics) is not None:
        if (formula := like.formula if like else None) is None:
            population = Population(roles.characteristics, x, rows.defaults, rows.weights)
            formula = population.score(roles.form, population.default_rate)
        rows = replace(rows, score=formula(x))
    sample = rows.sample(like.sample.axis) if like else _oriented(rows, grades, roles, notices)
    rival_is = like.rival_is if like else "better"
    if rows.rival is not None:
        if not like and sample.defaults:
            rival_is = facing_forward(rows.bare(rows.rival).sample(ScoreAxis("better"))).higher_is
        rows = replace(rows, rival=ScoreAxis(rival_is).sign * rows.rival)
    notices += _score_notices(sample) + _pd_notices(rows, sample, roles)
    kept = rows if roles.need_rows or rows.weights is not None else None
    return Sampled(sample, kept, formula, rival_is, tuple(notices))


def _oriented(rows: Rows, grades: tuple[str, ...], roles: Roles, notices: list[str]) -> Sample:
    """The sample in the direction that is given, or else in the one that the defaults show."""
    given = "better" if roles.form else "worse" if roles.grade_order else roles.higher_is
    given = given or ("worse" if roles.pd and roles.pd == roles.score else None)
    sample = rows.sample(ScoreAxis(given or ("worse" if grades else "better"), grades))
    if not sample.defaults:
        if not (given or (grades and not are_bands(grades))):
            raise InputError(
                f"Column '{roles.default}' has no defaults, so the score's direction cannot be "
                "found. If that is the right column, say whether a higher score is better or worse."
            )
        return sample
    require_both_classes(sample)
    if given:
        return sample
    checkpoint("Finding the score's direction")
    forward = facing_forward(sample)
    if grades and forward is not sample and not are_bands(grades):
        notices.append(
            f"The default rates contradict the usual order of the grades, so {grades[-1]} is "
            f"taken as the best and {grades[0]} as the worst."
        )
    return forward


def _pd_notices(rows: Rows, sample: Sample, roles: Roles) -> list[str]:
    """A notice if the PDs seem to be in another unit: percentages below 1 pass for fractions."""
    if rows.pd is None:
        return []
    mean = float(np.average(rows.pd, weights=rows.totals))
    rate, per_cent = sample.default_rate, roles.pd_in_percent
    if not (20 * mean < rate if per_cent else mean > max(20 * rate, 0.03)):
        return []
    return [
        f"The PDs in '{roles.pd}' average {percent(mean)}, against a default rate of "
        f"{percent(rate)}. They may be {'fractions, and not ' * per_cent}in per cent."
    ]


def _score_notices(sample: Sample) -> list[str]:
    """Signs that the data may not mean what it was read as."""
    notices = []
    if not sample.defaults:
        notices.append(
            "The sample has no defaults. Check the default column. If it is right, the AUC is "
            "undefined, every test passes, and Pluto–Tasche is the method to use."
        )
    if sample.default_rate > 0.5:
        notices.append(
            f"{percent(sample.default_rate)} of obligors are defaults. Check which value marks one."
        )
    scores = abs(sample.keys[[0, -1]])
    if (
        len(sample.keys) < 60
        and 1950 <= min(scores) < max(scores) <= 2100
        and not sample.axis.grades
    ):
        notices.append("The scores look like years. Check the score's column, and the layout.")
    return notices + (_inversions(sample) if sample.axis.grades else suspicious_codes(sample))


def suspicious_codes(sample: Sample) -> list[str]:
    """A notice for each end of the scores at which a code such as 0, -9 or 999 lies far out."""
    ends = () if sample.axis.grades or len(sample.keys) <= 10 else (sample.keys, sample.keys[::-1])
    return [
        f"The score {codes[0]} lies far from the rest. If it means 'no score', name it as a "
        "missing-value code."
        if len(codes) == 1
        else f"The scores {listing(codes)} lie far from the rest. If they mean 'no score', name "
        "them as missing-value codes."
        for keys in ends
        if (codes := _outlying_codes(keys, sample.axis))
    ]


def _outlying_codes(keys: Floats, axis: ScoreAxis) -> list[str]:
    """The codes among the first few keys that a wide gap parts from the rest."""
    scores = (f"{score:.15g}" for score in axis.scores(keys[:3]).tolist())
    codes = [*takewhile(re.compile(r"-?9+[0-9]?|-[1-9]|0").fullmatch, scores)]
    while codes and 4 * abs(keys[len(codes)] - keys[len(codes) - 1]) <= abs(
        keys[-2] - keys[len(codes)]
    ):
        codes.pop()
    return codes


def _inversions(sample: Sample) -> list[str]:
    """Grades whose default rate is above the next worse grade's, beyond chance at 1%."""
    n, d = sample.by_score.effective
    pooled = (d[1:] + d[:-1]) / (n[1:] + n[:-1])
    error = np.sqrt(pooled * (1 - pooled) * (1 / n[1:] + 1 / n[:-1]))
    names = [sample.axis.label(score) for score in sample.axis.scores(sample.keys)]
    pairs = [
        f"{names[i + 1]} above {names[i]}" for i in np.flatnonzero(np.diff(d / n) > 2.33 * error)
    ]
    if not pairs:
        return []
    return [f"The default rates contradict the order of the grades: {listing(pairs[::-1], 4)}."]
