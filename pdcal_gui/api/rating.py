"""Rates the scores that Python gives."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdcal_gui.engine.errors import InputError, counted, listing
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.segments.ratings import AnyRating, SegmentRatings, first_of, rate


class RatedScores(NamedTuple):
    """What `Study.rate` gives. A score that is not rated has NaN for its PDs, and no grade."""

    pds: Floats
    grades: list[str | None]
    assigned_pds: Floats
    notices: tuple[str, ...]


def rate_scores(rating: AnyRating, scores: ArrayLike, segments: ArrayLike | None) -> RatedScores:
    shared, places, notices = first_of(rating), None, []
    values = shared.axis.scores(shared.axis.keys(scores).ravel())
    if not shared.axis.grades and (coded := np.isin(values, shared.missing_numbers)).any():
        values[coded] = np.nan
        notices.append(f"A missing-value code, and so no PD, in {counted(coded.sum(), 'score')}.")
    if isinstance(rating, SegmentRatings):
        if segments is None:
            raise InputError(f"Give the scores' segments, which are {listing(rating.parts)}.")
        names = np.array([*map(_label, np.ravel(np.array(segments, object)))], object)
        if len(names) not in (1, len(values)):
            raise InputError(f"There are {len(values):,} scores, but {len(names):,} segments.")
        places = np.broadcast_to(own := rating.places(names), len(values))
        if lost := int((places < 0).sum()):
            why = rating.without_curve(names[own < 0])
            notices.append(f"No PD for {counted(lost, 'score')}. {why}")
    pds, grades, assigned = rate(rating, values, places)
    named = np.array([*shared.scale.names, None], object)[grades].tolist()
    return RatedScores(pds, named, assigned, tuple(notices))


def _label(segment: object) -> str:
    """A segment as text. A data frame gives NaN for a blank, and then 2.0 for the segment 2."""
    if isinstance(segment, float):
        return "" if np.isnan(segment) else f"{segment:.15g}"
    return "" if segment is None else str(segment)
