"""Finds the lines of a summary table that are sums of other lines, whatever they are called."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import kind_of, spans

# Whether a line is a sum beyond doubt, more likely than not, or more likely by chance.
Finding = Literal["certain", "likely", "possible"]

_MOST_ODD = 2000
_MOST_ORDINARY = 100  # in a longer table some line would equal its neighbours' sum by chance
_LEAST_OBLIGORS, _MANY_OBLIGORS, _LEAST_DEFAULTS = 20, 100, 3


class Lines(NamedTuple):
    """A table's lines, each with its counts, of which the first is its number of obligors.

    `slack` is how far a count may be off, as where it comes from a rounded rate. An `odd` line has
    a label that is unlike the others of its column, and that label is the one among `labels`.
    """

    counts: Floats
    slack: Floats
    labels: Sequence[str]
    odd: Sequence[bool]

    def evidence(self, place: int) -> Floats:
        """The counts beside the obligors in which a match would be a further coincidence."""
        counts, slack = self.counts[place], self.slack[place]
        return counts[(counts > 10 * slack) & (counts != counts[0])]


class _Run(NamedTuple):
    """Consecutive lines that add up to another. `side` is -1 just above it and 1 just below."""

    members: list[int]
    side: int


def sums_among(lines: Lines) -> dict[int, Finding]:
    """The lines that are the sum of a run of other lines. Sums of sums are found in turn."""
    found: dict[int, Finding] = {}
    live = lines.counts[:, 0] > 0
    while new := _odd_sums(lines, live, bool(found)) or _ordinary_sums(lines, live):
        found |= new
        if not (gone := [place for place, finding in new.items() if finding != "possible"]):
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
    return [
        _Run(among[start : stops[start]].tolist(), int(start == edge) - int(stops[start] == edge))
        for start in starts.tolist()
    ]


def _odd_sums(lines: Lines, live: np.ndarray, others: bool) -> dict[int, Finding]:
    """The sums among the lines with an odd label. Where there are `others`, less evidence does."""
    odd = np.array(lines.odd, bool)

    def is_sum(place: int, run: _Run) -> bool:
        if run.side and (others or words.is_total(lines.labels[place])):
            return True
        size, has_defaults = lines.counts[place, 0], len(lines.evidence(place)) > 0
        signs = bool(run.side), has_defaults, size >= _MANY_OBLIGORS, len(run.members) > 2
        return len(run.members) > 1 and (signs[0] or signs[2]) and sum(signs) > 1

    candidates = np.flatnonzero(live & odd)[:_MOST_ODD].tolist()
    for among in (np.flatnonzero(live & ~odd), np.flatnonzero(live)) if candidates else ():
        if places := [p for p in candidates if any(is_sum(p, x) for x in _runs(lines, p, among))]:
            return dict.fromkeys(places, "certain")
    return {}


def _ordinary_sums(lines: Lines, live: np.ndarray) -> dict[int, Finding]:
    """The sums among lines whose labels look like any other, which could well be chance."""
    among, is_block = np.flatnonzero(live), lines.counts.shape[1] > 2
    places = among.tolist() if len(among) <= _MOST_ORDINARY else among[[0, -1]].tolist()
    found: dict[int, Finding] = {}
    runs: dict[int, _Run] = {}
    for place in places:
        for run in (each for each in _runs(lines, place, among) if each.side or is_block):
            if spans(lines.labels[place], [lines.labels[member] for member in run.members]):
                found[place] = "certain"
            elif len(run.members) > 1 and lines.counts[place, 0] >= _LEAST_OBLIGORS:
                runs[place] = run
    if found:
        return found
    if _are_subtotals(lines, runs, len(among)):
        return dict.fromkeys(runs, "likely")
    findings = {place: _finding(lines, place, run, len(among)) for place, run in runs.items()}
    return {place: finding for place, finding in findings.items() if finding}


def _are_subtotals(lines: Lines, runs: dict[int, _Run], count: int) -> bool:
    """Whether the table falls into groups, each with its sum on the same side."""
    members = [member for run in runs.values() for member in run.members]
    is_tiled = len({*members, *runs}) == len(members) + len(runs) >= 0.8 * count
    defaults = sum(lines.evidence(place).sum() for place in runs)
    same_side = len({run.side for run in runs.values()}) == 1
    return len(runs) > 1 and is_tiled and same_side and defaults >= 3 * _LEAST_DEFAULTS


def _finding(lines: Lines, place: int, run: _Run, count: int) -> Finding | None:
    """How likely it is that a line with an ordinary label is the sum of this run by design."""
    evidence, kind = lines.evidence(place), kind_of(lines.labels[place])
    if evidence.sum() < _LEAST_DEFAULTS:
        return None
    if len(evidence) > 3:  # a block that matches in many cells, unless all are in proportion
        in_proportion = np.linalg.matrix_rank(lines.counts[run.members]) == 1
        return "possible" if in_proportion or kind == "period" else "likely"
    sums_up_all = len(run.members) == count - 1 > 2
    if sums_up_all and run.side < 0:
        return "certain" if kind == "text" else "likely"
    return "likely" if kind == "text" and len(run.members) > 2 else "possible"
