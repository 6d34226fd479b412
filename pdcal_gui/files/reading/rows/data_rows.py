"""Keeps the rows of a table that hold data, with every label in place."""

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading.rows.body import Body, read_body
from pdcal_gui.files.reading.rows.carried_labels import carry_labels_down
from pdcal_gui.files.reading.rows.totals import drop_subtotals, drop_totals
from pdcal_gui.files.reading.shapes import label_columns
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.roles import Roles


def data_rows(table: InputTable, roles: Roles, shape: str) -> Body:
    """Read the columns that have a role, and those that help to tell totals from data."""
    numeric = roles.score, roles.rival, roles.pd, roles.exposure, roles.weight
    names = [*dict.fromkeys((*roles.columns, *_labels(table, roles, shape)))]
    amounts = () if roles.decimal == "," else (*numeric, *roles.characteristics)
    ids, shown = roles.id if roles.snapshot else None, len(roles.columns)
    body = read_body(table, names, amounts, shown=shown, keep_totals=shape != "rows", ids=ids)
    keep_data(body, roles, shape)
    body.frame = body.frame.drop("lead")
    return body


def keep_data(body: Body, roles: Roles, shape: str) -> None:
    """Carry labels down, and leave out the totals."""
    labels = _labels(body.table, roles, shape)
    carry_labels_down(body, labels, roles)
    if shape != "rows":
        drop_totals(body, labels, roles, shape)
    elif roles.default not in (None, roles.score):
        drop_subtotals(body, roles)
    if body.frame.is_empty():
        raise InputError(f"{body.table.source.name} has totals, but no rows of data.")


def _labels(table: InputTable, roles: Roles, shape: str) -> list[str]:
    if shape == "rows":
        return [name for name in (roles.score, roles.dated_by, roles.segment) if name]
    labels = label_columns(table, roles) + [str(roles.default)] * (shape == "frequencies")
    return sorted(labels, key=table.header.columns.__getitem__)
