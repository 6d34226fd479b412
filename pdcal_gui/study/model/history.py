"""Undo and redo. A study is immutable, so its history is a list of earlier studies."""

from pdcal_gui.study.model.edits import recorded
from pdcal_gui.study.model.store import memory_blocks
from pdcal_gui.study.model.study import Study

MOST_BYTES = 3 << 29  # of data and results that are held only for undo


class History:
    """The present study, and the named edits that led to it."""

    def __init__(self, study: Study | None = None) -> None:
        self._steps = [("", study or Study())]
        self._at = 0

    @property
    def study(self) -> Study:
        return self._steps[self._at][1]

    @property
    def undo_label(self) -> str | None:
        return self._steps[self._at][0] if self._at else None

    @property
    def redo_label(self) -> str | None:
        return self._steps[self._at + 1][0] if self._at + 1 < len(self._steps) else None

    def record(self, label: str, study: Study, amend: bool = False) -> bool:
        """Make this new study the present one. False if it equals that.

        With `amend`, it replaces the last step if that has this label, so a drag is undone whole
        and is one edit in the study's record.
        """
        if study == self.study:
            return False
        before = self._at - (amend and self.undo_label == label)
        # In place, as a drag knows its last step by identity. The record is no part of the value.
        object.__setattr__(study, "record", recorded(self._steps[before][1], study).record)
        self._steps[before + 1 :] = [(label, study)]
        while self._older_bytes() > MOST_BYTES:
            del self._steps[0]
        self._at = len(self._steps) - 1
        return True

    def undo(self) -> None:
        self._at = max(self._at - 1, 0)

    def redo(self) -> None:
        self._at = min(self._at + 1, len(self._steps) - 1)

    def _older_bytes(self) -> int:
        *earlier, last = (study for _, study in self._steps)
        stores = {study.store for study in earlier} - {last.store}
        seconds = {study.second for study in earlier} - {last.second}
        held = sum(store.nbytes + store.data_nbytes for store in stores)
        return held + sum(memory_blocks([*seconds]).values())
