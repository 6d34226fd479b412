"""The segments of a dataset, for a scenario in which each has a curve of its own."""

from dataclasses import replace

from pdcal_gui.engine.errors import InputError
from pdcal_gui.study.model.dataset import Dataset, Selection
from pdcal_gui.study.model.selection import selected_cells

MOST_SEGMENTS = 50
BLANK_SEGMENT = "(blank)"  # the name of the segment of the rows that have none


def selected_segments(data: Dataset, selection: Selection) -> list[str]:
    """The segments in which the selection has obligors."""
    if not (data.rows and data.rows.segment):
        raise InputError("To give each segment its own curve, choose a segment column.")
    names = [*data.rows.segment.names]
    if selection != data.selection:
        cells = selected_cells(data, selection)
        assert data.account
        used = (data.account.used & cells).any(axis=0)
        names = [name for name, on in zip(data.segments, used, strict=False) if on]
    if len(names) > MOST_SEGMENTS:
        raise InputError(
            f"'{data.roles.segment}' has {len(names):,} segments, and at most {MOST_SEGMENTS} can "
            "each have a curve. Keep only some, or fit one curve to all."
        )
    return names


def segment_part(data: Dataset, name: str) -> Dataset:
    """One segment's obligors. Their score keeps the direction that it has in the whole."""
    assert data.rows and data.rows.segment
    rows = data.rows.where(data.rows.segment.codes == data.rows.segment.names.index(name))
    selection = data.selection._replace(segments=(name,))
    sample = rows.sample(data.sample.axis)
    return replace(data, sample=sample, rows=rows, selection=selection, account=None)
