"""Tells the shape of a table from its first rows: what a row holds, and which columns count."""

from collections import Counter
from itertools import permutations, product

from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import decimal_number, filled_down, usual_kind, whole_number
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.roles import Roles

_MOST_LABEL_COLUMNS = 8
_MOST_COMPARED = 12


def shape_of(table: InputTable, roles: Roles) -> str:
    """The shape that the roles give, or else the one that the columns show."""
    if not (roles.obligors and roles.default):
        return "rows"
    if roles.shape not in (None, "rows"):
        return str(roles.shape)
    if (
        roles.default_values
        or not is_numeric(table, roles.default)
        or are_frequencies(table, roles)
    ):
        return "frequencies"
    fractional = counts_in(table, roles.default) is None and not words.suggests(
        "default", roles.default
    )
    if fractional or words.suggests("rate", roles.default):
        return "rates"
    return "goods" if words.suggests("goods", roles.obligors) else "counts"


def is_numeric(table: InputTable, name: str) -> bool:
    values = table.values(name)
    return 2 * sum(map(words.is_numeric, values)) >= len(values)


def is_flags(table: InputTable, name: str) -> bool:
    values = table.values(name)
    return bool(values) and all(map(words.is_flag, values))


def is_flags_with_subtotals(table: InputTable, name: str) -> bool:
    values = table.values(name)
    others = [value for value in values if not words.is_flag(value)]
    return all(map(whole_number, others)) and 15 * len(others) < len(values)


def counts_in(table: InputTable, name: str) -> list[int] | None:
    """A column's first cells as counts, with 0 for a gap. None if it holds anything else."""
    counts = [0 if words.is_missing(cell) else whole_number(cell) for cell in table.cells(name)]
    whole = [count for count in counts if count is not None]
    texts = sum(
        n is None and not words.is_numeric(x)
        for n, x in zip(counts, table.cells(name), strict=True)
    )
    plausible = len(whole) + texts == len(counts) and 5 * texts <= len(counts)
    return [count or 0 for count in counts] if plausible else None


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
    distinct = {each for each in outcomes if not (words.is_missing(each) or words.is_total(each))}
    if len(distinct) < 2 or any(
        words.is_numeric(each) and not words.is_flag(each)
        for each in distinct
        if not roles.default_values
    ):
        return False
    columns = [table.cells(name) for name in label_columns(table, roles)]
    columns = [filled_down(cells) for cells in columns if len(set(cells)) < len(cells)]
    pairs = [
        (key, outcome)
        for key, outcome in zip(zip(*columns, strict=True), filled_down(outcomes), strict=False)
        if outcome in distinct and not any(map(words.is_total, key))
    ]
    sizes = Counter(key for key, _ in set(pairs))
    several = sum(size > 1 for size in sizes.values())
    share = 8 if words.suggests("obligors", str(roles.obligors)) else 2
    return len(set(pairs)) >= 0.9 * len(pairs) and len(sizes) > 1 and share * several >= len(sizes)


def counts_by_arithmetic(
    table: InputTable, names: list[str], roles: Roles
) -> tuple[str, str] | None:
    """The columns of obligors and of defaults, where their names do not tell, among `names`.

    The defaults are never more than the obligors, and are well under half of them in all.
    """
    given = [name for name in (roles.obligors, roles.default) if name]
    read = ((name, counts_in(table, name)) for name in (*given, *names[:_MOST_COMPARED]))
    counts = {
        name: column for name, column in read
        if column and any(column) and usual_kind(table.values(name)) != "period"
        and (name in given or not any(words.suggests(role, name) for role in ("exposure", "id", "period", "score")))
    }  # fmt: skip
    pairs = [
        (a, b)
        for a, b in permutations(counts, 2)
        if roles.obligors in (None, a) and roles.default in (None, b)
        and 3 * sum(counts[b]) < sum(counts[a]) and max(counts[b]) > 1 and len(counts[a]) > 2
        and all(d <= n for n, d in zip(counts[a], counts[b], strict=True))
    ]  # fmt: skip
    proven = [pair for pair in pairs if is_confirmed(table, *pair)]
    labels = label_columns(table, roles)
    last = [name for name in counts if name not in labels or name in [*counts][-2:]]
    plain = [pair for pair in pairs if {*pair} == {*last} and table.is_short]
    return next(iter(proven or plain), None)


def rates_by_arithmetic(
    table: InputTable, names: list[str], roles: Roles
) -> tuple[str, str] | None:
    """The only columns of obligors and of rates whose product is whole in every row, if any."""
    if roles.default or not table.is_short or len(names) > _MOST_COMPARED:
        return None
    pairs = []
    for size, name in product([roles.obligors] if roles.obligors else names, names):
        sizes, cells = counts_in(table, size), table.cells(name)
        if sizes and counts_in(table, name) is None and not words.suggests("score", name):
            read = ((n, decimal_number(cell)) for n, cell in zip(sizes, cells, strict=True))
            defaults = [(n, n * rate) for n, rate in read if n and rate]
            whole = all(d < n and abs(d - round(d)) < 0.02 < d for n, d in defaults)
            pairs += [(size, name)] * (
                len(defaults) > 2 and whole and usual_kind(table.values(size)) != "period"
            )
    return pairs[0] if len(pairs) == 1 else None


def is_confirmed(table: InputTable, obligors: str, defaults: str) -> bool:
    """Whether another column is the difference or the ratio of these two."""
    sizes, bads = counts_in(table, obligors), counts_in(table, defaults)
    if not (sizes and bads):
        return False
    others = [name for name in table.header.columns if name not in (obligors, defaults)]
    for name in others[: 2 * _MOST_COMPARED]:
        if counts_in(table, name) == [n - d for n, d in zip(sizes, bads, strict=True)]:
            return True
        rates = [
            (decimal_number(x), d / n)
            for x, n, d in zip(table.cells(name), sizes, bads, strict=True)
            if n and d
        ]
        for unit in (1, 100) if len(rates) > 2 else ():
            if all(
                x is not None and abs(x / unit - rate) < 0.0005 + rate / 100 for x, rate in rates
            ):
                return True
    return False
