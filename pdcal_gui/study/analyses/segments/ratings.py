"""Ratings that are chosen by segment, and what any rating gives to a list of scores."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.data.grade_order import label_key
from pdcal_gui.engine.errors import listing
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.model.segments import BLANK_SEGMENT


@dataclass(frozen=True, eq=False)
class SegmentRatings:
    """A rating for each segment that `column` names. They share the score and the grades' names."""

    column: str
    parts: dict[str, Rating]

    def places(self, segments: Iterable[str | None]) -> Ints:
        """Each segment's place among the `parts`, whatever its case or spacing, or else −1."""
        known = {label_key(name): place for place, name in enumerate(self.parts)}
        keys = (label_key(name or "") or BLANK_SEGMENT for name in segments)
        return np.array([known.get(key, -1) for key in keys], int)

    def without_curve(self, segments: Iterable[str | None]) -> str:
        """A sentence on these segments, which have no curve."""
        names = dict.fromkeys(f"'{s}'" if label_key(s or "") else "a blank" for s in segments)
        return f"There are curves for {listing(self.parts)}, but none for {listing(names, 4)}."


AnyRating = Rating | SegmentRatings


class Rated(NamedTuple):
    """The curve's PDs, the grades' places in the scale, and the assigned PDs.

    What is not rated has NaN, and the place after the last grade.
    """

    pds: Floats
    grades: np.ndarray
    assigned: Floats


def rating_in_use(results: Results) -> AnyRating:
    """The rating of all the scenario's obligors, whichever segment the `results` are of."""
    if not (study := results.study).segments:
        return Rating.of(results)
    parts = {name: Rating.of(part) for name, part in whole_of(study).parts.items()}
    return SegmentRatings(str(study.dataset.roles.segment), parts)


def parts_of(rating: AnyRating) -> dict[str, Rating]:
    """The ratings by segment. One that serves all has the name ""."""
    return rating.parts if isinstance(rating, SegmentRatings) else {"": rating}


def first_of(rating: AnyRating) -> Rating:
    """Any one of the ratings, for what they all share."""
    return next(iter(parts_of(rating).values()))


def rows_by_curve(
    rating: AnyRating, scores: Floats, places: Ints | None
) -> Iterator[tuple[str, Rating, np.ndarray]]:
    """Each segment with its rating, and which rows are in it and have a score."""
    scored = ~np.isnan(scores)
    assert (places is None) == isinstance(rating, Rating)
    for place, (name, part) in enumerate(parts_of(rating).items()):
        yield name, part, scored if places is None else scored & (places == place)


def rate(rating: AnyRating, scores: Floats, places: Ints | None) -> Rated:
    """Rate each score that is not NaN by the curve of its segment, which is at one of `places`."""
    pds, assigned = np.full((2, len(scores)), np.nan)
    grades = np.full(len(scores), len(first_of(rating).scale.grades), np.int16)
    for _, part, rows in rows_by_curve(rating, scores, places):
        pds[rows], grades[rows] = own = part.rate(scores[rows])
        assigned[rows] = part.assigned(*own)
    return Rated(pds, grades, assigned)
