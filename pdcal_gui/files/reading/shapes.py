"""Tells the shape of a table from its first rows: what a row holds, and which columns count."""

import re
from collections import Counter
from itertools import filterfalse, permutations
from operator import le

from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import decimal_number, filled_down, usual_kind, whole_number
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.roles import Roles

Pair = tuple[str, str]

_MOST_LABEL_COLUMNS = 8
_MOST_COMPARED = 12
_MOST_GRADES = 30


def shape_of(table: InputTable, roles: Roles) -> str:
    """The shape that the roles give, or else the one that the columns show."""
    if not (roles.obligors and roles.default):
        return "counts" if roles.obligors else "rows"
    if roles.shape not in (None, "rows"):
        return str(roles.shape)
    size, default = roles.obligors, roles.default
    if roles.default_values or not is_numeric(table, default) or are_frequencies(table, roles):
        return "frequencies"
    fractional = counts_in(table, default) is None and not words.suggests("default", default)
    if fractional or words.suggests("rate", default):
        return "rates"
    by_name = "goods" if words.suggests("goods", size) else "counts"
    return proven_shape(table, size, default) or by_name


def is_numeric(table: InputTable, name: str) -> bool:
    values = table.values(name)
    return 2 * sum(map(words.is_numeric, values)) >= len(values)


def is_flags(table: InputTable, name: str) -> bool:
    values = filterfalse(words.is_missing, table.cells(name))  # one cell rules most columns out
    return words.is_flag(next(values, "")) and all(map(words.is_flag, values))


def is_flags_with_subtotals(table: InputTable, name: str) -> bool:
    values = table.values(name)
    others = [value for value in values if not words.is_flag(value)]
    return all(map(whole_number, others)) and 15 * len(others) < len(values)


def counts_in(table: InputTable, name: str) -> list[int] | None:
    """A column's first cells as counts, with 0 for a gap. None if it holds anything else."""
    cells = ["" if words.is_missing(cell) else cell for cell in table.cells(name)]
    counts = [*map(whole_number, cells)]
    others = [cell for cell, count in zip(cells, counts, strict=True) if count is None]
    if any(map(words.is_numeric, others)) or 5 * len(others) > len(cells):
        return None
    return [count or 0 for count in counts]


def label_columns(table: InputTable, roles: Roles) -> list[str]:
    """The columns that tell the rows of a summary apart, such as its grade, year and segment."""
    own = {roles.score, roles.period, roles.segment}

    def is_label(name: str) -> bool:
        values = table.values(name)
        if name in own or name in roles.columns or not values:
            return name in own
        measured = any(
            words.suggests(role, name) for role in ("obligors", "default", "goods", "rate")
        )
        are_amounts = counts_in(table, name) is None and None not in map(decimal_number, values)
        recur = 2 * len(set(values)) <= len(table.cells(name)) and not are_amounts
        by_form = recur or usual_kind(values) in ("period", "range")
        return not is_numeric(table, name) or (by_form and not measured)

    labels = [name for name in table.header.columns if is_label(name)]
    return [name for i, name in enumerate(labels) if name in own or i < _MOST_LABEL_COLUMNS]


def are_frequencies(table: InputTable, roles: Roles) -> bool:
    """Whether a grade has a row for each outcome, as a GROUP BY gives it, and not one for all."""
    outcomes = [*map(words.value_key, table.cells(str(roles.default)))]
    uses = Counter(
        each for each in outcomes if not (words.is_missing(each) or words.is_total(each))
    )
    # A total may have summed the flags as well.
    distinct = {each for each in uses if each != str(uses["1"]) or uses["1"] < 2 or uses[each] > 1}
    are_counts = any(words.is_numeric(each) and not words.is_flag(each) for each in distinct)
    if len(distinct) < 2 or (are_counts and not roles.default_values):
        return False
    columns = [table.cells(name) for name in label_columns(table, roles)]
    columns = [filled_down(cells) for cells in columns if len(set(cells)) < len(cells)]
    pairs = [
        (key, outcome)
        for key, outcome in zip(zip(*columns, strict=True), outcomes, strict=False)
        if outcome in distinct and not any(map(words.is_total, key))
    ]
    sizes = Counter(key for key, _ in set(pairs))
    several = sum(size > 1 for size in sizes.values())
    # A column named Defaults, or counts without a name, need more than a pair or two.
    is_named = words.suggests("obligors", str(roles.obligors))
    is_likely = is_named and not words.name_key(str(roles.default)).endswith("defaults")
    enough = several >= (len(sizes) / 8 if is_likely else max(3, len(sizes) / 2))
    return enough and len(set(pairs)) >= 0.9 * len(pairs) and len(sizes) > 1


def counts_by_arithmetic(table: InputTable, names: list[str], roles: Roles) -> Pair | None:
    """The columns of obligors and of defaults, where their names do not tell, among `names`.

    The defaults are never more than the obligors, and are well under half of them in all.
    """
    counts = _count_columns(table, names, roles)

    def is_plausible(size: str, default: str) -> bool:
        sizes, bads = counts[size], counts[default]
        is_open = not (roles.default or words.suggests("obligors", default))
        agrees = (is_open or default == roles.default) and roles.obligors in (None, size)
        is_within = all(map(le, bads, sizes)) and 3 * sum(bads) < sum(sizes)
        return agrees and is_within and max(bads) > 1 and sum(map(bool, sizes)) > 2

    pairs = [pair for pair in permutations(counts, 2) if is_plausible(*pair)]
    proven = [pair for pair in pairs if proven_shape(table, *pair)]
    labels = label_columns(table, roles)
    figures = {name for name in counts if name not in labels or name in [*counts][-2:]}
    only = [pair for pair in pairs if {*pair} == figures and table.is_short]
    return next(iter(proven or only), None)


def rates_by_arithmetic(table: InputTable, names: list[str], roles: Roles) -> Pair | None:
    """The only columns of obligors and of rates whose product is whole in every row, if any."""
    if roles.default or not table.is_short or len(names) > _MOST_COMPARED:
        return None

    def gives_counts(sizes: list[int], name: str) -> bool:
        rates = map(decimal_number, table.cells(name))
        lines = [(n, n * rate) for n, rate in zip(sizes, rates, strict=True) if n and rate]
        return len(lines) > 2 and all(abs(d - round(d)) < 0.02 < d < n for n, d in lines)

    fractions = [x for x in names if counts_in(table, x) is None and not _is_something_else(x)]
    sizes = _count_columns(table, [] if roles.obligors else names, roles)
    pairs = [(size, x) for size in sizes for x in fractions if gives_counts(sizes[size], x)]
    return pairs[0] if len(pairs) == 1 else None


def _count_columns(table: InputTable, names: list[str], roles: Roles) -> dict[str, list[int]]:
    """The counts in the columns that the roles give, and in those of `names` that could count."""
    open_names = (name for name in names[:_MOST_COMPARED] if not _is_something_else(name))
    return {
        name: counts
        for name in filter(None, (roles.obligors, roles.default, *open_names))
        if len(counts := counts_in(table, name) or []) > 2
        and any(counts)
        and usual_kind(table.values(name)) != "period"
    }


def _is_something_else(name: str) -> bool:
    roles = "other figure", "id", "period", "score", "exposure"
    is_unnamed = re.search(r"(?i)\bcolumn \d+\)?$", name)  # or shares its name, as in a cross table
    return bool(is_unnamed) or any(words.suggests(role, name) for role in roles)


def proven_shape(table: InputTable, size: str, default: str) -> str | None:
    """The shape, counts or goods, if another column is the difference or the rate of these."""
    sizes, bads = counts_in(table, size), counts_in(table, default)
    if not (sizes and bads and any(bads)):
        return None
    lines = [*zip(sizes, bads, strict=True)]
    others = [name for name in table.header.columns if name not in (size, default)]
    for name in others[: 2 * _MOST_COMPARED]:
        if counts_in(table, name) == [n - d for n, d in lines]:
            return "counts"
        rates = [*map(decimal_number, table.cells(name))]
        fitting = [
            shape
            for shape, with_bads in (("counts", 0), ("goods", 1))
            if _are_rates(rates, [d / (n + with_bads * d) if n and d else 0 for n, d in lines])
        ]
        if len(fitting) == 1:
            return fitting[0]
    return None


def _are_rates(written: list[float | None], rates: list[float]) -> bool:
    """Whether these are the rates, rounded, as fractions or in per cent."""
    pairs = [(x or 0, rate) for x, rate in zip(written, rates, strict=True) if rate]
    fits = (
        all(abs(x / unit - rate) < 0.0006 + rate / 200 for x, rate in pairs) for unit in (1, 100)
    )
    return len(pairs) > 2 and any(fits)


def has_one_row_per_label(table: InputTable, roles: Roles) -> bool:
    """Whether a few grades each have one row, or one in each period, as in no list of obligors."""
    score = roles.score or next(iter(table.header.columns))
    names = {score, *(x for x in label_columns(table, roles) if not words.suggests("id", x))}
    columns = [filled_down(table.cells(name)) for name in names]
    columns = [
        each
        for name, each in zip(names, columns, strict=True)
        if name == score or len({*each}) < len(each)
    ]
    keys = [key for key in zip(*columns, strict=True) if not any(map(words.is_total, key))]
    is_scale = 2 < len(set(table.values(score))) <= _MOST_GRADES
    return table.is_short and is_scale and len(set(keys)) >= 0.9 * len(keys)
