"""A result workbook read back: the study in it, and what was typed into its blue cells since."""

import base64
import io
import math
import re
from contextlib import suppress
from itertools import dropwhile
from pathlib import Path
from typing import Any

from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.grading.scale import Grade, MasterScale
from pdcal_gui.files.formats import STUDY_SHEET, TRIALS_SHEET, WORKBOOK_FORMAT
from pdcal_gui.files.reading.numbers import parse_typed
from pdcal_gui.files.reading.sheets.sheet import tidy
from pdcal_gui.files.reading.typed_settings import as_typed, parse_setting
from pdcal_gui.files.stored.error_values import is_error
from pdcal_gui.files.stored.list_sheets import LIST_SHEETS, OUTSIDE_SHEET, Cell, ListSheet
from pdcal_gui.files.stored.migrations import WORKBOOK_2_IDS
from pdcal_gui.files.stored.result_marks import StudyMissing, open_workbook
from pdcal_gui.files.stored.scale_file import read_grades
from pdcal_gui.files.stored.study_file import Stored, read_study
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.registry import all_settings
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.display.weighted import TOTAL
from pdcal_gui.study.model.kinds import Choice, Number, Whole
from pdcal_gui.study.model.roles import Source
from pdcal_gui.study.model.scenario import Changes
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import OWN_SCALE, SCALE
from pdcal_gui.study.model.study import Study

_HEADINGS = "Grade", "Obligors", "Defaults", "PD"


class EditedWorkbook:
    """A result workbook, as a spreadsheet program may have saved it."""

    def __init__(self, path: Path) -> None:
        self._path, self._book = path, open_workbook(path)
        if STUDY_SHEET not in self._book.sheets:
            raise StudyMissing(path.name, self._book.sheets)
        first, *self._lines = [line[0] for line in self._cells(STUDY_SHEET)] or [""]
        heading = re.fullmatch(r"PDCal workbook format (\d+)", str(first))
        self._format = int(heading[1]) if heading else WORKBOOK_FORMAT

    def stored(self) -> Stored:
        if self._format > WORKBOOK_FORMAT:
            raise InputError(f"{self._path.name} was saved by a newer version of PDCal.")
        packed = b""
        with suppress(ValueError):
            packed = base64.b64decode("".join(str(line)[1:] for line in self._lines))
        return read_study(io.BytesIO(packed), self._path)

    def edited(self, study: Study, stored: Stored) -> tuple[Study, list[str]]:
        """The study with the edits, and a word on those that cannot be taken."""
        notes, sheet = self._trials(), "Settings"
        try:
            edited = study.with_settings(changes := self._settings(study, stored, notes))
            for listed in LIST_SHEETS:
                sheet = listed.name
                edited = edited.with_settings(self._listed(listed, study, changes))
            sheet = "Scale"
            shown = evaluate(study).scale if study[OWN_SCALE] else study[SCALE]
            # The file's own grades have other PDs in each segment, which Scale only lists.
            listed_only = study.segments and shown is not study[SCALE]
            grades = shown.grades if listed_only else self._scale(shown, notes)
            sheet = "Grades" if grades == shown.grades else "Scale or Grades"
            grades = self._with_typed_pds(grades, study, stored, notes)
            if grades != shown.grades:
                name = f"{shown.name.removesuffix(' (edited)')} (edited)"
                scale = MasterScale(grades, name, from_data=shown.from_data)
                edited = edited.with_settings({SCALE: scale})
        except InputError as error:
            raise InputError(f"{self._path.name}, sheet {sheet}: {error}") from None
        return edited, notes

    def _cells(self, name: str) -> list[list[Cell]]:
        return self._book.cells(name) if name in self._book.sheets else []

    def _trials(self) -> list[str]:
        """A note on the changed cells that serve only to try something out."""
        changed = dict.fromkeys(row[0] for row in self._cells(TRIALS_SHEET) if row[1:] == [1])
        return [f"Typed but not used, as they come from the study: {listing(changed)}."] * bool(
            changed
        )

    def _listed(self, sheet: ListSheet, study: Study, typed: Changes) -> Changes:
        """The change to a setting that has a sheet of its own. `typed` are those on Settings."""
        setting, entries = sheet.setting, sheet.entries(self._cells(sheet.name))
        if entries is None:
            return {}
        pairs = [(each.get("year", ""), each.get("rate", "")) for each in entries]
        value = setting.checked(pairs if sheet is OUTSIDE_SHEET else entries)
        if _same(value, study[setting]):
            return {}
        if setting in typed and not _same(value, typed[setting]):
            raise InputError("It has been changed both here and on Settings. Undo one of the two.")
        return {setting: value}

    def _settings(self, study: Study, stored: Stored, notes: list[str]) -> Changes:
        """The settings whose cells no longer hold what was written."""
        rows = [row + [None] * 3 for row in reversed(self._cells("Settings"))]
        settings = [setting for setting in all_settings() if setting.kind.typable]
        if self._format == 2:  # which knew its settings by their labels, and listed fewer
            typed = {WORKBOOK_2_IDS.get(str(row[0])): row[1] for row in rows}
            settings = [setting for setting in settings if setting.id in WORKBOOK_2_IDS.values()]
        else:
            typed = {str(row[3]): row[1] for row in rows}
            settings = [setting for setting in settings if setting.id in stored.setting_ids]
        if absent := [setting.label for setting in settings if setting.id not in typed]:
            notes.append(f"Not found on Settings, and so kept: {listing(absent, 4)}.")
        values = {
            setting: _value(setting, typed[setting.id])
            for setting in settings
            if setting.id in typed
            and not _same(typed[setting.id], as_typed(setting, study[setting]).value)
        }
        return {each: value for each, value in values.items() if not _same(value, study[each])}

    def _scale(self, scale: MasterScale, notes: list[str]) -> tuple[Grade, ...]:
        if "Scale" not in self._book.sheets:
            notes.append("The sheet Scale is gone, and so the scale is kept.")
            return scale.grades
        names = {tidy(grade.name): grade.name for grade in scale.grades}
        numbers = [number for grade in scale.grades for number in grade[1:] if number]

        def exact(value: Any) -> Any:
            return next((number for number in numbers if _same(number, value)), value)

        read = read_grades(Source(self._path, sheet="Scale"))
        return tuple(Grade(names.get(g.name, g.name), exact(g.upper), exact(g.pd)) for g in read)

    def _with_typed_pds(
        self, grades: tuple[Grade, ...], study: Study, stored: Stored, notes: list[str]
    ) -> tuple[Grade, ...]:
        """A PD typed on Grades counts as the scale's, where the grade is tested at that."""
        validated = not stored.lights and VALIDATION.was_run(study)
        lights = VALIDATION.result(study).lights if validated else stored.lights
        table = dropwhile(lambda row: not {*_HEADINGS} <= {*row}, self._cells("Grades"))
        summed = stored.lights and study.segments  # the segments' own sheets are among the trials
        if lights is None or summed or (heads := next(table, None)) is None:
            return grades
        places, lines = [heads.index(heading) for heading in _HEADINGS], [*table]
        typed = {row[places[0]]: [row[i] for i in places[1:]] for row in lines}
        totals = {}
        if TOTAL.label in heads:
            totals = {row[places[0]]: _number(row[heads.index(TOTAL.label)]) for row in lines}
        names, taken, unused = [grade.name for grade in grades], [*grades], []
        faulty: list[str] = []
        usable = stored.lights is not None and study.rules.grade_pd == "scale"
        usable &= not study[OWN_SCALE]
        for place, grade in enumerate(lights.grades):
            cells = typed.get(grade.name, [grade.obligors, grade.defaults, None])
            *counts, pd = map(_number, cells)
            total = totals.get(grade.name, grade.total)
            at = names.index(grade.name) if grade.name in names else None
            if at is None and len(grades) == len(lights.grades):
                at = place  # it was renamed
            # The link to a grade that was deleted on Scale breaks, which is no mistake.
            if at is not None and is_error(cells[2]):
                faulty.append(f"the PD of {grade.name} ({cells[2]})")
            if error := next(filter(is_error, cells[:2]), None):
                faulty.append(f"the counts of {grade.name} ({error})")
            elif counts != [grade.obligors, grade.defaults] or not _same(total, grade.total):
                unused.append(f"the counts of {grade.name}")
            on_scale = None if at is None else grades[at].pd  # which an untouched cell follows
            if pd and not (_same(pd, grade.pd) or _same(pd, on_scale)):
                if usable and at is not None:
                    taken[at] = grades[at]._replace(pd=pd)
                else:
                    unused.append(f"the PD of {grade.name}")
        if faulty:
            notes.append(f"Not used, as Grades holds an error value there: {listing(faulty)}.")
        if unused:
            notes.append(
                f"Typed on Grades but not used, as they come from the data: {listing(unused)}."
            )
        return tuple(taken)


def _number(cell: Cell) -> float | None:
    return parse_typed(cell) if isinstance(cell, str) else cell


def _same(a: object, b: object) -> bool:
    """Whether two values are the same to a spreadsheet, which keeps fifteen digits."""
    if isinstance(a, float | int) and isinstance(b, float | int):
        return math.isclose(a, b, rel_tol=1e-13)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    return a.split() == b.split() if isinstance(a, str) and isinstance(b, str) else a == b


def _value(setting: Setting[Any], cell: Cell) -> Any:
    if is_error(cell):
        raise InputError(f"{setting.label} holds the error value {cell}. Mend or clear its cell.")
    if isinstance(cell, float) and isinstance(setting.kind, Number | Whole):
        return setting.checked(cell)
    text = f"{cell:.15g}" if isinstance(cell, float) else (cell or "").strip()
    try:
        return parse_setting(setting, text or None, ";")
    except InputError:
        if not isinstance(setting.kind, Choice):
            raise
        choices = listing(setting.kind.options.values())
        raise InputError(f"{setting.label} cannot be '{text}'. Choose from: {choices}.") from None
