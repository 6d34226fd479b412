"""Edits to a scale's grades. Each gives a new draft, which may hold mistakes until it is mended."""

import math
from itertools import count

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.grading.scale import Grade, midpoint, mistakes

Draft = tuple[Grade, ...]

_LOWEST_BOUND = 1e-7


def with_cell(draft: Draft, row: int, **change: object) -> Draft:
    """Set a name, bound or PD. A PD that sat in the middle of its bounds follows them."""
    edited = _splice(draft, row, row + 1, draft[row]._replace(**change))  # type: ignore[arg-type]
    if "upper" not in change:
        return edited
    before, after = _uppers(draft), _uppers(edited)
    if min(*before, *after) <= 0:
        return edited
    return tuple(
        grade._replace(pd=midpoint(after, i))
        if grade.pd is not None and math.isclose(grade.pd, midpoint(before, i))
        else grade
        for i, grade in enumerate(edited)
    )


def with_dragged_bound(draft: Draft, row: int, upper: float) -> Draft:
    """Move a bound, but not past its neighbours. A PD that it passes goes to the middle."""
    low, high = draft[row - 1].upper if row else _LOWEST_BOUND, draft[row + 1].upper
    upper = float(f"{min(max(upper, low * 1.01), high / 1.01):.3g}")
    if not low < upper < high:
        return draft
    moved = with_cell(draft, row, upper=upper)
    outside = tuple(m.row for m in mistakes(moved) if m.field == "pd")
    return _with_mid_pds(moved, outside, moved[outside[0]]) if outside else moved


def split(draft: Draft, row: int) -> Draft:
    """Split a grade into two that meet in its middle."""
    grade, cut = draft[row], midpoint(_uppers(draft), row)
    first, second = _unused_name(draft, grade.name), _unused_name(draft, grade.name, 1)
    halves = Grade(first, cut), Grade(second, grade.upper)
    return _with_mid_pds(_splice(draft, row, row + 1, *halves), (row, row + 1), grade)


def add(draft: Draft, row: int) -> Draft:
    """Add a grade after this one, with the top of its range. This one keeps its name and PD."""
    grade = draft[row]
    cut = math.sqrt((grade.pd or midpoint(_uppers(draft), row)) * grade.upper)
    if cut >= grade.upper:
        raise InputError(f"Grade {grade.name}'s PD is at its upper bound, which leaves no room.")
    pair = grade._replace(upper=cut), Grade(_unused_name(draft, grade.name), grade.upper)
    return _with_mid_pds(_splice(draft, row, row + 1, *pair), (row + 1,), grade)


def merge(draft: Draft, first: int, last: int) -> Draft:
    """Merge these rows into one grade."""
    if not 0 <= first < last < len(draft):
        raise InputError("Select two or more neighbouring grades to merge.")
    merged = Grade(f"{draft[first].name}–{draft[last].name}", draft[last].upper)
    return _with_mid_pds(_splice(draft, first, last + 1, merged), (first,), draft[last])


def delete(draft: Draft, first: int, last: int) -> Draft:
    """Remove these rows. The next worse grade takes their range, or the last one left does."""
    kept = _splice(draft, first, last + 1)
    if not kept:
        raise InputError("A scale needs at least one grade.")
    return (*kept[:-1], kept[-1]._replace(upper=1.0))


def _uppers(draft: Draft) -> list[float]:
    return [grade.upper for grade in draft]


def _splice(draft: Draft, start: int, stop: int, *grades: Grade) -> Draft:
    return (*draft[:start], *grades, *draft[stop:])


def _with_mid_pds(draft: Draft, rows: tuple[int, ...], parent: Grade) -> Draft:
    """Give new grades the middle of their bounds as a PD, if the grade they came from had one."""
    return tuple(
        grade._replace(pd=midpoint(_uppers(draft), i)) if i in rows and parent.pd else grade
        for i, grade in enumerate(draft)
    )


def _unused_name(draft: Draft, stem: str, skip: int = 0) -> str:
    taken = {grade.name for grade in draft}
    free = (name for i in count(1) if (name := f"{stem}.{i}") not in taken)
    return [next(free) for _ in range(skip + 1)][-1]
