"""A file's own grades, where its score is a grade."""

import numpy as np

from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.grading.scale import OwnGrades
from pdcal_gui.study.model.dataset import Dataset

_MOST_NUMBERED_GRADES = 30


def has_grades(data: Dataset) -> bool:
    """Whether the scores are labels, or a few whole numbers."""
    keys = data.sample.keys
    numbered = len(keys) <= _MOST_NUMBERED_GRADES and not (keys % 1).any()
    return bool(data.sample.axis.grades or (numbered and data.roles.score != data.roles.pd))


def own_grades(data: Dataset, later: Sample | None = None) -> OwnGrades:
    """The grades in the data, with any further ones that a `later` sample has."""
    axis, keys = data.sample.axis, data.sample.keys
    if not has_grades(data):
        raise InputError(
            f"'{data.score_name}' holds scores and not grades, so they have no names to look up in "
            "the master scale, and cannot be the scale themselves."
        )
    keys = keys if later is None else np.union1d(keys, later.keys)
    keys = np.sort(axis.keys(np.arange(1.0, len(axis.grades) + 1)) if axis.grades else keys)[::-1]
    if len(keys) > max(len(axis.grades), 2 * _MOST_NUMBERED_GRADES):
        raise InputError(f"The second file has {len(keys):,} scores, too many to be grades.")
    labels = map(axis.label, axis.scores(keys))
    names = tuple(label if isinstance(label, str) else f"{label:.15g}" for label in labels)
    return OwnGrades(names, tuple(keys.tolist()))
