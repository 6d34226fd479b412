"""Finds the lines of a summary table that are sums of other lines, whatever they are called."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.files.reading.labels import LabelKind

# Whether a line is a sum beyond doubt, more likely than not, or possibly by chance.
Finding = Literal["certain", "likely", "possible"]

_MOST_ODD = 2000
_LEAST_ORDINARY = 20
_MOST_ORDINARY = 100  # in a longer table some line would equal its neighbours' sum by chance


class Lines(NamedTuple):
    """A table's lines, each with its counts, of which the first is its number of obligors.

    `slack` is how far a count may be off, as where it comes from a rounded rate. `kinds` are those
    of the lines' labels, and an `odd` label is unlike the others of its column.
    """

    counts: Floats
    slack: Floats
    kinds: Sequence[LabelKind]
    odd: Sequence[bool]


class _Run(NamedTuple):
    members: np.ndarray
    adjoins: bool


def sums_among(lines: Lines) -> dict[int, Finding]:
    """The lines that are the sum of a run of other lines. Sums of sums are found in turn."""
    found: dict[int, Finding] = {}
    odd, live = np.array(lines.odd, bool), lines.counts[:, 0] > 0
    while new := _odd_sums(lines, live, odd, bool(found)) or _ordinary_sums(lines, live):
        found |= new
        gone = [place for place, finding in new.items() if finding != "possible"]
        if not gone:
            break
        live[gone] = False
    return found


def _runs(lines: Lines, place: int, among: np.ndarray) -> list[_Run]:
    """The runs of consecutive lines, `among` these, that add up to the line at this place."""
    among = among[among != place]
    zero = np.zeros((1, lines.counts.shape[1]))
    sums, slack = (np.vstack([zero, each[among].cumsum(axis=0)]) for each in lines[:2])
    stops = sums[:, 0].searchsorted(sums[:-1, 0] + lines.counts[place, 0]).clip(0, len(among))
    off = abs(sums[stops] - sums[:-1] - lines.counts[place])
    starts = np.flatnonzero((off <= slack[stops] - slack[:-1] + lines.slack[place]).all(axis=1))
    edge = among.searchsorted(place)
    return [_Run(among[a : stops[a]], a <= edge <= stops[a]) for a in starts.tolist()]


def _odd_sums(lines: Lines, live: np.ndarray, odd: np.ndarray, others: bool) -> dict[int, Finding]:
    """The sums among the lines with an odd label. Once there are `others`, one line may do."""

    def is_sum(place: int, among: np.ndarray) -> bool:
        single, large = others or lines.kinds[place] == "total", lines.counts[place, 0] >= 50
        return any(
            (run.adjoins or large) if len(run.members) > 1 else (run.adjoins and single)
            for run in _runs(lines, place, among)
        )

    candidates = np.flatnonzero(live & odd)[:_MOST_ODD].tolist()
    for among in (np.flatnonzero(live & ~odd), np.flatnonzero(live)) if candidates else ():
        if places := [place for place in candidates if is_sum(place, among)]:
            return dict.fromkeys(places, "certain")
    return {}


def _ordinary_sums(lines: Lines, live: np.ndarray) -> dict[int, Finding]:
    """The sums among lines whose labels look like any other, for which more evidence is needed."""
    among = np.flatnonzero(live)
    places = among.tolist() if len(among) <= _MOST_ORDINARY else among[[0, -1]].tolist()
    runs = {
        place: max(longer, key=len)
        for place in places
        if (
            longer := [
                run.members
                for run in _runs(lines, place, among)
                if run.adjoins and len(run.members) > 1
            ]
        )
    }
    covered = {*runs, *(member for members in runs.values() for member in members.tolist())}
    nested = any(member in runs for members in runs.values() for member in members.tolist())
    if len(runs) > 1 and not nested and len(covered) >= 0.8 * len(among):
        return dict.fromkeys(runs, "certain")  # every group has its subtotal
    found: dict[int, Finding] = {}
    for place, members in runs.items():
        exact = lines.counts[place, 1:][lines.slack[place, 1:] == 0]
        # Small counts match by chance, and defaults that equal the obligors add no evidence.
        matches = np.count_nonzero(exact[exact != lines.counts[place, 0]])
        if lines.counts[place, 0] < _LEAST_ORDINARY:
            continue
        is_text = lines.kinds[place] == "text"
        if is_text and (matches > 3 or (matches and len(members) == len(among) - 1 > 2)):
            found[place] = "certain"
        elif lines.kinds[place] != "period" and (
            matches > 3
            or (matches and len(members) > 2)
            or (is_text and lines.counts[place, 0] >= 50)
        ):
            found[place] = "likely"
        elif exact.sum() > 2 or (len(members) > 2 and not len(exact)):
            found[place] = "possible"
    return found
