"""The order of grade labels, best first."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import inf
from typing import Any

from pdcal_gui.engine.errors import InputError, listing

MOST_GRADES = 200

# A letter, repeated (BBB) or followed by a's (Baa), or two capitals (HR).
_LETTERS = r"(?i:(?P<first>[^\W\d_])(?:(?P=first){1,2}|a{1,2})?)|[A-Z]{2}"
_CODE = re.compile(
    rf"(?P<lead>\d+(?:\.\d+)?)?\s?(?P<letters>{_LETTERS})?[ _-]?(?P<number>\d+)?"
    r"\s?(?P<notch>[+\-−–]*|\((?i:high|low)\))"
    r"(?:\s?(?:[-–/]|to )\s?(?i:[a-d]{1,3})\d?[+-]?)?"  # a pooled grade, such as CCC-C
)
# A hyphen after a number parts two ends, and is no sign.
_BAND_END = r"(?:(?<![\d%])(?<![\d%] )-)?\d+(?:\.\d+)?(?:e[+-]\d+)?"
_ROMAN = [
    "X" * tens + units
    for tens in range(4)
    for units in ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
][1:]
_SHARED_WORD = re.compile(r"[^\W\d_]{2,}[ _-]+|[^\W\d_]{2,}(?=\d)")


def label_key(label: object) -> str:
    """A label with its case and spacing normalised, so that two spellings compare equal."""
    return " ".join(str(label).split()).casefold()


def order_grades(labels: Iterable[str], order: Sequence[str] | None = None) -> tuple[str, ...]:
    """The grades from best to worst: in the user's order, else the agencies' or the natural one."""
    distinct = list({label_key(label): label.strip() for label in labels}.values())
    if order:
        return _checked_order(distinct, tuple(str(grade).strip() for grade in order))
    bare = _without_shared_word(distinct)
    ranks = _numeral_ranks(bare) or _band_ranks(distinct) or _code_ranks(distinct)
    ranks = ranks or _code_ranks(bare) or _named_ranks(bare)
    if ranks is None or len(distinct) > MOST_GRADES:
        odd = [label for label in distinct if not _code_ranks([label])] or distinct
        raise InputError(
            f"The scores hold text that is neither a number nor a grade in a known order: "
            f"{listing(odd, 4)}. If these are grades, give their order from best to worst."
        )
    return tuple(label for _, label in sorted(zip(ranks, distinct, strict=True)))


def is_dotted(labels: Sequence[str]) -> bool:
    """Whether these are grades such as 1.1 … 1.9, 1.10, which no number format would write."""
    if not all(re.fullmatch(r"\d+[.,][1-9]\d?", label) for label in labels):
        return False
    tenths = [label[:-2] for label in labels if label[-3:] in (".10", ",10")]
    return any(label[:-1] in tenths for label in labels)


def is_code(label: str) -> bool:
    """Whether this is a rating code, such as BBB+, Baa2, C3 or 4a."""
    return _code_ranks([label]) is not None


def are_bands(labels: Sequence[str]) -> bool:
    """Whether these are ranges of a score, of which either end could be the best."""
    return _band_ranks([*labels]) is not None


def _band_ranks(labels: list[str]) -> list[tuple[float, float]] | None:
    """Sort keys if the labels are ranges that do not overlap, such as <520, 520-559 and 560+.

    A label with one number is open at an end. Its place shows which, so its words are not needed.
    """
    ends = [band_ends(label) for label in labels]
    closed = sorted(each for each in ends if len(each) == 2)
    below = [bool(re.search("[<≤]", label)) for label in labels]
    all_signed = any(below) and all(re.search(r"[<>≤≥]|\+$", label) for label in labels)
    are_ranges = all_signed or 0 < len(closed) >= len(labels) - 2
    in_order = all(a < b for a, b in closed) and all(a[1] <= b[0] for a, b in pairwise(closed))
    if not (are_ranges and in_order and all(len(each) in (1, 2) for each in ends)):
        return None
    if closed and any(closed[0][0] < each[0] < closed[-1][1] for each in ends if len(each) == 1):
        return None
    below = [each[0] <= closed[0][0] for each in ends] if closed else below
    ranks = [
        (each[0], each[1] if len(each) == 2 else -inf if is_below else inf)
        for each, is_below in zip(ends, below, strict=True)
    ]
    return ranks if len(set(ranks)) == len(ranks) else None


def band_ends(label: str) -> tuple[float, ...]:
    """The numbers in the label of a range. A code such as A1-A3 has none."""
    if re.match(r"[^\W\d_]\d", label):
        return ()
    # Between brackets a comma parts the ends. Elsewhere it groups thousands or is a decimal mark.
    if not (label[:1] in "[(]" and label.count(",") == 1):
        label = re.sub(r"(?<![\d.,])([1-9]\d{0,2}),(\d{3})\b", r"\1\2", label)
        label = re.sub(r"(?<=\d),(?=\d)", ".", label)
    return tuple(map(float, re.findall(_BAND_END, label.replace("−", "-"))))


def _named_ranks(labels: list[str]) -> list[Any] | None:
    """Sort keys if each label is a code with a name, such as `1 - Strong` or `Strong (A)`."""
    for pattern in (r"(\w+[+-]?)(?: ?[-–:.)=] ?| \(?|_)[^\W\d_]{2}.*", r".* \((\w+[+-]?)\)"):
        codes = [match[1] for label in labels if (match := re.fullmatch(pattern, label))]
        if len(set(codes)) == len(labels) and (
            ranks := _numeral_ranks(codes) or _code_ranks(codes)
        ):
            return ranks
    return None


def _numeral_ranks(labels: list[str]) -> list[tuple[int, ...]] | None:
    """Sort keys if the labels are all Roman numerals, or dotted."""
    if is_dotted(labels):
        return [tuple(map(int, re.split("[.,]", label))) for label in labels]
    if all(label.upper() in _ROMAN for label in labels):
        return [(_ROMAN.index(label.upper()),) for label in labels]
    return None


def _checked_order(labels: list[str], order: tuple[str, ...]) -> tuple[str, ...]:
    keys = [label_key(grade) for grade in order]
    if twice := {grade for grade in order if keys.count(label_key(grade)) > 1}:
        raise InputError(f"The grade order names {listing(sorted(twice))} more than once.")
    if absent := [label for label in labels if label_key(label) not in keys]:
        raise InputError(f"The grade order leaves out {listing(absent)}.")
    return order


def _without_shared_word(labels: list[str]) -> list[str]:
    """Strip a word that starts every label, so that `Grade 1`, `Grade 2` become `1`, `2`."""
    word = _SHARED_WORD.match(labels[0])
    if word and all(label.casefold().startswith(word[0].casefold()) for label in labels):
        return [label[word.end() :] for label in labels]
    return labels


def _code_ranks(labels: list[str]) -> list[tuple[float, str, int, str, int, int]] | None:
    """The labels' sort keys, or None unless every label is a rating code.

    More letters come first within an initial, which is all that the agencies' scales need:
    AAA, AA, A, BBB and Aaa, Aa1, A1, Baa1.
    """
    ranks = []
    for label in labels:
        code = _CODE.fullmatch(label)
        if not code or not (code["lead"] or code["letters"]):
            return None
        letters = (code["letters"] or "").casefold()
        notch = code["notch"].casefold().replace("(high)", "+").replace("(low)", "-")
        ranks.append(
            (
                float(code["lead"] or 0),
                letters[:1],
                -len(letters) if code["first"] else 0,
                letters,
                int(code["number"] or 0),
                len(notch) - 2 * notch.count("+"),
            )
        )
    return ranks
