"""The order of grade labels, best first."""

import re
from collections.abc import Iterable, Sequence

from pdcal_gui.engine.errors import InputError, listing

MOST_GRADES = 200

# A letter, repeated (BBB) or followed by a's (Baa), or two capitals (HR).
_LETTERS = r"(?i:(?P<first>[^\W\d_])(?:(?P=first){1,2}|a{1,2})?)|[A-Z]{2}"
_CODE = re.compile(
    rf"(?P<lead>\d+(?:\.\d+)?)?\s?(?P<letters>{_LETTERS})?[ _-]?(?P<number>\d+)?"
    r"\s?(?P<notch>[+\-−–]*|\((?i:high|low)\))"
    r"(?:\s?(?:[-–/]|to )\s?(?i:[a-d]{1,3})\d?[+-]?)?"  # a pooled grade, such as CCC-C
)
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
    ranks = _numeral_ranks(bare) or _code_ranks(distinct) or _code_ranks(bare)
    if ranks is None or len(distinct) > MOST_GRADES:
        odd = [label for label in distinct if not _code_ranks([label])] or distinct
        raise InputError(
            f"The scores hold text that is neither a number nor a grade in a known order: "
            f"{listing(odd, 4)}. If these are grades, give their order from best to worst."
        )
    return tuple(label for _, label in sorted(zip(ranks, distinct, strict=True)))


def is_dotted(labels: Sequence[str]) -> bool:
    """Whether these are grades such as 1.1 … 1.10, of which two would be one number."""
    if not all(re.fullmatch(r"\d+\.[1-9]\d?", label) for label in labels):
        return False
    return any(label.endswith(".10") and label[:-1] in labels for label in labels)


def _numeral_ranks(labels: list[str]) -> list[tuple[int, ...]] | None:
    """Sort keys if the labels are all Roman numerals, or dotted."""
    if is_dotted(labels):
        return [tuple(map(int, label.split("."))) for label in labels]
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
