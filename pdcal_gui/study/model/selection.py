"""The parts of a dataset: a scenario's periods and segments, and the two sides of its split."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdcal_gui.engine.data.grade_order import label_key
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.data.splits import require_later_period
from pdcal_gui.engine.errors import InputError, counted, listing
from pdcal_gui.study.model.dataset import Dataset, Selection
from pdcal_gui.study.model.sampling import sampled


def needs_source(data: Dataset, selection: Selection) -> bool:
    """Whether the table must be read again for this selection, as it holds only another."""
    return bool(
        selection != data.selection and (data.periods or data.segments) and not data.account
    )


def selected_periods(data: Dataset, selection: Selection) -> list[str]:
    """The periods in which the selection has obligors. This is quick whatever the data's size."""
    if selection == data.selection:
        return list(data.sample.periods)
    cells = selected_cells(data, selection)
    assert data.account
    used = (data.account.used & cells).any(axis=1)
    if not used.any():
        raise InputError("No obligor is in both the chosen periods and the chosen segments.")
    return [name for name, on in zip(data.periods, used, strict=False) if on]


def select(data: Dataset, selection: Selection, like: Dataset | None = None) -> Dataset:
    """The dataset that reading these rows alone would give. `like` fixes what the scores mean."""
    rows, skipped, notices = data.as_rows(), data.skipped, [*data.notices]
    if selection != data.selection:
        selected_periods(data, selection)
        cells, account = selected_cells(data, selection), data.account
        assert account
        at = [
            np.array([names.index(name) for name in column.names], np.int16)[column.codes]
            if column
            else -1
            for column, names in ((rows.period, data.periods), (rows.segment, data.segments))
        ]
        rows = rows.where(cells[at[0], at[1]])
        skipped, notices = account.skipped_in(cells, data.preview.parts)
        if data.reconciliation:
            data = replace(data, reconciliation=account.narrowed(data.reconciliation, cells))
        notices += account.notices
        if others := int(account.counts[~cells].sum()):
            only = listing((*selection.periods, *selection.segments))
            notices.append(f"Only {only} kept: the filter leaves out {counted(others, 'row')}.")
    if rows.rival is not None:  # back in the file's own direction
        rows = replace(rows, rival=ScoreAxis(data.rival_is).sign * rows.rival)
    parts = sampled(rows, data.roles, data.sample.axis.grades, notices, like)
    parts = parts._replace(notices=tuple(dict.fromkeys(parts.notices)))
    return replace(data, **parts._asdict(), skipped=skipped, selection=selection, account=None)


def select_second(second: Dataset, first: Dataset) -> Dataset:
    """A second file in the segments of the first file's selection, and scored as that is."""
    wanted = first.selection.segments
    if second.account and second.segments:
        try:
            return select(second, Selection(segments=wanted), first)
        except InputError as error:
            raise InputError(f"{second.source.name}: {error}") from None
    if wanted and wanted != second.selection.segments:
        notice = "It is not limited to the segments that are kept of the first file."
        second = replace(second, notices=(*second.notices, notice))
    return select(second, second.selection, first)


def selected_cells(data: Dataset, selection: Selection) -> np.ndarray:
    """Which cells of the dataset's account are selected. Rows without a label always are."""
    if needs_source(data, selection):
        raise InputError(
            f"This study was saved with the selected rows alone, and needs {data.source.name} to "
            "select other periods or segments. Reload it first (Ctrl+R)."
        )
    axes = []
    for noun, column, labels, only in (
        ("period", data.roles.dated_by, data.periods, selection.periods),
        ("segment", data.roles.segment, data.segments, selection.segments),
    ):
        if only and not labels:
            raise InputError(f"To keep only some {noun}s, choose a {noun} column.")
        keys, wanted = [*map(label_key, labels)], {*map(label_key, only)}
        if unknown := [label for label in only if label_key(label) not in keys]:
            raise InputError(
                f"Column '{column}' has no {noun} {listing(unknown)}. It has {listing(labels, 12)}."
            )
        axes.append([not only or key in wanted for key in keys] + [True])
    return np.outer(axes[0], axes[1])


def span(periods: Sequence[str]) -> str:
    """Consecutive periods in words, such as "2019 to 2022"."""
    return " to ".join(dict.fromkeys((periods[0], periods[-1])))


def periods_named(spanned: str) -> str:
    """A `span` as it follows "to" or "on" in a sentence."""
    return f"the periods {spanned}" if " to " in spanned else spanned


def split_part(data: Dataset, first_tested: str, tested: bool) -> Dataset:
    """The periods from `first_tested` on or, unless `tested`, those before it."""
    rows, periods = data.as_rows(), list(data.sample.periods)
    require_later_period(first_tested, periods)
    assert rows.period
    rows = rows.where((rows.period.codes >= periods.index(first_tested)) == tested)
    sample = rows.sample(data.sample.axis)
    return replace(data, sample=sample, rows=rows, account=None, part=span([*sample.periods]))
