"""The report's record of the analyst's edits, and of the settings that are not the usual ones."""

from collections.abc import Collection, Iterator
from typing import Any

from pdcal_gui.engine.errors import counted
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.registry import all_settings
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.edits import UNRECORDED, WORDED
from pdcal_gui.study.model.record import MOST_EDITS, Edit, Record
from pdcal_gui.study.model.settings import GROUPS, SEED
from pdcal_gui.study.model.study import Study


def edits_chapter(study: Study, reported: Collection[Analysis[Any]]) -> Findings:
    """The chapter. It leaves out the settings of analyses that are not `reported`."""
    shown = {SEED, *(each for group in GROUPS.values() for each in group)}
    shown |= {each for analysis in reported for each in (*analysis.settings, *analysis.inputs)}
    ids = {"", *(each.id for each in shown)}
    kept = (
        edit._replace(changes=tuple(each for each in edit.changes if each.setting in ids))
        for edit in study.record.edits
    )
    edits = [edit for edit in kept if edit.changes]
    unusual = tuple(
        (each.label, each.text(each.default), each.text(study[each]))
        for each in all_settings()
        if each in shown - {*UNRECORDED, *WORDED} and study[each] != each.default
    )
    heads = tuple(Column(label, wraps=True) for label in ("Setting", "Standard", "In use"))
    # "Default" would be read as an obligor's.
    differing = f"The study differs from PDCal's standard in {counted(len(unusual), 'setting')}."
    differing = differing if unusual else "Every setting is PDCal's standard one."
    return Findings(
        f"{_extent(study.record, edits)} {differing}",
        (
            _edits_table(edits),
            Table("changed_settings", "Settings that differ from the standard", heads, unusual),
        ),
    )


def _extent(record: Record, edits: list[Edit]) -> str:
    text = "No edit is recorded."
    if edits:
        first, last = edits[0].when[:10], edits[-1].when[:10]
        days = f"on {first}" if first == last else f"from {first} to {last}"
        text = f"The record holds {counted(len(edits), 'step')}, made {days}."
    if record.begins_late:
        text += " It begins later than the study, which was first saved without a record."
    if record.dropped:
        text += f" It keeps the last {MOST_EDITS}, and has dropped {record.dropped:,} before them."
    return text


def _edits_table(edits: list[Edit]) -> Table:
    def rows() -> Iterator[tuple[str, ...]]:
        for number, edit in enumerate(edits, 1):
            lead = str(number), edit.when, edit.scenario
            for change in edit.changes:
                yield *lead, change.what, change.old, change.new
                lead = "", "", ""

    changes = (Column(label, wraps=True) for label in ("What", "From", "To"))
    heads = Column("Step"), Column("When"), Column("Scenario", id="scenario"), *changes
    note = "Steps that were undone are not listed. Times are those of the computer in use."
    table = Table("edits", "Edits, in order", heads, tuple(rows()), note)
    return table if len({edit.scenario for edit in edits}) > 1 else table.without("scenario")
