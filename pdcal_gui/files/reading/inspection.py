"""A table on its way into a study: what it looks like, and what the present roles make of it."""

import re
from dataclasses import dataclass, field, replace

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.disk import stamp
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.choosing import open_portfolio
from pdcal_gui.files.reading.dataset_reader import read_dataset, reload_second
from pdcal_gui.files.reading.history_guess import as_history
from pdcal_gui.files.reading.roles import complete_roles, offers
from pdcal_gui.files.reading.rows.body import read_body
from pdcal_gui.files.reading.shapes import is_numeric
from pdcal_gui.files.reading.sheets.demo_tables import demo_roles
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.files.reading.vocabulary import name_key
from pdcal_gui.study.model.dataset import Dataset, Preview
from pdcal_gui.study.model.roles import Roles, Source


@dataclass(frozen=True)
class Inspection:
    """A table's preview and roles, with the dataset or the error that they give.

    `outcomes` and `grades` are the values among which the user may have to choose. `offers`
    has the column that looks like each optional role which is still open.
    """

    source: Source
    preview: Preview
    roles: Roles
    table: InputTable | None = None
    dataset: Dataset | None = None
    error: str = ""
    outcomes: tuple[str, ...] = ()
    grades: tuple[str, ...] = ()
    second: Dataset | None = None
    offers: dict[str, str] = field(default_factory=dict)
    sha256: str = ""  # of the file, for when the table has to be opened again

    @classmethod
    def of(cls, data: Dataset) -> "Inspection":
        grades = data.sample.axis.grades
        shown = data.source, data.preview, data.roles
        return cls(*shown, None, data, "", data.outcomes, grades, sha256=data.sha256)


def reopened(source: Source, sha256: str, roles: Roles) -> InputTable:
    """The table that a study was made from. Without a hash, it is taken as it is now."""
    gone = not stamp(source.path) if source.path else not (source.demo or source.pasted)
    if gone:
        raise InputError(
            "This needs the source, and the study holds only its numbers. "
            + (
                f"There is no file {source.path}, or it is out of reach."
                if source.path
                else "Paste the cells again."
            )
        )
    table = open_portfolio(source, roles)
    if source.path and sha256 not in ("", table.contents.sha256):
        raise InputError(f"{source.name} has changed since it was read. Reload it first (Ctrl+R).")
    return table


def inspect_source(source: Source, earlier: Roles | None = None) -> Inspection:
    """Open a file and guess its roles. `earlier` ones are kept if their columns are still there."""
    table = open_portfolio(source)
    source = replace(table.source, sheet=table.as_written.sheet.name)
    if source.demo:
        earlier = demo_roles(source.demo)
    if not (earlier and {*earlier.columns} <= {*table.header.columns}):
        earlier = complete_roles(table, Roles(period=_year_column(table)))
        return Inspection(source, table.preview, as_history(table, earlier) or earlier, table)
    return Inspection(source, table.preview, complete_roles(table, earlier), table)


def _year_column(table: InputTable) -> str | None:
    """The column that is named as the year, if its first cells hold years and nothing else."""
    for name in table.header.columns:
        if re.fullmatch(words.OTHER_NAMES["period"][0], name_key(name)):
            years = [cell for cell in table.cells(name) if cell and not words.is_total(cell)]
            gapless = all(table.cells(name)) or complete_roles(table, Roles()).obligors
            are_years = years and all(re.fullmatch(r"(19|20)\d\d", cell) for cell in years)
            return name if are_years and gapless else None
    return None


def inspect_roles(asked: Inspection, second: Dataset | None = None) -> Inspection:
    """Read the table with its roles, and any `second` file too, as it takes the same roles."""
    table, roles = asked.table, asked.roles
    try:
        table = table or reopened(asked.source, asked.sha256, roles)
        if roles.is_history or (roles.shape not in (None, "rows") and not roles.obligors):
            roles = complete_roles(table, roles)
        data = read_dataset(table, roles)
        other = reload_second(second.source, second.roles, data) if second else None
        return replace(Inspection.of(data), table=table, second=other, offers=offers(table, roles))
    except InputError as error:
        if table is None or table.preview.columns != asked.preview.columns:
            return replace(asked, error=str(error))
        is_status = roles.default and (not roles.obligors or not is_numeric(table, roles.default))
        outcomes = _labels(table, roles.default) if is_status else ()
        grades = _labels(table, roles.score)
        if 2 * sum(map(words.is_numeric, grades)) > len(grades):
            grades = ()
        # A history may lack only a column that can be offered.
        offered = offers(table, roles) if roles.is_history else asked.offers
        known = replace(asked, table=table, outcomes=outcomes, grades=grades, offers=offered)
        return replace(known, error=str(error))


def _labels(table: InputTable, name: str | None) -> tuple[str, ...]:
    try:
        return read_body(table, [table.column(name)]).labels(name) if name else ()
    except InputError:
        return ()
