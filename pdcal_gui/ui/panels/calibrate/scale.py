"""The master scale's editor. A draft with mistakes is shown, but the last valid scale is tested."""

import csv
import io
import statistics
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence

from pdcal_gui.engine.errors import InputError, PdcalError
from pdcal_gui.engine.grading.scale import PRESETS, MasterScale, mistakes
from pdcal_gui.files.export.outputs import save_scale
from pdcal_gui.files.formats import TABLE_FILTERS
from pdcal_gui.files.stored.scale_file import load_scale, read_grades
from pdcal_gui.files.writing import refuse_overwriting
from pdcal_gui.study.analyses.calibration.views import scale_table
from pdcal_gui.study.model import scale_edits as edits
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.own_grades import has_grades
from pdcal_gui.study.model.roles import Source
from pdcal_gui.study.model.scale_edits import Draft
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.calibrate.scale_designer import Designer
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.clipboard import copied_cells
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    Message,
    ask_for_file,
    button,
    column,
    push_button,
    row,
    tooltip,
)
from pdcal_gui.ui.widgets.entry_table import EntryModel, Index
from pdcal_gui.ui.widgets.table_view import TableView
from pdcal_gui.ui.widgets.typed import typed_number

Role = Qt.ItemDataRole

NAME, LOWER, UPPER, PD = range(4)
_OWN = "The file's own grades"
_COLUMN_OF = {"name": NAME, "upper": UPPER, "pd": PD}


class _ScaleModel(EntryModel):
    def __init__(self) -> None:
        super().__init__()
        self.two_line_header = True
        self.mistakes: dict[tuple[int, int], str] = {}

    def flags(self, index: Index) -> Qt.ItemFlag:
        fixed = (index.row(), index.column()) == (0, LOWER)
        return super().flags(index) & ~(Qt.ItemFlag.ItemIsEditable if fixed else Qt.ItemFlag(0))

    def data(self, index: Index, role: int = 0) -> Any:
        mistake = self.mistakes.get((index.row(), index.column()))
        match role:
            case Role.ToolTipRole if mistake:
                return tooltip(mistake)
            case Role.BackgroundRole if mistake:
                return theme.colour("red_fill")
            case Role.ForegroundRole if mistake:
                return theme.colour("red")
        return super().data(index, role)


def _with_text(draft: Draft, at: int, place: int, text: str, fractions: bool = False) -> Draft:
    """Return the draft with this text in one cell. Bounds and PDs are in per cent."""
    if place == NAME:
        return edits.with_cell(draft, at, name=text.strip())
    value = typed_number(text, per_cent=not fractions)
    if place == PD:
        return edits.with_cell(draft, at, pd=value)
    if value is None:
        raise InputError("A bound cannot be blank. To remove a grade, use Delete.")
    if place == UPPER:
        return edits.with_cell(draft, at, upper=value)
    if at == 0 and value != 0:
        raise InputError("The scale would have a gap: the first grade must start at 0%.")
    return edits.with_cell(draft, at - 1, upper=value) if at else draft


class ScalePanel(Panel):
    title = "Master scale"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.presets = ComboBox(
            self._on_preset, "Replace the scale with one that comes with PDCal."
        )
        self.presets.setAccessibleName("Preset scale")
        self._model = _ScaleModel()
        self._model.typed.connect(self._on_typed)
        self.table = TableView(self._model)
        self.table.add_action("Paste", self.paste, QKeySequence.StandardKey.Paste)
        self.message = Message()
        self.designer = Designer(document, self)
        self.buttons = {
            text: button(text, tip, action)
            for text, tip, action in (
                ("Load…", "Read a scale from a workbook or a CSV file.", self._ask_to_load),
                ("Save…", "Write the scale to a workbook or a CSV file.", self._ask_to_save),
                ("Design…", "Make a scale that suits this portfolio.", self.designer.show),
                ("Add", "Add a grade below the selected one.", self._add),
                ("Delete", "Delete the selected grades. The next takes their range.", self._delete),
                ("Split", "Split the selected grade in two.", self._split),
                ("Merge", "Merge the selected grades, or one with the next.", self._merge),
                ("Paste", "Paste a whole scale from Excel, or cells at the selection.", self.paste),
            )
        }
        load, save, design, *editing = self.buttons.values()
        tip = settings.OWN_SCALE.tip
        self.own = push_button(
            "Use the file's own grades", tip, partial(self._on_preset, _OWN), "link"
        )
        top = row(self.presets, design, load, save, stretch=self.presets)
        # What comes and goes stands below the table, so that its rows stay under the pointer.
        parts = top, row(*editing, None), self.table, self.message, self.own
        self.setLayout(column(*parts, stretch=self.table, margin=4))

    @property
    def _draft(self) -> Draft:
        return self.document.study.scenario.draft or self.document.scale.grades

    def show_results(self) -> None:
        if self.document.study[settings.OWN_SCALE]:
            self.show_study()

    def show_study(self) -> None:
        study = self.document.study
        own, graded = study[settings.OWN_SCALE], bool(study.data and has_grades(study.data))
        chosen = settings.SCALE.text(study[settings.SCALE])
        names = *[_OWN] * (graded or own), *PRESETS, chosen
        self.presets.set_items({name: name for name in names}, _OWN if own else chosen)
        self.own.setVisible(graded and not own)
        errors = mistakes(self._draft)
        self._model.mistakes = {(m.row, _COLUMN_OF[m.field]): m.message for m in errors}
        self.table.show_table(scale_table(self._draft))
        warning = f"{errors[0].message} The last valid scale stays in use." if errors else ""
        about = "The PDs and bounds follow the curve. An edit turns them into a fixed scale." * own
        self.message.display(warning or about, "red" if warning else "info")
        for text in ("Save…", "Add", "Split", "Merge"):
            self.buttons[text].setEnabled(not errors)

    def select(self, name: str) -> None:
        for at, grade in enumerate(self._draft):
            if grade.name == name:
                self.table.setCurrentIndex(self._model.index(at, PD))

    def paste(self) -> None:
        """Paste a block with names and bounds as a whole scale, and a smaller one as cells."""
        text, at = copied_cells(), self.table.currentIndex()
        rows = [cells for cells in csv.reader(io.StringIO(text), delimiter="\t") if any(cells)]
        top, left = max(at.row(), 0), max(at.column(), 0)
        if not rows:
            self.message.display("There are no cells on the clipboard. Copy them in Excel first.")
        elif len(rows) > 1 and max(map(len, rows)) > 1 and (left == NAME or len(rows[-1]) > 2):
            source = Source(pasted=text, separator="\t")
            self._edit("paste", lambda _: read_grades(source), new_scale=True)
        else:
            self._edit("paste", partial(_with_block, rows, top, left))

    def _edit(
        self,
        name: str,
        change: Callable[[Draft], Draft],
        select: int | None = None,
        new_scale: bool = False,
    ) -> None:
        study = self.document.study
        from_data = self.document.scale.from_data and not new_scale
        try:
            draft = change(self._draft)
            if mistakes(draft):
                scenario = replace(study.scenario, draft=draft)
                self.document.record(name, study.with_scenario(scenario))
            elif draft != self._draft:
                self.document.edit(name, {settings.SCALE: MasterScale(draft, from_data=from_data)})
            else:
                self.show_study()
        except PdcalError as error:
            self.message.display(str(error))
        else:
            if select is not None:
                self.table.setCurrentIndex(self._model.index(min(select, len(draft) - 1), NAME))

    def _edit_selection(self, name: str, change: Callable[[Draft, int, int], Draft]) -> None:
        rows = sorted({index.row() for index in self.table.selectedIndexes()})
        if not rows or rows[-1] - rows[0] >= len(rows):
            advice = "Select a grade, or neighbouring grades, in the table first."
            self.message.display(advice, "info")
        else:
            self._edit(name, lambda draft: change(draft, rows[0], rows[-1]), rows[0])

    def _add(self) -> None:
        self._edit_selection("add grade", lambda draft, _, last: edits.add(draft, last))

    def _delete(self) -> None:
        self._edit_selection("delete grade", edits.delete)

    def _split(self) -> None:
        self._edit_selection("split grade", lambda draft, first, _: edits.split(draft, first))

    def _merge(self) -> None:
        self._edit_selection("merge grades", lambda d, a, b: edits.merge(d, a, max(b, a + 1)))

    def _on_typed(self, at: int, place: int, text: str) -> None:
        self._edit("edit grade", lambda draft: _with_text(draft, at, place, text))

    def _on_preset(self, name: str) -> None:
        if name in PRESETS:
            self._set_scale(MasterScale.preset(name))
        elif (name == _OWN) != self.document.study[settings.OWN_SCALE]:
            self.document.edit("scale", {settings.OWN_SCALE: name == _OWN})

    def _set_scale(self, scale: MasterScale) -> None:
        self.document.edit("scale", {settings.SCALE: scale})
        self.show_study()

    def _ask_to_load(self) -> None:
        def load(path: Path) -> None:
            self.document.inputs.add(path)
            work = partial(load_scale, path)
            self.document.saving.submit(work, self._set_scale, self.message.display)

        ask_for_file(self, "Load a master scale", TABLE_FILTERS, load)

    def _ask_to_save(self) -> None:
        def save(path: Path) -> None:
            scale, inputs = self.document.scale, self.document.input_files()

            def work() -> str:
                refuse_overwriting(path, inputs)
                save_scale(scale, path)
                return f"Saved {path.name}."

            done = partial(self.message.display, tone="info")
            self.document.saving.submit(work, done, self.message.display)

        filters = "Excel workbook (*.xlsx);;CSV file (*.csv)"
        ask_for_file(self, "Save the master scale", filters, save, "master-scale.xlsx")


def _with_block(rows: list[list[str]], top: int, left: int, draft: Draft) -> Draft:
    if top + len(rows) > len(draft) or left + max(map(len, rows)) > PD + 1:
        raise InputError(
            "The cells do not fit from here. To replace the whole scale, copy its names with its "
            "bounds, and paste into the Grade column."
        )
    cells = [(at, *cell) for at, line in enumerate(rows, top) for cell in enumerate(line, left)]
    fractions = len(rows) > 1 and _are_fractions(draft, cells)
    for at, place, text in cells:
        draft = _with_text(draft, at, place, text, fractions)
    return draft


def _are_fractions(draft: Draft, cells: list[tuple[int, int, str]]) -> bool:
    """Whether pasted numbers without a % sign lie nearer to their grades as fractions."""
    pairs = [
        (value, draft[at].upper)
        for at, place, text in cells
        if place != NAME and "%" not in text and (value := typed_number(text, False))
    ]
    if not pairs or not all(0 < value <= 1 and upper > 0 for value, upper in pairs):
        return False
    return statistics.geometric_mean(value / upper for value, upper in pairs) < 10
