"""The record of the analyst's edits, as a study holds it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

MOST_EDITS = 300


class Change(NamedTuple):
    """One thing that changed, in words. `setting` is its id, if it is a setting."""

    what: str
    old: str
    new: str
    setting: str = ""


class Edit(NamedTuple):
    """One step that can be undone, with its local time and the scenario that it was made in."""

    when: str
    scenario: str
    changes: tuple[Change, ...]


@dataclass(frozen=True)
class Record:
    """The latest edits, in order, and the number of earlier ones that were `dropped`.

    It `begins_late` if the study was first saved by a version that kept no record.
    """

    edits: tuple[Edit, ...] = ()
    dropped: int = 0
    begins_late: bool = False

    def with_edit(self, edit: Edit) -> "Record":
        edits = *self.edits, edit
        spare = max(len(edits) - MOST_EDITS, 0)
        return replace(self, edits=edits[spare:], dropped=self.dropped + spare)
