"""Parses numbers with any decimal and thousands marks. The machine's locale only breaks a tie."""

from collections.abc import Iterable

import polars as pl

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading.sheets.sheet import null_unless
from pdcal_gui.files.regional import regional
from pdcal_gui.study.model.roles import DecimalMark

AMBIGUOUS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_MONTH = r"^(?:(?:0?[1-9]|1[0-2])\.(?:19|20)\d\d|(?:19|20)\d\d\.(?:0[1-9]|1[0-2]))$"


class AmbiguousNumber(InputError):
    """Raised when nothing shows whether a number such as 1,234 is one or a thousand."""

    def __init__(self, column: str, example: str) -> None:
        super().__init__(
            f"In column '{column}', '{example}' could be a decimal or a number in the thousands. "
            "Say which decimal mark the file uses."
        )
        self.example = example


def _pattern(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{2}})*[{thousands}]\d{{3}})+"
    return rf"^[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?$"


_PATTERNS: dict[DecimalMark, str] = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_numbers(
    text: pl.Series,
    mark: DecimalMark | None = None,
    usual: DecimalMark | None = None,
    whole: bool = False,
) -> pl.Series:
    """The numbers in a column of trimmed text, and null for what is not one.

    Only 1,234 and 1.234 can be read in two ways. They follow `mark` if it is given, else the rest
    of the column, else the file's `usual` mark. `whole` says that the column holds counts.
    """
    plain = text.cast(pl.Float64, strict=False)
    if (mark or usual) == "." and plain.null_count() == text.null_count() and not whole:
        return _finite(plain)

    percent, bare = text.str.ends_with("%"), _without_units(text)
    readings = {m: bare.str.contains(pattern).fill_null(False) for m, pattern in _PATTERNS.items()}
    ambiguous = readings["."] & readings[","] & bare.str.contains(AMBIGUOUS)
    if mark is None and ambiguous.any():
        evident = _evident_marks(readings)
        mark = _choose_mark(text.name, bare.filter(ambiguous), evident, usual, whole)
    by_comma = readings[","] & (~readings["."] | (ambiguous & (mark == ",")))
    digits = pl.select(
        pl.when(by_comma)
        .then(bare.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True))
        .when(readings["."])
        .then(bare.str.replace_all(",", "", literal=True))
    ).to_series()
    numbers = digits.cast(pl.Float64, strict=False)
    if percent.any():
        # Shifting the exponent gives the very number that 0.07% stands for; dividing may not.
        shifted = (digits + "e-2").cast(pl.Float64, strict=False).fill_null(numbers / 100)
        numbers = shifted.zip_with(percent.fill_null(False), numbers)
    return _finite(numbers)


def parse_number(text: str, mark: DecimalMark | None = None) -> float | None:
    return parse_numbers(pl.Series("", [text.strip()], pl.String), mark)[0]


def parse_typed(text: str) -> float | None:
    """Parse a number as a person types it in a setting, where a comma is a decimal mark."""
    return parse_number(text, "," if "," in text else ".")


def usual_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The decimal mark of a file, if its cells show just one."""
    bare = _without_units(pl.Series(list(cells), dtype=pl.String))
    bare = bare.filter(~bare.str.contains(_MONTH))
    marks = _evident_marks({m: bare.str.contains(pattern) for m, pattern in _PATTERNS.items()})
    return marks[0] if len(marks) == 1 else None


def likelier_mark(
    text: pl.Series, example: str, usual: DecimalMark | None, separator: str | None, whole: bool
) -> DecimalMark:
    """The decimal mark of a column in which numbers such as this example read in two ways."""
    used: DecimalMark = "," if "," in example else "."
    other: DecimalMark = "." if used == "," else ","
    if usual or whole:
        return other if whole else usual or used
    if text.str.contains(r"^-?\d{4,}$").any():  # thousands are not grouped here
        return used
    if 20 * text.str.contains(r"^-?\d{1,3}$").sum() > text.count():  # decimals would be shown
        return other
    machine = regional().decimal
    return "," if machine == "," or (separator == ";" and not machine) else "."


def _without_units(text: pl.Series) -> pl.Series:
    """The text without units and grouping spaces, and with the sign in front."""
    return (
        text.str.replace_all(r"[€$£]|%$", "")
        .str.strip_chars()
        .str.replace_all(r"(\d)[\s'’](\d{3})(?:[\s'’](\d{3}))?(?:[\s'’](\d{3}))?\b", "$1$2$3$4")
        .str.replace(r"^[−–]\s?", "-")
        .str.replace(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", "-$1$2")
    )


def _finite(numbers: pl.Series) -> pl.Series:
    return null_unless(numbers.is_finite(), numbers)


def _evident_marks(readings: dict[DecimalMark, pl.Series]) -> list[DecimalMark]:
    """The decimal marks under which some value is a number that is none under the other."""
    both = readings["."] & readings[","]
    return [mark for mark, is_number in readings.items() if (is_number & ~both).any()]


def _choose_mark(
    name: str, values: pl.Series, evident: list[DecimalMark], usual: DecimalMark | None, whole: bool
) -> DecimalMark:
    if len(evident) == 1:
        return evident[0]
    used = [mark for mark in _PATTERNS if values.str.contains(mark, literal=True).any()]
    if not evident and len(used) == 1:
        if whole and not values.str.ends_with("000").all():
            return "," if used == ["."] else "."
        if used == [usual] and not whole:
            return used[0]
    raise AmbiguousNumber(name, values[0])
