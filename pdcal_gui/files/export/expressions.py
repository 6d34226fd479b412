"""A rating as Excel formulas and as SQL: one expression for the grade, one for the assigned PD."""

import re
from bisect import bisect
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.segments.ratings import AnyRating, SegmentRatings, first_of, parts_of
from pdcal_gui.study.model.segments import BLANK_SEGMENT

Array = Callable[[Sequence[str | float]], str]  # gives what stands for these values in a formula

_LONGEST_FORMULA, _LONGEST_TEXT = 8192, 255  # Excel's limits
_OTHER_WAYS = "Use the workbook's Calculator sheet, the SQL, or the rated rows."
_EXCEL_LINES, _MOST_SQL_LINES = [round(160 * 0.85**i) for i in range(24)], 2000
_LARGEST_ERROR = 0.001
_GAP = 1e-13  # knots that are closer, as a share of their size, make a step


class Expression(NamedTuple):
    """An expression's text, and by what share of the PD it can be off where it follows a curve."""

    text: str
    error: float = 0.0

    @property
    def caveat(self) -> str:
        off = f" It follows the curve to within {self.error:.1g} of each PD."
        return off if self.error > 1e-9 else ""


def inline(values: Sequence[str | float]) -> str:
    """Write values as an array within a formula."""
    if any(isinstance(value, str) and len(value) > _LONGEST_TEXT for value in values):
        raise InputError(f"A grade's name is too long for an Excel formula. {_OTHER_WAYS}")
    return "{{{}}}".format(
        ",".join(_quoted(v) if isinstance(v, str) else _number(v) for v in values)
    )


def excel_grade(
    rating: AnyRating, cell: str = "A2", array: Array = inline, segment_cell: str = "B2"
) -> str:
    """A formula for the grade of the score in this cell. Anything else gives a blank."""
    values = [
        _guarded(part, cell, _choose(part, cell, _grades(part), array))
        for part in parts_of(rating).values()
    ]
    return _fitting(_excel_choice(rating, segment_cell, values))


def excel_pd(
    rating: AnyRating,
    cell: str = "A2",
    curve_cell: str = "",
    array: Array = inline,
    segment_cell: str = "B2",
) -> Expression:
    """A formula for the assigned PD. A `curve_cell` holds the curve's PD for the same score."""
    parts = parts_of(rating).values()
    follows_curve = not curve_cell and any(None in _assigned(part) for part in parts)
    for most in _EXCEL_LINES:  # all segments' lines must fit into the one formula
        values = [_excel_pd(part, cell, curve_cell, array, most) for part in parts]
        formula = _excel_choice(rating, segment_cell, [each.text for each in values])
        error = max(each.error for each in values)
        if len(formula) <= _LONGEST_FORMULA or not follows_curve or error > _LARGEST_ERROR:
            break
    if follows_curve and (error > _LARGEST_ERROR or len(formula) > _LONGEST_FORMULA):
        curves = "These curves have" if len(parts) > 1 else "This curve has"
        raise InputError(f"{curves} too many bends for one formula. {_OTHER_WAYS}")
    return Expression(_fitting(formula), error)


def _excel_pd(rating: Rating, cell: str, curve_cell: str, array: Array, most: int) -> Expression:
    pds, error = _assigned(rating), 0.0
    choice = _choose(rating, cell, [pd or 0 for pd in pds], array)
    if None in pds:
        curve, error = (curve_cell, 0.0) if curve_cell else _excel_curve(rating, cell, most)
        choice = f"IF({choice}>0,{choice},{curve})" if any(pds) else curve
    return Expression(_guarded(rating, cell, choice), error)


def _excel_choice(rating: AnyRating, cell: str, values: list[str]) -> str:
    """A formula that picks the value of the segment in this cell, or else a blank."""
    if not isinstance(rating, SegmentRatings):
        return f"={values[0]}"
    if any(len(name) > _LONGEST_TEXT for name in rating.parts):
        raise InputError(f"A segment's name is too long for an Excel formula. {_OTHER_WAYS}")
    tests = (excel_in_segment(rating, cell, name, _quoted(name)) for name in rating.parts)
    arms = (f"IF({test},{value}," for test, value in zip(tests, values, strict=True))
    return f'={"".join(arms)}""{")" * len(values)}'


def excel_in_segment(rating: SegmentRatings, cell: str, name: str, name_text: str) -> str:
    """A condition that the cell names this segment, which `name_text` gives in the formula."""
    test = f"UPPER(TRIM({cell}))=UPPER({name_text})"
    if name == BLANK_SEGMENT:
        return f'OR(TRIM({cell})="",{test})'
    # The number 1.1 may have been the segment 1.10, so it then matches no segment.
    return f"AND(ISTEXT({cell}),{test})" if _respelt(rating.parts) else test


def excel_advice(rating: AnyRating) -> str:
    """Where the segment goes, and a warning where Excel would turn a typed label into another."""
    by_segment = isinstance(rating, SegmentRatings)
    advice = " It takes the segment from B2, and is blank for one without a curve." * by_segment
    for noun, labels in (("grades", first_of(rating).axis.grades), ("segments", parts_of(rating))):
        if respelt := _respelt(labels):
            advice += f" Keep the {noun} as text, or Excel makes a number of {respelt[0]}."
    return advice


def excel_matches(rating: Rating, cell: str, labels: str) -> str:
    """An array that is true where one of the score's `labels` is the grade in the cell."""
    # The number 1.1 may have been the grade 1.10, so it then matches no grade.
    return f"({cell}={labels})" if _respelt(rating.axis.grades) else f'({cell}&""={labels})'


def excel_guard(rating: Rating, cell: str) -> str:
    """A condition that is true if the cell holds a score."""
    codes = "".join(f",{cell}<>{_number(code)}" for code in rating.missing_numbers)
    return f"AND(ISNUMBER({cell}){codes})" if codes else f"ISNUMBER({cell})"


def sql_grade(rating: AnyRating) -> str:
    """A CASE expression in standard SQL that gives the grade. A missing score has none."""
    return _sql_choice(rating, [*map(_sql_grade, parts_of(rating).values())])


def sql_pd(rating: AnyRating) -> Expression:
    """An expression in standard SQL that gives the assigned PD, as a fraction."""
    texts, errors = zip(*map(_sql_pd, parts_of(rating).values()), strict=True)
    return Expression(_sql_choice(rating, texts), max(errors))


def _sql_choice(rating: AnyRating, values: Sequence[str]) -> str:
    """Pick the value of the row's segment, whatever its case or padding, or else NULL."""
    if not isinstance(rating, SegmentRatings):
        return values[0]
    name = f"TRIM(CAST({_quoted(rating.column)} AS VARCHAR(1000)))"  # it may be a number
    if BLANK_SEGMENT in rating.parts:
        name = f"COALESCE(NULLIF({name}, ''), {_sql_string(BLANK_SEGMENT)})"
    pairs = zip(map(_sql_string, rating.parts), values, strict=True)
    arms = (f"WHEN UPPER({segment}) THEN {value}" for segment, value in pairs)
    return f"CASE UPPER({name})\n{''.join(arms)}END\n"


def _sql_grade(rating: Rating) -> str:
    remarks = (_number(pd) if pd else "from the curve" for pd in _assigned(rating))
    values = [
        f"{_sql_string(name)} /* assigned PD: {remark} */"
        for name, remark in zip(_grades(rating), remarks, strict=True)
    ]
    return f"{_case(rating, _sql_tests(rating), values)}\n"


def _sql_pd(rating: Rating) -> Expression:
    pds = _assigned(rating)
    by_grade = _case(rating, _sql_tests(rating), [_number(pd) if pd else "NULL" for pd in pds])
    if None not in pds:
        return Expression(f"{by_grade}\n")
    keys, odds, slopes, error = _lines(rating, _MOST_SQL_LINES)
    key, sign = f"{'-' * (rating.axis.sign < 0)}{_quoted(rating.column)}", rating.axis.sign
    tests = [f"{'>=' if sign > 0 else '<='} {_number(sign * start)}" for start in keys[::-1]]
    lines = [
        f"1E0 / (1 + EXP({_number(-y)} + {_number(-slope)} * ({key} - ({_number(x)}))))"
        for x, y, slope in zip(keys[::-1], odds[::-1], slopes[::-1], strict=True)
    ]
    curve = _case(rating, [*tests, "IS NOT NULL"], [*lines, _number(expit(odds[0]))])
    return Expression(f"COALESCE({by_grade}, {curve})\n" if any(pds) else f"{curve}\n", error)


def _grades(rating: Rating) -> list[str]:
    """The grade of each label, or else each grade that a score can reach, best first."""
    return [row[2] for row in rating.by_label] if rating.axis.grades else [*dict(rating.steps)]


def _assigned(rating: Rating) -> list[float | None]:
    """The assigned PD for each of the `_grades`, or None where it is the curve's."""
    if rating.axis.grades:
        return [rating.grade_pds[grade] or pd for _, pd, grade in rating.by_label]
    return [rating.grade_pds[name] for name, _ in rating.steps]


def _lines(rating: Rating, most: int) -> tuple[Floats, Floats, Floats, float]:
    """The curve as few straight lines in the log-odds: their first keys, values and slopes.

    The last item is the largest relative error at the sample's scores.
    """
    keys, pds = spaced_knots(rating)
    odds, errors, kept = logit(pds), np.zeros(len(keys)), sorted({0, len(keys) - 1})
    # A step needs no line of its own: the one before it runs on to the next.
    steps = np.diff(keys, append=np.inf) < 15 * _GAP * np.maximum(abs(keys), 1e-3)
    steps[0], ends, lines = False, kept, len(kept)
    while True:
        part = slice(ends[0], ends[-1] + 1)
        errors[part] = abs(expit(np.interp(keys[part], keys[ends], odds[ends])) / pds[part] - 1)
        if errors[worst := int(errors.argmax())] <= 1e-6 or lines >= most:
            break
        kept.insert(at := bisect(kept, worst), worst)
        ends = kept[at - 1 : at + 2]
        lines += 1 - sum(steps[a] and b == a + 1 for a, b in pairwise(ends))
    slopes = np.append(np.diff(odds[kept]) / np.diff(keys[kept]), 0)
    own = ~(steps[kept] & (np.diff(kept, append=0) == 1))
    return keys[kept][own], odds[kept][own], slopes[own], float(errors.max()) + rating.error


def spaced_knots(rating: Rating) -> tuple[Floats, Floats]:
    """The knots in fifteen digits. As other programs round, a step is moved off its score."""
    keys, pds = rating.keys, rating.pds
    crowded = keys[1:][np.diff(keys) < _GAP * np.maximum(abs(keys[1:]), 1e-3)]
    while len(crowded):
        step, gap = crowded[0], _GAP * max(abs(crowded[0]), 1e-3)
        scores = keys if rating.sample_keys is None else rating.sample_keys
        near = scores[slice(*scores.searchsorted([step - 9 * gap, step + 9 * gap]))]
        score, spread = near[0] if len(near) else step, gap * np.array([-20, -10, 10, 20])
        values = rating.rate(rating.axis.scores(score + spread * [1, 0, 0, 1]))[0]
        others = abs(keys - score) > 30 * gap
        keys, pds = np.append(keys[others], score + spread), np.append(pds[others], values)
        crowded = crowded[crowded > score + 30 * gap]
    keys, first = np.unique([float(f"{key:.15g}") for key in keys.tolist()], return_index=True)
    return keys, pds[first]


def _excel_curve(rating: Rating, cell: str, most: int) -> tuple[str, float]:
    """The curve as a lookup of its lines. To save room, no number is finer than they are."""
    keys, odds, slopes, error = _lines(rating, most)
    slack, widths = max(error / 100, 1e-11), np.diff(keys, append=keys[-1] + 1)
    # A line may start a little off its key, unless the curve has a step there.
    steps = abs((odds + slopes * widths)[:-1] - odds[1:]) > slack
    shifts = np.minimum(
        slack / (abs(np.diff(slopes)) + 1e-100), np.minimum(widths[:-1], widths[1:]) / 3
    )
    starts = _shortened(keys, np.append(0, np.where(steps, 0, shifts)))
    slopes = _shortened(slopes, slack / widths)
    heights = _shortened(odds - slopes * keys, np.full(len(keys), slack))
    rounding = float(abs(heights + slopes * keys - odds).max()) + 3 * slack
    key = f"MAX({'-' * (rating.axis.sign < 0)}{cell},{_number(keys[0])})"
    height, slope = (
        f"LOOKUP({key},{inline(starts.tolist())},{inline(v.tolist())})" for v in (heights, slopes)
    )
    return f"1/(1+EXP(-({height}+{slope}*{key})))", error + rounding


def _shortened(values: Floats, slacks: Floats) -> Floats:
    """Each value in the fewest digits that keep it within its slack, or else in Excel's fifteen."""

    def shortest(value: float, slack: float) -> float:
        roundings = [float(f"{value:.{digits}g}") for digits in range(1, 16)]
        return next((each for each in roundings if abs(each - value) <= slack), roundings[-1])

    return np.array([*map(shortest, values.tolist(), slacks.tolist())])


def _choose(rating: Rating, cell: str, values: Sequence[str | float], array: Array) -> str:
    """Pick the score's value, of one for each of the `_grades`.

    CHOOSE would not do, as it takes 30 values in LibreOffice and 254 in Excel.
    """
    if rating.axis.grades:
        labels, places = (
            array([row[0] for row in rating.by_label]),
            array(range(1, len(values) + 1)),
        )
        place = f"SUMPRODUCT({excel_matches(rating, cell, labels)}*{places})"
        return f"LOOKUP({place},{places},{array(values)})"
    cuts = [cut for _, cut in rating.steps if cut is not None]
    worse = "<" if rating.axis.higher_is == "better" else ">"
    place = f"SUMPRODUCT(--({cell}{worse}{array(cuts)}))+1" if cuts else "1"
    return f"INDEX({array(values)},{place})"


def _respelt(labels: Iterable[str]) -> list[str]:
    """The labels that lose a zero when Excel takes them for numbers, as 1.10 and 01 do."""
    return [label for label in labels if re.fullmatch(r"0\d+|\d+[.,]\d*0", label)]


def _fitting(formula: str) -> str:
    if len(formula) > _LONGEST_FORMULA:
        raise InputError(f"There are too many grades for one Excel formula. {_OTHER_WAYS}")
    return formula


def _guarded(rating: Rating, cell: str, value: str) -> str:
    if rating.axis.grades:
        return f'IFERROR({value},"")'
    return f'IF({excel_guard(rating, cell)},{value},"")'


def _sql_tests(rating: Rating) -> list[str]:
    if rating.axis.grades:
        return [f"= {_sql_string(row[0])}" for row in rating.by_label]
    meets = ">=" if rating.axis.higher_is == "better" else "<="
    return ["IS NOT NULL" if cut is None else f"{meets} {_number(cut)}" for _, cut in rating.steps]


def _case(rating: Rating, tests: Sequence[str], values: Sequence[str]) -> str:
    arms = [*zip(tests, values, strict=True)]
    if not rating.axis.grades and (codes := rating.missing_numbers):
        arms.insert(0, (f"IN ({', '.join(map(_number, codes))})", "NULL"))
    lines = (f"  WHEN {_quoted(rating.column)} {test} THEN {value}" for test, value in arms)
    return "\n".join(["CASE", *lines, "END"])


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0").upper()


def _quoted(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""'))


def _sql_string(text: str) -> str:
    return "'{}'".format(text.replace("'", "''"))
