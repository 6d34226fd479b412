"""Makes one table of two with the same labels, where one has obligors and the other defaults."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import permutations

from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import decimal_number, whole_number
from pdcal_gui.files.reading.tables.crosstab import LongForm, Record, long_table, unpivoted
from pdcal_gui.files.reading.tables.rebuilt import Cell, cells_of
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.reading import Answer, Doubt

_MOST_LABELS, _MOST_TABLES = 3, 20


class _Half:
    """A table with one figure for each combination of its labels."""

    def __init__(self, long: LongForm) -> None:
        self.long, self.table = long, long.table
        cells = (record.measures[long.measures[0]] for record in long.records)
        self.cells = dict(zip(long.identities, cells, strict=True))

    @cached_property
    def counts(self) -> dict[tuple[str, ...], int] | None:
        """The figures apart from named totals, if all of them are whole."""
        data = {k: x for k, x in self.cells.items() if not any(map(words.is_total, k))}
        counts = {key: n for key, x in data.items() if (n := whole_number(x.text)) is not None}
        return counts if len(counts) == len(data) else None

    @property
    def total(self) -> int:
        return sum((self.counts or {}).values())

    def says(self, *roles: str) -> bool:
        """Whether its column's name, its title or its sheet's name suggests one of these."""
        names = self.long.measures[0], self.table.title, self.table.sheet.name or ""
        return any(words.columns_for(role, names) for role in roles)

    def is_part_of(self, whole: "_Half") -> bool:
        """Whether this could hold the defaults, or the default rates, of the other's obligors."""
        sizes, own = whole.counts, [key for key in self.cells if not any(map(words.is_total, key))]
        if not sizes or whole.says("default", "rate", "exposure") or self.says("exposure"):
            return False
        if len(sizes) < 2 or not own or not {*own} <= sizes.keys():
            return False
        if self.says("rate"):
            texts = (self.cells[key].text for key in own)
            return all(decimal_number(x) is not None or words.is_missing(x) for x in texts)
        if self.counts is None:
            return False
        within = whole.says("goods") or all(n <= sizes[key] for key, n in self.counts.items())
        few = 2 * self.total < whole.total and not self.says("obligors", "goods", "score")
        return within and (few or self.says("default"))


def paired(tables: Sequence[InputTable], sheet: str | None) -> InputTable | None:
    """The likeliest pair among the tables as one table. With a `sheet`, one must stand on it."""
    halves = [_Half(long) for table in tables[:_MOST_TABLES] if (long := _single_measure(table))]
    pairs = [
        (whole, part)
        for whole, part in permutations(halves, 2)
        if sheet in (None, whole.table.sheet.name, part.table.sheet.name) and part.is_part_of(whole)
    ]
    if not pairs:
        return None
    pairs.sort(key=lambda pair: _likelihood(*pair), reverse=True)
    whole, part = pairs[0]
    size = "Goods" if whole.says("goods") else "Obligors"
    default = "Default rate" if part.says("rate") else "Defaults"
    table = long_table(_merged(whole, part, size, default), part.table)
    notice = (
        f"The {size.lower()} are read from {whole.table.place}, and the {default.lower()} from "
        f"{part.table.place}."
    )
    doubts = [*table.doubts, *([] if sheet else _rival_doubts(pairs))]
    if not (part.says("rate") or whole.says("obligors", "goods")):
        place = whole.table.place
        advice = f"If {place} counts only those that did not default, choose the shape 'goods'."
        labels = {"counts": "All obligors", "goods": "Those that did not default"}
        doubts.append(Doubt.about("shape", f"Whom does {place} count?", advice, labels))
    return replace(table, notices=(notice, *table.notices), doubts=tuple(doubts))


def _likelihood(whole: _Half, part: _Half) -> tuple[int, ...]:
    """What speaks for a pair. Among equals, the order of the file decides."""
    of_part = part.says("plain default"), part.says("default"), not part.says("rate")
    return *of_part, whole.says("people"), whole.says("obligors")


def _rival_doubts(pairs: list[tuple[_Half, _Half]]) -> list[Doubt]:
    """A doubt if another sheet could take the place of one of the first pair."""
    first = {half.table.sheet.name for half in pairs[0]}
    rivals = {
        str(name): None
        for pair in pairs[1:]
        for name in {half.table.sheet.name for half in pair} - first
        if {*pair} & {*pairs[0]} and not pair[1].says("rate")
    }
    if not rivals:
        return []
    own = " and ".join(f"'{half.table.sheet.name}'" for half in pairs[0])
    answers = (
        Answer(own, (("sheet", pairs[0][0].table.sheet.name),)),
        *(Answer(f"'{name}' in place of one", (("sheet", name),)) for name in [*rivals][:3]),
    )
    notice = f"Sheet '{next(iter(rivals))}' has the same labels. Choose it if it holds the counts."
    return [Doubt("Which sheets hold the obligors and the defaults?", notice, answers)]


def _merged(whole: _Half, part: _Half, size: str, default: str) -> LongForm:
    """The records with both figures. A grade that lacks defaults has none, but a year is a gap."""
    zero = Cell("0" if any(cell.text == "0" for cell in part.cells.values()) else "-")
    covered = part.long.keys

    def defaults(identity: tuple[str, ...], record: Record) -> Cell:
        is_known = record.key in covered and not any(map(words.is_total, identity))
        return part.cells.get(identity, zero if is_known else Cell("n/a"))

    records = [
        record._replace(measures={size: whole.cells[key], default: defaults(key, record)})
        for key, record in zip(whole.long.identities, whole.long.records, strict=True)
    ]
    return whole.long._replace(records=records)


def _single_measure(table: InputTable) -> LongForm | None:
    """The records of a visible table that has a single figure for each combination of labels."""
    long = (unpivoted(table) or _listed(table)) if table.sheet.visible else None
    is_single = long and len(long.measures) == 1 and len({*long.identities}) == len(long.records)
    return long if is_single else None


def _listed(table: InputTable) -> LongForm | None:
    """The records of a plain list, whose last column has the figure."""
    (*names, measure), (*left, last) = table.header.columns, table.header.columns.values()
    if not (table.header.row and table.is_short and 0 < len(names) <= _MOST_LABELS):
        return None
    rows = (cells_of(table) or [])[table.header.body - table.area.top :]
    records = [
        Record([row[i] for i in left], {measure: row[last]}, row[0].row + 1)
        for row in rows
        if row[last].text
    ]
    return LongForm(table, names, records, is_across=False) if records else None
